"""A page on which everything is placed in points, from the top left corner."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from matplotlib import colors
from numpy.typing import ArrayLike

from metacli.figures.model import NONE, Colour, Marker, Run, Side, Stroke, Text
from metacli.figures.paper import fonts
from metacli.figures.paper.letters import Face, lettering
from metacli.figures.paper.marks import (
    Corners,
    Mark,
    Paint,
    Pen,
    Shape,
    Symbols,
    Words,
    can_be_filled,
)
from metacli.render.consoles import harmless

LEADING, SMALL = 1.25, 0.72
DASHES: dict[str, tuple[float, ...]] = {
    "dash": (4.5, 2.5),
    "dot": (1, 2),
    "dash_dot": (5, 2, 1, 2),
    "shortdash": (2.5, 2),
    "longdash": (8, 3),
}


@dataclass(frozen=True)
class Box:
    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    @property
    def middle(self) -> float:
        return self.left + self.width / 2

    def inset(self, left: float, top: float, right: float, bottom: float) -> "Box":
        return Box(
            self.left + left, self.top + top, self.width - left - right, self.height - top - bottom
        )


def lightness(colour: Colour) -> float:
    """The grey in which a colour prints, from 0 for black to 1 for white."""
    return float(np.dot(colors.to_rgb(colour), [0.299, 0.587, 0.114]))


def width_of(text: Text, size: float) -> float:
    return max((sum(map(_width, line)) for line in text.lines), default=0) * size * text.font.scale


def height_of(text: Text, size: float) -> float:
    return len(text.lines) * size * text.font.scale * LEADING if text else 0


def wrapped(text: Text, size: float, room: float) -> Text:
    """The text, broken at blanks into lines that fit the room where they can."""
    lines: list[tuple[Run, ...]] = []
    for line in text.lines:
        current: list[Run] = []
        for run in line:
            for number, word in enumerate(run.text.split(" ")):
                longer = _extended(current, replace(run, text=" " + word if number else word))
                if number and current and sum(map(_width, longer)) * size * text.font.scale > room:
                    lines.append(tuple(current))
                    longer = [replace(run, text=word)]
                current = longer
        lines.append(tuple(current))
    return replace(text, lines=tuple(lines))


def _extended(runs: list[Run], run: Run) -> list[Run]:
    if runs and replace(runs[-1], text=run.text) == run:
        return [*runs[:-1], replace(run, text=runs[-1].text + run.text)]
    return [*runs, run]


def _face(run: Run) -> Face:
    return Face(fonts.in_use(), run.bold, run.italic)


def _width(run: Run) -> float:
    """The width of a run at a size of one point, with any blanks at its ends."""
    return lettering(harmless(run.text), _face(run)).width * (SMALL if run.shift else 1)


class Canvas:
    def __init__(self, *, opaque: bool = False) -> None:
        """`opaque` is for PostScript, which has no transparency."""
        self.marks: list[Mark] = []
        self.opaque = opaque
        self.monochrome = False
        self.clip: Box | None = None

    def text(
        self,
        text: Text,
        x: float,
        y: float,
        size: float,
        side: Side = "left",
        *,
        angle: float = 0,
        rise: float = 0.5,
    ) -> None:
        """Write text. `rise` is the share of its height that lies above y, before it is turned."""
        size *= text.font.scale
        cosine, sine = math.cos(math.radians(angle)), math.sin(math.radians(angle))
        share = {"left": 0, "center": 0.5, "right": 1}[side]
        for number, line in enumerate(text.lines):
            along = -share * size * sum(map(_width, line))
            down = size * (LEADING * (number + 0.5 - rise * len(text.lines)) + 0.34)
            for run in line:
                # A lone run keeps its anchor, and so its place in a viewer that substitutes the font.
                indent = _width(
                    replace(run, text=run.text[: len(run.text) - len(run.text.lstrip())])
                )
                u = 0 if len(line) == 1 else along + size * indent
                v = down - size * {1: 0.36, -1: -0.18}.get(run.shift, 0)
                if run.text.strip() and math.isfinite(x + y):
                    words = Words(
                        harmless(run.text).strip(),
                        x + u * cosine + v * sine,
                        y - u * sine + v * cosine,
                        _face(run),
                        size * (SMALL if run.shift else 1),
                        self._paint(text.font.colour),
                        side if len(line) == 1 else "left",
                        angle,
                    )
                    self.marks.append(words)
                along += size * _width(run)

    def line(self, x: ArrayLike, y: ArrayLike, stroke: Stroke, role: str = "") -> None:
        """Draw a line, in which NaN lifts the pen. The role names the element in an SVG file."""
        points = np.column_stack([x, y]).astype(float)
        self.marks.append(Shape(points, False, None, self._pen(stroke), self._corners(), role))

    def polygon(
        self, x: ArrayLike, y: ArrayLike, fill: Colour, edge: Stroke, role: str = ""
    ) -> None:
        points, paint = np.column_stack([x, y]).astype(float), self._paint(fill)
        self.marks.append(Shape(points, True, paint, self._pen(edge), self._corners(), role))

    def rectangle(self, box: Box, fill: Colour, edge: Stroke) -> None:
        self.polygon(
            [box.left, box.right, box.right, box.left], [box.top] * 2 + [box.bottom] * 2, fill, edge
        )

    def markers(
        self,
        x: ArrayLike,
        y: ArrayLike,
        marker: Marker,
        sizes: Sequence[float] = (),
        role: str = "",
    ) -> None:
        if marker.symbol == "none":
            return
        symbols = Symbols(
            np.column_stack([x, y]).astype(float),
            marker.symbol,
            np.array(sizes or [marker.size], dtype=float),
            self._paint(marker.fill if can_be_filled(marker.symbol) else NONE),
            Pen(self._paint(marker.edge), marker.edge_width),
            self._corners(),
            role,
        )
        self.marks.append(symbols)

    def _corners(self) -> Corners | None:
        box = self.clip
        return (box.left, box.top, box.right, box.bottom) if box else None

    def _pen(self, stroke: Stroke) -> Pen:
        paint = None if stroke.pattern == "blank" else self._paint(stroke.colour)
        return Pen(paint, stroke.width, DASHES.get(stroke.pattern, ()))

    def _paint(self, colour: Colour) -> Paint:
        *channels, alpha = colors.to_rgba(colour)
        if self.monochrome:
            channels = [lightness(colour)] * 3
        if self.opaque and alpha:
            channels, alpha = [1 - alpha * (1 - channel) for channel in channels], 1
        red, green, blue = channels
        return (red, green, blue, alpha) if alpha else None
