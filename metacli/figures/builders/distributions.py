"""Plots that describe data: histograms, densities, comparisons with the normal, and smoothers."""

from dataclasses import dataclass, field, replace

import numpy as np

from metacli.arrays import Floats
from metacli.data import formats
from metacli.engine.descriptive import curves, smoothing
from metacli.engine.descriptive.curves import Bins, Height
from metacli.engine.descriptive.descriptives import Sample
from metacli.engine.descriptive.smoothing import Kernel
from metacli.figures.builders.layers import plain_layer
from metacli.figures.builders.looks import Look, Points
from metacli.figures.model import (
    GREEN,
    GREY,
    RED,
    Axis,
    Chart,
    Graph,
    Guide,
    Label,
    Layer,
    Stroke,
    Text,
)

CURVE_POINTS = 200
GRID_PERCENTS = (5, 10, 25, 50, 75, 90, 95)


@dataclass(frozen=True)
class Density:
    """How a kernel density is estimated, and how its line looks."""

    bandwidth: float
    kernel: Kernel
    look: Look


@dataclass(frozen=True, kw_only=True)
class HistogramRequest:
    sample: Sample
    label: str
    bins: Bins
    height: Height = Height.DENSITY
    normal: Look | None = None
    """The look of a normal curve, if one is wanted."""
    density: Density | None = None
    has_labels: bool = False
    """Whether each bar's height is written at its end."""
    horizontal: bool = False
    bar_width: float | None = None
    look: Look = field(default_factory=Look)


def histogram_plot(request: HistogramRequest) -> Graph:
    sample, bins = request.sample, request.bins
    centres, heights = bins.filled(sample, request.height)
    bars = replace(
        plain_layer("bar", centres, 0, heights), bar_width=request.bar_width or bins.width
    )
    labels = _heights(bars, request.horizontal) if request.has_labels else ()
    layers = [request.look.applied(replace(bars, labels=labels))]
    grid = np.linspace(bins.start, bins.start + bins.width * bins.count, CURVE_POINTS)
    total = bins.total_height(sample, request.height)
    if request.normal and sample.sd > 0:
        curve = curves.normal_density(grid, sample.mean, sample.sd) * total * bins.width
        layers.append(request.normal.applied(plain_layer("line", grid, curve, colour=RED)))
    if density := request.density:
        curve = smoothing.density(sample, grid, density.bandwidth, density.kernel)
        line = plain_layer("line", grid, curve * total * bins.width, colour=GREEN)
        layers.append(density.look.applied(line))
    x, y = Axis(Text.literal(request.label)), Axis(Text.literal(request.height.value), grid=True)
    turned = tuple(replace(layer, horizontal=request.horizontal) for layer in layers)
    return Graph(Chart(turned, *((y, x) if request.horizontal else (x, y))))


def _heights(bars: Layer, is_horizontal: bool) -> tuple[Label, ...]:
    texts = [Text.literal(formats.general(y, 10 if y.is_integer() else 6)) for y in bars.y2]
    return tuple(
        Label(y, x, text, 3) if is_horizontal else Label(x, y, text, 12)
        for x, y, text in zip(bars.x, bars.y2, texts, strict=True)
    )


@dataclass(frozen=True, kw_only=True)
class DensityRequest:
    sample: Sample
    label: str
    grid: Floats
    heights: Floats
    """The estimate at each value of the grid, which may be in any order."""
    density: Density
    is_filled: bool = False
    normal: Look | None = None
    """The look of a normal curve, if one is wanted."""


