"""addplot(), with which a command's own graph takes further plots."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from metacli.arrays import Integers
from metacli.commands.graphs.options.axes import ChartOptions
from metacli.commands.graphs.options.base import GraphOptions
from metacli.commands.graphs.options.words import group
from metacli.commands.graphs.overlays import reading
from metacli.figures.model import Graph
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import option
from metacli.syntax.shape import TypedOption


class InnerOptions(ChartOptions):
    """These are the options of the whole graph that stand inside addplot()."""

    takes = group("below NORESCALing")


class AddedPlots(ChartOptions):
    addplot = option("addplot", readers.verbatim)

    def __init__(self, typed: Iterable[TypedOption] = ()) -> None:
        self.of_added: list[GraphOptions] = []
        super().__init__(typed)

    def finished(self, session: Session, graph: Graph, rows: Integers | None = None) -> Graph:
        """A builder's graph with the added plots, axes and legend. `rows` are those of its panel."""
        assert graph.chart
        if not self.addplot:
            return replace(graph, chart=self.chart(graph.chart))
        found, general = reading.parse(session, self.addplot, InnerOptions)
        inner = InnerOptions(general)
        inner.refuse(["name", "saving", "nodraw"], "belongs outside addplot()")
        self.of_added = [inner, *(plot.options for plot in found)]
        layers = reading.layers_of(found, rows if "by" in self.typed else None, first=2)
        chart = self.chart(replace(graph.chart, layers=(*graph.chart.layers, *layers)))
        legend = inner.legend.legend(chart) if inner.legend else chart.legend
        return inner.page(replace(graph, chart=replace(inner.chart(chart), legend=legend)))

    def not_drawn(self) -> Iterator[str]:
        yield from super().not_drawn()
        for options in self.of_added:
            yield from options.not_drawn()
