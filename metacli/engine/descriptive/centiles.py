"""Centiles, with confidence limits that assume no distribution (Mood and Graybill 1963)."""

import math
from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats
from metacli.engine import special


@dataclass(frozen=True)
class Centile:
    percent: float
    value: float
    lower: float
    upper: float
    is_lower_held: bool = False
    """Whether the sample is too small for the lower limit, which is then held at an extreme value."""
    is_upper_held: bool = False


def centile(values: Floats, percent: float, level: float) -> Centile:
    """The value at rank (n + 1) p, interpolated between its neighbours.

    The number of values below the true centile is binomial, which gives the chance that each value
    lies beyond it. A limit is interpolated where that chance is half of what the level leaves.
    """
    ordered, n = np.sort(values), len(values)
    if not n:
        return Centile(percent, math.nan, math.nan, math.nan)
    p, tail, fewer = percent / 100, (100 - level) / 200, np.arange(n)
    above, below = special.bdtr(fewer, n, p), special.bdtrc(fewer, n, p)[::-1]
    return Centile(
        percent,
        float(np.interp((n + 1) * p, fewer + 1, ordered)),
        float(np.interp(tail, above, ordered)),
        float(np.interp(tail, below, ordered[::-1])),
        not above[0] <= tail <= above[-1],
        not below[0] <= tail <= below[-1],
    )
