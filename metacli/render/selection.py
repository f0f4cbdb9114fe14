"""The output of meta selection."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from metacli.analysis.fits.selection import SelectionEstimates, interval_labels
from metacli.data.formats import fixed
from metacli.engine.bias.selection_model import SelectionFit
from metacli.engine.inference.wald import Coefficients, Intervals
from metacli.render import regression
from metacli.render.coefficients import CoefficientTable, Style, interval_title
from metacli.render.text import Grid, Line, Result, side_by_side


def header(estimates: SelectionEstimates, title: str) -> Iterator[Line]:
    fit = estimates.fit
    sign = "positive" if fit.selection.favours_positive else "negative"
    left: list[Line] = [title, "Method: ML", f"Favoured: significant {sign} effects"]
    left.append(("Log likelihood = ", Result(fixed(fit.log_likelihood, 4))))
    right = [
        regression.wide("Number of obs", f"{len(estimates.sample.studies):,}"),
        "Residual heterogeneity:",
        regression.variance("tau2", fit.tau2),
        regression.variance("unadjusted", fit.unadjusted.tau2 or 0),
        *(regression.model_test(estimates.model_test) if estimates.model_test.df else []),
    ]
    return side_by_side(left, right, regression.RIGHT_COLUMN)


def with_unadjusted(table: CoefficientTable, unadjusted: Coefficients) -> Iterator[Line]:
    """The table of the adjusted coefficients, with those of the model without selection below them."""
    if table.style.legend:
        return table.lines()
    own, plain = table.intervals, unadjusted.intervals(table.intervals.level)
    labels = [
        replace(label, equation=part)
        for part in ("Adjusted", "Unadjusted")
        for label in table.labels
    ]
    return replace(table, labels=labels, intervals=Intervals.stacked([own, plain])).lines()


def weights(fit: SelectionFit, level: float, style: Style) -> Iterator[Line]:
    """How likely each interval's studies are to be published, beside those of the first."""
    labels, logs = interval_labels(fit.selection), fit.log_weight_intervals(level)
    grid = Grid(max(16, *map(len, labels)), (10, 12, 12, *(14, 12) * style.ci))
    with np.errstate(over="ignore", invalid="ignore"):
        columns = [fit.weights, fit.weights * logs.positive_se]
        columns += [np.exp(logs.lower), np.exp(logs.upper)] * style.ci
    yield from ("", "Relative probability of publication", grid.rule())
    heads = grid.cells(["Studies", "Weight", "Std. err."])
    yield grid.text("One-sided p", heads + f"{interval_title(level):>26}" * style.ci)
    yield grid.divider()
    yield grid.row(labels[0], f"{fit.counts[0]:,}", "1", remark="  (reference)")
    for index, label in list(enumerate(labels))[1:]:
        cells = (style.coefficient.bare(column[index]) for column in columns)
        yield grid.row(label, f"{fit.counts[index]:,}", *cells)
    yield grid.rule()
    yield regression.homogeneity_line("LR test of equal weights", "", fit.test_of_selection)
