"""The plots that check a fitted model: the influence of each study, and profile likelihoods."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from metacli.engine.diagnostics.influence import OUTLYING, Influence
from metacli.engine.diagnostics.profile import Profile
from metacli.figures.builders.layers import bubbles, plain_layer
from metacli.figures.model import BLUE, GREY, RED, Axis, Chart, Graph, Guide, Label, Stroke, Text

MOST_LABELLED = 12
LETTER_WIDTH, LINE_HEIGHT = 0.015, 0.06
"""The room that a label needs, as shares of the plot's width and height."""


def influence_plot(found: Influence, labels: Sequence[str]) -> Graph:
    """Residuals against leverage, in bubbles that follow Cook's distance (Fox 1991)."""
    is_drawn = np.isfinite(found.cooksd) & np.isfinite(found.rstudent)
    x, y, distance = found.leverage, found.rstudent, np.where(is_drawn, found.cooksd, 0)
    layers = []
    for title, colour, members in (
        ("Other studies", BLUE, ~found.is_influential),
        ("Influential", RED, found.is_influential),
    ):
        rows = np.flatnonzero(members & is_drawn)
        if len(rows):
            points = plain_layer("scatter", x[rows], y[rows], colour=colour, legend=title)
            # The areas of both layers are shares of the same largest distance.
            areas = tuple((distance[rows] / (distance.max() or 1)).tolist())
            layers.append(replace(bubbles(points, distance[rows]), areas=areas))
    named = [
        (x[i], y[i], labels[i])
        for i in np.argsort(-distance)
        if is_drawn[i] and (found.is_influential[i] or found.is_outlying[i])
    ]
    spans = float(np.ptp(x[is_drawn])) or 1, np.ptp([*y[is_drawn], -2, 2])
    tags = _placed(named[:MOST_LABELLED], x[is_drawn].min(), spans)
    layers[-1] = replace(layers[-1], labels=tags)
    guides = tuple(
        Guide(value, Stroke(GREY, 0.8, "dash" if value else "solid"))
        for value in (-OUTLYING, 0, OUTLYING)
    )
    residuals = Axis(Text.literal("Studentized deleted residual"), include=(-2, 2), guides=guides)
    return Graph(
        Chart(tuple(layers), Axis(Text.literal("Leverage")), residuals),
        title=Text.literal("Influence of each study"),
        note=Text.literal("A bubble's area is in proportion to Cook's distance"),
    )


def _placed(
    points: list[tuple[float, float, str]], least_x: float, spans: tuple[float, float]
) -> tuple[Label, ...]:
    """Put each label beside its point, or above or below it. One that finds no room is left out."""
    labels: list[Label] = []
    taken: list[tuple[float, float, float]] = []
    for x, y, text in points:
        across, up, reach = (x - least_x) / spans[0], y / spans[1], LETTER_WIDTH * len(text) / 2
        side = (9, -reach - LINE_HEIGHT, 0.0) if across > 0.5 else (3, reach + LINE_HEIGHT, 0.0)
        for clock, right, above in (side, (12, 0, LINE_HEIGHT), (6, 0, -LINE_HEIGHT)):
            if all(
                abs(across + right - middle) > reach + other
                or abs(up + above - height) >= LINE_HEIGHT
                for middle, height, other in taken
            ):
                labels.append(Label(x, y, Text.literal(text), clock))
                taken.append((across + right, up + above, reach))
                break
    return tuple(labels)


def profile_chart(found: Profile, level: float, variance: Text, likelihood: str) -> Chart:
    """The likelihood along one variance, with its peak and interval. The texts title the axes."""
    ends = [found.lower, found.variances.max() if math.isnan(found.upper) else found.upper]
    interval = plain_layer("line", ends, found.cut, legend=f"{level:g}% interval")
    layers = (
        plain_layer("line", found.variances, found.heights),
        plain_layer("scatter", found.estimate, found.height, colour=RED, legend="Estimate"),
        replace(interval, stroke=Stroke(RED, 1.6)),
    )
    limits = tuple(
        Guide(end, Stroke(GREY, 0.7, "dot"))
        for end in (found.lower, found.upper)
        if not math.isnan(end)
    )
    return Chart(layers, Axis(variance, guides=limits), Axis(Text.literal(likelihood)))
