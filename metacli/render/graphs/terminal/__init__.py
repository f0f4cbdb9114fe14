"""Graphs in characters, to the width of a terminal."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

import numpy as np
from rich.cells import cell_len, set_cell_size

from metacli.render.graphs import scales
from metacli.render.graphs.model import Chart, Effect, Forest, Graph, Layer, Row, Text
from metacli.render.graphs.scales import Scale
from metacli.render.graphs.terminal.cells import GLYPHS, SHIFTED, axis_lines, fitted, joined, plain
from metacli.render.graphs.terminal.charts import ChartText
from metacli.render.graphs.terminal.forests import NARROWEST_PLOT, WIDEST_PLOT, ForestText
from metacli.render.text import Accent, Faint, Line, Mark, Result

WIDEST_CHART = 110


def lines(graph: Graph, width: int) -> Iterator[Line]:
    yield ""
    yield from (
        Result(fitted(plain(title), width).rstrip())
        for title in (graph.title, graph.subtitle)
        if title
    )
    if graph.forest:
        yield from ForestText(graph.forest, width).lines()
    elif graph.chart:
        yield from ChartText(graph.chart, min(width, WIDEST_CHART)).lines()
    for panel in graph.panels:
        yield from lines(panel, width)
    yield from (
        Faint(fitted(plain(note), width).rstrip()) for note in (graph.note, graph.caption) if note
    )
