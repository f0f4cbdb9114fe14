"""What each arm of a trial contributes to its contrasts with the other arms (White 2015).

Arrays have a trial in each row and an arm in each column, with NaN where a trial has fewer arms.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats
from metacli.engine.effects.effect_sizes import Effect, exact_hedges_factor


@dataclass(frozen=True)
class ArmValues:
    """Values whose differences are the contrasts. They are measured from a nearly empty added arm."""

    values: Floats
    covariance: Floats
    added_variance: Floats
    """The variance of the added arm, which stands in for a reference that a trial lacks."""
    added_data: tuple[Floats, ...]
    """Its events and size, or its mean, SD and size."""


def of_counts(
    measure: Callable[[Floats, Floats], Effect],
    events: Floats,
    sizes: Floats,
    *,
    added_size: float,
    added_risk: float | None,
) -> ArmValues:
    """The added arm has the trial's overall risk, unless another is given."""
    overall = np.nansum(events, axis=1) / np.nansum(sizes, axis=1)
    size = np.full(len(events), added_size)
    added = size * (overall if added_risk is None else added_risk), size
    (values, variances), (origin, added_variance) = measure(events, sizes), measure(*added)
    return ArmValues(values - origin[:, None], _diagonal(variances), added_variance, added)


def of_means(
    means: Floats,
    sds: Floats,
    sizes: Floats,
    *,
    standardised: bool,
    pooled: bool,
    added_size: float,
    added_mean: float | None,
    added_sd: float | None,
) -> ArmValues:
    """The added arm has the trial's overall mean and pooled SD, unless others are given.

    Standardised differences are Hedges's g with the SD of all arms, and his unbiased covariance.
    """
    df = np.nansum(sizes - 1, axis=1)
    pooled_sd = np.sqrt(np.nansum((sizes - 1) * sds**2, axis=1) / df)
    overall = np.nansum(sizes * means, axis=1) / np.nansum(sizes, axis=1)
    origin = overall if added_mean is None else np.full(len(means), added_mean)
    sd = pooled_sd if added_sd is None else np.full(len(means), added_sd)
    added = origin, sd, np.full(len(means), added_size)
    values, variances = (
        means - origin[:, None],
        (pooled_sd[:, None] if pooled else sds) ** 2 / sizes,
    )
    if not standardised:
        return ArmValues(values, _diagonal(variances), sd**2 / added_size, added)
    factor = exact_hedges_factor(df)
    g = values * (factor / pooled_sd)[:, None]
    known, excess = np.nan_to_num(g), 1 - (df - 2) / (df * factor**2)
    shared = excess[:, None, None] * known[:, :, None] * known[:, None, :]
    covariance = _diagonal(variances / pooled_sd[:, None] ** 2) + shared
    return ArmValues(g, covariance, (sd / pooled_sd) ** 2 / added_size, added)


def log_risk(events: Floats, sizes: Floats) -> Effect:
    return np.log(events / sizes), 1 / events - 1 / sizes


def _diagonal(variances: Floats) -> Floats:
    known = np.where(np.isnan(variances), 0, variances)
    return np.where(np.eye(variances.shape[1], dtype=bool), known[:, :, None], 0)
