"""The funnel plot, which shows each study's effect against its precision."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from metacli.analysis.models import Method
from metacli.arrays import Floats
from metacli.engine.distributions import critical_value
from metacli.engine.univariate.pooling import Sample
from metacli.figures.builders.layers import BAND, plain_layer
from metacli.figures.builders.looks import Look, Points
from metacli.figures.model import (
    GREY,
    ORANGE,
    RED,
    Axis,
    Chart,
    Colour,
    Graph,
    Layer,
    Pattern,
    Stroke,
    Text,
)
from metacli.figures.tags import tagged

_INITIALS = {
    "invvariance": "IV",
    "mhaenszel": "MH",
    "reml": "REML",
    "mle": "ML",
    "ebayes": "EB",
    "pmandel": "PM",
    "dlaird": "DL",
    "sjonkman": "SJ",
    "hedges": "HE",
    "hschmidt": "HS",
}
_PATTERNS: tuple[Pattern, ...] = ("solid", "dash", "dot", "dash_dot")
_DARKEST, _LIGHTEST = 160, 238
"""The greys of the outermost and the innermost contour."""


def estimate_legend(method: Method) -> Text:
    """The legend's name for the line of the effect that this method pooled."""
    return tagged(f"Estimated {{&theta}}{{sub:{_INITIALS[method.name]}}}")


@dataclass(frozen=True)
class Metric:
    """What the y axis shows: a power of the standard error, or else of the study's size."""

    name: str
    title: str
    power: float
    uses_size: bool = False


STANDARD_ERROR = Metric("se", "Standard error", 1)
METRICS = (
    STANDARD_ERROR,
    Metric("invse", "Inverse standard error", -1),
    Metric("var", "Variance", 2),
    Metric("invvar", "Inverse variance", -2),
    Metric("n", "Sample size", 1, uses_size=True),
    Metric("invn", "Inverse sample size", -1, uses_size=True),
)


@dataclass(frozen=True)
class ConfidenceLimits:
    """The funnel around the pooled effect, in which most studies lie if they share that effect."""

    level: float = 95
    look: Look = field(default_factory=Look)


@dataclass(frozen=True, kw_only=True)
class Contours:
    """Regions around no effect, by the p-value that a study within them has."""

    levels: tuple[float, ...]
    """The p-values that part the regions, in percent and in ascending order."""
    lower: bool = False
    """Whether the test is one-sided, of an effect below 0."""
    upper: bool = False
    as_lines: bool = False
    fades: bool = False
    """Whether the lines grow paler towards the middle."""
    look: Look = field(default_factory=Look)
    """A colour of the areas is that of the outermost; the others are lighter."""


@dataclass(frozen=True, kw_only=True)
class FunnelRequest:
    studies: Sample
    effect_label: str
    estimate: float | None
    """The pooled effect. Without it, neither its line nor confidence limits are drawn."""
    estimate_legend: Text = field(default_factory=Text)
    studies_legend: str = ""
    """What the legend calls the studies, in place of its usual word."""
    limits: ConfidenceLimits | Contours | None = field(default_factory=ConfidenceLimits)
    metric: Metric = STANDARD_ERROR
    sizes: Floats | None = None
    """The size of each study, which a metric of size needs. Such a metric has no limits."""
    imputed: Sample | None = None
    """The studies that trim and fill added."""
    largest_se: float | None = None
    """How far down the limits reach, if further than these studies do, as in one of several panels."""
    resolution: int = 300
    """The number of points along each limit."""
    points: Points = field(default_factory=Points)
    estimate_look: Look = field(default_factory=Look)


def funnel_plot(request: FunnelRequest) -> Graph:
    studies, metric = request.studies, request.metric
    if metric.uses_size:
        assert request.sizes is not None
        heights = span = request.sizes**metric.power
        layers = []
    else:
        heights, se = studies.variances ** (metric.power / 2), _standard_errors(request)
        span = se**metric.power
        layers = list(_limits(request, se, span))
    name = request.studies_legend or ("Studies" if request.imputed is None else "Observed studies")
    layers.append(
        request.points.applied(plain_layer("scatter", studies.effects, heights, legend=name))
    )
    if request.estimate is not None:
        ends = [span.min(), span.max()]
        line = plain_layer("line", request.estimate, ends, None, RED, request.estimate_legend)
        layers.append(request.estimate_look.applied(line))
    if imputed := request.imputed:
        heights = imputed.variances ** (metric.power / 2)
        layers.append(
            plain_layer("scatter", imputed.effects, heights, None, ORANGE, "Imputed studies")
        )
    x = Axis(Text.literal(request.effect_label))
    y = Axis(Text.literal(metric.title), reverse=(metric.power > 0) != metric.uses_size)
    has_contours = isinstance(request.limits, Contours)
    title = "Contour-enhanced funnel plot" if has_contours else "Funnel plot"
    return Graph(Chart(tuple(layers), x, y), title=Text.literal(title))