def density_plot(request: DensityRequest) -> Graph:
    sample, density, order = request.sample, request.density, np.argsort(request.grid)
    x, y, title = request.grid[order], request.heights[order], "Kernel density estimate"
    line = plain_layer("line", x, y, legend=title)
    area = plain_layer("rarea", x, 0, y, legend=title)
    layers = [density.look.applied(area if request.is_filled else line)]
    if request.normal and sample.sd > 0:
        grid = np.linspace(x[0], x[-1], CURVE_POINTS)
        curve = curves.normal_density(grid, sample.mean, sample.sd)
        layers.append(
            request.normal.applied(plain_layer("line", grid, curve, None, RED, "Normal density"))
        )
    axes = Axis(Text.literal(request.label)), Axis(Text.literal("Density"), include=(0,), grid=True)
    width = f"{density.bandwidth:.4f}" if density.bandwidth >= 0.001 else f"{density.bandwidth:.4g}"
    note = f"kernel = {density.kernel.name.lower()}, bandwidth = {width}"
    return Graph(Chart(tuple(layers), *axes), title=Text.literal(title), note=Text.literal(note))


@dataclass(frozen=True, kw_only=True)
class NormalRequest:
    sample: Sample
    """The values, in ascending order."""
    name: str
    label: str
    has_grid: bool = False
    points: Points = field(default_factory=Points)
    line_look: Look = field(default_factory=Look)


def quantile_plot(request: NormalRequest) -> Graph:
    """The values against the normal quantiles. It shows best how the tails depart from normality."""
    sample = request.sample
    expected = curves.normal_quantiles(sample, curves.plotting_positions(len(sample.values)))
    x, y, note = Axis(Text.literal("Inverse normal")), Axis(Text.literal(request.label)), ""
    if request.has_grid:
        across = curves.normal_quantiles(sample, np.array(GRID_PERCENTS) / 100)
        x, y = _ruled(x, *across.tolist()), _ruled(y, *map(sample.percentile, GRID_PERCENTS))
        note = f"Grid lines are at the percentiles {', '.join(map(str, GRID_PERCENTS))}"
    layers = _against_diagonal(request, expected, sample.values, expected[[0, -1]])
    return Graph(Chart(layers, x, y), note=Text.literal(note))


def probability_plot(request: NormalRequest) -> Graph:
    """The normal shares below the values against the observed ones. It shows the middle best."""
    sample = request.sample
    x = Axis(Text.literal("Empirical P[i] = i/(N+1)"))
    y = Axis(Text.literal(f"Normal F[({request.name}-m)/s]"))
    if request.has_grid:
        x, y = (_ruled(axis, 0.25, 0.5, 0.75) for axis in (x, y))
    observed = curves.plotting_positions(len(sample.values))
    layers = _against_diagonal(request, observed, curves.normal_shares(sample), np.array([0, 1.0]))
    return Graph(Chart(layers, x, y))


def _ruled(axis: Axis, *values: float) -> Axis:
    return replace(axis, guides=tuple(Guide(value, Stroke(GREY, 0.6, "dot")) for value in values))


def _against_diagonal(
    request: NormalRequest, x: Floats, y: Floats, ends: Floats
) -> tuple[Layer, Layer]:
    points, diagonal = plain_layer("scatter", x, y), plain_layer("line", ends, ends, colour=RED)
    return request.points.applied(points), request.line_look.applied(diagonal)


@dataclass(frozen=True, kw_only=True)
class SmoothRequest:
    x: Floats
    y: Floats
    smooth: Floats
    x_label: str
    y_label: str
    bandwidth: float
    is_logit: bool = False
    """Whether the smooth values are log odds. The data, which are on another scale, are then left out."""
    points: Points = field(default_factory=Points)
    line_look: Look = field(default_factory=Look)


def lowess_plot(request: SmoothRequest) -> Graph:
    order = np.argsort(request.x, kind="stable")
    line = plain_layer("line", request.x[order], request.smooth[order], colour=RED)
    points = request.points.applied(plain_layer("scatter", request.x, request.y))
    layers = (*([] if request.is_logit else [points]), request.line_look.applied(line))
    x, y = Axis(Text.literal(request.x_label)), Axis(Text.literal(request.y_label), grid=True)
    return Graph(
        Chart(layers, x, y),
        title=Text.literal("Lowess smoother"),
        subtitle=Text.literal("Logit transformed smooth" if request.is_logit else ""),
        note=Text.literal(f"bandwidth = {request.bandwidth:g}"),
    )
