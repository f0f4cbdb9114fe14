"""twoway, and the plots that are commands of their own."""

from dataclasses import replace

import numpy as np

from metacli.arrays import Integers
from metacli.commands import arguments
from metacli.commands.call import Call
from metacli.commands.graphs import publishing
from metacli.commands.graphs.layers import title_of
from metacli.commands.graphs.options.page import ChartOptions
from metacli.commands.graphs.options.panels import BY, by_groups
from metacli.commands.graphs.overlays import reading
from metacli.commands.graphs.overlays.types import Plot
from metacli.commands.registry import Kind, Takes, Uses, command
from metacli.data import formats
from metacli.data.dataset import Variable
from metacli.errors import Code, Error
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
    labels = tuple(data.labels_of(variables[0]) if variables else {} for variables in (across, up))

    def panel(rows: Integers) -> Graph:
        layers = tuple(reading.layers_of(found, rows if options.by else None))
        chart = Chart(layers, _axis(across), replace(_axis(up), grid=True))
        return Graph(options.chart(chart, (labels[0], labels[1])))

    rows = np.arange(data.count)
    for plot in found[:1] if options.by and len(found) == 1 else ():
        rows = plot.complete(plot.variables())[0] if plot.variables() else rows
    graph = by_groups(data, rows, options.by, panel)
    if not any(layer.x for leaf in graph.leaves() if leaf.chart for layer in leaf.chart.layers):
        raise Error("no observations", Code.NO_OBSERVATIONS)
    publishing.publish(call.session, graph, options, [plot.options for plot in found])


def _on_axis(found: list[Plot], axis: int) -> list[Variable]:
    variables: dict[Variable, None] = {}
    for plot in found:
        every = plot.variables()
        variables |= dict.fromkeys(every[:-1] if axis != plot.options.horizontal else every[-1:])
    return list(variables)


def _axis(variables: list[Variable]) -> Axis:
    """It has a title only if one variable is on it."""
    if len(variables) != 1:
        return Axis()
    style = variables[0].format
    return Axis(
        Text.literal(title_of(variables[0])),
        format=style if formats.lenient(style).kind in "tf" else "",
    )
