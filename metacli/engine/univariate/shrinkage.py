"""The true effect of each study, as its own estimate and a model together suggest it."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats


@dataclass(frozen=True)
class GivenTau2:
    """One value of tau2, its probability, and the coefficients with the root of their covariance."""

    probability: float
    tau2: float
    values: Floats
    root: Floats


def true_effects(
    models: Iterable[GivenTau2], x: Floats, effects: Floats, variances: Floats
) -> tuple[Floats, Floats]:
    """The mean and standard deviation of each true effect, over models whose probabilities sum to 1.

    Each model moves a study towards its prediction, by the share v / (v + tau2) of the way.
    """
    move, square = np.zeros(len(x)), np.zeros(len(x))
    for model in models:
        share = variances / (variances + model.tau2)
        own = share * (x @ model.values - effects)
        variance = share * model.tau2 + share**2 * ((x @ model.root) ** 2).sum(axis=1)
        move += model.probability * own
        square += model.probability * (own**2 + variance)
    return effects + move, np.sqrt(np.maximum(square - move**2, 0))
