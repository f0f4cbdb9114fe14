"""Reading the cells of a column as numbers, however people spelt them."""

import re
from enum import Enum

import numpy as np

from metacli.arrays import Floats, Values
from metacli.data import missing


class Mark(Enum):
    """The decimal mark."""

    POINT = "."
    COMMA = ","

    @property
    def other(self) -> "Mark":
        return Mark.COMMA if self is Mark.POINT else Mark.POINT


_MINUS_SIGNS = str.maketrans("−–‐‑‒﹣－", "-------")
RAISED_POINT = re.compile(r"(?<=\d)[·∙⋅•‧\u0387・](?=\d)|(?<![\w·])·(?=\d)")
"""The decimal point of medical journals, as in 0·52, and the dots that are typed for it."""
_SPACERS = " \u00a0\u2009\u202f'’"


def _spelling(mark: Mark) -> re.Pattern[str]:
    point = re.escape(mark.value)
    group = rf"(?P<group>[{mark.other.value}{_SPACERS}])"
    grouped = rf"[1-9]\d{{0,2}}{group}(\d{{2,3}}(?P=group))*\d{{3}}"
    return re.compile(rf"[+-]?(({grouped}|\d+)({point}\d*)?|{point}\d+)([eE][+-]?\d+)?", re.ASCII)


_SPELLINGS = {mark: _spelling(mark) for mark in Mark}
_TO_PLAIN = {mark: str.maketrans(mark.value, ".", mark.other.value + _SPACERS) for mark in Mark}


def plain(cells: Values) -> Floats | None:
    """Read a column of plain numbers quickly.

    The result is None unless every cell is empty, a missing value or a number such as -1.5e3.
    """
    empty = (cells == "") | (cells == ".")
    values = np.full(len(cells), np.nan)
    filled = np.flatnonzero(~empty)
    lettered = filled[np.strings.str_len(cells[filled]) == 2]
    lettered = lettered[(cells[lettered] >= ".a") & (cells[lettered] <= ".z")]
    values[lettered] = [missing.BY_NAME[name] for name in cells[lettered]]
    filled = np.setdiff1d(filled, lettered, assume_unique=True) if len(lettered) else filled
    try:
        values[filled] = cells[filled].astype(float)
    except ValueError:
        return None
    # Python also reads inf, nan and 1_000.
    if not (np.abs(values[filled]) < missing.SMALLEST).all() or np.strings.count(cells, "_").any():
        return None
    return values


def readings(cell: str) -> dict[Mark, float]:
    """The number that the cell is under each decimal mark that makes it one."""
    if cell in missing.BY_NAME:
        return dict.fromkeys(Mark, missing.BY_NAME[cell])
    text = cell.translate(_MINUS_SIGNS)
    text = "-" + text[1:].lstrip() if text.startswith("-") else text
    text, raised = (text, 0) if text.isascii() else RAISED_POINT.subn(".", text)
    # A raised point never groups thousands.
    marks = [Mark.POINT] if raised else Mark
    found = {m: float(text.translate(_TO_PLAIN[m])) for m in marks if _SPELLINGS[m].fullmatch(text)}
    return {mark: value for mark, value in found.items() if abs(value) < missing.SMALLEST}
