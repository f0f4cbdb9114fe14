"""A page on which everything is placed in points, from the top left corner."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Literal

import numpy as np
from matplotlib import colors
from matplotlib.collections import PathCollection
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.patches import Polygon
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D, Bbox, IdentityTransform, TransformedBbox
from numpy.typing import ArrayLike

from metacli.figures.model import NONE, Colour, Marker, Run, Side, Stroke, Text
from metacli.figures.paper import fonts
from metacli.figures.paper.style import StyledFigure
from metacli.render.consoles import harmless

LEADING, SMALL = 1.25, 0.72
SYMBOLS = {
    "circle": "o",
    "square": "s",
    "diamond": "D",
    "triangle": "^",
    "plus": "+",
    "x": "x",
    "pipe": "|",
}
DASHES: dict[str, Any] = {
    "solid": "-",
    "dash": (0, (4.5, 2.5)),
    "dot": (0, (1, 2)),
    "dash_dot": (0, (5, 2, 1, 2)),
    "shortdash": (0, (2.5, 2)),
    "longdash": (0, (8, 3)),
    "blank": "none",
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


def _font(run: Run, size: float, families: tuple[str, ...]) -> FontProperties:
    style: Literal["italic", "normal"] = "italic" if run.italic else "normal"
    weight = "bold" if run.bold else "normal"
    return FontProperties(
        family=list(families), style=style, weight=weight, size=size * (SMALL if run.shift else 1)
    )


def _width(run: Run) -> float:
    return _width_in(run, fonts.in_use())


@lru_cache(maxsize=20_000)
def _width_in(run: Run, families: tuple[str, ...]) -> float:
    """The width of a run at a size of one point. Bars around it make blanks at its ends count."""
    font = _font(run, 100, families)

    def measured(text: str) -> float:
        return text_to_path.get_text_width_height_descent(f"|{text}|", font, False)[0]

    return (measured(harmless(run.text)) - measured("")) / 100


class Canvas:
    def __init__(self, width: float, height: float, *, opaque: bool = False) -> None:
        """`opaque` is for PostScript, which has no transparency."""
        self.figure = StyledFigure((width / 72, height / 72), facecolor="white")
        self.points = (
            Affine2D().scale(1 / width, -1 / height).translate(0, 1) + self.figure.transFigure
        )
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
                if run.text.strip():
                    self.figure.text(
                        x + u * cosine + v * sine,
                        y - u * sine + v * cosine,
                        harmless(run.text).strip(),
                        transform=self.points,
                        fontproperties=_font(run, size, fonts.in_use()),
                        color=self._colour(text.font.colour),
                        horizontalalignment=side if len(line) == 1 else "left",
                        rotation=angle,
                        rotation_mode="anchor",
                        parse_math=False,
                        usetex=False,
                    )
                along += size * _width(run)

    def line(self, x: ArrayLike, y: ArrayLike, stroke: Stroke, role: str = "") -> None:
        """Draw a line, in which NaN lifts the pen. The role names the element in an SVG file."""
        style = {
            "color": self._colour(stroke.colour),
            "linewidth": stroke.width,
            "linestyle": DASHES[stroke.pattern],
        }
        self._add(Line2D(x, y, transform=self.points, solid_capstyle="butt", **style), role)

    def polygon(
        self, x: ArrayLike, y: ArrayLike, fill: Colour, edge: Stroke, role: str = ""
    ) -> None:
        style = {
            "facecolor": self._colour(fill),
            "edgecolor": self._colour(edge.colour),
            "linewidth": edge.width,
        }
        corners = np.column_stack([x, y])
        self._add(
            Polygon(corners, transform=self.points, linestyle=DASHES[edge.pattern], **style), role
        )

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
        style = MarkerStyle(SYMBOLS[marker.symbol])
        collection = PathCollection(
            [style.get_path().transformed(style.get_transform())],
            np.square(sizes or [marker.size]),
            offsets=np.column_stack([x, y]),
            offset_transform=self.points,
            transform=IdentityTransform(),
            facecolors=[self._colour(marker.fill if style.is_filled() else NONE)],
            edgecolors=[self._colour(marker.edge)],
            linewidths=marker.edge_width,
            joinstyle="miter",
        )
        self._add(collection, role)

    def _add(self, artist: Any, role: str) -> None:
        artist.set(zorder=1, snap=False, gid=f"{role}_{len(self.figure.artists)}" if role else None)
        self.figure.add_artist(artist)
        if box := self.clip:
            artist.set_clip_box(
                TransformedBbox(Bbox([[box.left, box.bottom], [box.right, box.top]]), self.points)
            )

    def _colour(self, colour: Colour) -> Any:
        *channels, alpha = colors.to_rgba(colour)
        if self.monochrome:
            channels = [lightness(colour)] * 3
        if self.opaque and alpha:
            channels, alpha = [1 - alpha * (1 - channel) for channel in channels], 1
        return (*channels, alpha) if alpha else "none"