def _standard_errors(request: FunnelRequest) -> Floats:
    """The standard errors at which the limits are drawn."""
    variances = request.studies.variances
    largest = request.largest_se or variances.max() ** 0.5
    if request.metric.power > 0:
        return np.linspace(0, largest, request.resolution)
    # The funnel's tip is at a standard error of 0, which an inverse scale cannot reach.
    return np.geomspace(variances.min() ** 0.5, largest, request.resolution)


def _limits(request: FunnelRequest, se: Floats, heights: Floats) -> Iterator[Layer]:
    limits, centre = request.limits, request.estimate
    if isinstance(limits, Contours):
        yield from _contours(limits, se, heights)
    elif limits and centre is not None:
        reach = float(critical_value(limits.level)) * se
        left, right, legend = centre - reach, centre + reach, f"Pseudo {limits.level:g}% CI"
        if limits.look.kind in (None, "rline"):
            yield limits.look.applied(_outline(left, right, heights, Text.literal(legend)))
        else:
            area = plain_layer("rarea", heights, left, right, BAND, legend)
            step = float(np.abs(np.diff(heights)).min())
            yield limits.look.band(replace(area, horizontal=True, bar_width=step), GREY)


def _contours(contours: Contours, se: Floats, heights: Floats) -> Iterator[Layer]:
    """A layer for each level, from the widest region to the narrowest."""
    levels, sides = contours.levels, 2 if contours.lower or contours.upper else 1
    edge = float(critical_value(100 - levels[0])) * se[-1]
    for number, level in enumerate(levels):
        reach = float(critical_value(100 - sides * level)) * se
        if contours.as_lines:
            left, right = (
                end + np.where(is_open, np.nan, 0)
                for end, is_open in ((-reach, contours.upper), (reach, contours.lower))
            )
            line = _outline(left, right, heights, tagged(f"{{it:p}} = {level:g}%"))
            usual = Stroke(GREY, 0.9, _PATTERNS[number % len(_PATTERNS)])
            stroke = contours.look.stroke(usual)
            paler = _paler(stroke.colour, contours.fades * 0.75 * number / len(levels))
            yield replace(line, stroke=replace(stroke, colour=paler))
            continue
        left = -reach - (edge - reach) * contours.upper
        right = reach + (edge - reach) * contours.lower
        is_last = number == len(levels) - 1
        text = (
            f"{{it:p}} > {level:g}%"
            if is_last
            else f"{level:g}% < {{it:p}} < {levels[number + 1]:g}%"
        )
        share = 1 if is_last else number / (len(levels) - 1)
        grey = "#" + f"{round(_DARKEST + (_LIGHTEST - _DARKEST) * share):02x}" * 3
        area = plain_layer("rarea", heights, left, right, legend=tagged(text))
        area = contours.look.band(replace(area, horizontal=True, fill=grey), GREY)
        is_coloured = area.fill[:7] != grey and len(levels) > 1
        yield replace(area, fill=_paler(area.fill, 0.8 * share)) if is_coloured else area


def _paler(colour: Colour, share: float) -> Colour:
    """The colour, moved this share of the way to white."""
    channels = (round(c + (255 - c) * share) for c in bytes.fromhex(colour[1:7]))
    return "#" + bytes(channels).hex() + colour[7:]


def _outline(left: Floats, right: Floats, heights: Floats, legend: Text) -> Layer:
    """A line that goes up one side of the funnel and down the other."""
    x, y = np.append(left[::-1], right), np.append(heights[::-1], heights)
    line = plain_layer("line", x, y, legend=legend)
    has_both_sides = len(line.x) == len(x)
    return replace(line, stroke=Stroke(GREY, 0.9), gap=len(left) if has_both_sides else None)
