"""twoway, and the plots that are commands of their own."""

from dataclasses import replace
from typing import Any

import numpy as np

from metacli.arrays import Integers
from metacli.commands import arguments
from metacli.commands.call import Call
from metacli.commands.graphs import publishing
from metacli.commands.graphs.options.axes import ChartOptions
from metacli.commands.graphs.options.panels import BY, by_groups
from metacli.commands.graphs.overlays import reading
from metacli.commands.graphs.overlays.plot import Plot
from metacli.commands.registry import Kind, Takes, Uses, command
from metacli.data import formats
from metacli.data.dataset import Variable
from metacli.errors import Code, Error
from metacli.figures.builders.layers import title_of
from metacli.figures.model import Axis, Chart, Graph, Text
from metacli.syntax import readers, shape
from metacli.syntax.options import option
from metacli.syntax.span import Span


class TwowayOptions(ChartOptions):
    by = option("by", BY)


@command(
    "TWoway",
    "GRaph TWoway",
    body=readers.verbatim,
    takes=Takes.RAW,
    kind=Kind.DRAWING,
    uses=Uses.DATA,
    graph_options=arguments.of_plots,
)
def twoway(call: Call[Span]) -> None:
    _draw(call, call.body)


@command(
    "SCATter",
    "sc",
    "line",
    body=readers.verbatim,
    takes=Takes.RAW,
    page="twoway",
    kind=Kind.DRAWING,
    uses=Uses.DATA,
    graph_options=arguments.of_plots,
)
def scatter(call: Call[Span]) -> None:
    word = shape.head(Span(call.typed))[0].text
    _draw(call, Span(f"{word} {call.body}", max(call.body.start - len(word) - 1, 0)))


def _draw(call: Call[Span], typed: Span) -> None:
    data = call.data
    found, general = reading.parse(call.session, typed, TwowayOptions)
    options = TwowayOptions(general)
    across, up = _on_axis(found, 0), _on_axis(found, 1)
    x_labels, y_labels = (data.labels_of(each[0]) if each else {} for each in (across, up))
    x, y = _axis(found, 0), replace(_axis(found, 1), grid=True)

    def panel(rows: Integers) -> Graph:
        layers = tuple(reading.layers_of(found, rows if options.by else None))
        return Graph(options.chart(Chart(layers, x, y), (x_labels, y_labels)))

    rows = np.arange(data.count)
    if options.by and len(found) == 1 and found[0].variables():
        rows = np.sort(found[0].series(found[0].variables()).rows)
    graph = by_groups(data, rows, options.by, panel)
    if not any(layer.x for leaf in graph.leaves() if leaf.chart for layer in leaf.chart.layers):
        raise Error("no observations", Code.NO_OBSERVATIONS)
    publishing.publish(call.session, graph, options, [plot.options for plot in found])


def _on_axis(plots: list[Plot[Any]], axis: int) -> list[Variable]:
    return list(dict.fromkeys(variable for plot in plots for variable in plot.on_axis(axis)))


def _axis(plots: list[Plot[Any]], axis: int) -> Axis:
    """An axis has a title only if it shows one variable, or the heights of distributions alone."""
    variables = _on_axis(plots, axis)
    heights = {
        plot.kind.height(plot.options)
        for plot in plots
        if plot.kind.height and axis != plot.options.horizontal
    }
    if len(variables) + len(heights) != 1:
        return Axis()
    if heights:
        return Axis(Text.literal(heights.pop()))
    style = variables[0].format
    is_fixed = formats.lenient(style).kind in "tf"
    return Axis(Text.literal(title_of(variables[0])), format=style if is_fixed else "")
