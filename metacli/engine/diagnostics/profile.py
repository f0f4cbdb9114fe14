"""The profile likelihood of a variance, and its interval (Hardy and Thompson 1996)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from metacli.arrays import Floats
from metacli.engine import special
from metacli.engine.between_study.estimators import Estimator, log_likelihood
from metacli.engine.between_study.search import find_peaks
from metacli.engine.glmm.fit import CountFit
from metacli.engine.glmm.peak import profile_height
from metacli.engine.least_squares.wls import Studies
from metacli.engine.mixed.climbing import Stopping, climb
from metacli.engine.mixed.fit import MixedFit
from metacli.engine.mixed.structures import Pattern
from metacli.progress import tracked

STEP, FARTHEST = 0.5, 60.0
"""The step and the reach of the search for a limit.

Both are in u = ln(1 + variance / noise), over one unit of which the likelihood bends.
"""


@dataclass(frozen=True)
class Profile:
    estimate: float
    lower: float
    upper: float
    """The upper limit, which is NaN if the likelihood never falls far enough."""
    height: float
    cut: float
    """The log likelihood at the limits."""
    variances: Floats
    heights: Floats


def of_tau2(studies: Studies, estimator: Estimator, level: float, points: int) -> Profile:
    def height(tau2: float) -> float:
        return float(log_likelihood(estimator, studies, studies.fit(np.array([tau2])))[0])

    peaks = find_peaks(studies, estimator)
    return _profile(
        height,
        float(peaks.highest[0]),
        float(peaks.tau2.max()),
        float(studies.smallest_variance[0]),
        level,
        points,
    )


def of_counts(fit: CountFit, level: float, points: int) -> Profile:
    def height(tau2: float) -> float:
        return profile_height(fit.problem, math.sqrt(tau2))

    noise = float(fit.problem.crude[1].min())
    return _profile(height, fit.tau2 or 0, fit.last_peak, noise, level, points)


def of_component(
    fit: MixedFit, position: int, parameter: int, level: float, points: int
) -> Profile:
    """Profile one variance of a mixed model, with all other parameters refitted."""
    component = fit.components[position]
    own, noises = (
        component.structure.parameters,
        [np.diag(1 / np.diag(p)) for p in fit.evaluation.precisions],
    )

    def height(variance: float) -> float:
        held = (
            *own[:parameter],
            replace(own[parameter], fixed=math.sqrt(variance)),
            *own[parameter + 1 :],
        )
        structures = [each.structure for each in fit.components]
        structures[position] = Pattern(component.structure.size, held)
        # A variance that starts at 0 would stay there, so both starts are inside.
        starts = (
            [
                s.nearest(c.covariance + share * noise)
                for s, c, noise in zip(structures, fit.components, noises, strict=True)
            ]
            for share in (0.01, 1)
        )
        return max(
            climb(fit.problem, structures, start, Stopping(gradient=1e-10)).height
            for start in starts
        )

    estimate, (effect, _) = float(component.values[parameter] ** 2), own[parameter].cells[0]
    return _profile(
        height, estimate, estimate, noises[position][effect, effect] / 10, level, points
    )


def _profile(
    height: Callable[[float], float],
    estimate: float,
    last_peak: float,
    noise: float,
    level: float,
    points: int,
) -> Profile:
    """Trace a profile.

    Its limits are the outermost values that the likelihood-ratio test does not reject.
    """
    from scipy.optimize import brentq

    top = height(estimate)
    cut = top - special.chdtri(1, 1 - level / 100) / 2

    @cache
    def excess(u: float) -> float:
        return height(noise * math.expm1(u)) - cut

    peak, beyond = (math.log1p(variance / noise) for variance in (estimate, last_peak))
    grid = sorted({*np.arange(0, beyond, STEP).tolist(), peak, beyond})
    while excess(grid[-1]) >= 0 and grid[-1] < FARTHEST:
        grid.append(grid[-1] + STEP * max(1, len(grid) // 10))
    inside = [position for position, u in enumerate(grid) if excess(u) >= 0]
    first, last = inside[0], inside[-1]
    low = brentq(excess, grid[first - 1], grid[first], xtol=1e-10) if first else 0
    high = (
        brentq(excess, grid[last], grid[last + 1], xtol=1e-10) if last + 1 < len(grid) else math.nan
    )
    lower, upper = noise * math.expm1(low), noise * math.expm1(high)
    reach = 0.25 * (upper - lower) if upper > lower else 10 * (estimate + noise)
    ends = np.sqrt(
        [max(lower - reach / 4, lower / 2), (upper if upper > lower else estimate) + reach]
    )
    variances = np.unique([*np.linspace(ends[0], ends[1], points) ** 2, estimate])
    heights = [height(variance) for variance in tracked(variances, "Tracing the profile")]
    return Profile(estimate, lower, upper, top, cut, variances, np.array(heights))
