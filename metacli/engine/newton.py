"""Climbing a batch of likelihoods to their nearest peaks, by Newton's method with a limit on the step."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from metacli.arrays import Floats, Integers, Mask

MOST_ITERATIONS = 300
FIRST_REACH = 2.0
LEAST_CURVATURE = 1e-15
"""A curvature below this share of the greatest is rounding error."""
ROUNDING = 1e-13


class Terrain(NamedTuple):
    """The log likelihood at each point of a batch, its gradient, and minus its Hessian."""

    height: Floats
    gradient: Floats
    information: Floats


@dataclass(frozen=True)
class Climber:
    terrain: Callable[[Integers, Floats], Terrain]
    """The likelihoods of the problems with these numbers, at a point for each."""
    length: Callable[[Floats, Floats], Floats]
    """How far each step goes from its point, in a unit over which the curvature may change."""
    longest: float = np.inf
    """A step may be twice as long as the last one, up to this length."""
    iterations: int | None = None

    def climb(self, starts: Floats, tolerance: float) -> "Summits":
        """Climb from each start until the next step promises a rise below `tolerance`."""
        at, everyone = starts.copy(), np.arange(len(starts))
        here = self.terrain(everyone, at)
        reach, steps = np.full(len(at), FIRST_REACH), _newton_steps(here)
        promise = (steps * here.gradient).sum(axis=1)
        for _ in range(MOST_ITERATIONS if self.iterations is None else self.iterations):
            active = np.flatnonzero(promise > tolerance)
            if not len(active):
                break
            wanted = self.length(at[active], steps[active])
            taken = np.minimum(wanted, reach[active])
            trial = at[active] + steps[active] * (taken / wanted)[:, None]
            there, before = self.terrain(active, trial), here.height[active]
            rose = there.height >= before - ROUNDING * (np.abs(before) + 100)
            further = np.clip(2 * taken, reach[active], self.longest)
            reach[active] = np.where(rose, further, taken / 4)
            moved, there = active[rose], Terrain._make(part[rose] for part in there)
            at[moved], steps[moved] = trial[rose], _newton_steps(there)
            promise[moved] = (steps[moved] * there.gradient).sum(axis=1)
            for old, new in zip(here, there, strict=True):
                old[moved] = new
        return Summits(at, here.height, here.information, promise <= tolerance)


@dataclass(frozen=True)
class Summits:
    """Where each climb of a batch ended."""

    at: Floats
    height: Floats
    information: Floats
    converged: Mask


def _newton_steps(terrain: Terrain) -> Floats:
    """Newton's steps, with every curvature taken as positive so that they lead uphill."""
    curvatures, axes = np.linalg.eigh(terrain.information)
    curvatures = np.abs(curvatures)
    least = LEAST_CURVATURE * (curvatures.max(axis=1, keepdims=True, initial=0) + 1)
    along = (terrain.gradient[:, None, :] @ axes)[:, 0] / np.maximum(curvatures, least)
    return (axes @ along[:, :, None])[:, :, 0]


def covariance_root(information: Floats) -> Floats | None:
    """A root S of the inverse, SS'; or None if the information is not that of a peak."""
    try:
        return np.linalg.inv(np.linalg.cholesky(information)).T
    except np.linalg.LinAlgError:
        return None
