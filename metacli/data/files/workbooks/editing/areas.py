"""Rectangles of cells."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from metacli.data.files.workbooks.addresses import LAST_COLUMN, LAST_ROW, Address

_END = re.compile(r"\$?([A-Z]{0,3})\$?(\d{0,7})")


class Area(NamedTuple):
    """A rectangle of cells, counted from 1, with both ends included."""

    top: int
    left: int
    bottom: int
    right: int

    def __str__(self) -> str:
        first, last = Address(self.top, self.left), Address(self.bottom, self.right)
        return str(first) if first == last else f"{first}:{last}"

    def holds(self, row: int, column: int) -> bool:
        return self.top <= row <= self.bottom and self.left <= column <= self.right

    def meets(self, other: "Area") -> bool:
        rows_meet = self.top <= other.bottom and other.top <= self.bottom
        return rows_meet and self.left <= other.right and other.left <= self.right

    def joined(self, other: "Area") -> "Area":
        """The smallest area that holds both."""
        top, left = min(self.top, other.top), min(self.left, other.left)
        return Area(top, left, max(self.bottom, other.bottom), max(self.right, other.right))

    def cells(self) -> Iterator[tuple[int, int]]:
        for row in range(self.top, self.bottom + 1):
            for column in range(self.left, self.right + 1):
                yield row, column


WHOLE_SHEET = Area(1, 1, LAST_ROW, LAST_COLUMN)


def parsed(text: str) -> Area | None:
    """The area that B2, $B$2:C9, B:C or 2:9 stands for; None for any other text."""
    whole, ends = None, text.upper().split(":")
    for end in ends:
        found = _END.fullmatch(end)
        if not found or not (all(found.groups()) or (len(ends) > 1 and any(found.groups()))):
            return None
        row, column = int(found[2] or 0), _column(found[1])
        part = Area(row or 1, column or 1, row or LAST_ROW, column or LAST_COLUMN)
        whole = whole.joined(part) if whole else part
    return whole


def area(text: str) -> Area:
    found = parsed(text)
    if found is None:
        raise ValueError(f"it names the cells {text}")
    return found


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    return _column(letters[:-1]) * 26 + ord(letters[-1]) - ord("@") if letters else 0
