"""The highest peak of the bivariate likelihood, which often lies on a boundary."""

from dataclasses import dataclass, replace

import numpy as np

from metacli.arrays import Floats
from metacli.engine.accuracy.likelihood import SECOND, SHARED, Problem
from metacli.engine.newton import Climber, Summits, covariance_root

ROUGH, FINE = 1e-6, 1e-13
"""A climb ends when its next step promises a smaller rise than this."""
ACCEPTABLE = 1e-8
SEARCH_POINTS = 7
"""The peaks are sought with at most so many points, and then climbed with all."""
MOST_ITERATIONS = 100
LONGEST_STEP = 4.0
LEVEL = 1e-9
"""A boundary that is at most this much lower than a peak is that peak."""
CLOSE = 1e-5
"""So is a boundary whose covariances differ from the peak's by this share of the least sampling variance."""

CORRELATIONS = ((0, 1), (-0.7, 1), (0.7, 1), (-1, 1), (1, 1), (-0.5, 0.25), (0.5, 0.25))
"""The correlation of each start, and its SDs as multiples of those of the studies' own logits."""
BOUNDARIES = (
    np.empty((0, 2, 2)),
    np.array([SHARED]),
    np.array([SECOND]),
    np.array([SHARED, SECOND]),
)
"""What is left of L if nothing varies, only one of the logits does, or the correlation is 1 or -1."""


@dataclass(frozen=True)
class Peak:
    problem: Problem
    """On a boundary, its L has only the elements that are free there."""
    at: Floats
    height: float
    root: Floats | None
    """A root of the covariance of the parameters. It is None if the point is no peak."""
    converged: bool

    @property
    def sigma(self) -> Floats:
        """The covariance of the two logits between studies."""
        root = self.problem.root(self.at)
        return root @ root.T


def highest_peak(problem: Problem) -> Peak:
    rough = replace(problem, points=min(problem.points, SEARCH_POINTS))
    ends = _distinct(_climbed(rough, _starts(problem), ROUGH))
    best = climb(problem, ends)
    if not best.converged:
        # A climb that starts at a correlation of 1 or -1 stays there, even if that is a saddle.
        best = climb(problem, best.at + 0.1 * np.eye(len(best.at))[problem.mean_count :])
    return _on_boundary(best) if len(problem.parts) > 1 else best


def climb(problem: Problem, starts: Floats) -> Peak:
    """The highest of the peaks that lie nearest to these starts."""
    summits = _climbed(problem, starts, FINE)
    at = summits.at[np.nanargmax(summits.height)]
    (height,), (gradient,), (information,) = problem.terrain(at[None])
    root = covariance_root(information)
    is_level = root is not None and bool(((gradient @ root) ** 2).sum() < ACCEPTABLE)
    return Peak(problem, at, float(height), root, is_level)


def _climbed(problem: Problem, starts: Floats, tolerance: float) -> Summits:
    climber = Climber(
        lambda _, batch: problem.terrain(batch, is_exact=False),
        lambda _, steps: np.abs(steps).max(axis=1),
        LONGEST_STEP,
        MOST_ITERATIONS,
    )
    return climber.climb(starts, tolerance)


def _starts(problem: Problem) -> Floats:
    logits = problem.counts.crude[0]
    coefficients = np.linalg.lstsq(problem.design, logits)[0]
    first, second = np.maximum((logits - problem.design @ coefficients).std(axis=0), 0.3)
    roots = [
        size * np.array([[first * (1 - rho**2) ** 0.5, first * rho], [0, second]])
        for rho, size in CORRELATIONS
    ]
    starts = [np.append(coefficients, _multiples(problem.parts, root)) for root in roots]
    return np.array(starts if len(problem.parts) > 1 else starts[:: len(starts) - 1])


def _multiples(parts: Floats, root: Floats) -> Floats:
    """The multiples of these parts whose sum comes nearest to this L."""
    return (parts * root).sum(axis=(1, 2)) / parts.sum(axis=(1, 2))


def _distinct(summits: Summits) -> Floats:
    """One point for each height that comes near the greatest."""
    heights, firsts = np.unique(summits.height.round(4), return_index=True)
    return summits.at[firsts[heights > np.nanmax(heights) - 1]]


def _on_boundary(best: Peak) -> Peak:
    """The same peak exactly on the simplest boundary that it lies on, if there is one."""
    whole, sigma = best.problem, best.sigma
    first, second = np.sqrt(np.diag(sigma))
    nearest = np.array([[0, np.copysign(first, sigma[0, 1])], [0, second]])
    for parts in BOUNDARIES:
        problem = replace(whole, parts=parts)
        start = np.append(best.at[: whole.mean_count], _multiples(parts, nearest))
        root = problem.root(start)
        is_close = np.abs(root @ root.T - sigma).max() < CLOSE * whole.counts.crude[1].min()
        if is_close or problem.by_study(start[None])[0].sum() > best.height - 1e-3:
            found = climb(problem, start[None])
            if is_close or found.height > best.height - LEVEL:
                return found
    return best
