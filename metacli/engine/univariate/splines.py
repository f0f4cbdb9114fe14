"""Linear and restricted cubic splines."""

import numpy as np

from metacli.arrays import Floats

HARRELL = {
    3: (10, 50, 90),
    4: (5, 35, 65, 95),
    5: (5, 27.5, 50, 72.5, 95),
    6: (5, 23, 41, 59, 77, 95),
    7: (2.5, 18.33, 34.17, 50, 65.83, 81.67, 97.5),
}
"""The percentiles at which Harrell (2001) puts each number of knots."""


def linear(x: Floats, knots: Floats, *, marginal: bool) -> list[Floats]:
    """The terms of a linear spline.

    Their coefficients are the slopes between the knots; or if marginal, the changes of slope.
    """
    if marginal:
        return [x, *(np.maximum(x - knot, 0) for knot in knots)]
    ends = [*knots[1:], np.inf]
    return [
        np.minimum(x, knots[0]),
        *(np.clip(x, low, high) - low for low, high in zip(knots, ends, strict=True)),
    ]


def restricted_cubic(x: Floats, knots: Floats) -> list[Floats]:
    """The terms of a restricted cubic spline: x, and one for each knot but the last two.

    Any combination of them is linear outside the knots.
    """
    cubes = np.maximum(x - knots[:, None], 0) ** 3
    before, last = knots[-2:]
    tails = (
        (cubes[-2] * (last - knot) - cubes[-1] * (before - knot)) / (last - before)
        for knot in knots[:-2]
    )
    return [
        x,
        *((cube - tail) / (last - knots[0]) ** 2 for cube, tail in zip(cubes, tails, strict=False)),
    ]


def usual_knots(x: Floats, count: int) -> Floats:
    """The knots at Harrell's percentiles.

    The outer ones have at least five values at or beyond them.
    """
    ordered, knots = np.sort(x), np.percentile(x, HARRELL[count], method="weibull")
    knots[0], knots[-1] = max(knots[0], ordered[:5][-1]), min(knots[-1], ordered[-5:][0])
    return knots
