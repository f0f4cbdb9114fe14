"""Rows that hold the sums of the rows just above or below them, whatever they are called.

One count is often the sum of its neighbours by chance, so a row needs several signs. It gets a
point for each column in which it is the sum, and for differing from the rows it sums in which
cells are filled. It gets a point if those rows are a whole section of the table, and two if
they are all the other rows. It loses one for each other column of whole numbers, such as the
year, that goes on as if the row were a study.
"""

import re
from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats, Mask, Values

_POINTS_NEEDED = 3
_SMALL_SUM = 10
"""A smaller sum is so often an accident that it gets half a point."""
_ROUNDING_OF_WEIGHTS = 0.051
_WEIGHT = re.compile(r"\W*weight", re.I)
_MOST_CELLS = 100_000
"""In a larger table only the first and the last row are tried."""
_LEVELS = 3
"""A total may stand over subtotals, which have to be set aside first."""


@dataclass(frozen=True)
class _Sum:
    row: int
    stop: int
    """The rows that it sums come after it, and end before this one."""
    points: float


def found(
    headings: list[str], columns: list[Values], present: Mask, known: set[int]
) -> dict[int, str]:
    """Each row of sums, and whether the rows it sums are "above" or "below" it.

    `present` says for each column which cells are filled. `known` are rows of totals already.
    """
    numeric = [j for j, c in enumerate(columns) if c.dtype != object and not (c < 0).any()]
    if not numeric:
        return {}
    values = np.array([columns[j] for j in numeric]).T
    rounding = np.array([_ROUNDING_OF_WEIGHTS * bool(_WEIGHT.match(headings[j])) for j in numeric])
    has_numbers = ~np.isnan(values).all(axis=1)
    sides: dict[int, str] = {}
    for _ in range(_LEVELS):
        before, is_kept = len(sides), has_numbers.copy()
        is_kept[[*known, *sides]] = False
        kept = np.flatnonzero(is_kept)
        for side, rows in (("above", kept[::-1]), ("below", kept)) if len(kept) > 2 else ():
            # A section starts after a gap: a heading, or a total that has been set aside.
            starts = np.concatenate([[True], np.abs(np.diff(rows)) > 1, [True]])
            with np.errstate(over="ignore", invalid="ignore"):
                table = _Table(values[rows], present.T[rows], rounding, starts)
                sides |= {int(rows[row]): side for row in table.totals()}
        if len(sides) == before:
            break
    return sides


class _Table:
    """Finds the rows that sum those after them."""

    def __init__(self, values: Floats, present: Mask, rounding: Floats, starts: Mask) -> None:
        self.values, self.present, self.rounding, self.starts = values, present, rounding, starts
        self.running = np.vstack([np.zeros(values.shape[1]), np.nancumsum(values, axis=0)])
        self.is_whole = ~(values % 1 > 0).any(axis=0)

    def totals(self) -> list[int]:
        sums = [each for row, stop in self._stretches() if (each := self._judged(row, stop))]
        # Sums that follow each other without a gap mark out their own sections.
        after, before = self.starts.copy(), self.starts.copy()
        for each in sorted(sums, key=lambda each: each.row):
            after[each.stop] |= after[each.row] or each.points >= _POINTS_NEEDED
        for each in sorted(sums, key=lambda each: -each.row):
            before[each.row] |= before[each.stop] or each.points >= _POINTS_NEEDED
        return [
            each.row
            for each in sums
            if each.points + (after[each.row] and before[each.stop]) >= _POINTS_NEEDED
        ]

    def _stretches(self) -> list[tuple[int, int]]:
        """Each row that may be a sum, with the end of the two or more rows that it may sum."""
        count = len(self.values)
        found = {(0, count)}
        if self.values.size <= _MOST_CELLS:
            edges = np.flatnonzero(self.starts)
            found |= set(zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True))
            for j, column in enumerate(self.values.T):
                rows = np.flatnonzero(column >= _SMALL_SUM)
                wanted = self.running[rows + 1, j] + column[rows]
                slack = 5 * self.rounding[j] + 1e-6
                stops = np.searchsorted(self.running[:, j], wanted - slack).clip(max=count)
                fits = np.abs(self.running[stops, j] - wanted) <= slack
                found |= set(zip(rows[fits].tolist(), stops[fits].tolist(), strict=True))
        return [(row, stop) for row, stop in found if stop - row > 2]

    def _judged(self, row: int, stop: int) -> _Sum | None:
        total, parts = self.values[row], self.values[row + 1 : stop]
        error = np.abs(self.running[stop] - self.running[row + 1] - total)
        is_sum = (total > 0) & (error <= 1e-6 * total + self.rounding * len(parts))
        filled = self.present[row + 1 : stop]
        differs = bool((filled != self.present[row]).all(axis=0).any())
        is_sum &= (parts > 0).sum(axis=0) >= 2
        if is_sum.sum() + differs < 2:
            return None
        is_all = len(parts) >= 3 and len(parts) + 1 == len(self.values)
        # Two arms of equal size are one accident, not two.
        shares = {
            np.nan_to_num(parts[:, j] / total[j]).round(9).tobytes(): total[j] >= _SMALL_SUM
            for j in np.flatnonzero(is_sum)
        }
        points = sum(1 if is_large or is_all else 0.5 for is_large in shares.values())
        goes_on = self.is_whole & ~is_sum & (total > 0) & (np.abs(parts - total) > 0).any(axis=0)
        doubts = 0 if is_all and len(shares) > 1 else int(goes_on.sum())
        return _Sum(row, stop, points + differs + is_all - doubts)
