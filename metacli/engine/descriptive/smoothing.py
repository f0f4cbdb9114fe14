"""Smooth curves that assume no model: kernel densities, lowess, and medians in bands."""

import math
from collections.abc import Callable
from enum import Enum, auto

import numpy as np

from metacli.arrays import Floats
from metacli.engine.descriptive.descriptives import Sample
from metacli.engine.failures import Inestimable
from metacli.progress import tracked

_CELLS = 1_000_000
"""A density is computed for so many pairs of a point and a value at a time."""


class Kernel(Enum):
    """The shape of the bump that a density estimate puts at each value."""

    EPANECHNIKOV = auto()
    """This one is scaled to a variance of 1; EPAN2 is the same shape between -1 and 1."""
    EPAN2 = auto()
    BIWEIGHT = auto()
    COSINE = auto()
    GAUSSIAN = auto()
    PARZEN = auto()
    RECTANGLE = auto()
    TRIANGLE = auto()


_KERNELS: dict[Kernel, tuple[float, Callable[[Floats], Floats]]] = {
    Kernel.EPANECHNIKOV: (math.sqrt(5), lambda z: 0.75 * (1 - z**2 / 5) / math.sqrt(5)),
    Kernel.EPAN2: (1, lambda z: 0.75 * (1 - z**2)),
    Kernel.BIWEIGHT: (1, lambda z: 15 / 16 * (1 - z**2) ** 2),
    Kernel.COSINE: (0.5, lambda z: 1 + np.cos(2 * math.pi * z)),
    Kernel.GAUSSIAN: (40, lambda z: np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)),
    Kernel.PARZEN: (
        1,
        lambda z: np.where(z <= 0.5, 4 / 3 - 8 * z**2 * (1 - z), 8 * (1 - z) ** 3 / 3),
    ),
    Kernel.RECTANGLE: (1, lambda z: np.full_like(z, 0.5)),
    Kernel.TRIANGLE: (1, lambda z: 1 - z),
}
"""Each has the distance from which it is 0, and its height at a smaller distance z."""


def usual_bandwidth(sample: Sample) -> float:
    """The bandwidth that would be best for normal data (Silverman 1986, equation 3.31)."""
    robust = (sample.percentile(75) - sample.percentile(25)) / 1.349
    return 0.9 * min(sample.sd, robust or math.inf) * sample.count**-0.2


def density(sample: Sample, points: Floats, bandwidth: float, kernel: Kernel) -> Floats:
    """The kernel estimate of the density at these points."""
    reach, height = _KERNELS[kernel]
    shares, found = sample.weights / sample.total_weight, []
    for part in np.array_split(points, math.ceil(len(points) * len(shares) / _CELLS) or 1):
        with np.errstate(over="ignore"):
            z = np.minimum(np.abs(part[:, None] - sample.values) / bandwidth, reach)
            found.append(np.where(z < reach, height(z), 0) @ shares / bandwidth)
    return np.concatenate(found)


def lowess(x: Floats, y: Floats, bandwidth: float, *, lines: bool, tricube: bool) -> Floats:
    """Each point's value on a line through its neighbours, or else their mean (Cleveland 1979).

    The bandwidth is the share of all points that are neighbours. They are the same number on each
    side, fewer at the ends, and weigh less with their distance. Outliers are not weighted down.
    """
    _check_size(x, y)
    order = np.argsort(x, kind="stable")
    x, y, smooth = x[order], y[order], np.empty(len(x))
    each_side = max(math.floor((len(x) * min(bandwidth, 2) - 0.5) / 2), 0)
    for i, row in enumerate(tracked(order, "Smoothing")):
        near = slice(max(i - each_side, 0), i + each_side + 1)
        distance = x[near] - x[i]
        distance /= 1.0001 * np.abs(distance).max() or 1
        weights = (1 - np.abs(distance) ** 3) ** 3 if tricube else np.ones(len(distance))
        centre, level = (weights @ values / weights.sum() for values in (distance, y[near]))
        spread = weights @ (distance - centre) ** 2
        slope = weights @ ((distance - centre) * (y[near] - level)) / spread if spread else 0
        smooth[row] = level - slope * centre * lines
    return smooth


def with_mean_of(smooth: Floats, y: Floats) -> Floats:
    """The smooth values, multiplied so that they have the mean of the data."""
    return smooth * (y.sum() / smooth.sum()) if smooth.sum() else smooth


def logits(shares: Floats) -> Floats:
    """The log odds of smoothed shares. Those at 0 or 1, or beyond, are first moved in by 1/n."""
    edge = 1 / max(len(shares), 2)
    inside = np.select([shares < 1e-4, shares > 1 - 1e-4], [edge, 1 - edge], shares)
    return np.log(inside / (1 - inside))


def cross_medians(x: Floats, y: Floats, bands: int) -> tuple[Floats, Floats]:
    """The median of x and that of y, in each of so many equally wide bands of x that has points."""
    if not len(x):
        return x, y
    _check_size(x, y)
    band = np.minimum(((x - x.min()) / (np.ptp(x) or 1) * bands).astype(int), bands - 1)
    found = np.array([[np.median(v[band == b]) for b in np.unique(band)] for v in (x, y)])
    return found[0], found[1]


def spline_through(x: Floats, y: Floats, steps: int) -> tuple[Floats, Floats]:
    """The natural cubic spline through points in order of x, at so many steps between two."""
    if len(x) < 3:
        return x, y
    from scipy.interpolate import CubicSpline

    grid = np.interp(np.arange((len(x) - 1) * steps + 1) / steps, np.arange(len(x)), x)
    knots, along = ((values - x[0]) / np.ptp(x) for values in (x, grid))
    return grid, CubicSpline(knots, y, bc_type="natural")(along)


def _check_size(x: Floats, y: Floats) -> None:
    if np.abs([x, y]).max(initial=0) > 1e100:
        raise Inestimable("the values are too large to fit a curve to")
