"""Several graphs on one page: by() and graph combine."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from metacli.arrays import Integers
from metacli.commands.graphs.options import vocabulary
from metacli.commands.graphs.options.base import WithOptions
from metacli.commands.graphs.options.legends import LegendOptions
from metacli.commands.graphs.options.page import PageOptions
from metacli.data import groups, missing, names
from metacli.data.dataset import Dataset
from metacli.errors import Error
from metacli.figures.builders.panels import Grid, check_count, combined
from metacli.figures.model import Graph, Text
from metacli.syntax import readers
from metacli.syntax.numlist import numlist
from metacli.syntax.options import Nested, flag, option, switch
from metacli.syntax.span import Span
from metacli.syntax.varlist import Varlist, varlist


def _holes(span: Span) -> list[int]:
    """Read the cells that stay empty, and count them from 0."""
    cells = numlist(span)
    if not all(cell >= 1 and cell % 1 == 0 for cell in cells):
        raise Error("give the numbers of cells, from 1", place=span.place)
    return [int(cell) - 1 for cell in cells]


class GridOptions(PageOptions):
    takes = vocabulary.GRID
    rows = option("rows", readers.integer(least=1))
    cols = option("cols", readers.integer(least=1))
    colfirst = flag("colfirst")
    holes = option("holes", _holes)

    def grid(self, panels: Sequence[Graph], *, common_x: bool, common_y: bool) -> Graph:
        layout = Grid(
            rows=self.rows,
            columns=self.cols,
            holes=self.holes or (),
            columns_first=self.colfirst,
            common_x=common_x,
            common_y=common_y,
        )
        return combined(panels, layout)


class ByOptions(GridOptions):
    takes = vocabulary.BY
    total = flag("total")
    missing = flag("missing")
    rescale = switch("rescale")
    xrescale = switch("xrescale")
    yrescale = switch("yrescale")
    legend = option("legend", LegendOptions.parse)


BY = WithOptions(varlist, ByOptions)


def parts_of(data: Dataset, rows: Integers, by: Nested[Varlist, ByOptions]) -> list[Integers]:
    """The rows of each group. Those with a missing key are left out, unless they were asked for."""
    keys = [key.values for key in names.required(data, by.value)]
    lacks_key = np.any([missing.is_missing(key[rows]) for key in keys], axis=0)
    kept = rows[~lacks_key | by.options.missing]
    codes = groups.group_codes([key[kept] for key in keys], len(kept))
    return [kept[part] for part in groups.members(codes)]


def by_groups(
    data: Dataset,
    rows: Integers,
    by: Nested[Varlist, ByOptions] | None,
    draw: Callable[[Integers], Graph],
) -> Graph:
    """Draw a panel for each group of the rows; or, without by(), just the one graph."""
    if by is None:
        return draw(rows)
    keys, options = names.required(data, by.value), by.options
    options.refuse(["name", "saving", "nodraw"], "belongs outside by()")
    parts = parts_of(data, rows, by)
    check_count(len(parts))
    titles = [", ".join(data.shown(key, key.values[part[:1]])[0] for key in keys) for part in parts]
    if options.total:
        parts, titles = [*parts, np.sort(np.concatenate(parts))], [*titles, "Total"]
    drawn = list(map(draw, parts))
    panels = [
        replace(graph, title=Text(), note=Text(), subtitle=Text.literal(t))
        for graph, t in zip(drawn, titles, strict=True)
    ]
    if options.legend:
        panels = [
            replace(
                p,
                chart=p.chart and replace(p.chart, legend=options.legend.legend(p.chart)),
            )
            for p in panels
        ]
    free_x, free_y = (
        options.rescale if own is None else own for own in (options.xrescale, options.yrescale)
    )
    graph = options.grid(panels, common_x=not free_x, common_y=not free_y)
    note = Text.literal(f"Graphs by {' and '.join(key.label or key.name for key in keys)}")
    return options.page(replace(graph, title=drawn[0].title, note=note))
