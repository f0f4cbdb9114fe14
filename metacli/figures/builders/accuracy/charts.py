"""Deeks's funnel plot, Fagan's nomogram and the scatter plot of likelihood ratios."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from metacli.analysis.accuracy.measures import DeeksTest, StudyMeasure
from metacli.data.formats import fixed
from metacli.engine.accuracy.summaries import SummaryPoint
from metacli.figures.builders.layers import paired_layer, plain_layer
from metacli.figures.builders.looks import Look, Points, Shape
from metacli.figures.model import (
    BLACK,
    BLUE,
    GREY,
    ORANGE,
    RED,
    Axis,
    Chart,
    Font,
    Graph,
    Guide,
    Label,
    Layer,
    Marker,
    Stroke,
    Text,
    Tick,
)

MOST_NUMBERED = 100
PERCENTAGES = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 50, 70, 80, 90, 95, 98, 99, 99.5, 99.8, 99.9)
RATIOS = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000)
CONFIRMS, EXCLUDES = 10, 0.1


def numbered(count: int) -> Points:
    """Open circles with the studies' numbers beside them, unless those would hide the plot."""
    texts = [str(number + 1) for number in range(count)] if count <= MOST_NUMBERED else []
    look = Look(shape=Shape("circle", hollow=True))
    return Points(look, texts, [3] * len(texts), Font(0.85, BLUE), may_move=True)


def deeks_plot(test: DeeksTest) -> Graph:
    heights, (slope, intercept) = test.inverse_root_sizes, test.line.estimate
    studies = plain_layer("scatter", np.exp(test.log_odds_ratios), heights, legend="Study")
    ends = np.array([heights.min(), heights.max()])
    line = plain_layer(
        "line", np.exp(intercept + slope * ends), ends, None, ORANGE, "Regression line"
    )
    chart = Chart(
        (numbered(len(heights)).applied(studies), Look(pattern="dash").applied(line)),
        Axis(Text.literal("Diagnostic odds ratio"), log=True),
        Axis(Text.literal("1/root(ESS)"), reverse=True),
    )
    p = test.line.p[0]
    return Graph(
        chart,
        title=Text.literal("Deeks' Funnel Plot Asymmetry Test"),
        subtitle=Text.literal("pvalue < 0.01" if p < 0.005 else f"pvalue = {fixed(p, 2)}"),
    )


def fagan_plot(point: SummaryPoint, prior: float) -> Graph:
    """A line from the prior through a likelihood ratio meets the posterior (Fagan 1975).

    The left scale is minus the log odds, and the right the log odds. Halfway between them lies
    half the logarithm of the ratio.
    """
    start, logits = -special.logit(prior), special.logit(np.array(PERCENTAGES) / 100).tolist()
    results = zip(
        (("Positive", RED, Look()), ("Negative", BLUE, Look(pattern="dash"))),
        (point.positive_ratio.value, point.negative_ratio.value),
        point.after_test(prior),
        strict=True,
    )
    legend = f"Prior Prob (%) = {100 * prior:.4g}"
    layers = [plain_layer("scatter", 0, start, None, BLACK, legend)]
    for (name, colour, look), ratio, after in results:
        texts = f"LR_{name} = {_rounded(ratio)}", f"Post_Prob_{name[:3]} (%) = {_percentage(after)}"
        ends = start, math.log(ratio) - start
        line = plain_layer("line", (0, 2), ends, None, colour, Text.literal(*texts))
        layers.append(look.applied(line))
    reach = max(logits[-1], *(abs(y) for layer in layers for y in layer.y))
    layers += [
        _scale(0, [-each for each in logits], PERCENTAGES, reach),
        _scale(1, (np.log(RATIOS) / 2).tolist(), RATIOS, reach),
        _scale(2, logits, PERCENTAGES, reach),
    ]
    heads = "Pre-test (%)", "Likelihood ratio", "Post-test (%)"
    ticks = tuple(Tick(place, Text.literal(head)) for place, head in enumerate(heads))
    x, y = Axis(ticks=ticks, include=(-0.25, 2.25)), Axis(ticks=(), visible=False)
    title = Text.literal("Fagan's nomogram")
    return Graph(Chart(tuple(layers), x, y), title=title, width=360, height=480)


def _scale(x: float, heights: Sequence[float], values: Sequence[float], reach: float) -> Layer:
    """An upright line with a labelled tick at each height."""
    side, count = -1 if x == 0 else 1, len(heights)
    xs = np.full(count + 1, x), np.append(np.full(count, x + 0.025 * side), x)
    ys = np.append(heights, -reach), np.append(heights, reach)
    labels = tuple(
        Label(xs[1][0], height, Text.literal(f"{value:g}"), 6 - 3 * side)
        for height, value in zip(heights, values, strict=True)
    )
    layer = paired_layer("pcspike", xs, ys, BLACK, "")
    return replace(layer, labels=labels, stroke=Stroke(BLACK, 0.7), marker=Marker("none", size=0))


def _rounded(ratio: float) -> str:
    return fixed(ratio, max(0, 2 - math.floor(math.log10(ratio)) - (ratio < 1)))


def _percentage(share: float) -> str:
    """A whole percentage, with the decimals that keep it from reading as 0 or 100."""
    nearest = max(100 * min(share, 1 - share), 1e-9)
    return fixed(100 * share, max(0, -math.floor(math.log10(nearest))))


def ratio_matrix(positive: StudyMeasure, negative: StudyMeasure) -> Graph:
    """The two likelihood ratios, in the quadrants that say what the test is good for."""
    across, up = ([each.value for each in measure.studies] for measure in (negative, positive))
    x, y = negative.combined, positive.combined
    studies = plain_layer("scatter", across, up, legend="Study")
    point = plain_layer("scatter", x.value, y.value, None, RED, "Summary point")
    bars = plain_layer("rcap", x.value, y.lower, y.upper, RED, f"{positive.level:g}% CI")
    layers = (
        numbered(len(up)).applied(studies),
        replace(point, marker=Marker("square", RED, RED, 6.5)),
        bars,
        replace(plain_layer("rcap", y.value, x.lower, x.upper, RED), horizontal=True),
    )

    def axis(name: str, guide: float) -> Axis:
        guides = (Guide(guide, Stroke(GREY, 0.8, "dash")),)
        return Axis(Text.literal(name), log=True, include=(1, guide / 3, guide * 3), guides=guides)

    note = Text.literal(
        f"A ratio above {CONFIRMS} or below {EXCLUDES} is usually taken as strong evidence."
    )
    chart = Chart(layers, axis(negative.name, EXCLUDES), axis(positive.name, CONFIRMS))
    return Graph(chart, note=note)
