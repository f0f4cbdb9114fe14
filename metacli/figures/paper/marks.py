"""What is on a finished page, as plain data from which any format can be written.

Lengths are in points, from the top left corner.
"""

from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

import numpy as np
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path

from metacli.arrays import Floats
from metacli.figures.model import Side
from metacli.figures.paper.letters import Face

Paint: TypeAlias = tuple[float, float, float, float] | None
"""Red, green, blue and opacity, from 0 to 1. None leaves no trace."""
Corners: TypeAlias = tuple[float, float, float, float]
"""The left, top, right and bottom of a rectangle."""

SYMBOLS = {
    "circle": "o",
    "square": "s",
    "diamond": "D",
    "triangle": "^",
    "plus": "+",
    "x": "x",
    "pipe": "|",
}


@dataclass(frozen=True)
class Pen:
    paint: Paint
    width: float
    dashes: tuple[float, ...] = ()
    """The lengths of dashes and gaps in turn, in units of the width."""


@dataclass(frozen=True)
class Words:
    """Text on one line and in one face. y is its baseline, and x the side that `side` names."""

    text: str
    x: float
    y: float
    face: Face
    size: float
    paint: Paint
    side: Side
    angle: float


@dataclass(frozen=True)
class Shape:
    """A polygon with sharp corners, or else a line with round ones, in which NaN lifts the pen."""

    points: Floats
    is_polygon: bool
    fill: Paint
    pen: Pen
    clip: Corners | None
    role: str

    def path(self) -> Path:
        if self.is_polygon and len(self.points):
            return Path(np.vstack([self.points, self.points[:1]]), closed=True)
        return Path(self.points)


@dataclass(frozen=True)
class Symbols:
    """A symbol at each point. There is one size for each, or one for all."""

    points: Floats
    symbol: str
    sizes: Floats
    fill: Paint
    pen: Pen
    clip: Corners | None
    role: str


Mark: TypeAlias = Words | Shape | Symbols


@dataclass(frozen=True)
class Sheet:
    width: float
    height: float
    marks: list[Mark]
    """These are in the order in which they are drawn."""


@cache
def outline_of(symbol: str) -> Path:
    """A symbol of size 1 around the origin, with y upwards."""
    style = MarkerStyle(SYMBOLS[symbol])
    return style.get_path().transformed(style.get_transform())


@cache
def can_be_filled(symbol: str) -> bool:
    return MarkerStyle(SYMBOLS[symbol]).is_filled()
