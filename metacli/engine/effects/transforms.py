"""From the scale of the analysis back to proportions, and intervals for single proportions."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats
from metacli.engine import special
from metacli.engine.distributions import critical_value
from metacli.engine.effects.effect_sizes import freeman_tukey


@dataclass(frozen=True)
class Mean:
    """A kind of mean, such as the harmonic: `before` transforms the values, and `after` takes their
    mean back.
    """

    before: Callable[[Floats], Floats]
    after: Callable[[Floats], Floats]


HARMONIC = Mean(np.reciprocal, np.reciprocal)
GEOMETRIC = Mean(np.log, np.exp)
ARITHMETIC = Mean(np.asarray, np.asarray)

DISTORTION = 1.2
"""A pooled proportion may lie outside the studies' own by this factor without a warning."""


def inverse_freeman_tukey(t: Floats, n: Floats) -> Floats:
    """Turn a Freeman-Tukey value back into a proportion among n (Miller 1978).

    Beyond what 0 or n events give, the proportion is 0 or 1.
    """
    sine = np.sin(t)
    with np.errstate(all="ignore"):
        spread = np.sqrt(np.maximum(1 - (sine + (sine - 1 / sine) / n) ** 2, 0))
    p = (1 - np.sign(np.cos(t)) * spread) / 2
    return np.where(t <= freeman_tukey(0 * n, n)[0], 0, np.where(t >= freeman_tukey(n, n)[0], 1, p))


def proportion_limits(
    events: Floats, n: Floats, level: float, method: str
) -> tuple[Floats, Floats]:
    """The confidence limits of each proportion, by a method of Brown, Cai and DasGupta (2001)."""
    z, tail = critical_value(level), (100 - level) / 200
    if method in ("exact", "jeffreys"):
        prior = 0.5 if method == "jeffreys" else 0
        lower = special.betaincinv(events + prior, n - events + 1 - prior, tail)
        upper = special.betainccinv(events + 1 - prior, n - events + prior, tail)
        return np.where(events == 0, 0, lower), np.where(events == n, 1, upper)
    size = n if method == "wald" else n + z**2
    centre = (events + (size - n) / 2) / size
    reach: Floats
    if method == "wilson":
        reach = z * np.sqrt(events * (n - events) / n + z**2 / 4) / size
    else:
        reach = z * np.sqrt(centre * (1 - centre) / size)
    return np.maximum(centre - reach, 0), np.minimum(centre + reach, 1)


def is_distorted(pooled: float, effects: Floats, sizes: Floats, weights: Floats) -> bool:
    """Whether a pooled Freeman-Tukey proportion says more about the sample sizes than the studies.

    Undoing the transformation needs one sample size for all, and no choice suits very unequal ones
    (Schwarzer et al. 2019). The signs are a result outside the studies' own proportions, a result of
    0 despite events, or one far from that for the size which matches the weights.
    """
    own = inverse_freeman_tukey(effects, sizes)
    matching = inverse_freeman_tukey(
        np.average(effects, weights=weights, keepdims=True),
        1 / np.average(1 / sizes, weights=weights, keepdims=True),
    )[0]
    if matching > 0.5:
        pooled, own, matching = 1 - pooled, 1 - own, 1 - matching
    own = np.where(own < 1e-12, 0, own)
    if not own.any():
        return pooled > 1 / sizes.sum()
    is_outside = not own.min() / DISTORTION <= pooled <= own.max() * DISTORTION
    is_sensitive = matching > 0 and not 1 / DISTORTION**2 <= pooled / matching <= DISTORTION**2
    return bool(is_outside or is_sensitive or pooled == 0 < own.max())
