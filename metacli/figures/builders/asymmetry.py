"""The community's plots of small-study effects, which rearrange the funnel and Galbraith plots."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from metacli.analysis.small_studies import TraditionalTest
from metacli.arrays import Integers
from metacli.engine.univariate.pooling import Sample
from metacli.figures.builders.funnel import ConfidenceLimits, FunnelRequest, funnel_plot
from metacli.figures.builders.heterogeneity import GalbraithRequest, galbraith_plot
from metacli.figures.builders.layers import plain_layer
from metacli.figures.builders.looks import Look, Points, Shape
from metacli.figures.builders.ratios import as_ratios
from metacli.figures.model import ORANGE, PALETTE, RED, Axis, Chart, Graph, Layer, Symbol, Text

SYMBOLS: tuple[Symbol, ...] = ("circle", "triangle", "square", "diamond", "plus", "x")


@dataclass(frozen=True)
class StudyGroup:
    """Studies that share a marker."""

    label: str
    members: Integers
    points: Points


@dataclass(frozen=True, kw_only=True)
class PlainFunnelRequest:
    studies: Sample
    effect_label: str
    error_label: str
    centre: float | None
    """Where the vertical line stands. Without it there are no limits either."""
    has_limits: bool = True
    level: float = 95
    groups: Sequence[StudyGroup]
    """The legend names the groups that have a label."""
    egger: TraditionalTest | None = None
    """With this, the line of Egger's regression is drawn."""
    as_ratios: bool = False
    is_upside_down: bool = False
    title: str = "Funnel plot"


def plain_funnel(request: PlainFunnelRequest) -> Graph:
    """A funnel with dashed limits. The groups are its first plots, so a legend may count on that."""
    studies, se = request.studies, np.sqrt(request.studies.variances)
    funnel = FunnelRequest(
        studies=studies,
        effect_label=request.effect_label,
        estimate=request.centre,
        limits=ConfidenceLimits(request.level, Look(pattern="dash"))
        if request.has_limits
        else None,
    )
    chart = _chart(funnel_plot(funnel))
    layers = [_markers(studies, group, number) for number, group in enumerate(request.groups)]
    layers += [replace(each, legend=Text()) for each in chart.layers if each.kind != "scatter"]
    if egger := request.egger:
        grid = np.linspace(0, se.max(), 100)
        fitted = egger.limit.estimate[0] + egger.bias.estimate[0] * grid
        layers.append(plain_layer("line", fitted, grid, colour=ORANGE))
    y = Axis(Text.literal(request.error_label), reverse=not request.is_upside_down, include=(0,))
    chart = replace(chart, layers=tuple(layers), y=y)
    has_limits = request.has_limits and request.centre is not None
    limits = f" with pseudo {request.level:g}% confidence limits" * has_limits
    chart = as_ratios(chart, "x") if request.as_ratios else chart
    return Graph(chart, subtitle=Text.literal(request.title + limits))


def begg_plot(
    studies: Sample, label: str, centre: float | None, level: float, points: Points
) -> Graph:
    """The funnel on its side, as Begg and Mazumdar (1994) drew it."""
    request = PlainFunnelRequest(
        studies=studies,
        effect_label=label,
        error_label=f"s.e. of {label}",
        centre=centre,
        level=level,
        groups=[StudyGroup("", np.arange(len(studies)), points)],
        title="Begg's funnel plot",
    )
    return _on_its_side(plain_funnel(request))


def filled_funnel(
    observed: Sample, imputed: Sample, label: str, centre: float, level: float, points: Points
) -> Graph:
    """The funnel after trim and fill, on its side, with a square around each imputed study."""
    both = Sample(
        np.append(observed.effects, imputed.effects),
        np.append(observed.variances, imputed.variances),
    )
    added = np.arange(len(observed), len(both))
    boxes = Look(shape=Shape("square", hollow=True), marker_size=2.2, marker_colour=RED)
    dots = replace(points.look, shape=points.look.shape or Shape("circle"))
    dots = replace(dots, marker_colour=dots.marker_colour or PALETTE[0])
    request = PlainFunnelRequest(
        studies=both,
        effect_label=f"{label}, filled",
        error_label=f"s.e. of {label}, filled",
        centre=centre,
        level=level,
        groups=[
            StudyGroup("", np.arange(len(observed)), points),
            StudyGroup("", added, Points(dots)),
            StudyGroup("", added, Points(boxes)),
        ],
        title="Filled funnel plot",
    )
    return _on_its_side(plain_funnel(request))


def egger_plot(
    studies: Sample, test: TraditionalTest, points: Points, *, has_fit: bool, is_score: bool
) -> Graph:
    """Standardized effects against precision. Asymmetry shows as an intercept that is not 0.

    With `is_score`, the axes are named for Harbord's efficient score and its variance.
    """
    request = GalbraithRequest(
        studies=studies,
        effect_label="",
        estimate=test.limit.estimate[0],
        intercept=test.bias.estimate[0],
        has_line=has_fit,
        has_band=False,
        points=points,
    )
    *layers, no_effect = _chart(galbraith_plot(request)).layers
    if has_fit:
        legend = f"{test.bias.level:g}% CI for intercept"
        layers.append(plain_layer("rcap", 0, test.bias.lower, test.bias.upper, RED, legend))
    titles = ("sqrt(V)", "Z/sqrt(V)") if is_score else ("Precision", "SND of effect estimate")
    x, y = (Axis(Text.literal(title)) for title in titles)
    return Graph(Chart((*layers, replace(no_effect, legend=Text())), x, y))


def _chart(graph: Graph) -> Chart:
    assert graph.chart
    return graph.chart


def _markers(studies: Sample, group: StudyGroup, number: int) -> Layer:
    own, colour = studies.take(group.members), PALETTE[number % len(PALETTE)]
    layer = plain_layer("scatter", own.effects, own.variances**0.5, None, colour, group.label)
    marker = replace(layer.marker, symbol=SYMBOLS[number % len(SYMBOLS)])
    return group.points.applied(replace(layer, marker=marker))


def _on_its_side(funnel: Graph) -> Graph:
    """The funnel of points and lines with its axes exchanged, so that its tip is on the left."""

    def turned(layer: Layer) -> Layer:
        labels = tuple(replace(label, x=label.y, y=label.x) for label in layer.labels)
        return replace(layer, x=layer.y, y=layer.x, labels=labels)

    chart = _chart(funnel)
    layers = tuple(map(turned, chart.layers))
    return replace(funnel, chart=Chart(layers, replace(chart.y, reverse=False), chart.x))
