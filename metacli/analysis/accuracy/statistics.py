"""The statistics of fit and heterogeneity that the command midas defines."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from metacli.analysis.fits.accuracy import AccuracyEstimates
from metacli.analysis.notes import Note, warning
from metacli.engine.accuracy import fit as engine
from metacli.engine.accuracy import summaries
from metacli.engine.accuracy.peak import Peak
from metacli.engine.accuracy.summaries import Bivariate, Quantity, SummaryPoint
from metacli.engine.between_study.q_limits import symmetric_i2
from metacli.engine.distributions import Test, critical_value
from metacli.engine.inference.comparison import Criteria, information_criteria

PRETENDED_SIZE = 500
AREA_NOTE = Note(
    "note: the limits of the area under the curve are those that midas prints, and no confidence "
    f"interval: they treat the area as a proportion of {PRETENDED_SIZE}, whatever the studies say"
)
RATIO_NOTE = Note(
    "note: LRT_Q compares the model with one in which both logits share one random effect, so it is "
    "no test of heterogeneity; LRT_I2 and its limits only restate it"
)


def inconsistency(test: Test, level: float) -> Quantity:
    """The I2 of any chi-squared statistic, in percent."""
    value, lower, upper = symmetric_i2(test, level).tolist()
    return Quantity(value, math.nan, lower, upper)


@dataclass(frozen=True)
class FitStatistics:
    estimates: AccuracyEstimates
    level: float

    @cached_property
    def point(self) -> SummaryPoint:
        return self.estimates.summary_point(self.level)

    @cached_property
    def parameters(self) -> Bivariate:
        return summaries.bivariate(self.estimates.fit, self.level)

    @property
    def common_point(self) -> SummaryPoint:
        """The accuracy if all studies had the same."""
        logits, _ = engine.without_heterogeneity(self.estimates.studies.counts)
        return summaries.summary_point(logits, self.level)

    @property
    def deviance(self) -> float:
        return -2 * self.estimates.fit.log_likelihood

    @property
    def criteria(self) -> Criteria:
        own = self.estimates.fit.likelihood
        return information_criteria(own.value, own.parameters, own.count)

    @property
    def bic_gain(self) -> float:
        """How much lower the BIC is than without random effects."""
        counts = self.estimates.studies.counts
        _, height = engine.without_heterogeneity(counts)
        return information_criteria(height, 2, counts.events.size).bic - self.criteria.bic

    @property
    def variances(self) -> tuple[Quantity, Quantity]:
        return self.parameters.variance_a, self.parameters.variance_b

    @property
    def intraclass_correlations(self) -> list[Quantity]:
        return [summaries.intraclass_correlation(each, self.level) for each in self.variances]

    @property
    def medians(self) -> list[Quantity]:
        return list(map(summaries.median_odds_ratio_as_share, self.variances))

    @property
    def threshold_share(self) -> float:
        return self.parameters.correlation.value**2

    @cached_property
    def area(self) -> Quantity:
        """The area under the curve, with Wilson's limits for a proportion, as AREA_NOTE says."""
        area, n = summaries.area_under_curve(self.estimates.fit), PRETENDED_SIZE
        z2 = float(critical_value(self.level)) ** 2
        centre, reach = n * area + z2 / 2, (z2 * (n * area * (1 - area) + z2 / 4)) ** 0.5
        return Quantity(area, math.nan, (centre - reach) / (n + z2), (centre + reach) / (n + z2))

    @cached_property
    def _simpler(self) -> Peak:
        return engine.with_one_intercept(self.estimates.fit)

    @property
    def ratio_test(self) -> Test:
        """The likelihood ratio that RATIO_NOTE describes."""
        return Test(max(2 * (self.estimates.fit.log_likelihood - self._simpler.height), 0), 2)

    @property
    def ratio_i2(self) -> Quantity:
        return inconsistency(self.ratio_test, self.level)

    def doubts(self) -> Iterator[Note]:
        if not self._simpler.converged:
            yield warning("warning: convergence not achieved in the simpler model behind LRT_Q")
