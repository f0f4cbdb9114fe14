"""The options of a graph that has axes: their titles, labels and scales, added lines and the legend."""

import math
from collections.abc import Sequence
from dataclasses import replace

from metacli.commands.graphs.options import vocabulary
from metacli.commands.graphs.options.base import GraphOptions, WithOptions, first_axis
from metacli.commands.graphs.options.legends import LegendOptions
from metacli.commands.graphs.options.looks import LineOptions
from metacli.commands.graphs.options.page import PageOptions
from metacli.commands.graphs.options.texts import AXIS_TITLE, PLACED_TEXTS, placed, titled
from metacli.commands.graphs.options.ticks import LABELS, MINOR_LABELS, TICKS, Ticker, numbers
from metacli.data.dataset import ValueLabel
from metacli.figures import scales
from metacli.figures.model import RED, Axis, Chart, Forest, Guide, Stroke, Text
from metacli.syntax.numlist import numlist
from metacli.syntax.options import Nested, flag, option, repeated, switch


class ScaleOptions(GraphOptions):
    takes = vocabulary.SCALE + vocabulary.WHICH_AXIS
    range = option("range", lambda span: tuple(v for v in numlist(span) if not math.isnan(v)))
    log = switch("log")
    reverse = switch("reverse")
    off = flag("off")
    on = flag("on")
    axis = option("axis", first_axis)


class AddedLineOptions(LineOptions):
    takes = vocabulary.ADDED_LINE + vocabulary.WHICH_AXIS
    axis = option("axis", first_axis)


ADDED_LINES = WithOptions(numbers, AddedLineOptions)


def guides(lines: Sequence[Nested[tuple[float, ...], AddedLineOptions]]) -> tuple[Guide, ...]:
    usual = Stroke(RED, 0.8)
    return tuple(Guide(v, line.options.look().stroke(usual)) for line in lines for v in line.value)


class AxesOptions(PageOptions):
    """These are what a forest plot draws too, though it has no y axis."""

    takes = vocabulary.X_AXIS + vocabulary.Y_AXIS + vocabulary.DATE_AXIS + vocabulary.ADDED
    xtitle = repeated("xtitle", AXIS_TITLE)
    xlabel = repeated("xlabel", LABELS)
    xmlabel = repeated("xmlabel", MINOR_LABELS)
    xtick = repeated("xtick", TICKS)
    xmtick = repeated("xmtick", TICKS)
    xscale = option("xscale", ScaleOptions.parse)
    xline = repeated("xline", ADDED_LINES)
    ytitle = repeated("ytitle", AXIS_TITLE)
    yline = repeated("yline", ADDED_LINES)
    texts = repeated("text", PLACED_TEXTS)

    def axis(
        self, letter: str, usual: Axis, values: list[float], labels: ValueLabel | None = None
    ) -> Axis:
        """The x or y axis. `values` are those drawn, and `labels` the value label of their variable."""
        title, label, mlabel, tick, mtick, line = (
            self.values.get(letter + name, ())
            for name in ("title", "label", "mlabel", "tick", "mtick", "line")
        )
        scale: ScaleOptions = self.values.get(f"{letter}scale") or ScaleOptions()
        shown = scale.last_of("on", "off")
        axis = replace(
            usual,
            title=titled(title, usual.title),
            include=usual.include + (scale.range or ()),
            guides=usual.guides + guides(line),
            log=usual.log if scale.log is None else scale.log,
            reverse=usual.reverse if scale.reverse is None else scale.reverse,
            visible=usual.visible if shown is None else shown == "on",
        )
        ticker = Ticker(values, labels or {})
        axis = ticker.with_labels(axis, label)
        for chosen, minor in ((tick, False), (mlabel, True), (mtick, True)):
            axis = ticker.with_added(axis, chosen, minor=minor)
        # An axis that cannot be drawn is refused now, and not when the graph is exported.
        scales.scale(axis, values)
        return axis

    def forest(self, forest: Forest) -> Forest:
        """The forest plot with its axis, and with the added text and lines."""
        return replace(
            forest,
            x=self.axis("x", forest.x, forest.values()),
            labels=placed(self.texts),
            levels=guides(self.yline),
            y_title=titled(self.ytitle, Text()),
        )


class ChartOptions(AxesOptions):
    ylabel = repeated("ylabel", LABELS)
    ymlabel = repeated("ymlabel", MINOR_LABELS)
    ytick = repeated("ytick", TICKS)
    ymtick = repeated("ymtick", TICKS)
    yscale = option("yscale", ScaleOptions.parse)
    legend = option("legend", LegendOptions.parse)

    def chart(self, chart: Chart, labels: tuple[ValueLabel, ValueLabel] = ({}, {})) -> Chart:
        """The chart with its axes, added text and legend. `labels` are those of x and of y."""
        chart = replace(chart, labels=chart.labels + placed(self.texts))
        return replace(
            chart,
            x=self.axis("x", chart.x, chart.values(0), labels[0]),
            y=self.axis("y", chart.y, chart.values(1), labels[1]),
            legend=(self.legend or LegendOptions()).legend(chart),
        )
