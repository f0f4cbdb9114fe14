"""TrueType fonts inside PostScript, which calls them Type 42. Only the glyphs in use are kept."""

import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache

import matplotlib
from fontTools import subset
from fontTools.ttLib import TTFont
from matplotlib.font_manager import get_font

from metacli.figures.paper.letters import Face, Lettering, font_files

TABLES = ("GlyphOrder", "head", "hhea", "hmtx", "loca", "maxp", "cvt ", "prep", "glyf", "fpgm")
"""These are all that PostScript reads of a font."""
LONGEST_STRING, BYTES_PER_LINE = 65_534, 64
PLAIN_NAME = re.compile(r"[\w.-]+", re.ASCII)


@dataclass(frozen=True)
class Embedded:
    definitions: list[str] = field(default_factory=list)
    names: dict[str, tuple[str, str]] = field(default_factory=dict)
    """What PostScript calls the font of each glyph, and the glyph itself."""


def embedded(texts: Iterable[Lettering]) -> Embedded | None:
    """The fonts of these texts, or None unless all of them are TrueType."""
    if matplotlib.__version_info__ < (3, 11):
        return None  # The number in its name for a glyph is not yet the glyph's place in the font.
    used: dict[tuple[str, str], dict[str, int]] = defaultdict(dict)
    for text in texts:
        files = _truetype_files(text.face)
        for glyph in text.glyphs:
            name, number = glyph.rsplit("-", 1)
            if name not in files:
                return None
            used[f"{name}-Subset", files[name]][glyph] = int(number, 16)
    found = Embedded()
    for (name, file), numbers in used.items():
        with TTFont(file, fontNumber=getattr(file, "face_index", 0), recalcTimestamp=False) as font:
            glyphs = {glyph: font.getGlyphName(number) for glyph, number in numbers.items()}
            _keep_only(font, glyphs.values())
            found.definitions.extend(_definition(font, name))
            found.names.update({key: (name, _name(font, each)) for key, each in glyphs.items()})
    return found


@cache
def _truetype_files(face: Face) -> dict[str, str]:
    """The files of those fonts that PostScript can name and embed, by their names."""
    names = {file: get_font(file).postscript_name for file in reversed(font_files(face))}
    return {
        name: file
        for file, name in names.items()
        if PLAIN_NAME.fullmatch(name) and _has_truetype_outlines(file)
    }


def _has_truetype_outlines(file: str) -> bool:
    with TTFont(file, fontNumber=getattr(file, "face_index", 0), lazy=True) as font:
        return "glyf" in font


def _keep_only(font: TTFont, glyphs: Iterable[str]) -> None:
    for table in set(font.keys()) - set(TABLES):
        del font[table]
    cutter = subset.Subsetter(subset.Options(notdef_outline=True))
    cutter.populate(glyphs=glyphs)
    cutter.subset(font)
    font.recalcBBoxes = False
    font["glyf"].padding = 4


def _name(font: TTFont, glyph: str) -> str:
    """A glyph keeps its name if it can, since that tells a reader of the file which letter it is."""
    number = font.getGlyphID(glyph)
    return ".notdef" if number == 0 else glyph if PLAIN_NAME.fullmatch(glyph) else f"glyph{number}"


def _definition(font: TTFont, name: str) -> Iterator[str]:
    head, order = font["head"], font.getGlyphOrder()
    corners = (f"{n / head.unitsPerEm:.4f}" for n in (head.xMin, head.yMin, head.xMax, head.yMax))
    yield f"%%BeginResource: font {name}"
    yield f"10 dict begin /FontName /{name} def /FontType 42 def /PaintType 0 def"
    yield f"/FontMatrix [1 0 0 1 0 0] def /FontBBox [{' '.join(corners)}] def"
    yield f"/Encoding StandardEncoding def /CharStrings {len(order)} dict dup begin"
    yield from (f"/{_name(font, glyph)} {number} def" for number, glyph in enumerate(order))
    yield "end readonly def /sfnts ["
    for piece in _pieces(font):
        digits = piece.hex("\n", -BYTES_PER_LINE)
        yield f"<{digits}00>"  # The format asks for one byte more, which is not read.
    yield "] def FontName currentdict end definefont pop"
    yield "%%EndResource"


def _pieces(font: TTFont) -> Iterator[bytes]:
    """The font's file in pieces that fit a string. Each must end where a table or a glyph does."""
    font.save(file := io.BytesIO())
    content, tables = file.getvalue(), TTFont(file).reader.tables
    glyph_ends = (tables["glyf"].offset + offset for offset in font["loca"].locations)
    ends = sorted({*(table.offset for table in tables.values()), *glyph_ends, len(content)})
    start = last = 0
    for end in ends:
        if end - start > LONGEST_STRING:
            yield content[start:last]
            start = last
        last = end
    yield content[start:]
