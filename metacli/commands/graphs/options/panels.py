"""Several graphs on one page: by() and graph combine."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from metacli.arrays import Integers
from metacli.commands.graphs.options.legends import LegendOptions
from metacli.commands.graphs.options.looks import WithOptions
from metacli.commands.graphs.options.page import PageOptions
from metacli.data import groups, missing, names
from metacli.data.dataset import Dataset
from metacli.figures.builders.panels import Grid, check_count, combined
from metacli.figures.model import Graph, Legend, Text
from metacli.syntax import readers
from metacli.syntax.options import Nested, flag, option
from metacli.syntax.varlist import Varlist, varlist


class GridOptions(PageOptions):
    rows = option("Rows", readers.integer(least=1))
    cols = option("COLs Cols", readers.integer(least=1))

    def grid(self, panels: Sequence[Graph], *, common_x: bool, common_y: bool) -> Graph:
        layout = Grid(rows=self.rows, columns=self.cols, common_x=common_x, common_y=common_y)
        return combined(panels, layout)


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
