"""The curves and bars of descriptive graphs."""

import math

import numpy as np

from metacli.arrays import Floats
from metacli.engine.failures import Inestimable
from metacli.engine.inference.wald import Intervals


def polynomial(
    x: Floats, y: Floats, weights: Floats, degree: int, grid: Floats, level: float, count: float
) -> Intervals:
    """The weighted least-squares curve along a grid, with the t interval of its mean."""
    if max(np.abs(x).max(), np.abs(y).max()) > 1e100:
        raise Inestimable("the values are too large to fit a curve to")
    centre, spread, roots = x.mean(), np.ptp(x), np.sqrt(weights)
    design, along = (np.vander((values - centre) / spread, degree + 1) for values in (x, grid))
    q, r = np.linalg.qr(design * roots[:, None])
    projected, df = q.T @ (y * roots), count - degree - 1
    variance = ((y * roots - q @ projected) ** 2).sum() / df if df > 0 else math.nan
    directions = np.linalg.solve(r.T, along.T).T
    se = np.sqrt(variance) * np.linalg.norm(directions, axis=1)
    return Intervals(directions @ projected, se, np.full(len(grid), df), level)


def usual_bins(count: float) -> int:
    """The number of bins that Stata gives a histogram of so many values."""
    return max(int(min(math.sqrt(count), 10 * math.log10(count))), 1)


def binned(values: Floats, weights: Floats, start: float, width: float, bins: int) -> Floats:
    """The total weight of the values in each bin. The last bin includes its upper edge."""
    positions = np.minimum(np.floor((values - start) / width + 1e-9), bins - 1).astype(int)
    return np.bincount(positions, weights, bins).astype(float)


def normal_density(grid: Floats, mean: float, sd: float) -> Floats:
    return np.exp(-(((grid - mean) / sd) ** 2) / 2) / (sd * math.sqrt(2 * math.pi))
