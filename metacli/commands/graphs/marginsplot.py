"""marginsplot."""

from dataclasses import replace

import numpy as np

from metacli.commands.call import Call
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.graphs import publishing
from metacli.commands.graphs.added import AddedPlots
from metacli.commands.graphs.layers import plain_layer
from metacli.commands.graphs.looks import LookOptions
from metacli.commands.registry import command
from metacli.errors import Code, Error
from metacli.render.graphs.model import PALETTE, Axis, Chart, Graph, Kind, Layer, Text, Tick
from metacli.render.graphs.scales import with_minus
from metacli.render.margins import Coordinate, Margins
from metacli.syntax import readers
from metacli.syntax.options import flag, option

MOST_LABELLED = 12
ESTIMATES = readers.Keyword[Kind](
    "plot type", {"SCatter": "scatter", "line": "line", "CONnected": "connected", "bar": "bar"}
)
INTERVALS = readers.Keyword[Kind](
    "plot type", {"rcap": "rcap", "rspike": "rspike", "rarea": "rarea"}
)


class MarginsplotOptions(AddedPlots, LevelOption):
    decorative = " ".join(f"plot{n}opts ci{n}opts" for n in range(1, 9))
    xdimension = option("Xdimension", readers.text)
    noci = flag("noci")
    horizontal = flag("HORIZontal")
    recast = option("recast", ESTIMATES)
    recastci = option("recastci", INTERVALS)
    plotopts = option("PLOTOPts", LookOptions.parse, default=LookOptions())
    ciopts = option("CIOPts", LookOptions.parse, default=LookOptions())


@command("marginsplot", options=MarginsplotOptions, page="bubbleplot")
def marginsplot(call: Call[None], options: MarginsplotOptions) -> None:
    session, margins = call.session, call.session.margins
    if margins is None or margins.source is not session.estimates:
        raise Error("previous command was not margins", Code.NO_ESTIMATES)
    margins = replace(
        margins,
        intervals=replace(margins.intervals, level=options.level or margins.intervals.level),
    )
    across = options.xdimension or next(iter(margins.axis_titles), "")
    if options.xdimension and across not in margins.axis_titles:
        options.refuse(["xdimension"], f"must name one of: {' '.join(margins.axis_titles)}")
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
    points = replace(plain_layer(kind, x, y, y2, colour, Text.literal(label)), bar_width=0.7)
    ranges = plain_layer(options.recastci or "rcap", x, found.lower, found.upper, colour)
    return (
        options.ciopts.applied(replace(ranges, horizontal=options.horizontal)),
        options.plotopts.applied(replace(points, horizontal=options.horizontal)),
    )
