"""A chart of logarithms, redrawn as the ratios themselves on a logarithmic axis."""

from dataclasses import replace
from typing import Literal

import numpy as np

from metacli.figures.model import Chart, Graph, Label, Layer, Numbers, Text


def as_ratios(chart: Chart, axis: Literal["x", "y"]) -> Chart:
    """The same picture, in which the values along this axis are exp() of what they were."""

    def placed(label: Label) -> Label:
        x, y = _exp((label.x, label.y))
        return replace(label, x=x) if axis == "x" else replace(label, y=y)

    def moved(layer: Layer) -> Layer:
        layer = replace(layer, labels=tuple(map(placed, layer.labels)))
        if (axis == "x") != layer.horizontal:
            return replace(layer, x=_exp(layer.x), x2=_exp(layer.x2))
        return replace(layer, y=_exp(layer.y), y2=_exp(layer.y2))

    chart = replace(chart, layers=tuple(map(moved, chart.layers)))
    if axis == "x":
        return replace(chart, x=replace(chart.x, log=True))
    return replace(chart, y=replace(chart.y, log=True))


def with_ratio_axis(graph: Graph, axis: Literal["x", "y"], label: str) -> Graph:
    """The graph with ratios along this axis, whose title says what they are."""
    assert graph.chart
    chart, title = as_ratios(graph.chart, axis), Text.literal(f"{label} (log scale)")
    if axis == "x":
        return replace(graph, chart=replace(chart, x=replace(chart.x, title=title)))
    return replace(graph, chart=replace(chart, y=replace(chart.y, title=title)))


def _exp(values: Numbers) -> Numbers:
    with np.errstate(over="ignore"):
        return tuple(np.exp(values).tolist())
