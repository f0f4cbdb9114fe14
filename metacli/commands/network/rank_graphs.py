"""The graph options of network rank and sucra, which draw a panel for each treatment."""

from dataclasses import replace

from metacli.commands.graphs.options.axes import ChartOptions
from metacli.commands.graphs.options.base import GraphOptions
from metacli.commands.graphs.options.looks import LookOptions
from metacli.commands.graphs.options.panels import GridOptions
from metacli.errors import Error
from metacli.figures.builders import panels
from metacli.figures.builders.ranks import RankPlotRequest, rank_panels
from metacli.figures.model import Graph, Text


class RankGraphOptions(ChartOptions, GridOptions, LookOptions):
    def graph(self, request: RankPlotRequest) -> Graph:
        looks = [self.look(index) for index in range(len(request.rankings))]
        drawn = [
            replace(each, chart=each.chart and self.chart(each.chart))
            for each in rank_panels(replace(request, looks=looks))
        ]
        graph = self.grid(drawn, common_x=False, common_y=False)
        clock = self.legend.position if self.legend else 6
        return replace(
            panels.with_shared_legend(graph, drawn[0], clock=clock, inside=False),
            bottom_title=Text() if self.xtitle else Text.literal("Rank (1 is the best)"),
            left_title=Text() if self.ytitle else Text.literal(request.y_title),
        )


def refuse_graph_options(options: GraphOptions, reason: str) -> None:
    for typed in options.every:
        word = options.meaning(typed)
        if word and not word.is_strict:
            raise Error(f"option {typed.whole} {reason}", place=typed.whole.place)
