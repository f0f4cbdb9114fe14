"""marginsplot."""

from dataclasses import replace

import numpy as np

from metacli.analysis.postestimation.margins import Coordinate, Margins
from metacli.commands import registry
from metacli.commands.call import Call
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.graphs import publishing
from metacli.commands.graphs.addplot import AddedPlots
from metacli.commands.graphs.layers import RANGES, BandOptions, plain_layer
from metacli.commands.graphs.style_options import LookOptions
from metacli.commands.registry import command
from metacli.errors import Code, Error
from metacli.figures.model import PALETTE, Axis, Chart, Graph, Kind, Layer, Text, Tick
from metacli.figures.scales import with_minus
from metacli.syntax import readers
from metacli.syntax.options import flag, option

MOST_LABELLED = 12
ESTIMATES = readers.Keyword[Kind](
    "plot type", {"SCatter": "scatter", "line": "line", "CONnected": "connected", "bar": "bar"}
)


class SeriesOptions(LookOptions):
    barwidth = option("BARWidth", readers.real(above=0))


class MarginsplotOptions(AddedPlots, LevelOption):
    decorative = " ".join(f"plot{n}opts ci{n}opts" for n in range(1, 9))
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
    places = [each.get(across, Coordinate(1, "")) for each in margins.coordinates]
    series: dict[str, list[int]] = {}
    for position, each in enumerate(margins.coordinates):
        labels = (
            _series_label(name, each[name])
            for name in margins.axis_titles
            if name != across and name in each
        )
        series.setdefault(", ".join(labels), []).append(position)
    pairs = [
        _layers(margins, places, members, label, n, options)
        for n, (label, members) in enumerate(series.items())
    ]
    layers = [
        *([] if options.noci else [ranges for ranges, _ in pairs]),
        *(points for _, points in pairs),
    ]
    ticks = tuple(Tick(p.value, Text.literal(with_minus(p.label))) for p in dict.fromkeys(places))
    is_named = any(np.isnan(readers.to_number(place.label)) for place in places)
    half = (
        (min(t.value for t in ticks) - 0.4, max(t.value for t in ticks) + 0.4) if is_named else ()
    )
    x = Axis(
        Text.literal(margins.axis_titles.get(across, "")),
        ticks if is_named or len(ticks) <= MOST_LABELLED else None,
        include=half,
    )
    y = Axis(Text.literal(margins.response), grid=True)
    chart = options.completed(
        session, Chart(tuple(layers), *((y, x) if options.horizontal else (x, y)))
    )
    title = margins.title + ("" if options.noci else f" with {margins.intervals.level:g}% CIs")
    report = ["", f"Variables that uniquely identify margins: {' '.join(margins.axis_titles)}"]
    publishing.publish(session, Graph(chart, title=Text.literal(title)), options, above=report)


def _across(options: MarginsplotOptions, varying: list[str]) -> str:
    """What goes along the axis."""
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


def _series_label(name: str, coordinate: Coordinate) -> str:
    return (
        coordinate.label
        if np.isnan(readers.to_number(coordinate.label))
        else f"{name}={coordinate.label}"
    )


def _layers(
    margins: Margins,
    places: list[Coordinate],
    members: list[int],
    label: str,
    number: int,
    options: MarginsplotOptions,
) -> tuple[Layer, Layer]:
    """One series: its intervals, and its estimates."""
    members = sorted(members, key=lambda position: places[position].value)
    x, found = (
        [places[position].value for position in members],
        margins.intervals[np.array(members)],
    )
    colour = PALETTE[number % len(PALETTE)]
    kind: Kind = options.recast or "connected"
    y, y2 = (0 * found.estimate, found.estimate) if kind == "bar" else (found.estimate, None)
    points = replace(
        plain_layer(kind, x, y, y2, colour, Text.literal(label)),
        bar_width=options.plotopts.barwidth or 0.7,
    )
    ranges = plain_layer(options.recastci or "rcap", x, found.lower, found.upper, colour)
    return (
        options.ciopts.band(replace(ranges, horizontal=options.horizontal), colour),
        options.plotopts.applied(replace(points, horizontal=options.horizontal)),
    )
