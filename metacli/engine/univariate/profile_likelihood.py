"""Limits and a test for the mean effect that allow for the error in tau2 (Hardy and Thompson 1996).

At a given tau2, the log likelihood is a parabola in the mean, whose top is the weighted mean and whose
curvature is the sum of the weights. So each limit, and the best fit with a mean of 0, is the extreme of
a function of tau2 alone. It is sought over u = ln(1 + tau2 / smallest variance), as tau2 itself is.
"""

from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from metacli.arrays import Floats
from metacli.engine.between_study.estimators import Estimator, log_likelihood
from metacli.engine.between_study.search import find_peaks
from metacli.engine.distributions import critical_value
from metacli.engine.inference.wald import Intervals, OwnIntervals
from metacli.engine.least_squares.wls import Studies
from metacli.engine.univariate.pooling import Sample

FIRST_GRID, LATER_GRIDS, ZOOMS = 200, 21, 6

Objective: TypeAlias = Callable[[Floats, Floats, Floats], Floats]
"""A function of the log likelihood, the weighted mean and the sum of the weights, at each tau2."""


def profile_intervals(wald: Intervals, samples: Iterable[Sample]) -> OwnIntervals:
    """The ML estimates of these samples, with the limits and tests of the profile likelihood.

    A single study says nothing of tau2, and keeps its Wald interval.
    """
    found = np.array([wald.lower, wald.upper, wald.statistic])
    for position, sample in enumerate(samples):
        if len(sample) > 1:
            found[:, position] = _limits_and_root(sample.studies(), wald.level)
    return OwnIntervals.replacing(wald, (found[0], found[1]), found[2])


def _limits_and_root(studies: Studies, level: float) -> tuple[float, float, float]:
    """The lower and upper limit, and the signed root of the likelihood ratio for a mean of 0."""
    scale = float(studies.smallest_variance[0])
    peak = np.log1p(find_peaks(studies, Estimator.ML).highest / scale)

    def parabolas(u: Floats) -> tuple[Floats, Floats, Floats]:
        fit = studies.fit(scale * np.expm1(u))
        means = (fit.coefficients @ studies.basis.to_design.T)[:, 0]
        return log_likelihood(Estimator.ML, studies, fit), means, fit.trace_w

    def highest(objective: Objective, farthest: float) -> float:
        grid = np.union1d(np.linspace(0, farthest, FIRST_GRID), peak)
        for _ in range(ZOOMS):
            values = objective(*parabolas(grid))
            best = int(values.argmax())
            around = grid[max(best - 1, 0) : best + 2]
            grid = np.union1d(np.linspace(around[0], around[-1], LATER_GRIDS), grid[best])
        return float(values.max())

    top, estimate, _ = (float(each[0]) for each in parabolas(peak))
    cut = top - float(critical_value(level)) ** 2 / 2

    def limit(side: int) -> float:
        def reach(height: Floats, mean: Floats, weight: Floats) -> Floats:
            half_width = np.sqrt(2 * np.maximum(height - cut, 0) / weight)
            return np.where(height >= cut, side * mean + half_width, -np.inf)

        # Beyond this, even a perfect fit has a likelihood below the cut.
        farthest = -2 * cut / studies.count[0] - np.log(2 * np.pi * scale)
        return side * highest(reach, farthest)

    at_zero = highest(
        lambda height, mean, weight: height - weight * mean**2 / 2,
        np.log1p((studies.effects**2).max() / scale),
    )
    return limit(-1), limit(1), np.sign(estimate) * np.sqrt(2 * max(top - at_zero, 0))
