"""estat vce and estat summarize, which follow any fit."""

from dataclasses import replace
from itertools import compress

import numpy as np

from metacli.analysis.fits.estimates import Estimates
from metacli.analysis.fits.linear import LinearEstimates
from metacli.arrays import Floats
from metacli.commands.call import Call
from metacli.commands.estimation.fitted import last
from metacli.commands.registry import Shown, command
from metacli.data import formats
from metacli.data.design import source_of
from metacli.data.matrix import Matrix
from metacli.engine.descriptive.descriptives import Sample
from metacli.engine.least_squares.ordinary import RowWeights
from metacli.errors import Code, Error
from metacli.render import matrices
from metacli.render.text import Grid, Line, spread
from metacli.syntax.options import Options, flag, option


class VceOptions(Options):
    covariance = flag("COVariance", excludes=["correlation"])
    correlation = flag("Correlation")
    format = option("Format", formats.numeric_format)


@command("estat vce", options=VceOptions, page="estimates")
def vce(call: Call[None], options: VceOptions) -> Shown:
    estimates = last(call.session, Estimates)
    values = estimates.coefficients.covariance
    se = np.sqrt(np.diag(values))
    if options.correlation:
        values = values / np.where(np.outer(se, se) > 0, np.outer(se, se), np.nan)
    call.session.r = {"V": Matrix.of(values, estimates.names, estimates.names)}
    shown = [name for name, error in zip(estimates.names, se, strict=True) if error > 0]
    if np.isnan(se).any() and estimates.is_bayesian:
        return ["(the posterior variances are infinite)"]
    if not shown:
        return ["(no coefficient has a variance)"]
    style = options.format or formats.parse("%8.4f" if options.correlation else "%10.0g")
    kind = "Correlation" if options.correlation else "Covariance"
    title = f"{kind} matrix of coefficients of {estimates.command} model"
    matrix = Matrix.of(values[np.ix_(se > 0, se > 0)], shown, shown)
    return [
        "",
        title,
        *matrices.ruled(matrix, style, call.session.settings.line_size, half=True, corner="e(V)"),
    ]


class SummarizeOptions(Options):
    equation = flag("EQuation")
    noweights = flag("NOWEights")
    noheader = flag("NOHEAder")


@command("estat SUmmarize", options=SummarizeOptions, page="estimates")
def summarize(call: Call[None], options: SummarizeOptions) -> Shown:
    estimates = last(call.session, LinearEstimates)
    rows = call.session.estimation_rows(estimates)
    if not len(rows):
        raise Error("the estimation sample is no longer in memory", Code.NO_OBSERVATIONS)
    call.session.output.tell(estimates.changed_sample(call.data))
    source = source_of(call.data, rows)
    weights = None if options.noweights else estimates.study_weights()
    if weights:
        weights = replace(weights, values=weights.values[estimates.positions(call.data)[rows]])
    moderators = {
        design.name(column, marked=False): column.values(source, len(rows))
        for design in (equation.design for equation in estimates.tabled_equations)
        for column in compress(design.columns, design.is_moderator)
    }
    parts = {
        "depvar": {name: _described(source(name), weights) for name in estimates.outcomes},
        "_": {name: _described(values, weights) for name, values in moderators.items()},
        "": {} if weights is None else {"_weight": _described(weights.values, None)},
    }
    every = {name: row for part in parts.values() for name, row in part.items()}
    call.session.r = {
        "stats": Matrix.of(list(every.values()), list(every), ["mean", "sd", "min", "max"])
    }
    grid = Grid(max(12, *map(len, every)), (13, 13, 12, 12))
    title = spread(
        f"Estimation sample {estimates.command}", f"Number of obs = {len(rows):,}", grid.width
    )
    lines: list[Line] = [""] if options.noheader else ["", title, ""]
    lines += [grid.rule(), grid.head("Variable", "Mean", "Std. dev.", "Min", "Max")]
    for heading, part in parts.items():
        lines += [grid.divider()] if part and (options.equation or heading != "_") else []
        lines += [grid.heading(heading)] if part and heading and options.equation else []
        lines += [grid.row(name, *map(formats.general, row)) for name, row in part.items()]
    return [*lines, grid.rule()]


def _described(values: Floats, weights: RowWeights | None) -> list[float]:
    """The mean, SD, least and greatest value."""
    sample = Sample.of(values, weights.scaled if weights else None, frequencies=True)
    return [sample.mean, sample.sd, sample.least, sample.most]
