"""The output of midas."""

from collections.abc import Iterator, Sequence

import numpy as np

from metacli.analysis.accuracy.covariates import CovariateEffect
from metacli.analysis.accuracy.measures import DeeksTest, StudyMeasure
from metacli.analysis.accuracy.statistics import FitStatistics
from metacli.data.formats import fixed
from metacli.engine.accuracy.summaries import Quantity
from metacli.render import listing
from metacli.render.coefficients import CoefficientTable, Label, Style
from metacli.render.text import Grid, Line, Result, labelled, shortened

WIDEST_LABEL = 40


def with_limits(quantity: Quantity, decimals: int = 2) -> str:
    """Such as `0.57 [0.18 - 0.90]`."""
    value, _, lower, upper = (fixed(each, decimals) for each in quantity)
    return f"{value} [{lower} - {upper}]"


def everything(fit: FitStatistics) -> Iterator[Line]:
    tables = fit.estimates.studies.tables
    yield from ("", "SUMMARY DATA AND PERFORMANCE ESTIMATES", "")
    yield labelled("Number of studies = ", str(len(tables.n)), 3)
    yield labelled("Reference-positive Units = ", fixed(tables.n1.sum(), 0), 4)
    yield labelled("Reference-negative Units = ", fixed(tables.n2.sum(), 0), 4)
    yield labelled("Pretest Prob of Disease = ", fixed(tables.n1.sum() / tables.n.sum(), 2))
    yield ""
    criteria = fit.deviance, fit.criteria.aic, fit.criteria.bic, fit.bic_gain
    for name, value in zip(("Deviance", "AIC", "BIC", "BICdiff"), criteria, strict=True):
        yield labelled(f"{name} = ", fixed(value, 1), 5)
    yield ""
    yield labelled("Correlation (Mixed Model)= ", fixed(fit.parameters.correlation.value, 2), 5)
    yield from _variation(fit)
    yield from ("", labelled("ROC Area, AUROC = ", with_limits(fit.area)), "")
    yield from _likelihood_ratio(fit)
    yield from _summary_table(fit)


def summary(fit: FitStatistics) -> Iterator[Line]:
    yield from ("", "SUMMARY PERFORMANCE ESTIMATES")
    yield from _summary_table(fit)


def heterogeneity(fit: FitStatistics) -> Iterator[Line]:
    yield from ("", "HETEROGENEITY STATISTICS", "")
    yield from _likelihood_ratio(fit)
    yield ""
    yield from _variation(fit)


def _variation(fit: FitStatistics) -> Iterator[Line]:
    share = fixed(fit.threshold_share, 2)
    yield labelled("Proportion of heterogeneity likely due to threshold effect = ", share)
    pairs = zip(fit.intraclass_correlations, fit.medians, strict=True)
    for name, pair in zip(("Sensitivity", "Specificity"), pairs, strict=True):
        for kind, quantity in zip(("ICC", "MED"), pair, strict=True):
            label = f"Interstudy variation in {name}: {kind}_{name[:3].upper()}"
            yield _stated(label, quantity, fit.level, 5, 2)


def _likelihood_ratio(fit: FitStatistics) -> Iterator[Line]:
    test = fit.ratio_test
    yield (
        *labelled("Heterogeneity (Chi-square): LRT_Q = ", fixed(test.statistic, 3)),
        *labelled(", df =", fixed(test.df, 2)),
        *labelled(", LRT_p =", fixed(test.p, 3)),
    )
    yield _stated("Inconsistency (I-square): LRT_I2", fit.ratio_i2, fit.level, 3, 0)


def _stated(label: str, quantity: Quantity, level: float, width: int, decimals: int) -> Line:
    value, _, lower, upper = (Result(fixed(each, decimals).rjust(width)) for each in quantity)
    return f"{label} = ", value, f", {level:g}% CI = [", lower, "-", upper, "]"


def _summary_table(fit: FitStatistics) -> Iterator[Line]:
    point = fit.point
    yield from ("", f"{'Parameter':<28}Estimate{f'{fit.level:g}% CI':>16}")
    for name, quantity, decimals in (
        ("Sensitivity", point.sensitivity, 2),
        ("Specificity", point.specificity, 2),
        ("Positive Likelihood Ratio", point.positive_ratio, 1),
        ("Negative Likelihood Ratio", point.negative_ratio, 2),
        ("Diagnostic Odds Ratio", point.odds_ratio, 0),
    ):
        value, _, lower, upper = (Result(fixed(each, decimals).rjust(8)) for each in quantity)
        yield f"{name:<28}", value, " [", lower, ",", upper, "]"


def studies(measure: StudyMeasure) -> Iterator[Line]:
    grid = Grid(min(max(12, *map(len, measure.labels)), WIDEST_LABEL), (11, 13, 12))

    def row(label: str, quantity: Quantity) -> Line:
        value, _, lower, upper = (fixed(each, 2) for each in quantity)
        return grid.row(shortened(label, grid.stub, 4), value, lower, upper)

    yield from ("", measure.name, grid.rule())
    yield grid.text("Study", f"{'Estimate':>11}{f'[{measure.level:g}% conf. interval]':>25}")
    yield grid.divider()
    yield from map(row, measure.labels, measure.studies)
    yield from (grid.divider(), row("Combined", measure.combined), grid.rule())
    test = measure.homogeneity
    yield (
        *labelled("Heterogeneity (Chi-square): Q = ", fixed(test.statistic, 2)),
        *labelled(", df = ", fixed(test.df, 0)),
        *labelled(", p = ", fixed(test.p, 3)),
    )
    yield _stated("Inconsistency (I-square): I2", measure.i2, measure.level, 3, 0)


def deeks(test: DeeksTest) -> Iterator[Line]:
    yield from ("", "STATISTICAL TESTS FOR SMALL STUDY EFFECTS/PUBLICATION BIAS", "")
    labels = [Label("Bias"), Label("Intercept")]
    yield from CoefficientTable(labels, test.line, Style(old_heads=True), corner="yb").lines()


def covariates(effects: Sequence[CovariateEffect]) -> Iterator[Line]:
    accuracy, joint = [], []
    yield ""
    for effect in effects:
        yield labelled("Estimating Covariate Effect Of:  ", effect.name)
        i2, test = effect.i2, effect.joint
        tests = [fixed(each, 2) for each in (*effect.p_values, test.statistic, test.p)]
        tests += [fixed(each, 0) for each in (i2.value, i2.lower, i2.upper)]
        for place, category in enumerate(effect.categories):
            name, (p1, p2, *others) = ("", ["."] * len(tests)) if place else (effect.name, tests)
            first, second = map(with_limits, category.proportions)
            accuracy.append([name, category.label, str(category.count), first, p1, second, p2])
            joint.append([name, category.label, *others])
    yield from ("", "Sensitivity and Specificity")
    yield from _boxed("Parameter category nstudies Sensitivity p1 Specificity p2", accuracy)
    yield from ("", "Joint Model")
    yield from _boxed("Parameter category LRTChi2 Pvalue I2 I2lo I2hi", joint)


def _boxed(heads: str, rows: list[list[str]]) -> Iterator[Line]:
    return listing.observations(
        np.arange(len(rows)),
        heads.split(),
        [list(column) for column in zip(*rows, strict=True)],
        [head != "nstudies" for head in heads.split()],
        breaks=set(),
        numbered=False,
        boxed=True,
        divided=False,
        with_header=True,
    )
