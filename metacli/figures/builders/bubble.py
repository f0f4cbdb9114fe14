"""The bubble plot, which shows the studies and the fitted line of a meta-regression."""

from dataclasses import dataclass, field

from metacli.arrays import Floats
from metacli.engine.inference.wald import Intervals
from metacli.figures.builders.layers import bubbles, confidence_band, plain_layer
from metacli.figures.builders.looks import Look, Points
from metacli.figures.model import GREY, RED, Axis, Chart, Graph, Text


@dataclass(frozen=True, kw_only=True)
class BubbleRequest:
    moderator: Floats
    effects: Floats
    variances: Floats
    tau2: float | None = None
    """If it is given, the bubbles follow the random-effects weights."""
    grid: Floats
    """The values of the moderator at which `fit` was predicted."""
    fit: Intervals
    moderator_label: str
    effect_label: str
    has_line: bool = True
    has_band: bool = True
    points: Points = field(default_factory=Points)
    line_look: Look = field(default_factory=Look)
    band_look: Look = field(default_factory=Look)


def bubble_plot(request: BubbleRequest) -> Graph:
    grid, fit, layers = request.grid, request.fit, []
    if request.has_band:
        band = confidence_band(grid, fit.lower, fit.upper, fit.level)
        layers.append(request.band_look.band(band, GREY))
    studies = plain_layer("scatter", request.moderator, request.effects, legend="Studies")
    weights = 1 / (request.variances + (request.tau2 or 0))
    layers.append(request.points.applied(bubbles(studies, weights)))
    if request.has_line:
        line = plain_layer("line", grid, fit.estimate, colour=RED, legend="Linear prediction")
        layers.append(request.line_look.applied(line))
    x, y = (Axis(Text.literal(label)) for label in (request.moderator_label, request.effect_label))
    return Graph(
        Chart(tuple(layers), x, y),
        title=Text.literal("Bubble plot"),
        note=weights_note(request.tau2),
    )


def weights_note(tau2: float | None) -> Text:
    """The note that says which weights the bubbles follow."""
    return Text.literal(f"Weights: {'Inverse-variance' if tau2 is None else 'Random-effects'}")
