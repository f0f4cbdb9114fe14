"""Rows of totals, which would count as studies."""

import re
from collections.abc import Iterable
from itertools import islice

import numpy as np

from metacli.arrays import Values
from metacli.data.files.cells import Cells

_STARTS = re.compile(
    r"\W*(grand |sub-?)?(totals?|overall|pooled|summary|combined|mean|average)\b", re.I
)
_WHOLE = re.compile(r"\W*(grand |sub-? ?)?(totals?|overall|pooled)\W*(\(.*\))?", re.I)
_ROWS_SEARCHED, _LAST, _MOST_ALIKE = 2_000, 3, 5


def warnings(table: Cells, columns: Iterable[Values]) -> list[str]:
    """`columns` are those of the table, as they were read."""
    found = {row: f'is labelled "{label}"' for row, label in _labelled(table).items()}
    if not found and (row := _sums([c for c in columns if c.dtype != object])) is not None:
        found[row] = "holds the sums of the lines above"
    return [
        f"line {table.lines[row]} {sign} and would count as a study; if it is none, type: drop in {row + 1}"
        for row, sign in sorted(found.items(), reverse=True)
    ]


def _labelled(table: Cells) -> dict[int, str]:
    """By each row's first words. A label that many rows have is a category."""
    last, anywhere = {}, {}
    for row in range(max(len(table) - _ROWS_SEARCHED, 1), len(table)):
        cells = list(islice(filter(None, (column[row] for column in table.columns)), 2))
        label = next((cell for cell in cells if any(map(str.isalpha, cell))), "")
        if row >= len(table) - _LAST and _STARTS.match(cells[0]):
            last[row] = cells[0]
        elif _WHOLE.fullmatch(label):
            anywhere[row] = label
    return last | (anywhere if len(anywhere) <= min(_MOST_ALIKE, len(table) / 3) else {})


def _sums(columns: list[Values]) -> int | None:
    """The last row of numbers, if two of its cells are the sums of at least three above them."""
    ends = [np.flatnonzero(~np.isnan(column))[-1:] for column in columns]
    row = int(np.concatenate([[0], *ends]).max())
    with np.errstate(over="ignore", invalid="ignore"):
        matches = sum(
            (column[:row] > 0).sum() >= 3
            and np.isclose(np.nansum(column[:row]), column[row], atol=0)
            for column in columns
            if len(column)
        )
    return row if matches >= 2 else None
