"""The lines of statistics under a pooled result, as RevMan and the medical journals word them."""

import math
from dataclasses import dataclass

import numpy as np

from metacli.analysis.summaries import Analysis, Subgroups, Summaries
from metacli.data.formats import fixed
from metacli.figures.builders.forest.columns import decimals_for
from metacli.figures.builders.forest.statistics import p_phrase
from metacli.figures.model import Text
from metacli.figures.scales import with_minus
from metacli.figures.tags import tagged
from metacli.render.coefficients import statistic_name


@dataclass(frozen=True, kw_only=True)
class Phrases:
    """The names and the punctuation of one house style. A line with nothing to report is empty."""

    tau2: str
    q: str
    z: str
    p: str
    """How a p-value follows its statistic; {} stands for it."""
    has_i2_between: bool
    """Whether the test between groups has its own I2."""

    def heterogeneity(
        self, analysis: Analysis, summary: Summaries, *, measures: bool, test: bool
    ) -> Text:
        """The line of tau2 and I2, which are the `measures`, and of Cochran's `test`."""
        pooled, pieces = summary.pooled, []
        has_q = not math.isnan(pooled.q[0])
        if not pooled.df_q[0] > 0 or not (has_q or pooled.likelihood_ratio[0] >= 0):
            return Text()
        if measures and analysis.choice.is_random:
            tau2 = 0 if pooled.at_boundary[0] else pooled.tau2[0]
            decimals = 2 if tau2 >= 0.01 else decimals_for(np.array([tau2]))
            pieces.append(f"{self.tau2} = {fixed(tau2, decimals)}")
        if test and not has_q:
            p = self.p.format(p_phrase(pooled.p_likelihood_ratio[0]))
            pieces.append(f"LR = {fixed(pooled.likelihood_ratio[0], 2)}{p}")
        elif test:
            pieces.append(self._chi2(pooled.q[0], pooled.df_q[0], pooled.p_q[0]))
        if measures and has_q:
            pieces.append(_i2(pooled.i2[0]))
        return tagged(f"Heterogeneity: {'; '.join(pieces)}") if pieces else Text()

    def effect_test(self, summary: Summaries) -> Text:
        test = summary.effects.intervals
        if math.isnan(test.p[0]):
            return Text()
        name = statistic_name("t", test.df[0])
        value = with_minus(fixed(test.statistic[0], 2))
        statistic = f"{self.z if name == 'z' else name} = {value}"
        return tagged(f"Test for overall effect: {statistic}{self.p.format(p_phrase(test.p[0]))}")

    def differences_test(self, split: Subgroups) -> Text:
        test = split.differences
        i2 = f"; {_i2(split.i2_between)}" if self.has_i2_between else ""
        return tagged(
            f"Test for subgroup differences: {self._chi2(test.statistic, test.df, test.p)}{i2}"
        )

    def _chi2(self, q: float, df: float, p: float) -> str:
        return f"{self.q} = {fixed(q, 2)}, df = {df:.0f}{self.p.format(p_phrase(p))}"


def _i2(percent: float) -> str:
    return f"I{{sup:2}} = {fixed(percent, 0)}%"


REVMAN = Phrases(tau2="Tau{sup:2}", q="Chi{sup:2}", z="Z", p=" ({})", has_i2_between=True)
JOURNAL = Phrases(tau2="{&tau}{sup:2}", q="Q", z="z", p=", {}", has_i2_between=False)
