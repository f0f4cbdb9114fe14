"""Graphs in characters, to the width of a terminal."""

from collections.abc import Iterator

from metacli.figures.model import Graph
from metacli.figures.terminal.cells import fitted, plain
from metacli.figures.terminal.charts import ChartText
from metacli.figures.terminal.forests import ForestText
from metacli.render.text import Faint, Line, Result

WIDEST_CHART = 110


def lines(graph: Graph, width: int) -> Iterator[Line]:
    left, top, right, bottom = graph.side_titles()
    yield ""
    yield from (
        Result(fitted(plain(title), width).rstrip())
        for title in (graph.title, graph.subtitle, *top, *left, *right)
        if title
    )
    if graph.forest:
        yield from ForestText(graph.forest, width).lines()
    elif graph.chart:
        yield from ChartText(graph.chart, min(width, WIDEST_CHART)).lines()
    for panel in graph.panels:
        yield from lines(panel, width)
    if graph.shared_legend:
        yield from ChartText(graph.shared_legend, min(width, WIDEST_CHART)).legend()
    yield from (
        Faint(fitted(plain(note), width).rstrip())
        for note in (*reversed(bottom), graph.note, graph.caption)
        if note
    )
