"""Estimating the between-study variance: the published digits, without the published failures."""

from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats, Mask
from metacli.engine.between_study.estimators import CLOSED_FORMS, Estimator
from metacli.engine.between_study.scoring import Control, Step, fisher_scoring
from metacli.engine.between_study.search import find_peaks
from metacli.engine.least_squares.wls import Studies

AGREEMENT = 1e-3
"""Fisher scoring's value stands if it is this close, relative to tau2 + the smallest variance."""


@dataclass(frozen=True)
class Tau2:
    """The estimate of tau2 for each problem of a batch, and what was decided on the way to it."""

    value: Floats
    at_boundary: Mask
    """Whether the true estimate is 0, although `value` may be a tiny positive number."""
    converged: Mask
    cycled: Mask
    lower_peak: Mask
    steps: tuple[Step, ...] = ()

    @classmethod
    def exactly(cls, value: Floats) -> "Tau2":
        never = np.zeros(len(value), dtype=bool)
        return cls(value, value == 0, ~never, never, never)


def estimate_tau2(studies: Studies, estimator: Estimator, control: Control) -> Tau2:
    """Estimate tau2 for each problem. Every one must have more studies than coefficients."""
    if not estimator.is_iterative:
        return Tau2.exactly(CLOSED_FORMS[estimator](studies))
    if not control.scoring:
        return Tau2.exactly(find_peaks(studies, estimator).highest)
    scoring = fisher_scoring(studies, estimator, control)
    peaks = find_peaks(studies, estimator, scoring.tau2)
    true, scale = peaks.highest, studies.smallest_variance
    stopped = ~scoring.converged & (control.iterations is not None)
    agrees = scoring.converged & (np.abs(scoring.tau2 - true) <= AGREEMENT * (true + scale))
    replaced = ~agrees & ~stopped
    lower_peak = replaced & scoring.converged
    if lower_peak.any():
        lower_peak &= peaks.nearer_to_a_lower_one(scoring.tau2, scale)
    return Tau2(
        value=np.where(replaced, true, scoring.tau2),
        at_boundary=(true == 0) & ~stopped,
        converged=~stopped,
        cycled=replaced & ~scoring.converged,
        lower_peak=lower_peak,
        steps=scoring.steps,
    )
