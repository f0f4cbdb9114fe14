"""The probabilities of the ranks, in a panel for each treatment."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from metacli.engine.inference.ranking import Ranking
from metacli.figures.builders.layers import series_layer
from metacli.figures.builders.looks import Look
from metacli.figures.model import PALETTE, Axis, Chart, Graph, Layer, Run, Text
from metacli.figures.scales import labelled

PANEL = 200.0, 150.0
MOST_LABELS, TITLE_LENGTH = 8, 38


@dataclass(frozen=True, kw_only=True)
class RankPlotRequest:
    names: Sequence[str]
    rankings: Sequence[Ranking]
    """Each is drawn in every panel."""
    titles: Sequence[str] = ("",)
    """The words for each ranking in the legend."""
    looks: Sequence[Look] = ()
    is_cumulative: bool = False
    has_bars: bool = False

    @property
    def y_title(self) -> str:
        return "Cumulative probability" if self.is_cumulative else "Probability"


def rank_panels(request: RankPlotRequest) -> list[Graph]:
    size = len(request.names)
    step = next(step for step in (1, 2, 5, 10, 25, 50, math.inf) if size <= step * MOST_LABELS)
    ranks = [rank for rank in range(1, size + 1) if rank == 1 or not rank % step]
    ranks = list(range(1, size + 1, 2)) if step == 2 else ranks
    x = Axis(ticks=labelled(ranks, ""))
    y = Axis(ticks=labelled([0, 0.25, 0.5, 0.75, 1], ""), grid=True)
    titles = [textwrap.wrap(name, TITLE_LENGTH) for name in request.names]
    # Blank lines above the shorter titles keep all the plots of one size.
    most, blank = max(map(len, titles)), ((Run(" "),),)
    return [
        Graph(
            Chart(tuple(_layer(request, i, column) for i in range(len(request.rankings))), x, y),
            subtitle=Text(blank * (most - len(title)) + Text.literal(*title).lines),
            width=PANEL[0],
            height=PANEL[1],
        )
        for column, title in enumerate(titles)
    ]


def _layer(request: RankPlotRequest, index: int, column: int) -> Layer:
    ranking = request.rankings[index]
    values = (ranking.cumulative if request.is_cumulative else ranking.probabilities)[:, column]
    layer = series_layer(
        "bar" if request.has_bars else "line",
        np.arange(1, len(values) + 1),
        values,
        PALETTE[index],
        request.titles[index],
    )
    stroke = replace(layer.stroke, pattern="dash" if index else "solid")
    layer = replace(layer, bar_width=0.8, stroke=stroke)
    return request.looks[index].applied(layer) if request.looks else layer
