"""Trim-and-fill: imputing the studies that an asymmetric funnel seems to lack."""

import math
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.engine import ties
from metacli.engine.failures import Inestimable
from metacli.engine.univariate.model import Model
from metacli.engine.univariate.pooling import Sample, pool
from metacli.engine.univariate.regression import meta_regression


class Missing(Enum):
    """Duval and Tweedie's (2000) estimators L0, R0 and Q0 of the number of missing studies."""

    LINEAR = auto()
    RUN = auto()
    QUADRATIC = auto()


@dataclass(frozen=True)
class Step:
    """One iteration of trimming."""

    theta: float
    """The pooled effect of the studies that were left after the last trimming."""
    missing: int
    rank_sum: float
    """The sum of the ranks, by distance from theta, of the studies on the side that is trimmed."""
    change: float
    """The sum of the changes in the studies' signed ranks since the last iteration."""


@dataclass(frozen=True)
class Filling:
    mirrored: Integers
    """The studies whose mirror images are imputed."""
    effects: Floats
    steps: list[Step]
    converged: bool


def missing_on_the_left(sample: Sample) -> bool:
    """Whether studies seem to be missing on the left, by the slope of Egger's traditional test."""
    se = np.sqrt(sample.variances)
    if np.ptp(se) <= 1e-9 * se.max():
        raise Inestimable("all standard errors are equal, so the side must be named: left or right")
    design = np.column_stack([se, np.ones(len(se))])
    fit = meta_regression(sample.effects, sample.variances, design, Model(None), has_constant=True)
    rise = fit.coefficients.values[0] * np.ptp(se)
    return bool(rise > ties.DOUBLE_NOISE * ties.magnitude(sample.effects, sample.variances))


def trim_and_fill(
    sample: Sample, model: Model, estimator: Missing, *, left: bool, iterations: int
) -> Filling:
    sign = 1 if left else -1
    tolerance = max(
        ties.noise(sample.effects) * np.abs(sample.effects).max(),
        ties.DOUBLE_NOISE * ties.magnitude(sample.effects, sample.variances),
    )
    # Of studies with the same effect, the least precise is trimmed first.
    order = np.lexsort([sample.variances, ties.classes(sign * sample.effects, tolerance)])
    ascending = Sample(sign * sample.effects[order], sample.variances[order])
    count, missing, converged = len(sample), 0, False
    steps: list[Step] = []
    ranks: Floats = np.zeros(count)
    while not converged and len(steps) < iterations:
        theta = float(pool(ascending.take(np.arange(count - missing)), model).theta[0])
        earlier, ranks = ranks, _signed_ranks(ascending.effects - theta, tolerance)
        previous, missing = missing, _number_missing(ranks, estimator)
        change = float(np.abs(ranks - earlier).sum())
        steps.append(Step(sign * theta, missing, float(ranks[ranks > 0].sum()), change))
        converged = missing == previous
    mirrored = order[count - missing :]
    return Filling(mirrored, 2 * steps[-1].theta - sample.effects[mirrored], steps, converged)


def _signed_ranks(centred: Floats, tolerance: float) -> Floats:
    """The ranks of the distances from the centre, which are positive only for studies above it.

    Tied distances share their ranks, so that a symmetric funnel lacks nothing.
    """
    ranks = ties.midranks(ties.classes(np.abs(centred), tolerance))
    return np.where(centred > tolerance, ranks, -ranks)


def _number_missing(ranks: Floats, estimator: Missing) -> int:
    """Estimate how many studies are missing, from the signed ranks."""
    count, positive = len(ranks), float(ranks[ranks > 0].sum())
    if estimator is Missing.LINEAR:
        estimate = (4 * positive - count * (count + 1)) / (2 * count - 1)
    elif estimator is Missing.RUN:
        estimate = (ranks > max(-ranks.min(), 0)).sum() - 1
    elif (radicand := 2 * count**2 - 4 * positive + 0.25) >= 0:
        estimate = count - 0.5 - math.sqrt(radicand)
    else:
        raise Inestimable("the quadratic estimator is undefined for these data; use linear or run")
    return int(np.clip(round(estimate), 0, count - 1))
