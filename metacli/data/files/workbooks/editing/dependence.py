"""Which formulas depend on some cells, directly or through other formulas.

Where a formula does not show what it reads, it is taken to read everything.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from metacli.data.files.workbooks.editing.areas import WHOLE_SHEET, Area, parsed
from metacli.data.files.workbooks.editing.sheets import Formula

Range = tuple[int, Area]
"""The position of a sheet, and an area on it."""


class Dependence:
    def __init__(
        self,
        titles: Sequence[str],
        names: Mapping[str, Sequence[str]],
        tables: Mapping[str, Range],
        formulas: Iterable[tuple[int, Formula]],
    ) -> None:
        """`names` has the formulas of each defined name. It and `tables` are keyed in lower case."""
        self._positions = {title.casefold(): position for position, title in enumerate(titles)}
        self._names, self._tables = names, tables
        self._everything = [(position, WHOLE_SHEET) for position in range(len(titles))]
        self._formulas = list(formulas)
        readings = [
            (number, position, *area)
            for number, (sheet, formula) in enumerate(self._formulas)
            for position, area in (
                self._everything if formula.is_opaque else self._read_by(formula.text, sheet, ())
            )
        ]
        self._readings = np.array(readings, dtype=np.int32).reshape(-1, 6).T.copy()
        """A column for each range that is read: the formula's number, the sheet, and the area."""

    def outdated_by(self, changes: Iterable[Range]) -> Iterator[tuple[int, Formula]]:
        """The formulas that depend on these changes.

        Each is given only once, however often this is called.
        """
        waiting = list(changes)
        while waiting and self._readings.size:
            position, area = waiting.pop()
            number, sheet, top, left, bottom, right = self._readings
            is_hit = (sheet == position) & (top <= area.bottom) & (area.top <= bottom)
            is_hit &= (left <= area.right) & (area.left <= right)
            if is_hit.any():
                found = np.unique(number[is_hit])
                self._readings = self._readings[:, ~np.isin(number, found)]
                for position, formula in (self._formulas[each] for each in found):
                    waiting.append((position, formula.fills))
                    yield position, formula

    def _read_by(self, text: str, sheet: int, through: tuple[str, ...]) -> list[Range]:
        """The ranges that a formula reads.

        `through` has the defined names by which its text was reached.
        """
        from openpyxl.formula.tokenizer import Tokenizer, TokenizerError

        try:
            tokens = Tokenizer(f"={text}").items
        except (TokenizerError, IndexError):
            return self._everything
        functions = [
            t.value.upper()[:-1] for t in tokens if (t.type, t.subtype) == ("FUNC", "OPEN")
        ]
        if "INDIRECT" in functions or any(":" in name for name in functions):
            return self._everything
        # A defined name may be called as a function.
        words = [t.value for t in tokens if (t.type, t.subtype) == ("OPERAND", "RANGE")]
        words += [name for name in functions if name.casefold() in self._names]
        ranges = [each for word in words for each in self._ranges(word, sheet, through)]
        return (
            [(position, WHOLE_SHEET) for position, _ in ranges] if "OFFSET" in functions else ranges
        )

    def _ranges(self, word: str, sheet: int, through: tuple[str, ...]) -> list[Range]:
        if table := self._tables.get(word.partition("[")[0].casefold()):
            return [table]
        titles, _, cells = word.rpartition("!")
        titles = titles[1:-1].replace("''", "'") if titles.startswith("'") else titles
        name = cells.casefold()
        is_elsewhere, is_parameter = titles.startswith("["), name.startswith("_xlpm.")
        if is_elsewhere or is_parameter or name in through:
            return []
        if name in self._names:
            return [
                r
                for text in self._names[name]
                for r in self._read_by(text, sheet, (*through, name))
            ]
        ends = (
            [self._positions.get(title.casefold(), -1) for title in titles.split(":")]
            if titles
            else [sheet]
        )
        area = parsed(cells)
        if area is None or -1 in ends:
            return self._everything
        # Within a defined name, an address without dollar signs moves with the cell that uses it.
        is_moving = through and cells.count("$") < 2 * len(cells.split(":"))
        return [
            (position, WHOLE_SHEET if is_moving else area)
            for position in range(min(ends), max(ends) + 1)
        ]
