"""Several graphs on one page, in a grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from metacli.errors import Code, Error
from metacli.figures.model import Graph, Numbers

MOST_PANELS = 100


@dataclass(frozen=True, kw_only=True)
class Grid:
    """How panels are laid out. Without a number of rows or columns, the grid is about square."""

    rows: int | None = None
    columns: int | None = None
    common_x: bool = False
    """Whether the x axes of all panels have the same range."""
    common_y: bool = False


def combined(panels: Sequence[Graph], grid: Grid) -> Graph:
    check_count(sum(map(_size, panels)))
    columns = grid.columns or math.ceil(
        len(panels) / grid.rows if grid.rows else math.sqrt(len(panels))
    )
    graph = Graph(panels=tuple(panels), columns=columns)
    for axis, is_common in enumerate((grid.common_x, grid.common_y)):
        if is_common:
            values = [value for leaf in graph.leaves() for value in _reach(leaf, axis)]
            graph = _widened(graph, axis, (min(values), max(values)) if values else ())
    return graph


def check_count(count: int) -> None:
    """Refuse a graph that would have no panels, or too many."""
    if not count:
        raise Error("no observations", Code.NO_OBSERVATIONS)
    if count > MOST_PANELS:
        message = f"a graph may have at most {MOST_PANELS} panels, not {count:,}"
        raise Error(message, Code.INVALID_REQUEST)


def _size(graph: Graph) -> int:
    return 1 + sum(map(_size, graph.panels))


def _reach(graph: Graph, axis: int) -> list[float]:
    """The values that one panel's x axis (0) or y axis (1) must reach."""
    if graph.chart:
        return [*graph.chart.values(axis), *(graph.chart.x, graph.chart.y)[axis].include]
    return graph.forest.values() if graph.forest and not axis else []


def _widened(graph: Graph, axis: int, ends: Numbers) -> Graph:
    """The graph with this axis of every panel reaching to these ends."""
    chart, forest = graph.chart, graph.forest
    if chart and axis:
        chart = replace(chart, y=replace(chart.y, include=ends))
    elif chart:
        chart = replace(chart, x=replace(chart.x, include=ends))
    if forest and not axis:
        forest = replace(forest, x=replace(forest.x, include=ends))
    panels = tuple(_widened(panel, axis, ends) for panel in graph.panels)
    return replace(graph, chart=chart, forest=forest, panels=panels)
