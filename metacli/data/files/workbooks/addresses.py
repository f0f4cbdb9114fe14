"""Cells and ranges, as in B2:F20."""

import re
from dataclasses import dataclass
from functools import lru_cache

from metacli.errors import Error
from metacli.syntax.span import Span, unquoted

LAST_ROW, LAST_COLUMN = 1_048_576, 16_384


@dataclass(frozen=True)
class Address:
    """The place of a cell, with its row and column counted from 1."""

    row: int
    column: int

    def __str__(self) -> str:
        return f"{letters(self.column)}{self.row}"


def letters(column: int) -> str:
    before, last = divmod(column - 1, 26)
    return (letters(before) if before else "") + chr(ord("A") + last)


@lru_cache(maxsize=LAST_COLUMN)
def column_number(capitals: str) -> int:
    return sum((ord(c) - ord("@")) * 26**i for i, c in enumerate(capitals[::-1]))


def address(span: Span) -> Address:
    found = re.fullmatch(r"([A-Z]{1,3})([0-9]{1,7})", unquoted(span.text).replace("$", "").upper())
    column = column_number(found[1]) if found else 0
    if not found or not 1 <= int(found[2]) <= LAST_ROW or column > LAST_COLUMN:
        raise Error(f"{span} is not a cell, such as B2", place=span.place)
    return Address(int(found[2]), column)


def corners(span: Span) -> tuple[Address | None, Address | None]:
    """The two corners of a range `first:last`, either of which may be left out."""
    ends = unquoted(span.text).partition(":")[::2]
    first, last = (address(Span(end.strip(), span.start)) if end.strip() else None for end in ends)
    if first and last and (last.row < first.row or last.column < first.column):
        raise Error(f"the range {span} ends before it starts", place=span.place)
    return first, last
