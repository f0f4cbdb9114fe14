"""The plot of margins: a line of estimates, with their intervals, for each series."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from metacli.analysis.postestimation.margins import Coordinate, Margins
from metacli.engine.bayes.mixtures import CredibleIntervals
from metacli.figures.builders.layers import plain_layer, series_layer
from metacli.figures.builders.looks import Look
from metacli.figures.kinds import Kind
from metacli.figures.model import PALETTE, Axis, Chart, Graph, Text, Tick
from metacli.figures.scales import with_minus
from metacli.syntax.readers import to_number

MOST_LABELLED = 12
"""With more values than this along the axis, it gets round numbers instead of a label for each."""


@dataclass(frozen=True, kw_only=True)
class MarginsPlotRequest:
    margins: Margins
    across: str
    """The dimension that goes along the axis. Each combination of the others is a series."""
    estimates: Kind = "connected"
    intervals: Kind | None = "rcap"
    horizontal: bool = False
    bar_width: float = 0.7
    estimate_look: Look = field(default_factory=Look)
    interval_look: Look = field(default_factory=Look)


def margins_plot(request: MarginsPlotRequest) -> Graph:
    margins = request.margins
    places = [each.get(request.across, Coordinate(1, "")) for each in margins.coordinates]
    intervals, estimates = [], []
    for number, (label, members) in enumerate(_series(request).items()):
        members.sort(key=lambda position: places[position].value)
        x = [places[position].value for position in members]
        found, colour = margins.intervals[np.array(members)], PALETTE[number % len(PALETTE)]
        if request.intervals:
            ranges = plain_layer(request.intervals, x, found.lower, found.upper, colour)
            ranges = replace(ranges, bar_width=request.bar_width)
            intervals.append(request.interval_look.band(ranges, colour))
        points = series_layer(request.estimates, x, found.estimate, colour, label)
        estimates.append(
            request.estimate_look.applied(replace(points, bar_width=request.bar_width))
        )
    layers = tuple(replace(each, horizontal=request.horizontal) for each in intervals + estimates)
    along = _axis(margins.axis_titles.get(request.across, ""), places)
    response = Axis(Text.literal(margins.response), grid=True)
    chart = Chart(layers, *((response, along) if request.horizontal else (along, response)))
    kind = "credible intervals" if isinstance(margins.intervals, CredibleIntervals) else "CIs"
    title = margins.title + (
        f" with {margins.intervals.level:g}% {kind}" if request.intervals else ""
    )
    return Graph(chart, title=Text.literal(title))


def _series(request: MarginsPlotRequest) -> dict[str, list[int]]:
    """The positions of the margins of each series, under its name in the legend."""
    series: dict[str, list[int]] = {}
    for position, each in enumerate(request.margins.coordinates):
        labels = (
            each[name].label if _is_named(each[name]) else f"{name}={each[name].label}"
            for name in request.margins.axis_titles
            if name != request.across and name in each
        )
        series.setdefault(", ".join(labels), []).append(position)
    return series


def _axis(title: str, places: list[Coordinate]) -> Axis:
    ticks = tuple(Tick(p.value, Text.literal(with_minus(p.label))) for p in dict.fromkeys(places))
    if not any(map(_is_named, places)):
        return Axis(Text.literal(title), ticks if len(ticks) <= MOST_LABELLED else None)
    values = [tick.value for tick in ticks]
    return Axis(Text.literal(title), ticks, include=(min(values) - 0.4, max(values) + 0.4))


def _is_named(coordinate: Coordinate) -> bool:
    """Whether its label is a name, such as a value label, and not a number."""
    return math.isnan(to_number(coordinate.label))
