"""Which rows of a table hold its names, below any titles."""

import re
from dataclasses import dataclass

import numpy as np

from metacli.arrays import Integers, Mask
from metacli.data.files import group_headings, headers, numbers
from metacli.data.files.cells import Cells, Clues
from metacli.data.files.group_headings import Headings
from metacli.errors import Code, Error

ROWS_SEARCHED = 50
_TITLE = re.compile(r"#\s*\w|(\w+ )?(table|figure|appendix)\s+\w?\d|.*:$", re.I)


@dataclass(frozen=True)
class Header:
    rows: range
    """The rows of the header. The range is empty, and ends at 0, if the table has no names."""
    headings: Headings
    single_row: int
    """The row that has the names for a script which takes them from one row only."""


def is_number(cell: str) -> bool:
    return bool(cell) and (bool(numbers.readings(cell)) or cell in ("NA", "NR", "N/A", "-"))


def stated(table: Cells, file: str, line: int) -> Header:
    """The header on the line that the user named; 0 stands for none."""
    if not line:
        return Header(range(0), [()] * len(table.columns), -1)
    if line not in table.lines:
        raise Error(f"file {file} has no line {line} to take the names from", Code.FILE_FORMAT)
    row = int(np.searchsorted(table.lines, line))
    if not table.widths[row]:
        raise Error(f"file {file} has no names on line {line}, which is empty", Code.FILE_FORMAT)
    return Header(range(row, row + 1), group_headings.single(table.row(row)), row)


def found(table: Cells, filled: Integers, file: str, clues: Clues) -> Header:
    """Find the header of a table. `filled` counts the cells of each row that are not empty."""
    top = _Top(table, np.flatnonzero(filled)[:ROWS_SEARCHED], clues)
    likely = top.first_wide_row()
    last = top.past_titles(likely)
    top.refuse_numbers(last, file)
    while top.is_continued_below(last):
        last += 1
    first, headings = last, group_headings.single(top.cells[last])
    while first and (joined := top.joined(first - 1, headings)):
        first, headings = first - 1, joined
    rows = range(top.rows[first], top.rows[last] + 1)
    return Header(rows, headings, top.rows[max(likely, first)])


