"""A document as plain data. All lengths are in points, of which an inch has 72."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import TypeAlias

CAPTION = "Caption"
"""The style of the line that names a table or figure."""


class Alignment(Enum):
    LEFT = "left"
    CENTRE = "center"
    RIGHT = "right"
    JUSTIFIED = "both"


class Side(Enum):
    """The sides of a cell or page, in the order in which Word's files must list them."""

    TOP = "top"
    LEFT = "left"
    BOTTOM = "bottom"
    RIGHT = "right"


@dataclass(frozen=True)
class Font:
    """Whatever is None is inherited from the style of the paragraph."""

    name: str | None = None
    size: float | None = None
    colour: str | None = None
    """Six hexadecimal digits, as are all the colours of a document."""
    bold: bool | None = None
    italic: bool | None = None
    underline: bool | None = None
    superscript: bool | None = None
    subscript: bool | None = None

    def updated(self, other: "Font") -> "Font":
        """This font, changed in whatever the other one states."""
        return Font(**vars(self) | {k: v for k, v in vars(other).items() if v is not None})


@dataclass(frozen=True)
class Text:
    """A stretch of text in one font. A newline in it breaks the line."""

    text: str
    font: Font = Font()
    value: float | None = None
    """The number that it shows, kept so that it can be given another format."""


@dataclass(frozen=True)
class Picture:
    """If only one size is given, the picture keeps its shape. With none, it is shrunk to fit."""

    content: bytes
    width: float | None = None
    height: float | None = None
    description: str = ""
    """What it shows, for a reader who cannot see it."""


@dataclass(frozen=True)
class Paragraph:
    parts: tuple[Text | Picture, ...] = ()
    style: str | None = None
    """The name of one of Word's styles, such as Title or Heading 1."""
    alignment: Alignment | None = None
    font: Font = Font()
    indent: float | None = None
    space_before: float | None = None
    space_after: float | None = None
    keeps_with_next: bool = False
    """Whether it must stand on the same page as the start of what follows."""


@dataclass(frozen=True)
class Border:
    pattern: str = "single"
    """As Word names it; nil is no line."""
    colour: str = "000000"


@dataclass(frozen=True)
class Box:
    """One cell of a table."""

    content: Paragraph = Paragraph()
    columns: int = 1
    borders: Mapping[Side, Border] = field(default_factory=dict)
    shading: str | None = None


_LETTER_WIDTH = 0.6
"""A little more than the width of a digit in the usual fonts, as a share of the font's size."""
_CELL_MARGINS = 11


@dataclass(frozen=True)
class Boxes:
    """A table, as rows of cells that each cover all its columns."""

    rows: tuple[tuple[Box, ...], ...]
    head_rows: int = 0
    """So many of the first rows are repeated on every page."""
    width: float | None = None
    """By default the table is as wide as the text."""
    alignment: Alignment | None = None

    def column_widths(self, available: float) -> list[float]:
        """Each column gets room for its longest word, so that no number is broken, and the rest
        of the width is shared out by the length of the text.
        """
        count = sum(box.columns for box in self.rows[0])
        needs, least = [4] * count, [float(_CELL_MARGINS)] * count
        for row in self.rows:
            column = 0
            for box in row:
                text = "".join(p.text for p in box.content.parts if isinstance(p, Text))
                if box.columns == 1:
                    longest = max(map(len, text.split("\n")))
                    needs[column] = max(needs[column], min(longest, 40))
                    word = min(max(map(len, text.split()), default=0), 20)
                    room = word * _LETTER_WIDTH * (box.content.font.size or 11) + _CELL_MARGINS
                    least[column] = max(least[column], room)
                column += box.columns
        total, shares = self.width or available, [need + 3 for need in needs]
        widths = [total * share / sum(shares) for share in shares]
        spare = [max(0, width - floor) for width, floor in zip(widths, least, strict=True)]
        if total <= sum(least):
            return [total * floor / sum(least) for floor in least]
        kept = (total - sum(least)) / sum(spare)
        return [floor + kept * more for floor, more in zip(least, spare, strict=True)]


@dataclass(frozen=True)
class Listing:
    """The lines of a program, in letters of equal width."""

    text: str


@dataclass(frozen=True)
class PageBreak:
    """What follows starts on a new page."""


Block: TypeAlias = Paragraph | Boxes | Listing | PageBreak


@dataclass(frozen=True)
class Page:
    """The default is US letter paper, with margins of an inch."""

    width: float = 612
    height: float = 792
    margins: Mapping[Side, float] = field(default_factory=lambda: dict.fromkeys(Side, 72.0))

    @property
    def text_width(self) -> float:
        return self.width - self.margins[Side.LEFT] - self.margins[Side.RIGHT]

    @property
    def text_height(self) -> float:
        return self.height - self.margins[Side.TOP] - self.margins[Side.BOTTOM]


@dataclass(frozen=True)
class Document:
    blocks: tuple[Block, ...] = ()
    page: Page = Page()
    font: Font = Font("Calibri", 11)
    title: str = ""
    """What the file says that it is, as in a browser's tab."""
    binds_signs: bool = False
    """Whether a minus is tied to its number. Word would otherwise end a line between the two."""
