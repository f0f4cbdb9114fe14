"""The output of mvmeta."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from metacli.analysis.fits.vectors import VectorEstimates, VectorMethod, VectorModel
from metacli.arrays import Floats
from metacli.data.design import Status
from metacli.data.formats import fixed, general
from metacli.data.matrix import Matrix
from metacli.engine.distributions import Test
from metacli.engine.inference.wald import Intervals
from metacli.render.coefficients import CoefficientTable, Style, plain_labels
from metacli.render.text import Line, Result, Rule, labelled, one_line, placed
from metacli.wording import counted

RIGHT_BLOCK = 47


def preamble(
    estimates: VectorEstimates, covariates: Mapping[str, Sequence[str]], form_words: str
) -> Iterator[Line]:
    yield f"Note: using method {estimates.model.method.value}"
    if any(covariates.values()):
        for outcome, own in covariates.items():
            yield f"Note: regressing {outcome} on {' '.join(own) or '(nothing)'}"
    else:
        yield f"Note: using variable{'s' * (len(covariates) > 1)} {' '.join(covariates)}"
    counts = counted(estimates.study_count, "observation"), counted(len(covariates), "variable")
    yield f"Note: {counts[0]} on {counts[1]}"
    if estimates.model.method is not VectorMethod.FIXED:
        kind, _, matrix = form_words.partition(" ")
        verb = {"proportional": "is proportional to", "equals": kind, "correlation": f"has {kind}"}
        yield f"Note: variance-covariance matrix {verb.get(kind, f'is {kind}')} {matrix}".rstrip()


def header(estimates: VectorEstimates, form_words: str, df: float) -> Iterator[Line]:
    method, likelihood = estimates.model.method, estimates.likelihood
    yield from ("", "Multivariate meta-analysis")
    yield labelled("Variance-covariance matrix = ", form_words)
    dimensions = len(estimates.request.outcomes)
    yield _beside(labelled("Method = ", method.value), "Number of dimensions", dimensions)
    left: Line = ""
    if likelihood and method.iterates:
        name = "Restricted log likelihood" if likelihood.restricted else "Log likelihood"
        left = labelled(f"{name} = ", general(likelihood.value, 10))
    yield _beside(left, "Number of observations", estimates.study_count)
    if not math.isinf(df):
        yield _beside("", "Degrees of freedom", df)


def _beside(left: Line, label: str, value: float) -> Line:
    return placed(left, labelled(f"{label:<24}=", f"{value:g}", 6), RIGHT_BLOCK)


def coefficients(
    estimates: VectorEstimates, intervals: Intervals, style: Style, eform: str | None
) -> Iterator[Line]:
    request = estimates.request
    shown = intervals[: len(request.names)]
    labels = [
        label if is_estimated else replace(label, status=Status.OMITTED)
        for label, is_estimated in zip(
            plain_labels(request.names, shown.estimate), request.estimated, strict=True
        )
    ]
    return CoefficientTable(
        labels, shown, style, title=eform or "Coefficient", exponentiated=eform is not None
    ).lines()


def footnotes(model: VectorModel, shared: Mapping[str, Sequence[str]]) -> Iterator[Line]:
    """`shared` has the covariates of each equation that takes the coefficients of the first."""
    if model.method.iterates and not model.allows_for_uncertainty:
        yield "Note: these standard errors ignore uncertainty in Sigma."
    if shared:
        yield "The above coefficients also apply to the following equations:"
        yield from (f"    {outcome}: {' '.join(own)}" for outcome, own in shared.items())


def sigma(estimates: VectorEstimates, wanted: Sequence[str], line_size: int) -> Iterator[Line]:
    if estimates.model.method is VectorMethod.FIXED:
        return
    outcomes, is_riley = estimates.request.outcomes, estimates.model.has_overall_correlation
    lower = np.tri(len(outcomes), dtype=bool)
    if "bscov" in wanted:
        title = "Estimated between-studies covariance matrix Sigma"
        yield from ("", title + " (with the OVERALL correlations)" * is_riley)
        cells = [
            [general(v, 10) for v in row[: i + 1]] for i, row in enumerate(estimates.fit.sigma)
        ]
        yield from _ruled(outcomes, outcomes, cells, line_size)
    if "bscorr" in wanted:
        yield from (
            "",
            f"Estimated between-studies SDs and {'OVERALL ' * is_riley}correlation matrix",
        )
        values = np.column_stack([estimates.fit.sd, np.where(lower, estimates.correlation, np.nan)])
        cells = [[general(value, 10) for value in row] for row in values]
        yield from _ruled(outcomes, ("SD", *outcomes), cells, line_size)


def _ruled(
    rows: Sequence[str], columns: Sequence[str], cells: Sequence[Sequence[str]], line_size: int
) -> Iterator[Line]:
    """A table between two rules, in as many parts as the width of a line calls for."""
    stub, width = max(map(len, rows)), max(10, *map(len, columns)) + 1
    at_once = max((line_size - stub) // width, 1)
    rule = Rule("-" * max(stub + width * min(at_once, len(columns)), 52))
    for start in range(0, len(columns), at_once):
        part = slice(start, start + at_once)
        yield from (rule, " " * stub + "".join(name.rjust(width) for name in columns[part]))
        for name, own in zip(rows, cells, strict=True):
            if own[part]:
                yield name.ljust(stub), Result("".join(cell.rjust(width) for cell in own[part]))
    yield rule


def i2(outcomes: Sequence[str], sd: Floats, percentages: Floats, level: float) -> Iterator[Line]:
    """Both arrays have the rows estimate, lower limit and upper limit."""
    interval, stub = f"[{level:g}% Conf. Interval]", max(14, *map(len, outcomes))
    yield from ("", f"{'Variable':<{stub}}{'SD':>5}{interval:>28}{'I^2':>6}{interval:>25}")
    for name, own, shares in zip(outcomes, sd.T, percentages.T, strict=True):
        cells = [general(value, 10).rjust(11) for value in own]
        cells += [fixed(v, 0).rjust(width) for v, width in zip(shares, (8, 9, 11), strict=True)]
        yield name.ljust(stub), Result("".join(cells))


def likelihood_ratio(test: Test, *, restricted: bool) -> Iterator[Line]:
    name = "Restricted likelihood" if restricted else "Likelihood"
    return _test(f"{name} ratio test for heterogeneity: LRT", test, test.p / 2)


def scalar_q(test: Test) -> Iterator[Line]:
    return _test("Scalar Q test for heterogeneity: Q", test, test.p)


def _test(name: str, test: Test, p: float) -> Iterator[Line]:
    statistic = Result(fixed(test.statistic, 2).rjust(6))
    yield from ("", (f"{name} = ", statistic, f" (d.f. = {test.df:g}) P = ", Result(fixed(p, 3))))


def predictions(table: Matrix, level: float, df: int, *, at_zero: bool) -> Iterator[Line]:
    stub = max(9, *map(len, table.rows))
    heads = f"{level:g}% Confidence Int.", f"{level:g}% Prediction Int."
    yield from ("", f"{'Outcome':<{stub}}{'Estimate':>12}{heads[0]:>24}{heads[1]:>24}")
    for name, values in zip(table.rows, table.values, strict=True):
        yield name.ljust(stub), Result("".join(general(value).rjust(12) for value in values))
    yield f"Note: using N-2={df} degrees of freedom"
    if at_zero:
        yield "Note: these are for a study whose covariates are all 0"


def widening(ratio: float) -> Iterator[Line]:
    yield ""
    yield labelled("Ratio of random-effects to fixed-effect standard errors: R = ", general(ratio))


def weights(table: Matrix) -> Iterator[Line]:
    rows = [one_line(name) for name in table.rows]
    stub, widths = max(map(len, rows)), [max(len(name), 6) + 2 for name in table.columns]
    yield from ("", "Study weights (%)")
    yield "Study".ljust(stub) + "".join(map(str.rjust, table.columns, widths))
    for name, values in zip(rows, table.values, strict=True):
        cells = (fixed(value, 1) for value in values)
        yield name.ljust(stub), Result("".join(map(str.rjust, cells, widths)))
