"""The text around the values of a forest plot's cell, as in mask("%6.2f (%6.2f)")."""

import re
from dataclasses import dataclass
from typing import TypeAlias

from metacli.data import formats
from metacli.data.formats import Format
from metacli.syntax import readers
from metacli.syntax.span import Span

_TOKEN = re.compile(r"(%%|%-?\d*s|%-?\d*[.,]\d+[efg]c?)")


@dataclass(frozen=True)
class Slot:
    """The place of one value in a mask. It has no format if the mask says %s."""

    before: str
    after: str
    format: Format | None
    gap: str
    """The blank between it and the value before, if the mask has one."""


Mask: TypeAlias = tuple[Slot, ...]


def read(span: Span) -> Mask:
    """Read a mask. The text between two values belongs to the first, up to a blank."""
    texts, styles = [""], list[Format | None]()
    for position, piece in enumerate(_TOKEN.split(readers.text(span))):
        if position % 2 == 0 or piece == "%%":
            texts[-1] += piece.replace("%%", "%")
            continue
        styles.append(None if piece[-1] == "s" else formats.parse(re.sub(r"%-?\d*", "%12", piece)))
        texts.append("")
    between = [text.partition(" ") for text in texts[1:-1]]
    befores = [texts[0], *(rest.lstrip() for _, _, rest in between)]
    afters = [*(first for first, _, _ in between), texts[-1]]
    gaps = ["", *(blank for _, blank, _ in between)]
    return tuple(map(Slot, befores, afters, styles, gaps))
