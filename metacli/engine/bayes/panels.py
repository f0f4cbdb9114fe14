"""Integration over one parameter, by Gauss-Legendre rules on panels that are halved where needed.

The density may be a spike, or have several peaks. But its logarithm must be smooth over a distance
of 1, for then the nodes of a panel show how high it can rise between them, and no peak is missed.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import Chebyshev, legendre

from metacli.arrays import Floats
from metacli.engine.bayes.mixtures import bisect
from metacli.engine.failures import Inestimable

NODES, WEIGHTS = legendre.leggauss(16)

MOST_RISE = 8
"""A panel is halved if the log density changes by more than this within it."""
MOST_TRAVEL = 4
"""It is also halved if the quantities that are averaged move by more than this many SDs."""
NEGLIGIBLE = 45
"""A panel is left out if its log density stays this far below the highest."""
LOWEST_PEAK = -1e9
"""Below this log density, rounding would reach the printed digits."""
QUANTILE_DEGREE = 48

Profile = Callable[[Floats], tuple[Floats, Floats]]
"""For the nodes of each panel, in a row: the log density, and how many SDs the panel travels."""


@dataclass(frozen=True)
class Panels:
    """A distribution, known at the nodes of the panels that hold all its mass, from left to right."""

    profile: Profile
    starts: Floats
    widths: Floats
    heights: Floats
    """The log density at the nodes of each panel, but for a constant."""

    @property
    def nodes(self) -> Floats:
        return _nodes(self.starts, self.widths).ravel()

    @property
    def probabilities(self) -> Floats:
        return self._masses.ravel() / self._masses.sum()

    @cached_property
    def _masses(self) -> Floats:
        return np.exp(self.heights - self.heights.max()) * WEIGHTS * self.widths[:, None] / 2

    def quantile(self, probability: float) -> float:
        """The panel that holds the quantile is found first. A polynomial then stands for its density."""
        masses, top = self._masses.sum(axis=1), self.heights.max()
        wanted = probability * masses.sum()
        panel = min(int(np.searchsorted(np.cumsum(masses), wanted)), len(masses) - 1)
        ends = self.starts[panel] + np.array([0, self.widths[panel]])
        density = Chebyshev.interpolate(
            lambda at: np.exp(self.profile(at[None])[0][0] - top), QUANTILE_DEGREE, ends.tolist()
        )
        excess = density.integ(lbnd=ends[0]) - (wanted - masses[:panel].sum())
        return float(bisect(lambda at: np.asarray(excess(at)), ends[0], ends[1]))


def cover(profile: Profile, end: float, growth: float) -> Panels:
    """Panels for a density between 0 and `end`.

    They serve for averaging anything that grows no faster than exp(growth x) beyond the peak.
    """
    starts = np.arange(float(math.ceil(end)))
    widths = np.ones(len(starts))
    heights, travel = profile(_nodes(starts, widths))
    while True:
        top = heights.max()
        peak = starts[heights.max(axis=1).argmax()]
        highest = heights.max(axis=1) + np.abs(np.diff(heights)).max(axis=1)
        matters = highest + growth * np.maximum(starts - peak, 0) > top - NEGLIGIBLE
        if not highest.max() > LOWEST_PEAK:
            raise Inestimable(
                "the priors and the data are too far apart for the posterior to be computed"
            )
        coarse = matters & ((np.ptp(heights, axis=1) > MOST_RISE) | (travel > MOST_TRAVEL))
        if not coarse.any():
            kept = np.flatnonzero(matters)[np.argsort(starts[matters])]
            return Panels(profile, starts[kept], widths[kept], heights[kept])
        half = widths[coarse] / 2
        halves = np.concatenate([starts[coarse], starts[coarse] + half]), np.tile(half, 2)
        starts, widths, heights, travel = (
            np.concatenate([old[matters & ~coarse], new])
            for old, new in zip(
                (starts, widths, heights, travel), (*halves, *profile(_nodes(*halves))), strict=True
            )
        )


def _nodes(starts: Floats, widths: Floats) -> Floats:
    return starts[:, None] + widths[:, None] * (NODES + 1) / 2
