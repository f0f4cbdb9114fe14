"""Text as a row of glyphs, which is worked out once for both measuring and drawing it."""

from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from metacli.arrays import Floats

MEASURED_AT = 100
"""Fonts round their lengths, so these are taken at a large size, and then scaled to one point."""


@dataclass(frozen=True)
class Face:
    families: tuple[str, ...]
    """A letter comes from the first of these that has it."""
    bold: bool
    italic: bool

    def properties(self, size: float, family: str = "") -> FontProperties:
        return FontProperties(
            family=[family] if family else list(self.families),
            style="italic" if self.italic else "normal",
            weight="bold" if self.bold else "normal",
            size=size,
        )


@dataclass(frozen=True)
class Lettering:
    """Text at a size of one point, with y upwards from its baseline."""

    face: Face
    glyphs: list[str]
    """matplotlib names each by its font, a hyphen and a number."""
    places: Floats
    width: float
    """How far the text after it must start."""

    @cached_property
    def outline(self) -> Path:
        shapes = [_outlines(self.face)[glyph] for glyph in self.glyphs]
        if not shapes:
            return Path(np.empty((0, 2)))
        points, codes = (np.concatenate(parts) for parts in zip(*shapes, strict=True))
        places = np.repeat(self.places, [len(codes) for _, codes in shapes], axis=0)
        return Path(points / MEASURED_AT + places, codes)

    def start(self, side: str) -> float:
        """Where the text starts, from the point at which this side of it is anchored."""
        return -self.width * {"left": 0, "center": 0.5, "right": 1}[side]


@lru_cache(maxsize=5_000)
def lettering(text: str, face: Face) -> Lettering:
    """The text is set between two bars, of which the second shows where it ends."""
    glyphs, places = _typeset(f"|{text}|", face)
    places = places - [_width_of_a_bar(face), 0]
    return Lettering(face, glyphs[1:-1], places[1:-1], float(places[-1, 0]))


def missing_letters(text: str, face: Face) -> list[str]:
    files = font_files(face)
    return [each for each in text if not any(ord(each) in _letters_of(file) for file in files)]


@cache
def font_files(face: Face) -> tuple[str, ...]:
    return tuple(dict.fromkeys(findfont(face.properties(1, name)) for name in face.families))


@cache
def _letters_of(file: str) -> frozenset[int]:
    return frozenset(get_font(file).get_charmap())


@cache
def _width_of_a_bar(face: Face) -> float:
    return float(_typeset("||", face)[1][-1, 0])


def _typeset(text: str, face: Face) -> tuple[list[str], Floats]:
    font = get_font(font_files(face))
    font.clear()
    font.set_size(MEASURED_AT, 72)
    glyphs, _, _ = text_to_path.get_glyphs_with_font(font, text, _outlines(face))
    places = np.array([(x, y) for _, x, y, _ in glyphs]) / MEASURED_AT
    return [name for name, *_ in glyphs], places


@cache
def _outlines(face: Face) -> dict[str, Any]:
    """The points and path codes of each glyph, which matplotlib adds as it meets them."""
    return {}
