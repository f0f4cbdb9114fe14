"""addplot(), and what the graphs of a meta-analysis have in common."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from metacli.arrays import Integers
from metacli.commands.graphs.options.looks import Cosmetic
from metacli.commands.graphs.options.page import ChartOptions
from metacli.commands.graphs.overlays import reading
from metacli.data.expressions.scope import Stored
from metacli.figures.model import Chart, Graph
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import option
from metacli.syntax.shape import TypedOption


class AddedPlots(ChartOptions):
    addplot = option("addplot", readers.verbatim)

    def __init__(self, typed: Sequence[TypedOption] = ()) -> None:
        self.of_added: list[Cosmetic] = []
        super().__init__(typed)

    def completed(self, session: Session, chart: Chart, rows: Integers | None = None) -> Chart:
        """With the added plots, and all the options of a chart. `rows` restrict them in a panel of by()."""
        if self.addplot is None:
            return self.chart(chart)
        found, general = reading.parse(session, self.addplot, ChartOptions)
        inner = ChartOptions(general)
        inner.refuse(
            ["name", "saving", "title", "subtitle", "note", "caption", "b1title", "l1title"],
            "belongs outside addplot()",
        )
        self.of_added = [inner, *(plot.options for plot in found)]
        layers = reading.layers_of(found, rows if "by" in self.typed else None, first=2)
        chart = self.chart(replace(chart, layers=(*chart.layers, *layers)))
        return replace(
            inner.chart(chart), legend=inner.legend.legend(chart) if inner.legend else chart.legend
        )

    def finished(self, session: Session, graph: Graph, rows: Integers | None = None) -> Graph:
        """A builder's graph, with its chart completed."""
        return replace(graph, chart=graph.chart and self.completed(session, graph.chart, rows))

    def not_drawn(self) -> Iterator[str]:
        yield from super().not_drawn()
        for options in self.of_added:
            yield from options.not_drawn()


def extremes(graph: Graph) -> dict[str, Stored]:
    """r(xmin) and its kin."""
    found: dict[str, Stored] = {}
    for axis, letter in enumerate("xy"):
        values = [
            value for leaf in graph.leaves() if leaf.chart for value in leaf.chart.values(axis)
        ]
        found |= {f"{letter}min": min(values), f"{letter}max": max(values)}
    return found
