"""The summary ROC plot: sensitivity against specificity, which runs from 1 down to 0."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from metacli.arrays import Floats
from metacli.engine.accuracy import summaries
from metacli.engine.accuracy.fit import BivariateFit
from metacli.figures.builders.layers import bubbles, plain_layer
from metacli.figures.builders.looks import Look, Points
from metacli.figures.model import (
    BLUE,
    GREEN,
    GREY,
    NONE,
    ORANGE,
    RED,
    Axis,
    Chart,
    Colour,
    Graph,
    Layer,
    Marker,
    Pattern,
    Text,
)
from metacli.figures.scales import labelled

WIDTH, HEIGHT = 380.0, 420.0
"""With the legend below it, the plot is then about square."""
PREDICTION_PATTERNS: tuple[Pattern, ...] = ("shortdash", "dot", "dash_dot", "longdash", "solid")


@dataclass(frozen=True, kw_only=True)
class RocRequest:
    """A part whose look is None is left out. The plots come in the order of these fields."""

    fit: BivariateFit
    studies: Floats | None = None
    """A row of sensitivities, and one of specificities."""
    weights: Floats | None = None
    points: Points = field(default_factory=Points)
    summary: Look | None = field(default_factory=Look)
    curve: Look | None = field(default_factory=Look)
    confidence: Look | None = field(default_factory=Look)
    prediction: Look | None = field(default_factory=Look)
    level: float = 95
    prediction_levels: Sequence[float] = (95,)
    least: Floats | None = None
    """The sensitivity and specificity below which the curve is not drawn."""
    resolution: int = 500
    study_legend: str = "Study estimate"
    summary_legend: Text = field(default_factory=lambda: Text.literal("Summary point"))
    curve_legend: Text = field(default_factory=lambda: Text.literal("HSROC curve"))


def roc_plot(request: RocRequest) -> Graph:
    ticks = labelled([step / 5 for step in range(6)], "")
    x = Axis(Text.literal("Specificity"), ticks, include=(0, 1), reverse=True)
    y = Axis(Text.literal("Sensitivity"), ticks, include=(0, 1))
    return Graph(Chart(tuple(_layers(request)), x, y), width=WIDTH, height=HEIGHT)


def _layers(request: RocRequest) -> Iterator[Layer]:
    fit, count = request.fit, request.resolution
    if request.studies is not None:
        up, across = request.studies
        layer = plain_layer("scatter", across, up, None, BLUE, request.study_legend)
        if request.weights is not None and np.ptp(request.weights):
            layer = bubbles(layer, request.weights)
        yield request.points.applied(replace(layer, marker=Marker(fill=NONE, edge=BLUE)))
    if request.summary:
        point = summaries.summary_point(fit.coefficients, request.level)
        place = point.specificity.value, point.sensitivity.value
        layer = plain_layer("scatter", *place, None, RED, request.summary_legend)
        yield request.summary.applied(replace(layer, marker=Marker("square", RED, RED, 6.5)))
    if request.curve:
        path = summaries.traced_curve(fit, count, request.least)
        yield request.curve.applied(_line(path, GREEN, "solid", request.curve_legend))
    if request.confidence:
        path = summaries.region(fit, request.level, count, of_new_study=False)
        legend = Text.literal(f"{request.level:g}% confidence region")
        yield request.confidence.applied(_line(path, ORANGE, "dash", legend))
    if request.prediction:
        for level, pattern in zip(request.prediction_levels, PREDICTION_PATTERNS, strict=False):
            path = summaries.region(fit, level, count, of_new_study=True)
            legend = Text.literal(f"{level:g}% prediction region")
            yield request.prediction.applied(_line(path, GREY, pattern, legend))


def _line(path: Floats, colour: Colour, pattern: Pattern, legend: Text) -> Layer:
    """A line that does not exist keeps its number among the plots, but has no key."""
    layer = plain_layer("line", path[1], path[0], None, colour, legend)
    stroke = replace(layer.stroke, pattern=pattern)
    return replace(layer, stroke=stroke, legend=legend if layer.x else Text())
