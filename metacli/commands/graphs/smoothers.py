"""kdensity and lowess, which draw a smooth curve and can keep it as a variable."""

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.commands.call import Call
from metacli.commands.data.generate import new_variable
from metacli.commands.graphs import publishing
from metacli.commands.graphs.options.looks import LineOptions, LookOptions, MarkerLabelOptions
from metacli.commands.graphs.options.panels import BY, by_groups, parts_of
from metacli.commands.graphs.overlays.addplot import AddedPlots
from metacli.commands.graphs.overlays.curves import POINT_COUNT, SmootherOptions
from metacli.commands.graphs.overlays.distributions import KernelOptions
from metacli.commands.registry import Kind, Takes, Uses, command
from metacli.data import names
from metacli.engine.descriptive import smoothing
from metacli.engine.descriptive.descriptives import Sample
from metacli.errors import Code, Error
from metacli.figures.builders import distributions
from metacli.figures.builders.distributions import Density, DensityRequest, SmoothRequest
from metacli.figures.builders.layers import title_of
from metacli.figures.model import Graph
from metacli.session.results import results
from metacli.syntax import readers
from metacli.syntax.options import flag, option
from metacli.syntax.varlist import Varlist, varlist

USUAL_POINTS = 50


class DensityOptions(AddedPlots, LookOptions, KernelOptions):
    n = option("n", POINT_COUNT, excludes=["at"])
    at = option("at", varlist)
    generate = option("Generate", readers.each(readers.verbatim))
    nograph = flag("NOGRaph")
    normal = flag("NORmal")
    normopts = option("NORMOPts", LineOptions.parse)
    recast = option("recast", readers.one_of("plot type", "line", "area"))


@command(
    "kdensity",
    body=varlist,
    takes=Takes.IF_IN | Takes.WEIGHT,
    options=DensityOptions,
    page="distribution_plots",
    kind=Kind.DRAWING,
    uses=Uses.DATA,
)
def kdensity(call: Call[Varlist], options: DensityOptions) -> None:
    session, variable = call.session, names.single(call.data, call.body)
    sample = call.weighted_rows("af").sample(names.numbers(variable))
    width, new = options.bandwidth(sample), _new_names(call, options)
    rows, grid = _density_points(call, options, sample, width)
    heights = smoothing.density(sample, grid, width, options.kernel)
    session.r = results(
        {
            "bwidth": width,
            "n": len(grid),
            "scale": float(np.ptp(grid)) / max(len(grid) - 1, 1),
            "kernel": options.kernel.name.lower(),
        }
    )
    if options.nograph:
        options.refuse(["saving"], "has no graph to apply to")
    else:
        normal = options.normopts or (LineOptions() if options.normal else None)
        request = DensityRequest(
            sample=sample,
            label=title_of(variable),
            grid=grid,
            heights=heights,
            density=Density(width, options.kernel, options.look()),
            is_filled=options.recast == "area",
            normal=normal.look() if normal else None,
        )
        graph = options.finished(session, distributions.density_plot(request))
        publishing.publish(session, graph, options)
    made = [(grid, title_of(variable)), (heights, f"density: {title_of(variable)}")]
    for name, (values, label) in zip(new, made[2 - len(new) :], strict=True):
        _keep(call, name, rows, values, label)


def _new_names(call: Call[Varlist], options: DensityOptions) -> list[str]:
    typed = options.generate or []
    if typed and len({name.text for name in typed}) != len(typed):
        options.refuse(["generate"], "names a variable twice")
    if typed and len(typed) != (1 if options.at else 2):
        wanted = "only the density's name with at()" if options.at else "two names, x and density"
        options.refuse(["generate"], f"takes {wanted}")
    return [names.check_new(call.data, name) for name in typed]


def _density_points(
    call: Call[Varlist], options: DensityOptions, sample: Sample, width: float
) -> tuple[Integers, Floats]:
    """The rows in which generate() keeps the estimate, and the values at which it is taken."""
    if options.at:
        values = names.numbers(names.single(call.data, options.at))
        rows = np.flatnonzero(~np.isnan(values))
        if not len(rows):
            options.refuse(["at"], "names a variable that is always missing")
        return rows, values[rows]
    count = min(options.n or USUAL_POINTS, call.data.count)
    if options.n and count < options.n:
        call.session.output.show([f"(n() set to {count})"])
    return np.arange(count), np.linspace(sample.least - width, sample.most + width, count)


class LowessOptions(AddedPlots, MarkerLabelOptions, SmootherOptions):
    generate = option("GENerate", readers.verbatim)
    nograph = flag("NOGraph")
    lineopts = option("LINEOPts", LookOptions.parse, default=LookOptions())
    by = option("by", BY)


@command(
    "lowess",
    body=varlist,
    takes=Takes.IF_IN,
    options=LowessOptions,
    page="distribution_plots",
    kind=Kind.DRAWING,
    uses=Uses.DATA,
)
def lowess(call: Call[Varlist], options: LowessOptions) -> None:
    session, data, variables = call.session, call.data, names.expand(call.data, call.body)
    if len(variables) != 2:
        few = len(variables) < 2
        message = f"too {'few' if few else 'many'} variables specified"
        raise Error(message, 102 if few else 103, hint="Type: lowess y x")
    name = names.check_new(data, options.generate) if options.generate else None
    (y, x), rows = map(names.numbers, variables), call.rows()
    rows = rows[~np.isnan(x[rows]) & ~np.isnan(y[rows])]
    if not len(rows):
        raise Error("no observations", Code.NO_OBSERVATIONS)

    def panel(part: Integers) -> Graph:
        request = SmoothRequest(
            x=x[part],
            y=y[part],
            smooth=options.smoothed(x[part], y[part]),
            x_label=title_of(variables[1]),
            y_label=title_of(variables[0]),
            bandwidth=options.bwidth,
            is_logit=options.logit,
            points=options.points(data, part),
            line_look=options.lineopts.look(),
        )
        return options.finished(session, distributions.lowess_plot(request), part)

    if options.nograph:
        options.refuse(["saving"], "has no graph to apply to")
    else:
        publishing.publish(session, by_groups(data, rows, options.by, panel), options)
    if name:
        parts = parts_of(data, rows, options.by) if options.by else [rows]
        smooth = np.full(data.count, np.nan)
        for part in parts:
            smooth[part] = options.smoothed(x[part], y[part])
        _keep(call, name, rows, smooth[rows], f"lowess: {title_of(variables[0])}")


def _keep(call: Call[Varlist], name: str, rows: Integers, values: Floats, label: str) -> None:
    kind = call.session.settings.numeric_type
    variable = new_variable(call.data, name, rows, values, kind, label)
    call.session.data = call.data.with_variables(variable)
