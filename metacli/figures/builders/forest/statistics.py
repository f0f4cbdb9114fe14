"""The lines of statistics under a pooled result, in the words of Stata's meta suite."""

import math

from metacli.analysis.summaries import Analysis, Summaries
from metacli.data.formats import fixed
from metacli.engine.distributions import Test
from metacli.figures.builders.forest.columns import p_value
from metacli.figures.model import Text
from metacli.figures.scales import with_minus
from metacli.figures.tags import tagged
from metacli.render.coefficients import statistic_name

_THETA = "{&theta}"


def p_phrase(p: float) -> str:
    """Such as "p = 0.012", or "p < 0.001"."""
    value = p_value(p)
    return f"p {value}" if value.startswith("<") else f"p = {value}"


def can_vary(analysis: Analysis, summary: Summaries) -> bool:
    """Whether there is heterogeneity to report: the model allows it, and two studies or more."""
    pooled = summary.pooled
    if analysis.choice.uses_counts:
        return not math.isnan(pooled.likelihood_ratio[0])
    return not analysis.choice.is_common and bool(pooled.df_q[0] > 0)


def heterogeneity(analysis: Analysis, summary: Summaries) -> Text:
    pooled = summary.pooled
    tau2 = f"{{&tau}}{{sup:2}} = {fixed(pooled.tau2[0], 2)}, " if analysis.choice.is_random else ""
    if analysis.choice.uses_counts:
        return tagged(f"Heterogeneity: {tau2.removesuffix(', ')}")
    shares = f"I{{sup:2}} = {fixed(pooled.i2[0], 2)}%, H{{sup:2}} = {fixed(pooled.h2[0], 2)}"
    return tagged(f"Heterogeneity: {tau2}{shares}")


def homogeneity_test(summary: Summaries) -> Text:
    pooled = summary.pooled
    q = f"Q({pooled.df_q[0]:.0f}) = {fixed(pooled.q[0], 2)}, {p_phrase(pooled.p_q[0])}"
    if not math.isnan(ratio := pooled.likelihood_ratio[0]):
        q = f"LR = {fixed(ratio, 2)}, {p_phrase(pooled.p_likelihood_ratio[0])}"
    return tagged(f"Test of {_THETA}{{sub:i}} = {_THETA}{{sub:j}}: {q}")


def effect_test(summary: Summaries) -> Text:
    test = summary.effects.intervals
    statistic = f"{statistic_name('t', test.df[0])} = {with_minus(fixed(test.statistic[0], 2))}"
    return tagged(f"Test of {_THETA} = 0: {statistic}, {p_phrase(test.p[0])}")


def differences_test(test: Test) -> Text:
    q = f"Q{{sub:b}}({test.df:.0f}) = {fixed(test.statistic, 2)}"
    return tagged(f"Test of group differences: {q}, {p_phrase(test.p)}")


def model_lines(analysis: Analysis) -> list[str]:
    """The lines of the note that names the model and the standard errors."""
    kind, method = analysis.choice.adjective, analysis.method
    if analysis.choice.uses_counts:
        return [f"{kind} GLMM, pooled with nothing added to zero cells"]
    if analysis.model.tau2 is not None or analysis.model.i2 is not None:
        model = f"{kind} model with {method[0].lower()}{method[1:]}"
    else:
        method = method.replace("Inverse", "inverse").replace("Empirical", "empirical")
        model = f"{kind} {method} model"
    return [model, *([f"{analysis.adjustment} standard errors"] if analysis.adjustment else [])]
