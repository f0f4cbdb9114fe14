"""marginsplot."""

from dataclasses import replace

from metacli.commands import registry
from metacli.commands.call import Call
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.graphs import publishing
from metacli.commands.graphs.options.looks import (
    RANGES,
    BandOptions,
    LookOptions,
)
from metacli.commands.graphs.options.words import group
from metacli.commands.graphs.overlays.addplot import AddedPlots
from metacli.commands.graphs.overlays.plot import FORMS
from metacli.commands.registry import command
from metacli.errors import Code, Error
from metacli.figures.builders.margins import MarginsPlotRequest, margins_plot
from metacli.syntax import readers
from metacli.syntax.options import flag, option

ESTIMATES = readers.Keyword(
    "plot type", {name: form.kind for name, form in FORMS.choices.items() if form.variables == 2}
)


class SeriesOptions(LookOptions):
    barwidth = option("BARWidth", readers.real(above=0), default=0.7)


class MarginsplotOptions(AddedPlots, LevelOption):
    takes = group(" ".join(f"plot{n}opts/plot{n}() ci{n}opts/ci{n}()" for n in range(1, 21)))
    plotdimension = option("PLOTdimension", readers.each(readers.text))
    xdimension = option("Xdimension", readers.text)
    noci = flag("noci")
    horizontal = flag("HORIZontal")
    recast = option("recast", ESTIMATES)
    recastci = option("recastci", RANGES)
    plotopts = option("PLOTOPts", SeriesOptions.parse, default=SeriesOptions())
    ciopts = option("CIOPts", BandOptions.parse, default=BandOptions())


@command("marginsplot", options=MarginsplotOptions, page="bubbleplot", kind=registry.Kind.DRAWING)
def marginsplot(call: Call[None], options: MarginsplotOptions) -> None:
    session, margins = call.session, call.session.margins
    if margins is None or margins.source is not session.estimates:
        raise Error("previous command was not margins", Code.NO_ESTIMATES)
    margins = replace(
        margins,
        intervals=replace(margins.intervals, level=options.level or margins.intervals.level),
    )
    across = _across(options, list(margins.axis_titles))
    if across and not all(across in each for each in margins.coordinates):
        raise Error(
            "these margins belong to separate terms",
            Code.INVALID_REQUEST,
            hint="Plot one term at a time.",
        )
    request = MarginsPlotRequest(
        margins=margins,
        across=across,
        estimates=options.recast or "connected",
        intervals=None if options.noci else options.recastci or "rcap",
        horizontal=options.horizontal,
        bar_width=options.plotopts.barwidth,
        estimate_look=options.plotopts.look(),
        interval_look=options.ciopts.look(),
    )
    report = ["", f"Variables that uniquely identify margins: {' '.join(margins.axis_titles)}"]
    graph = options.finished(session, margins_plot(request))
    publishing.publish(session, graph, options, above=report)


def _across(options: MarginsplotOptions, varying: list[str]) -> str:
    """The dimension of the margins that goes along the axis."""
    for name, chosen in (
        ("xdimension", [options.xdimension]),
        ("plotdimension", options.plotdimension or []),
    ):
        if not set(chosen) <= set(varying):
            options.refuse([name], f"must name one of: {' '.join(varying)}")
    free = [name for name in varying if name not in (options.plotdimension or ())]
    if not free or options.xdimension not in (None, *free):
        options.refuse(["plotdimension"], "must leave something for the axis")
    return options.xdimension or next(iter(free), "")
