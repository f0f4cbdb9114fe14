"""estat vce and estat summarize, which follow any fit."""

import numpy as np

from metacli.commands.call import Call
from metacli.commands.estimation.fitted import LinearEstimates, last, warn
from metacli.commands.registry import Shown, command
from metacli.data import formats
from metacli.data.design import source_of
from metacli.data.matrix import Matrix
from metacli.engine.descriptives import Sample
from metacli.errors import Code, Error
from metacli.render import matrices
from metacli.render.text import Grid, Line, spread
from metacli.session.results import Estimates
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


@command("estat SUmmarize", page="estimates")
def summarize(call: Call[None]) -> Shown:
    estimates = last(call.session, LinearEstimates)
    rows = call.session.estimation_rows(estimates)
    if not len(rows):
        raise Error("the estimation sample is no longer in memory", Code.NO_OBSERVATIONS)
    warn(call.session, estimates.changed_sample(call.data))
    source, design = source_of(call.data, rows), estimates.equations[0].design
    columns = {
        name: source(name)
        for name in str(estimates.e.get("depvars") or estimates.e["depvar"]).split()
    }
    for column, shown in zip(design.columns, design.is_moderator, strict=True):
        if shown:
            columns[design.name(column, marked=False)] = column.values(source, len(rows))
    statistics = [
        [each.mean, each.sd, each.least, each.most] for each in map(Sample.of, columns.values())
    ]
    call.session.r = {"stats": Matrix.of(statistics, list(columns), ["mean", "sd", "min", "max"])}
    grid = Grid(max(12, *map(len, columns)), (13, 13, 12, 12))
    title = spread(
        f"Estimation sample {estimates.command}", f"Number of obs = {len(rows):,}", grid.width
    )
    lines: list[Line] = ["", title, ""]
    lines += [grid.rule(), grid.head("Variable", "Mean", "Std. dev.", "Min", "Max"), grid.divider()]
    lines += [
        grid.row(name, *map(formats.general, row))
        for name, row in zip(columns, statistics, strict=True)
    ]
    return [*lines, grid.rule()]
