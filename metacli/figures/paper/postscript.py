"""A sheet as Encapsulated PostScript, with its text in embedded TrueType fonts.

matplotlib writes this format too, but reads every glyph of each font to do so, which takes longer
than all else. It is left with the sheets that need a font which is not TrueType.
"""

import math
from collections.abc import Iterator
from itertools import groupby

import numpy as np
from matplotlib.path import Path

from metacli.figures.paper import type42
from metacli.figures.paper.letters import lettering
from metacli.figures.paper.marks import Paint, Shape, Sheet, Symbols, Words, outline_of

OPERATORS = {Path.MOVETO: "moveto", Path.LINETO: "lineto", Path.CURVE4: "curveto"}


def encoded(sheet: Sheet, zoom: float) -> bytes | None:
    """The file, or None if its fonts cannot be embedded. All paint must be opaque."""
    texts = (lettering(mark.text, mark.face) for mark in sheet.marks if isinstance(mark, Words))
    if (fonts := type42.embedded(texts)) is None:
        return None
    width, height = sheet.width * zoom, sheet.height * zoom
    lines = [
        "%!PS-Adobe-3.0 EPSF-3.0",
        "%%Creator: metacli",
        "%%LanguageLevel: 2",
        f"%%BoundingBox: 0 0 {math.ceil(round(width, 6))} {math.ceil(round(height, 6))}",
        f"%%HiResBoundingBox: 0 0 {width:.6f} {height:.6f}",
        "%%EndComments",
        "%%BeginProlog",
        *fonts.definitions,
        "%%EndProlog",
        "gsave 1 dict begin",
        f"0 0 {width:.6f} {height:.6f} 4 copy rectclip 1 setgray rectfill",
        "% From here on, y runs down from the top.",
        f"0 {height:.6f} translate {zoom:.8f} dup neg scale",
    ]
    for mark in sheet.marks:
        drawing = _writing(mark, fonts) if isinstance(mark, Words) else _drawing(mark, sheet)
        lines += ["gsave", *drawing, "grestore"]
    return "\n".join([*lines, "end grestore", "showpage", "%%EOF", ""]).encode("ascii")


def _writing(words: Words, fonts: type42.Embedded) -> Iterator[str]:
    if not words.paint:
        return
    letters = lettering(words.text, words.face)
    yield f"{_numbers(words.x, words.y)} translate 1 -1 scale {_numbers(words.angle)} rotate"
    yield _colour(words.paint)
    places = (letters.places + np.array([letters.start(words.side), 0])) * words.size
    placed = zip((fonts.names[glyph] for glyph in letters.glyphs), places.tolist(), strict=True)
    for font, glyphs in groupby(placed, lambda each: each[0][0]):
        yield f"/{font} {_numbers(words.size)} selectfont"
        yield from (f"{_numbers(*place)} moveto /{name} glyphshow" for (_, name), place in glyphs)


def _drawing(mark: Shape | Symbols, sheet: Sheet) -> Iterator[str]:
    pen = mark.pen
    if mark.clip:
        left, top, right, bottom = mark.clip
        yield f"{_numbers(left, top, right - left, bottom - top)} rectclip"
    is_round = isinstance(mark, Shape) and not mark.is_polygon
    dashes = _numbers(*(length * pen.width for length in pen.dashes if pen.width))
    yield f"{_numbers(pen.width)} setlinewidth {is_round:d} setlinejoin [{dashes}] 0 setdash"
    filling = f"gsave {_colour(mark.fill)} fill grestore" if mark.fill else ""
    stroking = f"{_colour(pen.paint)} stroke" if pen.paint and pen.width else "newpath"
    if isinstance(mark, Shape):
        # A viewer may fail on a line that ends very far from the page.
        around = (-sheet.width, -sheet.height, 2 * sheet.width, 2 * sheet.height)
        yield from _path(mark.path(), None if mark.is_polygon else around)
        yield f"{filling} {stroking}"
        return
    yield "/symbol { matrix currentmatrix 4 1 roll translate dup neg scale"
    yield from _path(outline_of(mark.symbol))
    yield f"setmatrix {filling} {stroking} }} bind def"
    rows = np.column_stack([np.resize(mark.sizes, len(mark.points)), mark.points])
    is_seen = np.isfinite(rows).all(axis=1) & (rows[:, 0] >= 0.001)
    yield from (f"{_numbers(*row)} symbol" for row in rows[is_seen].tolist())


def _path(path: Path, within: tuple[float, float, float, float] | None = None) -> Iterator[str]:
    for points, code in path.iter_segments(clip=within, simplify=False):
        yield "closepath" if code == Path.CLOSEPOLY else f"{_numbers(*points)} {OPERATORS[code]}"


def _colour(paint: Paint) -> str:
    """A grey is named as one, so that a press prints it with black ink alone."""
    assert paint
    red, green, blue, _ = paint
    if red == green == blue:
        return f"{_numbers(red)} setgray"
    return f"{_numbers(red, green, blue)} setrgbcolor"


def _numbers(*values: float) -> str:
    return " ".join(f"{round(value, 4):.9g}" for value in values)
