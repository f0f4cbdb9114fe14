"""Graphs in characters, to the width of a terminal."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from rich.cells import cell_len

from metacli.figures.model import Graph
from metacli.figures.terminal.cells import fitted, plain
from metacli.figures.terminal.charts import ChartText
from metacli.figures.terminal.diagrams import DiagramText
from metacli.figures.terminal.forests import ForestText
from metacli.render.text import Faint, Line, Result, parts

WIDEST_CHART = 110
SMALL_PANEL = 200
"""Charts that are no wider than so many points stand side by side, as they do on paper."""
NARROWEST_PANEL, WIDEST_PANEL = 36, 50


def lines(graph: Graph, width: int) -> Iterator[Line]:
    left, top, right, bottom = graph.side_titles()
    yield ""
    yield from (
        Result(fitted(plain(title).lstrip(), width).rstrip())
        for title in (graph.title, graph.subtitle, *top, *left, *right)
        if title
    )
    if graph.forest:
        yield from ForestText(graph.forest, width).lines()
    elif graph.chart:
        yield from ChartText(graph.chart, min(width, WIDEST_CHART)).lines()
    elif graph.diagram:
        yield from DiagramText(graph.diagram, min(width, WIDEST_CHART)).lines()
    if graph.panels and all(map(_is_small, graph.panels)):
        yield from _side_by_side(graph.panels, min(graph.columns, width // NARROWEST_PANEL), width)
    else:
        yield from (line for panel in graph.panels for line in lines(panel, width))
    if graph.shared_legend:
        yield from ChartText(graph.shared_legend, min(width, WIDEST_CHART)).legend()
    yield from (
        Faint(fitted(plain(note), width).rstrip())
        for note in (*reversed(bottom), graph.note, graph.caption)
        if note
    )


def _is_small(panel: Graph) -> bool:
    return bool(panel.chart and panel.width and panel.width <= SMALL_PANEL)


def _side_by_side(panels: Sequence[Graph], columns: int, width: int) -> Iterator[Line]:
    columns = max(columns, 1)
    room = min(width // columns, WIDEST_PANEL)
    for start in range(0, len(panels), columns):
        drawn = [lines(panel, room - 2) for panel in panels[start : start + columns]]
        for *firsts, last in zip_longest(*drawn, fillvalue=""):
            padded = ((*parts(each), " " * (room - cell_len("".join(each)))) for each in firsts)
            yield (*(piece for each in padded for piece in each), *parts(last))
