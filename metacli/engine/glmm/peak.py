"""The highest peak of the likelihood of counts.

At any one tau the log likelihood is concave in the coefficients, so several peaks can only lie at
several values of tau. Few nodes are enough to find where the profile over tau turns. Newton's method
then climbs each such peak, with ever more nodes until the results stand.
"""

from dataclasses import dataclass, replace

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.engine.between_study import search
from metacli.engine.glmm.likelihood import UNCHECKED_RISE, Problem

POINTS = (7, 15, 31, 63, 127, 255, 511, 1023, 2047)
POINTS_PER_TAU = 4
"""The likelihood of a study without events ends in a cliff, which is 1/tau wide in z."""
LARGEST_TAU = 64.0
"""The search ends here. Effects this far apart are odds ratios of 0 and infinity in all but name."""
SETTLED = 1e-7
"""Results stand if twice the nodes change them by less than this share."""
MOST_STEPS = 40
MOST_PEAKS = 4
NO_GAIN = 1e-10


@dataclass(frozen=True)
class Point:
    """The log likelihood and its derivatives, by the coefficients and then, unless it is 0, by tau."""

    coefficients: Floats
    tau: float
    points: int
    height: float
    gradient: Floats
    information: Floats
    is_peak: bool = False
    is_settled: bool = False
    """Whether more nodes would leave the results as they are."""

    @property
    def root(self) -> Floats:
        """A root of the coefficients' covariance. Away from a peak, it takes tau as known."""
        size = len(self.coefficients)
        information = self.information if self.is_peak else self.information[:size, :size]
        return np.linalg.inv(np.linalg.cholesky(information)).T[:size]


def without_heterogeneity(problem: Problem) -> Point:
    """The peak at tau = 0, where there is nothing to integrate."""
    found, basis = problem.ridge(np.zeros(1), 1, SETTLED / 100), problem.basis
    return Point(
        coefficients=found.coefficients[0],
        tau=0,
        points=1,
        height=float(found.value.sum()),
        gradient=found.slope[0] @ basis.q,
        information=basis.gram(-found.curvature)[0],
        is_peak=found.converged,
        is_settled=True,
    )


def highest_peak(problem: Problem, at_zero: Point, floor: float) -> tuple[Point, float]:
    """The highest peak, and the largest tau at which there is any. None below `floor` is climbed."""
    taus = _turning_points(problem)
    if not len(taus):
        return at_zero, 0
    starts = [(tau, problem.ridge(np.array([tau]), points_for(tau), 1e-2)) for tau in taus.tolist()]
    starts.sort(key=lambda start: -start[1].value.sum())
    best = at_zero
    for tau, start in starts[:MOST_PEAKS]:
        # Few nodes may understate a height, though by far less than this.
        if start.value.sum() > max(best.height, floor) - 0.02 * len(problem.counts):
            peak = _settled(problem, start.coefficients[0], tau)
            if peak.height > best.height + NO_GAIN + problem.rounding:
                best = peak
    return best, max(best.tau, float(taus.max()))


def profile_height(problem: Problem, tau: float) -> float:
    """The log likelihood at this tau, with the coefficients refitted."""
    tau, height = min(tau, LARGEST_TAU), -np.inf
    for points in POINTS[POINTS.index(points_for(tau)) + 1 :]:
        previous, height = height, float(problem.ridge(np.array([tau]), points, 1e-5).value.sum())
        if abs(height - previous) < SETTLED + problem.rounding:
            break
    return height


def points_for(tau: float) -> int:
    """Enough nodes to show the shape of the likelihood at this tau."""
    return next(each for each in POINTS if each >= POINTS_PER_TAU * min(tau, LARGEST_TAU))


