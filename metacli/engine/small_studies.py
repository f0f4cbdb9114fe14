"""Tests for small-study effects, and the trim-and-fill method."""

import math
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.engine import effect_sizes, ties
from metacli.engine.distributions import two_sided_p
from metacli.engine.effect_sizes import Tables
from metacli.engine.failures import Inestimable
from metacli.engine.model import Model
from metacli.engine.pooling import Sample, pool
from metacli.engine.regression import meta_regression
from metacli.engine.wls import chunks


@dataclass(frozen=True)
class Asymmetry:
    """A test is the slope on `predictor` in the meta-regression of these effects."""

    effects: Floats
    variances: Floats
    predictor: Floats


def egger(effects: Floats, variances: Floats) -> Asymmetry:
    """Egger, Davey Smith, Schneider and Minder (1997)."""
    return Asymmetry(effects, variances, np.sqrt(variances))


def harbord(t: Tables, *, risk_ratio: bool) -> Asymmetry:
    """Egger's test of Z/V, with the efficient score Z and its variance V (Harbord et al. 2006)."""
    if not risk_ratio:
        return egger(*effect_sizes.log_peto_odds_ratio(t))
    score = (t.a * t.n - (t.a + t.c) * t.n1) / (t.b + t.d)
    information = t.n1 * t.n2 * (t.a + t.c) / (t.n * (t.b + t.d))
    return egger(score / information, 1 / information)


def peters(effects: Floats, t: Tables, variances: Floats | None = None) -> Asymmetry:
    """The slope on 1/n, by default with the weights of Peters et al. (2006)."""
    published = 1 / (t.a + t.c) + 1 / (t.b + t.d)
    return Asymmetry(effects, published if variances is None else variances, 1 / t.n)


@dataclass(frozen=True)
class RankTest:
    score: float
    se: float
    tau_a: float
    tau_b: float

    @property
    def z(self) -> float:
        """Stata subtracts 1 even from a negative score, so this may disagree with `p`."""
        return (self.score - 1) / self.se

    @property
    def p(self) -> float:
        return float(two_sided_p(max(abs(self.score) - 1, 0) / self.se))


def begg(effects: Floats, variances: Floats) -> RankTest:
    """Kendall's score of the standardised effects and their variances (Begg and Mazumdar 1994)."""
    weights, count = 1 / variances, len(effects)
    centred = effects - np.average(effects, weights=weights)
    spread = np.sqrt(variances * (1 - weights / weights.sum()))
    first = ties.classes(
        centred / spread, ties.DOUBLE_NOISE * _magnitude(effects, variances) / spread
    )
    second = ties.classes(variances, ties.DOUBLE_NOISE * variances)
    score = sum(
        (np.sign(first[rows, None] - first) * np.sign(second[rows, None] - second)).sum() / 2
        for rows in chunks(count, count)
    )
    t, u = (np.bincount(classes).astype(float) for classes in (first, second))
    pairs, triples = count * (count - 1.0), count * (count - 1.0) * (count - 2)
    tied_pairs = [(n * (n - 1)).sum() for n in (t, u)]
    if max(tied_pairs) == pairs:
        raise Inestimable("Begg's test needs effect sizes and standard errors that vary")
    variance = (
        pairs * (2 * count + 5) - sum((n * (n - 1) * (2 * n + 5)).sum() for n in (t, u))
    ) / 18
    variance += math.prod((n * (n - 1) * (n - 2)).sum() for n in (t, u)) / (9 * triples)
    variance += math.prod(tied_pairs) / (2 * pairs)
    untied = math.sqrt(math.prod(pairs - tied for tied in tied_pairs))
    return RankTest(score, math.sqrt(variance), 2 * score / pairs, 2 * score / untied)


def _magnitude(effects: Floats, variances: Floats) -> float:
    """The size of number that rounding errors in the effects are in proportion to."""
    return float(np.abs(effects).max() + variances.min() ** 0.5)


class Missing(Enum):
    """Duval and Tweedie's (2000) estimators L0, R0 and Q0 of the number of missing studies."""

    LINEAR = auto()
    RUN = auto()
    QUADRATIC = auto()


@dataclass(frozen=True)
class Filling:
    mirrored: Integers
    """The studies whose mirror images are imputed."""
    effects: Floats
    steps: list[tuple[float, int]]
    """The pooled effect and the number missing at each iteration."""
    converged: bool


def missing_on_the_left(sample: Sample) -> bool:
    """By the sign of the slope in Egger's traditional test."""
    se = np.sqrt(sample.variances)
    if np.ptp(se) <= 1e-9 * se.max():
        raise Inestimable("all standard errors are equal, so the side must be named: left or right")
    design = np.column_stack([se, np.ones(len(se))])
    fit = meta_regression(sample.effects, sample.variances, design, Model(None), has_constant=True)
    rise = fit.coefficients.values[0] * np.ptp(se)
    return bool(rise > ties.DOUBLE_NOISE * _magnitude(sample.effects, sample.variances))


def trim_and_fill(
    sample: Sample, model: Model, estimator: Missing, *, left: bool, iterations: int
) -> Filling:
    sign = 1 if left else -1
    tolerance = max(
        ties.noise(sample.effects) * np.abs(sample.effects).max(),
        ties.DOUBLE_NOISE * _magnitude(sample.effects, sample.variances),
    )
    # Of studies with the same effect, the least precise is trimmed first.
    order = np.lexsort([sample.variances, ties.classes(sign * sample.effects, tolerance)])
    ascending = Sample(sign * sample.effects[order], sample.variances[order])
    count, missing, converged = len(sample), 0, False
    steps: list[tuple[float, int]] = []
    while not converged and len(steps) < iterations:
        theta = float(pool(ascending.take(np.arange(count - missing)), model).theta[0])
        previous, missing = (
            missing,
            _number_missing(ascending.effects - theta, tolerance, estimator),
        )
        steps.append((sign * theta, missing))
        converged = missing == previous
    mirrored = order[count - missing :]
    return Filling(mirrored, 2 * steps[-1][0] - sample.effects[mirrored], steps, converged)


def _number_missing(centred: Floats, tolerance: float, estimator: Missing) -> int:
    """Tied distances share their ranks, so that a symmetric funnel lacks nothing."""
    count, is_above = len(centred), centred > tolerance
    distances = ties.classes(np.abs(centred), tolerance)
    positive = float(ties.midranks(distances)[is_above].sum())
    if estimator is Missing.LINEAR:
        estimate = (4 * positive - count * (count + 1)) / (2 * count - 1)
    elif estimator is Missing.RUN:
        estimate = (distances > distances[~is_above].max(initial=-1)).sum() - 1
    elif (radicand := 2 * count**2 - 4 * positive + 0.25) >= 0:
        estimate = count - 0.5 - math.sqrt(radicand)
    else:
        raise Inestimable("the quadratic estimator is undefined for these data; use linear or run")
    return int(np.clip(round(estimate), 0, count - 1))
