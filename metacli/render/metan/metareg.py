"""The output of metareg."""

import math
from collections.abc import Iterator

import numpy as np

from metacli.analysis import models
from metacli.analysis.fits.regression import RegressEstimates
from metacli.data import formats
from metacli.data.formats import fixed
from metacli.engine.between_study import heterogeneity
from metacli.engine.inference.wald import Intervals
from metacli.engine.univariate.regression import Regression
from metacli.render.coefficients import CoefficientTable, Style, design_labels
from metacli.render.text import Line, Result, labelled, placed

RIGHT_COLUMN = 54


def method_name(estimates: RegressEstimates) -> str:
    method = estimates.choice.method
    return "Method of moments" if method is models.DERSIMONIAN_LAIRD else method.label


def report(
    estimates: RegressEstimates, intervals: Intervals, style: Style, *, eform: bool, tests: bool
) -> Iterator[Line]:
    yield ""
    yield from _header(estimates)
    design = estimates.design
    labels = design_labels(design, style)
    # Beside ratios, metareg leaves out the constant, which is none.
    count = len(labels) - (eform and design.has_constant and len(labels) > 1)
    yield from CoefficientTable(
        labels[:count],
        intervals[np.arange(count)],
        style,
        corner=estimates.variables.effect,
        title="exp(b)" if eform else "Coefficient",
        exponentiated=eform,
    ).lines()
    if tests:
        yield from _tests_of_tau2(estimates.fit)


def _header(estimates: RegressEstimates) -> Iterator[Line]:
    fit, test = estimates.fit, estimates.model_test
    yield _entry("Meta-regression", "Number of obs", f"{len(fit.effects)}")
    yield _entry(
        f"{method_name(estimates)} estimate of between-study variance",
        "tau2",
        formats.parse("%7.4g").bare(fit.tau2 or 0),
    )
    i2 = heterogeneity.i2_from_q(fit.homogeneity)
    yield _entry("% residual variation due to heterogeneity", "I-squared_res", f"{fixed(i2, 2)}%")
    if fit.explained is not None:
        share = fixed(fit.explained if fit.total_tau2 else math.nan, 2)
        yield _entry("Proportion of between-study variance explained", "Adj R-squared", f"{share}%")
    modification = f"{'With' if test.is_f else 'Without'} Knapp-Hartung modification"
    if test.df < 2:
        yield modification
        return
    name = f"F({test.df:g},{test.df_residual:g})" if test.is_f else f"chi2({test.df:g})"
    yield _entry("Joint test for all covariates", f"Model {name}", fixed(test.statistic, 2))
    yield _entry(modification, f"Prob > {'F' if test.is_f else 'chi2'}", fixed(test.p, 4))


def _tests_of_tau2(fit: Regression) -> Iterator[Line]:
    q = fit.homogeneity
    title = "Test for residual between-study variance (of tau2=0)"
    yield _entry(title, f"Q_res ({q.df:g} df)", fixed(q.statistic, 2))
    yield _entry("", "Prob > Q_res", fixed(q.p, 4))
    if ratio := heterogeneity.boundary_test(fit):
        yield (
            "Likelihood-ratio test of tau2=0:  chibar2(01) = ",
            Result(fixed(ratio[0], 2).rjust(5)),
            " Prob > chibar2 = ",
            Result(fixed(ratio[1], 4).rjust(7)),
        )


def _entry(words: str, name: str, value: str) -> Line:
    return placed(words, labelled(f"{name:<14} = ", value, 7), RIGHT_COLUMN)
