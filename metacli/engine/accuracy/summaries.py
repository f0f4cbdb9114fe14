"""What follows from the five parameters of the bivariate model, by the delta method.

The HSROC model (Rutter and Gatsonis 2001) is the same model in other parameters, and the regions are
ellipses on the logit scale (Harbord et al. 2007).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from metacli.arrays import Floats
from metacli.engine.accuracy.fit import BivariateFit
from metacli.engine.distributions import critical_value
from metacli.engine.inference.wald import Coefficients

MEAN_A, MEAN_B, VARIANCE_A, VARIANCE_B, COVARIANCE = np.eye(5)
"""The gradient of each parameter. A stands for sensitivity, and B for specificity."""
LOGISTIC_VARIANCE = math.pi**2 / 3
TRAPEZOIDS = 20_000


class Quantity(NamedTuple):
    """An estimate with its standard error and limits. What is unknown is NaN."""

    value: float = math.nan
    se: float = math.nan
    lower: float = math.nan
    upper: float = math.nan

    @classmethod
    def normal(cls, value: float, se: float, level: float) -> "Quantity":
        se = se or math.nan
        reach = float(critical_value(level)) * se
        return cls(value, se, value - reach, value + reach)

    def through(self, rising: Callable[[Floats], Floats], slope: float) -> "Quantity":
        """A rising function of the quantity, whose limits are that function of these."""
        with np.errstate(over="ignore"):
            value, lower, upper = rising(np.array([self.value, self.lower, self.upper])).tolist()
        return Quantity(value, slope * self.se, lower, upper)

    def exp(self) -> "Quantity":
        return self.through(np.exp, math.exp(min(self.value, 700)))

    def expit(self) -> "Quantity":
        return self.through(special.expit, special.expit([self.value, -self.value]).prod())

    def as_share(self) -> "Quantity":
        """With its limits cut at 0 and 1."""
        return self.through(lambda values: values.clip(0, 1), 1)


@dataclass(frozen=True)
class Delta:
    """Gives a function of the coefficients its error and limits, from its value and gradient."""

    coefficients: Coefficients
    level: float

    def __call__(self, value: float, gradient: Floats) -> Quantity:
        root = self.coefficients.root
        se = float(np.linalg.norm(gradient[: len(root)] @ root))
        return Quantity.normal(float(value), se, self.level)

    def positive(self, value: float, gradient: Floats) -> Quantity:
        """The limits are normal on the log scale, so a value of 0 has none."""
        return self(math.log(value), gradient / value).exp() if value > 0 else Quantity(0)


@dataclass(frozen=True)
class SummaryPoint:
    """The accuracy of the test in a study whose logits are the means."""

    sensitivity: Quantity
    specificity: Quantity
    log_odds_ratio: Quantity
    positive_ratio: Quantity
    """The likelihood ratio of a positive result."""
    negative_ratio: Quantity
    inverse_negative_ratio: Quantity

    @property
    def odds_ratio(self) -> Quantity:
        return self.log_odds_ratio.exp()

    def after_test(self, prior: float) -> tuple[float, float]:
        """The probability of disease after a positive result, and after a negative one."""
        odds = prior / (1 - prior)
        positive, negative = odds * self.positive_ratio.value, odds * self.negative_ratio.value
        return positive / (1 + positive), negative / (1 + negative)


def summary_point(coefficients: Coefficients, level: float) -> SummaryPoint:
    """The first two coefficients are the logits of sensitivity and specificity."""
    delta, (a, b) = Delta(coefficients, level), coefficients.values[:2]
    logs = special.log_expit([a, -a, b, -b])
    se, missed, sp, false_alarm = np.exp(logs)
    negative_slope = -se * MEAN_A - false_alarm * MEAN_B
    return SummaryPoint(
        sensitivity=delta(a, MEAN_A).expit(),
        specificity=delta(b, MEAN_B).expit(),
        log_odds_ratio=delta(a + b, MEAN_A + MEAN_B),
        positive_ratio=delta(logs[0] - logs[3], missed * MEAN_A + sp * MEAN_B).exp(),
        negative_ratio=delta(logs[1] - logs[2], negative_slope).exp(),
        inverse_negative_ratio=delta(logs[2] - logs[1], -negative_slope).exp(),
    )


class Bivariate(NamedTuple):
    mean_a: Quantity
    mean_b: Quantity
    variance_a: Quantity
    variance_b: Quantity
    correlation: Quantity


def bivariate(fit: BivariateFit, level: float) -> Bivariate:
    delta, (a, b, first, second, _) = Delta(fit.coefficients, level), fit.coefficients.values
    rho, correlation = fit.correlation, Quantity(fit.correlation)
    if abs(rho) < 1:
        product, by_product = _product_of_sds(fit)
        gradient = (COVARIANCE - rho * by_product) / product / (1 - rho**2)
        correlation = delta(math.atanh(rho), gradient).through(np.tanh, 1 - rho**2)
    variances = delta.positive(first, VARIANCE_A), delta.positive(second, VARIANCE_B)
    return Bivariate(delta(a, MEAN_A), delta(b, MEAN_B), *variances, correlation)


class Hsroc(NamedTuple):
    """The means of the studies' accuracy and threshold, the curve's asymmetry, and two variances."""

    accuracy: Quantity = Quantity()
    threshold: Quantity = Quantity()
    shape: Quantity = Quantity()
    accuracy_variance: Quantity = Quantity()
    threshold_variance: Quantity = Quantity()


def hsroc(fit: BivariateFit, level: float) -> Hsroc:
    """Without both variances the shape is infinite or undefined, and all is missing."""
    if not fit.variances.all():
        return Hsroc()
    delta, (a, b, first, second, _) = Delta(fit.coefficients, level), fit.coefficients.values
    shape, by_shape = math.log(second / first) / 2, (VARIANCE_B / second - VARIANCE_A / first) / 2
    scale, (product, by_product) = math.exp(shape / 2), _product_of_sds(fit)
    accuracy, threshold = scale * a + b / scale, (scale * a - b / scale) / 2
    return Hsroc(
        delta(accuracy, scale * MEAN_A + MEAN_B / scale + threshold * by_shape),
        delta(threshold, (scale * MEAN_A - MEAN_B / scale) / 2 + accuracy / 4 * by_shape),
        delta(shape, by_shape),
        delta.positive(2 * product * (1 + fit.correlation), 2 * (by_product + COVARIANCE)),
        delta.positive(product * (1 - fit.correlation) / 2, (by_product - COVARIANCE) / 2),
    )


def _product_of_sds(fit: BivariateFit) -> tuple[float, Floats]:
    first, second = fit.variances
    product = math.sqrt(first * second)
    return product, product * (VARIANCE_A / first + VARIANCE_B / second) / 2


def intraclass_correlation(variance: Quantity, level: float) -> Quantity:
    """The share of the variance of a patient's latent result that lies between studies."""
    whole = variance.value + LOGISTIC_VARIANCE
    se = variance.se * LOGISTIC_VARIANCE / whole**2
    return Quantity.normal(variance.value / whole, se, level).as_share()