class _Top:
    """The first rows of a table that are not empty. Its methods count only these."""

    def __init__(self, table: Cells, rows: Integers, clues: Clues) -> None:
        self.rows: list[int] = rows.tolist()
        self.lines: list[int] = table.lines[rows].tolist()
        self.widths = table.widths[rows]
        self.clues = clues
        self.cells = [table.row(row) for row in self.rows]
        self.numbers = np.array([list(map(is_number, row)) for row in self.cells])
        self.texts = np.array([list(map(bool, row)) for row in self.cells]) & ~self.numbers
        self.filled = (self.numbers | self.texts).sum(axis=1)

    def first_wide_row(self) -> int:
        wide = np.flatnonzero(2 * self.filled >= np.median(self.filled))
        row = int(next((row for row in wide if self.filled[row] > 1), wide[0]))
        # A sparse row above a fuller row of words is a title, or a heading over groups of columns.
        while (
            row + 1 < len(self.rows)
            and self.filled[row + 1] > self.filled[row]
            and not self.numbers[row + 1].any()
            and not self._has_study_below(row)
        ):
            row += 1
        return row

    def past_titles(self, start: int) -> int:
        """The row of names, if `start` turns out to be a title that a comma has split."""
        names = start
        for row in range(start + 1, len(self.rows) - 1):
            if not self.numbers[row].any() and self._replaces(row, names):
                names = row
        return names

    def refuse_numbers(self, row: int, file: str) -> None:
        count = self.numbers[row].sum()
        if count and 2 * count > self.numbers[min(row + 1, len(self.rows) - 1)].sum():
            line = self.lines[row]
            hint = f"Add a row of names, or read it with use and header(0), or header({line}) to take these."
            message = f"{file}, line {line}: numbers found where names belong"
            raise Error(message, Code.FILE_FORMAT, hint=hint)

    def is_continued_below(self, row: int) -> bool:
        """Whether the next row is the lower half of the header, rather than the first study."""
        below = row + 1
        if below + 1 >= len(self.rows) or self.numbers[below].any() or self._has_study_below(row):
            return False
        upper, lower, words = self.cells[row], self.cells[below], self.texts[below]
        joined = self.joined(row, group_headings.single(lower))
        if joined is None or group_headings.faults(joined, words):
            return False
        numeric = self._numeric_below(below)
        # The columns that the upper row alone cannot tell apart.
        unsettled = np.array([not cell or upper.count(cell) > 1 for cell in upper])
        first = int(self._used_below(below).argmax())
        unsettled[first] = False
        if words[first] and not headers.names_studies(lower[first]):
            return bool((unsettled & numeric).any() and words[unsettled & numeric].all())
        # With no study's name on it, the row may also give units: "mg" under "Dose".
        return bool(np.delete(numeric | ~words, first).all() or (unsettled & words).any())

    def joined(self, row: int, lower: Headings) -> Headings | None:
        """The headings of the next row joined to this row's, if that names more columns."""
        if self.rows[row] + 1 != self.rows[row + 1] or self.numbers[row].any():
            return None
        merged = [block for block in self.clues.merged if block.lines.start == self.lines[row]]
        used = self._used_below(row + 1)
        is_lone = self.filled[row] == 1 and self.texts[row].argmax() <= used.argmax()
        if self._is_title(row, row + 1) or (is_lone and all(len(b.lines) == 1 for b in merged)):
            return None
        joined = group_headings.joined(self.cells[row], lower, merged)
        is_better = group_headings.faults(joined, used) < group_headings.faults(lower, used)
        return joined if is_better else None

    def _replaces(self, row: int, earlier: int) -> bool:
        """Whether a row of words has the names, and the earlier one only a title."""
        numeric, words = self._numeric_below(row), self.texts[row]
        if self._has_studies_between(earlier, row) or self.filled[row] < 2:
            return False
        if row == earlier + 1 and self._has_study_below(earlier):
            return False
        if not numeric.any():
            return bool(self.widths[earlier] < self.filled[row] == self.widths[row + 1 :].max())
        if 2 * (words & numeric).sum() <= numeric.sum():
            return False
        is_fuller = self.filled[row] > self.filled[earlier]
        if is_fuller or self.widths[earlier] != self.widths[row] == self.widths[row + 1] > 0:
            # A row of names may end early, or run on, only by empty cells.
            return bool(is_fuller or not self._names_all(earlier, row))
        is_apart = self.rows[row] > self.rows[earlier] + 1
        names_studies = [any(map(headers.names_studies, self.cells[r])) for r in (earlier, row)]
        return self._is_title(earlier, row) or (is_apart and names_studies == [False, True])

    def _has_study_below(self, row: int) -> bool:
        """Whether the next row is a study without numbers, such as "Cole, unclear, unclear".

        It is if it has a name under a heading such as Study, and each column of numbers is named.
        """
        upper, lower = self.cells[row][0], self.cells[row + 1][0]
        numeric = self._numeric_below(row + 1)
        is_named = headers.names_studies(upper) and lower and not headers.names_studies(lower)
        return bool(is_named and numeric.any() and self.texts[row][numeric].all())

    def _names_all(self, row: int, above: int) -> bool:
        return bool((self.texts[row] == self._used_below(above)).all())

    def _has_studies_between(self, earlier: int, row: int) -> bool:
        """A line of a title may hold one number, such as a year or a version."""
        counts = [
            (self.numbers[r].sum(), self.filled[r])
            for r in range(earlier, row)
            if self.numbers[r].any() and not self._is_prose(r, row)
        ]
        shared = set(self.cells[earlier]) & set(self.cells[row]) - {""}
        return any(shared or count > 1 or filled >= self.filled[row] for count, filled in counts)

    def _is_title(self, row: int, names: int) -> bool:
        return self._is_prose(row, names) or bool(_TITLE.match(next(filter(None, self.cells[row]))))

    def _is_prose(self, row: int, names: int) -> bool:
        spaced = self.clues.spaced_lines
        return self.lines[row] in spaced and self.lines[names] not in spaced

    def _numeric_below(self, row: int) -> Mask:
        count = self.numbers[row + 1 :].sum(axis=0)
        return (count > 0) & (count >= self.texts[row + 1 :].sum(axis=0))

    def _used_below(self, row: int) -> Mask:
        return (self.numbers | self.texts)[row + 1 :].any(axis=0)
