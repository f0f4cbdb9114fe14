"""Galbraith and L'Abbé plots, which show how far the studies stray from the pooled effect."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from metacli.analysis.arms import ArmOutcomes
from metacli.arrays import Floats
from metacli.engine.distributions import critical_value
from metacli.engine.univariate.pooling import Sample
from metacli.figures.builders.bubble import weights_note
from metacli.figures.builders.layers import bubbles, confidence_band, plain_layer
from metacli.figures.builders.looks import Look, Points
from metacli.figures.model import (
    BLACK,
    GREY,
    PALETTE,
    RED,
    Axis,
    Chart,
    Graph,
    Layer,
    Pattern,
    Stroke,
    Text,
)
from metacli.figures.tags import tagged

_SIGMA = "{&sigma}{sub:j}"
_PATTERNS: tuple[Pattern, ...] = ("dash", "dash_dot", "longdash", "shortdash")
SQUARE = 380
"""The side of a square page, in points."""


@dataclass(frozen=True, kw_only=True)
class GalbraithRequest:
    studies: Sample
    effect_label: str
    estimate: float
    intercept: float = 0
    """Where the line starts. Egger's regression need not pass through the origin."""
    tau2: float | None = None
    """The between-study variance, if the model has one."""
    level: float = 95
    has_line: bool = True
    has_band: bool = True
    resolution: int = 2
    """The number of points along the line."""
    points: Points = field(default_factory=Points)
    line_look: Look = field(default_factory=Look)
    band_look: Look = field(default_factory=Look)
    no_effect_look: Look = field(default_factory=Look)


def galbraith_plot(request: GalbraithRequest) -> Graph:
    """Standardized effects against precision, on which the pooled effect is a slope."""
    studies = request.studies
    precision = (studies.variances + (request.tau2 or 0)) ** -0.5
    grid, z = np.linspace(0, precision.max(), request.resolution), critical_value(request.level)
    fitted, layers = request.intercept + request.estimate * grid, []
    if request.has_band:
        band = confidence_band(grid, fitted - z, fitted + z, request.level)
        layers.append(request.band_look.band(band, GREY))
    layers.append(request.points.applied(_studies(precision, studies.effects * precision)))
    if request.has_line:
        line = plain_layer("line", grid, fitted, colour=RED, legend="Regression line")
        layers.append(request.line_look.applied(line))
    layers.append(request.no_effect_look.applied(_no_effect(grid, 0 * grid)))
    x = Axis(tagged(f"Precision (1/{_SIGMA})"))
    y = Axis(tagged(f"Standardized effect ({{&theta}}{{sub:j}}/{_SIGMA})"))
    is_random = request.tau2 is not None
    meaning = "includes the between-study variance" if is_random else "is the standard error"
    start = tagged(f"{_SIGMA} {meaning}. Effect size: ")
    note = Text((start.lines[0] + Text.literal(request.effect_label or " ").lines[0],))
    return Graph(Chart(tuple(layers), x, y), title=Text.literal("Galbraith plot"), note=note)


@dataclass(frozen=True, kw_only=True)
class LabbeRequest:
    outcomes: ArmOutcomes
    variances: Floats
    estimate: float
    estimate_legend: Text
    tau2: float | None = None
    """If it is given, the bubbles follow the random-effects weights."""
    points: Points = field(default_factory=Points)
    estimate_look: Look = field(default_factory=Look)
    no_effect_look: Look = field(default_factory=Look)


def labbe_plot(request: LabbeRequest) -> Graph:
    """The treated group's outcome against the control group's, in a bubble for each study."""
    treated, control = request.outcomes.treated, request.outcomes.control
    weights = 1 / (request.variances + (request.tau2 or 0))
    ends = np.array([min(treated.min(), control.min()), max(treated.max(), control.max())])
    line = plain_layer("line", ends, ends + request.estimate, legend=request.estimate_legend)
    line = replace(line, stroke=Stroke(RED, pattern="dash"), sets_range=False)
    lines = (
        request.no_effect_look.applied(_no_effect(ends, ends)),
        request.estimate_look.applied(line),
    )
    chart = _outcomes_chart(request.outcomes, weights, request.points, lines)
    return Graph(chart, title=Text.literal("L'Abbé plot"), note=weights_note(request.tau2))


@dataclass(frozen=True)
class ConstantEffect:
    """The outcomes that both groups would have in studies which all share one effect."""

    outcomes: ArmOutcomes
    legend: str
    look: Look


def labbe_plot_with_curves(
    outcomes: ArmOutcomes,
    weights: Floats | None,
    curves: Sequence[ConstantEffect],
    points: Points,
    reach: tuple[float, float],
) -> Graph:
    """A L'Abbé plot with curves that the user chose, on a square page whose axes both cover `reach`."""
    lines = []
    for number, curve in enumerate(curves):
        own, colour = curve.outcomes, PALETTE[1 + number % (len(PALETTE) - 1)]
        line = plain_layer("line", own.control, own.treated, None, colour, curve.legend)
        stroke = Stroke(colour, pattern=_PATTERNS[number % len(_PATTERNS)])
        lines.append(curve.look.applied(replace(line, stroke=stroke)))
    chart = _outcomes_chart(outcomes, weights, points, lines)
    x, y = (replace(axis, include=reach) for axis in (chart.x, chart.y))
    return Graph(replace(chart, x=x, y=y), width=SQUARE, height=SQUARE)


def _outcomes_chart(
    outcomes: ArmOutcomes, weights: Floats | None, points: Points, lines: Sequence[Layer]
) -> Chart:
    studies = _studies(outcomes.control, outcomes.treated)
    studies = points.applied(studies if weights is None else bubbles(studies, weights))
    x, y = (
        Axis(Text.literal(f"{outcomes.name} ({group} group)")) for group in ("control", "treatment")
    )
    return Chart((studies, *lines), x, y)


def _studies(x: Floats, y: Floats) -> Layer:
    return plain_layer("scatter", x, y, legend="Studies")


def _no_effect(x: Floats, y: Floats) -> Layer:
    return replace(plain_layer("line", x, y, legend="No effect"), stroke=Stroke(BLACK, 0.8))
