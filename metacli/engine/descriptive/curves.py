"""The curves and bars of descriptive graphs."""

import math
from dataclasses import dataclass
from enum import Enum

import numpy as np

from metacli.arrays import Floats
from metacli.engine import special
from metacli.engine.descriptive.descriptives import Sample
from metacli.engine.failures import Inestimable
from metacli.engine.inference.wald import Intervals


class Spread(Enum):
    """What a band around a fitted curve is for. Its value is the sign of the curve's own variance."""

    MEAN = 0
    FORECAST = 1
    RESIDUAL = -1


@dataclass(frozen=True, kw_only=True)
class Polynomial:
    degree: int
    has_constant: bool = True
    has_frequencies: bool = False
    """Whether the weights count observations."""
    is_robust: bool = False
    spread: Spread = Spread.MEAN


def polynomial(x: Floats, y: Floats, weights: Floats, model: Polynomial, grid: Floats) -> Intervals:
    """The weighted least-squares curve along a grid, with its 95% t interval."""
    if max(np.abs(x).max(), np.abs(y).max()) > 1e100:
        raise Inestimable("the values are too large to fit a curve to")
    count = weights.sum() if model.has_frequencies else len(x)
    roots = np.sqrt(weights / weights.sum() * count)
    centre, terms = x.mean() * model.has_constant, model.degree + model.has_constant
    design, along = (
        np.vander((values - centre) / np.ptp(x), model.degree + 1)[:, :terms]
        for values in (x, grid)
    )
    q, r = np.linalg.qr(design * roots[:, None])
    projected, df = q.T @ (y * roots), count - terms if count > terms else math.nan
    residuals, directions = y * roots - q @ projected, np.linalg.solve(r.T, along.T).T
    error_variance = (residuals**2).sum() / df
    if model.is_robust:
        scores = q * (residuals / (roots if model.has_frequencies else 1))[:, None]
        variance = count / df * ((directions @ (scores.T @ scores)) * directions).sum(axis=1)
    else:
        variance = error_variance * (directions**2).sum(axis=1)
    if model.spread is not Spread.MEAN:
        variance = error_variance + model.spread.value * variance
    se = np.sqrt(np.where(variance >= 0, variance, np.nan))
    return Intervals(directions @ projected, se, np.full(len(grid), df), 95)


class Height(Enum):
    """What the height of a histogram's bar is. Its value titles the axis."""

    DENSITY = "Density"
    FRACTION = "Fraction"
    FREQUENCY = "Frequency"
    PERCENT = "Percent"


@dataclass(frozen=True)
class Bins:
    """Equal intervals from `start` on. Each includes its lower edge, and the last its upper too."""

    start: float
    width: float
    count: int

    def total_height(self, sample: Sample, height: Height) -> float:
        """The sum of the heights of all the bars."""
        totals = {
            Height.DENSITY: 1 / self.width,
            Height.FREQUENCY: sample.count,
            Height.PERCENT: 100,
        }
        return totals.get(height, 1)

    def filled(self, sample: Sample, height: Height) -> tuple[Floats, Floats]:
        """The middle and the height of each bin that is not empty."""
        positions = np.floor((sample.values - self.start) / self.width + 1e-9)
        counts = np.bincount(np.minimum(positions, self.count - 1).astype(int), sample.weights)
        used = np.flatnonzero(counts)
        heights = counts[used] * self.total_height(sample, height) / sample.count
        return self.start + self.width * (used + 0.5), heights


def usual_bins(count: float) -> int:
    """The number of bins that Stata gives so many values."""
    return max(int(min(math.sqrt(count), 10 * math.log10(count))), 1)


def normal_density(grid: Floats, mean: float, sd: float) -> Floats:
    return np.exp(-(((grid - mean) / sd) ** 2) / 2) / (sd * math.sqrt(2 * math.pi))


def plotting_positions(count: int) -> Floats:
    """The share of a distribution that is expected below each of so many sorted values."""
    return np.arange(1, count + 1) / (count + 1)


def normal_quantiles(sample: Sample, shares: Floats) -> Floats:
    """The quantiles of the normal distribution that has the sample's mean and SD."""
    return sample.mean + sample.sd * special.ndtri(shares)


def normal_shares(sample: Sample) -> Floats:
    """The share of that normal distribution which lies below each value."""
    return special.ndtr((sample.values - sample.mean) / sample.sd)
