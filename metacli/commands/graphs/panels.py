"""Several graphs on one page: by() and graph combine."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from metacli.arrays import Integers
from metacli.commands.graphs.decoration import PageOptions
from metacli.commands.graphs.legends import LegendOptions
from metacli.commands.graphs.style_options import WithOptions
from metacli.data import groups, missing, names
from metacli.data.dataset import Dataset
from metacli.errors import Code, Error
from metacli.figures.model import Graph, Legend, Text
from metacli.syntax import readers
from metacli.syntax.options import Nested, flag, option
from metacli.syntax.varlist import Varlist, varlist

MOST_PANELS = 100


class GridOptions(PageOptions):
    rows = option("Rows", readers.integer(least=1))
    cols = option("COLs Cols", readers.integer(least=1))

    def grid(self, panels: Sequence[Graph], *, common_x: bool, common_y: bool) -> Graph:
        check_count(sum(map(_size, panels)))
        columns = self.cols or math.ceil(
            len(panels) / self.rows if self.rows else math.sqrt(len(panels))
        )
        graph = Graph(panels=tuple(panels), columns=columns)
        for axis in (axis for axis, is_common in enumerate((common_x, common_y)) if is_common):
            values = [value for leaf in graph.leaves() for value in _reach(leaf, axis)]
            graph = _widened(graph, axis, (min(values), max(values)) if values else ())
        return graph


class ByOptions(GridOptions):
    decorative = "compact IXaxes IYaxes"
    total = flag("Total")
    missing = flag("MISSing")
    rescale = flag("REScale")
    xrescale = flag("XRescale")
    yrescale = flag("YRescale")
    legend = option("LEGend", LegendOptions.parse)


BY = WithOptions(varlist, ByOptions)


def by_groups(
    data: Dataset,
    rows: Integers,
    by: Nested[Varlist, ByOptions] | None,
    draw: Callable[[Integers], Graph],
) -> Graph:
    """A panel for each group of the rows; without by(), just the one graph."""
    if by is None:
        return draw(rows)
    keys, options = names.required(data, by.value), by.options
    kept = rows[
        ~np.any([missing.is_missing(key.values[rows]) for key in keys], axis=0) | options.missing
    ]
    parts = [
        kept[part]
        for part in groups.members(groups.group_codes([k.values[kept] for k in keys], len(kept)))
    ]
    check_count(len(parts))
    titles = [", ".join(data.shown(key, key.values[part[:1]])[0] for key in keys) for part in parts]
    if options.total:
        parts, titles = [*parts, kept], [*titles, "Total"]
    drawn = list(map(draw, parts))
    panels = [
        replace(graph, title=Text(), note=Text(), subtitle=Text.literal(t))
        for graph, t in zip(drawn, titles, strict=True)
    ]
    if options.legend:
        panels = [
            replace(
                p,
                chart=p.chart
                and replace(p.chart, legend=options.legend.legend(p.chart) or Legend()),
            )
            for p in panels
        ]
    free_x, free_y = options.rescale or options.xrescale, options.rescale or options.yrescale
    graph = options.grid(panels, common_x=not free_x, common_y=not free_y)
    note = Text.literal(f"Graphs by {' and '.join(key.label or key.name for key in keys)}")
    return options.page(replace(graph, title=drawn[0].title, note=note))


def check_count(count: int) -> None:
    if not count:
        raise Error("no observations", Code.NO_OBSERVATIONS)
    if count > MOST_PANELS:
        raise Error(
            f"a graph may have at most {MOST_PANELS} panels, not {count:,}", Code.INVALID_REQUEST
        )


def _size(graph: Graph) -> int:
    return 1 + sum(map(_size, graph.panels))


def _reach(graph: Graph, axis: int) -> list[float]:
    if graph.chart:
        return [*graph.chart.values(axis), *(graph.chart.x, graph.chart.y)[axis].include]
    return graph.forest.values() if graph.forest and not axis else []


def _widened(graph: Graph, axis: int, ends: tuple[float, ...]) -> Graph:
    chart, forest = graph.chart, graph.forest
    if chart:
        chart = (
            replace(chart, y=replace(chart.y, include=ends))
            if axis
            else replace(chart, x=replace(chart.x, include=ends))
        )
    if forest and not axis:
        forest = replace(forest, x=replace(forest.x, include=ends))
    return replace(
        graph,
        chart=chart,
        forest=forest,
        panels=tuple(_widened(p, axis, ends) for p in graph.panels),
    )
