"""Several graphs on one page, in a grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from metacli.errors import Code, Error
from metacli.figures.model import Chart, Graph, Legend, Numbers

MOST_PANELS = 100


@dataclass(frozen=True, kw_only=True)
class Grid:
    """How panels are laid out. Without a number of rows or columns, the grid is about square."""

    rows: int | None = None
    columns: int | None = None
    holes: Sequence[int] = ()
    """The cells that stay empty, counted along the rows from 0."""
    columns_first: bool = False
    """Whether the panels go down each column in turn, and not along each row."""
    common_x: bool = False
    """Whether the x axes of all panels have the same range."""
    common_y: bool = False


def combined(panels: Sequence[Graph], grid: Grid) -> Graph:
    check_count(sum(map(_size, panels)))
    graph = _arranged(panels, grid)
    for axis, is_common in enumerate((grid.common_x, grid.common_y)):
        if is_common:
            values = [value for leaf in graph.leaves() for value in _reach(leaf, axis)]
            graph = _widened(graph, axis, (min(values), max(values)) if values else ())
    return graph


def _arranged(panels: Sequence[Graph], grid: Grid) -> Graph:
    count = len(panels)
    for hole in sorted(set(grid.holes)):
        count += hole <= count
    columns = grid.columns or math.ceil(count / grid.rows if grid.rows else math.sqrt(count))
    rows, columns = math.ceil(count / columns), min(columns, count)
    cells = [cell for cell in range(rows * columns) if cell >= count or cell not in grid.holes]
    if grid.columns_first:
        cells.sort(key=lambda cell: cell % columns)
    placed = dict(zip(cells, panels, strict=False))
    holes = tuple(cell for cell in range(max(placed)) if cell not in placed)
    return Graph(panels=tuple(placed[c] for c in sorted(placed)), columns=columns, holes=holes)


def with_shared_legend(graph: Graph, source: Graph, *, clock: int, inside: bool) -> Graph:
    """The panels without their own legends, and with that of `source` at this hour beside them."""
    charts = [
        source.shared_legend,
        *(leaf.diagram.key if leaf.diagram else leaf.chart for leaf in source.leaves()),
    ]
    shared = next((chart for chart in charts if chart and chart.legend.keys), None)
    if shared:
        shared = replace(shared, legend=replace(shared.legend, clock=clock, inside=inside))
    return replace(_without_legends(graph), shared_legend=shared)


def _without_legends(graph: Graph) -> Graph:
    chart = graph.chart and replace(graph.chart, legend=Legend())
    panels = tuple(map(_without_legends, graph.panels))
    diagram = graph.diagram and replace(graph.diagram, key=Chart(()))
    return replace(graph, chart=chart, diagram=diagram, panels=panels, shared_legend=None)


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