def median_odds_ratio_as_share(variance: Quantity) -> Quantity:
    """The median odds ratio between two studies, R, written as R / (1 + R)."""
    return variance.through(lambda v: special.expit(special.ndtri(0.75) * np.sqrt(2 * v)), math.nan)


def curve(fit: BivariateFit, specificities: Floats) -> Floats:
    """The sensitivities along the summary ROC curve. There is none if a variance is 0."""
    a, b, first, second, _ = fit.coefficients.values
    slope = math.sqrt(first / second) if first and second else math.nan
    return special.expit(a - slope * (special.logit(specificities) - b))


def traced_curve(fit: BivariateFit, count: int, least: Floats | None = None) -> Floats:
    """A row of sensitivities and one of specificities, which go no lower than the two in `least`.

    The points are even in either direction, so that a steep curve is smooth too.
    """
    a, b, first, second, _ = fit.coefficients.values
    if not (first and second):
        return np.empty((2, 0))

    def specificity_at(sensitivities: Floats) -> Floats:
        return special.expit(b - math.sqrt(second / first) * (special.logit(sensitivities) - a))

    floors = np.zeros(2) if least is None else least
    across, up = (np.linspace(floor, 1, (count + 1) // 2) for floor in floors[::-1])
    points = np.hstack([[curve(fit, across), across], [up, specificity_at(up)]])
    points = points[:, (points >= floors[:, None]).all(axis=0)]
    return points[:, np.argsort(points[0] - points[1])]


def area_under_curve(fit: BivariateFit) -> float:
    """The area over all specificities, of which the studies may have seen only a few."""
    grid = np.linspace(0, 1, TRAPEZOIDS + 1)
    return float(np.trapezoid(curve(fit, grid), grid))


def region(fit: BivariateFit, level: float, count: int, *, of_new_study: bool) -> Floats:
    """The outline of a confidence or prediction region, as a row for each of the two proportions."""
    covariance = fit.coefficients.covariance[:2, :2] + of_new_study * fit.peak.sigma
    if fit.peak.root is None:
        return np.empty((2, 0))
    sds, angles = np.sqrt(np.diag(covariance)), np.linspace(0, 2 * math.pi, count)
    lag = math.acos(np.clip(covariance[0, 1] / sds.prod(), -1, 1))
    reach = math.sqrt(2 * special.fdtri(2, len(fit.counts) - 2, level / 100))
    ellipse = reach * sds[:, None] * np.cos([angles, angles + lag])
    return special.expit(fit.coefficients.values[:2, None] + ellipse)
