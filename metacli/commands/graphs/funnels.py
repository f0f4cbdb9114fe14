"""The funnel plot, which meta funnelplot and meta trimfill draw."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from metacli.analysis.models import Choice
from metacli.arrays import Floats, Integers
from metacli.commands.graphs.addplot import AddedPlots
from metacli.commands.graphs.axes import numbers
from metacli.commands.graphs.layers import MarkerLabelOptions, plain_layer
from metacli.commands.graphs.style_options import LookOptions, WithOptions
from metacli.commands.meta.system_variables import SIZE
from metacli.data import names
from metacli.engine.distributions import critical_value
from metacli.engine.univariate.pooling import Sample
from metacli.errors import Code, Error
from metacli.figures.model import GREY, ORANGE, RED, Axis, Chart, Graph, Layer, Stroke, Text
from metacli.figures.tags import tagged
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import Options, flag, option
from metacli.syntax.span import Span


@dataclass(frozen=True)
class Metric:
    name: str
    title: str
    power: float
    """Of the standard error, or else of the study's size."""
    uses_size: bool = False


METRICS = readers.Keyword(
    "metric",
    {
        metric.name: metric
        for metric in (
            Metric("se", "Standard error", 1),
            Metric("invse", "Inverse standard error", -1),
            Metric("var", "Variance", 2),
            Metric("invvar", "Inverse variance", -2),
            Metric("n", "Sample size", 1, uses_size=True),
            Metric("invn", "Inverse sample size", -1, uses_size=True),
        )
    },
)
SHORT_METHODS = {
    "invvariance": "IV",
    "mhaenszel": "MH",
    "reml": "REML",
    "mle": "ML",
    "ebayes": "EB",
    "pmandel": "PM",
    "dlaird": "DL",
}
SHORT_METHODS |= {"sjonkman": "SJ", "hedges": "HE", "hschmidt": "HS"}


def _levels(span: Span) -> list[float]:
    levels = sorted(set(numbers(span)))
    if not 0 < len(levels) <= 8 or not all(1 <= level <= 50 and level % 1 == 0 for level in levels):
        raise Error("give up to 8 whole numbers from 1 to 50", place=span.place)
    return levels


class ContourOptions(Options):
    lower = flag("lower", excludes=["upper"])
    upper = flag("upper")
    lines = flag("lines")


class FunnelOptions(AddedPlots, MarkerLabelOptions):
    metric = option("METric", METRICS, default=METRICS.choices["se"])
    contours = option("CONTours", WithOptions(_levels, ContourOptions), excludes=["ciopts"])
    n = option("n", readers.integer(least=2, most=10_000), default=300)
    esopts = option("ESOPts", LookOptions.parse, default=LookOptions())
    ciopts = option("CIOPts", LookOptions.parse, default=LookOptions())


@dataclass(frozen=True)
class Funnel:
    session: Session
    options: FunnelOptions
    label: str
    choice: Choice
    level: float
    largest_se: float
    """In any panel."""

    def graph(
        self, rows: Integers, studies: Sample, theta: float, imputed: Sample | None = None
    ) -> Graph:
        options, metric = self.options, self.options.metric
        heights = self._heights(rows, studies)
        # The funnel's tip is at a standard error of 0, which an inverse scale cannot reach.
        smallest = 0 if metric.power > 0 else studies.variances.min() ** 0.5
        se = (
            np.linspace(smallest, self.largest_se, options.n)
            if metric.power > 0
            else np.geomspace(smallest, self.largest_se, options.n)
        )
        span = heights if metric.uses_size else se**metric.power
        title = "Studies" if imputed is None else "Observed studies"
        points = options.marked(
            plain_layer("scatter", studies.effects, heights, legend=Text.literal(title)),
            self.session.data,
            rows,
        )
        layers = [*([] if metric.uses_size else self._limits(theta, se, span)), points]
        legend = tagged(f"Estimated {{&theta}}{{sub:{SHORT_METHODS[self.choice.method.name]}}}")
        layers.append(
            options.esopts.applied(
                plain_layer("line", theta, [span.min(), span.max()], colour=RED, legend=legend)
            )
        )
        if imputed:
            mirrored = imputed.variances ** (metric.power / 2)
            layers.append(
                plain_layer(
                    "scatter",
                    imputed.effects,
                    mirrored,
                    colour=ORANGE,
                    legend=Text.literal("Imputed studies"),
                )
            )
        y = Axis(Text.literal(metric.title), reverse=(metric.power > 0) != metric.uses_size)
        chart = options.completed(
            self.session, Chart(tuple(layers), Axis(Text.literal(self.label)), y), rows
        )
        return Graph(
            chart,
            title=Text.literal(
                "Contour-enhanced funnel plot" if options.contours else "Funnel plot"
            ),
        )

    def _heights(self, rows: Integers, studies: Sample) -> Floats:
        metric, data = self.options.metric, self.session.data
        if not metric.uses_size:
            return studies.variances ** (metric.power / 2)
        self.options.refuse(["contours", "ciopts"], f"not allowed with metric({metric.name})")
        if SIZE not in data or not (names.numbers(data[SIZE])[rows] > 0).all():
            raise Error(
                f"metric({metric.name}) needs the size of every study",
                Code.INVALID_DATA,
                hint="Declare it with studysize().",
            )
        return data[SIZE].values[rows] ** metric.power

    def _limits(self, theta: float, se: Floats, heights: Floats) -> Sequence[Layer]:
        contours = self.options.contours
        if contours is None:
            reach = float(critical_value(self.level)) * se
            line = _outline(
                theta - reach, theta + reach, heights, Text.literal(f"Pseudo {self.level:g}% CI")
            )
            return [self.options.ciopts.applied(line)]
        levels, sides, layers = contours.value, contours.options, []
        one_sided: Callable[[float], float] = lambda p: 2 * p if sides.lower or sides.upper else p  # noqa: E731
        edge = float(critical_value(100 - levels[0])) * self.largest_se
        for number, level in enumerate(levels):
            reach = float(critical_value(100 - one_sided(level))) * se
            left, right = (
                -reach - (edge - reach) * sides.upper,
                reach + (edge - reach) * sides.lower,
            )
            if sides.lines:
                line = _outline(
                    left + np.where(sides.upper, np.nan, 0),
                    right + np.where(sides.lower, np.nan, 0),
                    heights,
                    tagged(f"{{it:p}} = {level:g}%"),
                )
                layers.append(
                    replace(
                        line,
                        stroke=Stroke(GREY, 0.9, ("solid", "dash", "dot", "dash_dot")[number % 4]),
                    )
                )
                continue
            is_last = number == len(levels) - 1
            text = (
                f"{{it:p}} > {level:g}%"
                if is_last
                else f"{level:g}% < {{it:p}} < {levels[number + 1]:g}%"
            )
            shade = (
                "#"
                + f"{round(160 + 78 * (number + 1 - (len(levels) > 1)) / max(len(levels) - 1, 1)):02x}"
                * 3
            )
            layers.append(
                replace(
                    plain_layer("rarea", heights, left, right, legend=tagged(text)),
                    horizontal=True,
                    fill=shade,
                )
            )
        return layers


def _outline(left: Floats, right: Floats, heights: Floats, legend: Text) -> Layer:
    """Up one side of the funnel and down the other."""
    line = plain_layer(
        "line", np.append(left[::-1], right), np.append(heights[::-1], heights), legend=legend
    )
    return replace(
        line, stroke=Stroke(GREY, 0.9), gap=len(left) if len(line.x) == 2 * len(left) else None
    )
