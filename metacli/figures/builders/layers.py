"""The layers that charts are made of: points, lines, bands and bubbles."""

from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto

import numpy as np
from numpy.typing import ArrayLike

from metacli.arrays import Floats
from metacli.data.dataset import Variable
from metacli.figures.kinds import PARTS, Kind
from metacli.figures.model import NONE, PALETTE, Colour, Layer, Marker, Stroke, Text

BAND = "#d9d9d9"
"""The grey of a confidence band."""


def plain_layer(
    kind: Kind,
    x: ArrayLike,
    y: ArrayLike,
    y2: ArrayLike | None = None,
    colour: Colour = PALETTE[0],
    legend: Text | str = "",
) -> Layer:
    """A layer in one colour. A single number serves every point, and missing points are left out."""
    given = np.broadcast_arrays(x, y, *([] if y2 is None else [y2]))
    columns = np.array(given, dtype=float, ndmin=2).reshape(len(given), -1)
    across, up, *others = map(tuple, columns[:, np.isfinite(columns).all(axis=0)].tolist())
    is_area = kind in ("rarea", "bar")
    return Layer(
        kind,
        across,
        up,
        others[0] if others else (),
        legend=Text.literal(legend) if isinstance(legend, str) else legend,
        marker=Marker(fill=colour, edge=colour),
        stroke=Stroke(NONE if kind == "rarea" else colour, 0.6 if is_area else Stroke.width),
        fill=colour + "66" if len(colour) == 7 and colour != BAND else colour,
    )


def series_layer(
    kind: Kind, x: ArrayLike, y: ArrayLike, colour: Colour, legend: str, base: float = 0
) -> Layer:
    """A layer of y against x. If its kind is a range, such as a bar, that goes from the base to y."""
    if PARTS[kind].coordinates == 2:
        return plain_layer(kind, x, y, None, colour, legend)
    # A dropline's marker is on its first end.
    first, second = (y, base) if kind == "dropline" else (base, y)
    return plain_layer(kind, x, first, second, colour, legend)


def paired_layer(
    kind: Kind, xs: Sequence[Floats], ys: Sequence[Floats], colour: Colour, legend: str
) -> Layer:
    """A layer of pairs of points. `xs` and `ys` have those of the first points, then the second."""
    ranges = plain_layer("rspike", xs[0], ys[0], ys[1], colour, legend)
    return replace(ranges, kind=kind, x2=tuple(xs[1].tolist()))


class Connection(Enum):
    """How a line goes from one point to the next."""

    NONE = auto()
    DIRECT = auto()
    ASCENDING = auto()
    """It goes directly, but is broken wherever x falls."""
    STAIRSTEP = auto()
    STEPSTAIR = auto()


def connected(layer: Layer, connection: Connection) -> Layer:
    """The layer with its points joined in this way, even if it had only markers."""
    if connection is Connection.NONE:
        return replace(layer, stroke=replace(layer.stroke, pattern="blank"))
    joined: dict[Kind, Kind] = {"scatter": "connected", "rscatter": "rconnected"}
    layer = replace(layer, kind=joined.get(layer.kind, layer.kind))
    if connection is Connection.ASCENDING:
        return replace(layer, breaks=tuple((np.flatnonzero(np.diff(layer.x) < 0) + 1).tolist()))
    if connection is Connection.DIRECT:
        return layer
    return replace(layer, step="stairstep" if connection is Connection.STAIRSTEP else "stepstair")


def confidence_band(x: Floats, lower: Floats, upper: Floats, level: float) -> Layer:
    return plain_layer("rarea", x, lower, upper, BAND, f"{level:g}% CI")


def bubbles(layer: Layer, weights: Floats) -> Layer:
    """The points with areas in proportion to the weights, and clear enough to be seen through."""
    marker = replace(layer.marker, fill=layer.marker.fill[:7] + "40")
    areas = weights / weights.max(initial=1e-300)
    return replace(layer, areas=tuple(areas.tolist()), marker=marker)


def title_of(variable: Variable) -> str:
    return variable.label or variable.name
