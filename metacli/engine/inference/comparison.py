"""Comparing fitted models by their likelihoods."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from metacli.arrays import Floats
from metacli.engine.distributions import Test
from metacli.engine.failures import Inestimable


@dataclass(frozen=True)
class Likelihood:
    value: float
    """The log likelihood, as the command prints it."""
    parameters: int
    variance_parameters: int
    restricted: bool
    effects: Floats
    sampling: float
    """The log determinant of the sampling covariance."""
    homogeneity: Test
    missing_constant: float = 0
    """ln|X'X| / 2 if a restricted likelihood lacks it, so that all commands can be compared."""
    observations: int | None = None
    """How many there are, if a row may stand for several."""
    of_constant: float = math.nan
    """The value for the model with only a constant, if the command reports it."""
    is_working_model: bool = False
    """Whether robust standard errors were asked for, so that a likelihood ratio is no test."""
    sampling_correlation: float = 0
    """The correlation that was assumed among the sampling errors of a group."""

    @property
    def count(self) -> int:
        return self.observations or len(self.effects)


@dataclass(frozen=True)
class Criteria:
    aic: float
    bic: float
    aicc: float
    caic: float


def information_criteria(log_likelihood: float, parameters: float, count: float) -> Criteria:
    aic = -2 * log_likelihood + 2 * parameters
    bic = -2 * log_likelihood + parameters * math.log(count)
    spare = count - parameters - 1
    aicc = aic + 2 * parameters * (parameters + 1) / spare if spare > 0 else math.nan
    return Criteria(aic, bic, aicc, bic + parameters)


def check_comparable(first: Likelihood, second: Likelihood) -> None:
    if first.count != second.count:
        raise Inestimable(f"observations differ: {first.count} vs. {second.count}")
    if len(first.effects) != len(second.effects):
        raise Inestimable("the models were fitted to different rows")
    if first.sampling_correlation != second.sampling_correlation:
        raise Inestimable("the models assume different correlations of the sampling errors")
    same_effects = np.allclose(np.sort(first.effects), np.sort(second.effects), rtol=1e-6, atol=0)
    if not same_effects or abs(first.sampling - second.sampling) > 1e-6 * len(first.effects):
        raise Inestimable("the models were fitted to different effect sizes or standard errors")
    if first.restricted != second.restricted:
        raise Inestimable(
            "a REML fit cannot be compared with an ML or fixed-effects fit; refit it by mle"
        )
    # Q depends only on the span of the moderators, however they are coded or the rows are sorted.
    one, other = first.homogeneity, second.homogeneity
    if first.restricted and (
        one.df != other.df or not math.isclose(one.statistic, other.statistic, rel_tol=1e-6)
    ):
        raise Inestimable(
            "REML criterion is not comparable under different fixed-effects specifications; refit both by mle"
        )


def why_incomparable(likelihoods: Sequence[Likelihood]) -> str:
    """Why these likelihoods, or criteria made of them, cannot be compared. It is empty if they can."""
    for first, second in pairwise(likelihoods):
        try:
            check_comparable(first, second)
        except Inestimable as reason:
            return str(reason)
        if not math.isclose(first.missing_constant, second.missing_constant, abs_tol=1e-6):
            return (
                "their restricted likelihoods differ by a constant that depends on the command and "
                "on the units of the moderators; lrtest allows for it"
            )
    return ""


def likelihood_ratio(larger: Likelihood, smaller: Likelihood, df: float) -> Test:
    gain = larger.value + larger.missing_constant - smaller.value - smaller.missing_constant
    return Test(0 if -1e-7 < gain < 0 else 2 * gain, df)