def _turning_points(problem: Problem) -> Floats:
    """Roughly, each tau at which the profile likelihood stops rising, or else the search ends."""
    estimates, variances = problem.crude
    q, unit = problem.basis.q, float(variances.min())

    def slope(_: Integers, u: Floats) -> Floats:
        """The log of the squared scores over their expectation, which has the profile slope's sign."""
        taus, ratios = np.sqrt(unit * np.expm1(u)), np.empty(len(u))
        points = np.array([points_for(tau) for tau in taus])
        for count in set(points.tolist()):
            found = problem.ridge(taus[points == count], count, 1e-3)
            expected = np.maximum(-found.curvature.sum(axis=1), search.TINY)
            ratios[points == count] = (found.slope**2).sum(axis=1) / expected
        return np.log(ratios + search.TINY)

    residuals = estimates - q @ (estimates @ q)
    reach = np.clip(2 * np.sqrt(residuals @ residuals / (len(q) - q.shape[1])), 1.7, LARGEST_TAU)
    end, last = np.log1p(np.array([reach, LARGEST_TAU]) ** 2 / unit)
    grid = np.linspace(0, end, int(end / search.GRID_STEP) + 2)
    slopes = slope(np.zeros(len(grid), np.intp), grid)
    while slopes[-1] > 0 and grid[-1] < last:
        more = grid[-1] + search.GRID_STEP * np.arange(1, 4)
        grid, slopes = np.append(grid, more), np.append(slopes, slope(np.zeros(3, np.intp), more))
    turns = search.rough_peaks(grid, slopes, slope)
    return np.sqrt(unit * np.expm1(np.append(turns, grid[-1]) if slopes[-1] > 0 else turns))


def _settled(problem: Problem, coefficients: Floats, tau: float) -> Point:
    """Climb to a peak, and again with twice the nodes until that changes nothing."""
    tolerance = SETTLED + 10 * problem.rounding
    first, *others = POINTS[POINTS.index(points_for(tau)) + 1 :]
    peak = _climbed(problem, _at(problem, coefficients, tau, first))
    for points in others:
        previous, peak = peak, _climbed(problem, _at(problem, peak.coefficients, peak.tau, points))
        if previous.is_peak and peak.is_peak and _change(previous, peak) < tolerance:
            return replace(peak, is_settled=True)
    return peak


def _change(old: Point, new: Point) -> float:
    """The largest relative change in what is printed."""
    old_errors, errors = (np.linalg.norm(each.root, axis=1) for each in (old, new))
    return max(
        abs(new.height - old.height) / (1 + abs(new.height)),
        np.abs((new.coefficients - old.coefficients) / errors).max(),
        np.abs(old_errors / errors - 1).max(),
        abs(new.tau - old.tau) / (new.tau + new.information[-1, -1] ** -0.5),
    )


def _climbed(problem: Problem, here: Point) -> Point:
    precision = SETTLED / 100 + problem.rounding
    for _ in range(MOST_STEPS):
        step, is_concave = _newton_step(here)
        promise = float(step @ here.gradient)
        if promise < precision**2:
            return replace(here, is_peak=is_concave)
        for _ in range(MOST_STEPS):
            there = _at(problem, here.coefficients + step[:-1], here.tau + step[-1], here.points)
            if there.height > here.height - UNCHECKED_RISE * (promise < UNCHECKED_RISE):
                break
            step, promise = step / 2, promise / 2
        here = there
        if here.tau > 2 * LARGEST_TAU:
            break
    return here


def _newton_step(here: Point) -> tuple[Floats, bool]:
    """A step that changes tau by at most a half, and whether the surface is concave here."""
    information, gradient = here.information, here.gradient
    own, across = information[:-1, :-1], information[:-1, -1]
    free, drift = np.linalg.solve(own, np.column_stack([gradient[:-1], across])).T
    slope, bend = gradient[-1] - across @ free, information[-1, -1] - across @ drift
    limit = here.tau / 2
    change = slope / bend if abs(slope) < bend * limit else np.sign(slope) * limit
    return np.append(free - drift * change, change), bool(bend > 0)


def _at(problem: Problem, coefficients: Floats, tau: float, points: int) -> Point:
    q = problem.basis.q
    found = problem.derivatives((q @ coefficients)[None], np.array([tau]), points)
    across = -found.mean_tau @ q
    own = problem.basis.gram(np.maximum(-found.mean_mean, search.TINY))[0]
    return Point(
        coefficients=coefficients,
        tau=float(tau),
        points=points,
        height=float(found.value.sum()),
        gradient=np.append(found.mean[0] @ q, found.tau.sum()),
        information=np.block([[own, across.T], [across, -found.tau_tau.sum(keepdims=True)]]),
    )
