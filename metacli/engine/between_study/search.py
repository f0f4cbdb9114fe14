"""The true ML, REML or empirical Bayes estimate of tau2, whatever the units of the data.

The search runs over u = ln(1 + tau2 / smallest variance). Each term of the likelihood bends over
about one unit of u, so the search starts from a grid of half units, and halves every cell in which
the likelihood is flat enough to hide a peak. The log of observed over expected is nearly linear in
u, so the secant method then needs few steps.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from metacli.arrays import Floats, Integers, Mask
from metacli.engine.between_study.estimators import Estimator, estimating_equation, log_likelihood
from metacli.engine.least_squares.wls import Studies, WeightedFit, chunks

GRID_STEP = 0.5
CURVATURE = 2.0
"""A bound on the second derivative, in u, of the log of observed over expected."""
FINEST_CELL = 0.01
"""Two peaks within a cell this narrow differ in height by no more than rounding error."""
NARROW = 1e-4
"""Across a bracket this narrow the slope is straight, to about eight digits."""
PRECISION = 1e-10
MOST_STEPS = 200
TINY = 1e-300

Curve = Callable[[Integers, Floats], Floats]
"""A function of u, for the problems with the given numbers."""


@dataclass(frozen=True)
class Peaks:
    """All local maxima of a batch.

    `problem` numbers the problem of each, and `best` picks one per problem.
    """

    problem: Integers
    tau2: Floats
    best: Integers

    @property
    def highest(self) -> Floats:
        return self.tau2[self.best]

    def nearer_to_a_lower_one(self, tau2: Floats, scale: Floats) -> Mask:
        own = self.problem
        distance = np.abs(np.log((self.tau2 + scale[own]) / (tau2[own] + scale[own])))
        return np.bincount(own, distance < distance[self.best][own], len(tau2)) > 0


def find_peaks(studies: Studies, estimator: Estimator, guess: Floats | None = None) -> Peaks:
    """Find every local maximum of the likelihood of each problem.

    A good guess of tau2 gets a narrow bracket of its own, which spares the search for that root.
    """

    def log_ratio(part: Studies, fit: WeightedFit) -> Floats:
        observed, expected = estimating_equation(estimator, part, fit)
        return np.log(observed / expected + TINY)

    slope = curve(studies, log_ratio)
    ceiling = _above_every_root(studies)
    # The empirical Bayes equation is monotone, so one interval brackets its root.
    points = int(ceiling.max() / GRID_STEP) + 2 if estimator.has_likelihood else 2
    grid = ceiling[:, None] * (np.arange(points) / (points - 1))
    if guess is not None:
        around = np.log1p(np.nan_to_num(guess) / studies.smallest_variance)[:, None] + [
            -NARROW / 3,
            NARROW / 3,
        ]
        grid = np.sort(np.hstack([grid, around.clip(0, ceiling[:, None])]), axis=1)
    slopes = slope(np.repeat(np.arange(len(studies)), grid.shape[1]), grid.ravel()).reshape(
        grid.shape
    )
    cells = _Cells.between(grid, slopes)
    if estimator.has_likelihood:
        cells = _refined(cells, slope)
    falling = cells.take((cells.at_low > 0) & (cells.at_high <= 0))
    at_zero = np.flatnonzero(~(slopes[:, 0] > 0))
    problem = np.concatenate([at_zero, falling.problem])
    _, low, high, at_low, at_high = falling
    roots, wide = low + (high - low) * at_low / (at_low - at_high), high - low > NARROW
    if wide.any():
        roots[wide] = falling_root(slope, *falling.take(wide))
    u = np.concatenate([np.zeros(len(at_zero)), roots])
    height: Floats = np.zeros(len(u))
    if len(problem) > len(studies):
        height = curve(studies, lambda part, fit: log_likelihood(estimator, part, fit))(problem, u)
    order = np.lexsort((-height, problem))
    best = order[np.searchsorted(problem[order], np.arange(len(studies)))]
    return Peaks(problem, studies.smallest_variance[problem] * np.expm1(u), best)


def rough_peaks(grid: Floats, slopes: Floats, slope: Curve) -> Floats:
    """Roughly, each u within a grid at which the slope of one likelihood falls through 0."""
    cells = _refined(_Cells.between(grid[None], slopes[None]), slope)
    _, low, high, at_low, at_high = cells.take((cells.at_low > 0) & (cells.at_high <= 0))
    return low + (high - low) * at_low / (at_low - at_high)


class _Cells(NamedTuple):
    """Intervals of u, each with the number of its problem and the slope at both of its ends."""

    problem: Integers
    low: Floats
    high: Floats
    at_low: Floats
    at_high: Floats

    @classmethod
    def between(cls, grid: Floats, slopes: Floats) -> "_Cells":
        problem = np.repeat(np.arange(len(grid)), grid.shape[1] - 1)
        ends = grid[:, :-1], grid[:, 1:], slopes[:, :-1], slopes[:, 1:]
        return cls(problem, *(end.ravel() for end in ends))

    def take(self, chosen: Mask) -> "_Cells":
        return _Cells._make(column[chosen] for column in self)

    def may_hide_roots(self) -> Mask:
        """Which cells may hold roots that their ends do not show.

        A cell holds none if its slope is sure to be monotone, or to stay clear of 0.
        """
        width = self.high - self.low
        bend = CURVATURE * width**2
        is_monotone = np.abs(self.at_high - self.at_low) > bend / 2
        clearance = np.minimum(np.abs(self.at_low), np.abs(self.at_high))
        is_clear = (self.at_low * self.at_high > 0) & (clearance > bend / 8)
        return ~(is_monotone | is_clear) & (width > FINEST_CELL)


def _refined(cells: _Cells, slope: Curve) -> _Cells:
    """Halve the cells until each holds at most one root of the slope."""
    settled = []
    while (doubtful := cells.may_hide_roots()).any():
        settled.append(cells.take(~doubtful))
        problem, low, high, at_low, at_high = cells.take(doubtful)
        middle = (low + high) / 2
        at_middle = slope(problem, middle)
        cells = _joined(
            _Cells(problem, low, middle, at_low, at_middle),
            _Cells(problem, middle, high, at_middle, at_high),
        )
    return _joined(*settled, cells) if settled else cells


def _joined(*parts: _Cells) -> _Cells:
    return _Cells._make(map(np.concatenate, zip(*parts, strict=True)))


def curve(studies: Studies, statistic: Callable[[Studies, WeightedFit], Floats]) -> Curve:
    """A statistic of the random-effects fit, as a function of u."""

    def at(problems: Integers, u: Floats) -> Floats:
        tau2 = studies.smallest_variance[problems] * np.expm1(u)
        values = np.empty(len(u))
        for chunk in chunks(len(u), *studies.basis.q.shape):
            part = studies.take(problems[chunk])
            values[chunk] = statistic(part, part.fit(tau2[chunk]))
        return values

    return at


def falling_root(
    function: Curve, problems: Integers, low: Floats, high: Floats, at_low: Floats, at_high: Floats
) -> Floats:
    """The root in each bracket, by the false position of Anderson and Björck (1973)."""
    roots = np.empty(len(problems))
    active = np.arange(len(problems))
    far, near, at_far, at_near = low, high, at_low, at_high
    for _ in range(MOST_STEPS):
        if not len(active):
            break
        new = near - at_near * (near - far) / (at_near - at_far)
        at_new = function(problems[active], new)
        roots[active] = new
        crossed = (at_new > 0) != (at_near > 0)
        with np.errstate(all="ignore"):
            shrink = 1 - at_new / at_near
        far = np.where(crossed, near, far)
        at_far = np.where(crossed, at_near, at_far * np.where(shrink > 0.1, shrink, 0.5))
        go_on = (np.abs(at_new) > PRECISION) & (np.abs(new - far) > PRECISION)
        active, far, at_far = active[go_on], far[go_on], at_far[go_on]
        near, at_near = new[go_on], at_new[go_on]
    return roots


def _above_every_root(studies: Studies) -> Floats:
    """A value of u above every root.

    With t = tau2 + the smallest variance and d the range of the variances, y'PPy is at most
    RSS / t^2 and tr P at least (K - p) / (t + d), where RSS is that of the unweighted fit.
    """
    spread = studies.finite_variances.max(axis=1) - studies.smallest_variance
    half = studies.unweighted.rss / studies.df_residual / 2
    bound = half + np.sqrt(half * (half + 2 * spread))
    return np.log1p(bound / studies.smallest_variance) + 0.01
