"""How the forgiving reader tells numbers from text, and which decimal mark is meant."""

import re
import unicodedata
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from metacli.arrays import Floats, Integers, Values
from metacli.data.files import numbers
from metacli.data.files.numbers import Mark
from metacli.errors import Code, Error
from metacli.wording import counted

DASHES = ("-", "–", "—", "−")
MISSING_MARKS = (
    *("NA", "na", "N/A", "n/a", "N.A.", "n.a.", "NR", "nr", "N/R", "NaN", "nan", "NULL", "null"),
    *("#N/A", "--", "---", *DASHES),
)
SPREADSHEET_ERRORS = (
    *("#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#ERROR!"),
    *("Err:502", "Err:503", "Err:504", "Err:522"),
)
_POINT_OR_THOUSANDS = re.compile(r"\W?[1-9]\d{0,2}\.\d{3}")
_SAMPLE = 1_000
_EXACT_DIGITS = 15


@dataclass(frozen=True)
class _NumberReadings:
    """A column of numbers that needs a decimal mark, with the readings of its distinct cells."""

    cells: Values
    readings: dict[str, dict[Mark, float]]

    @property
    def evidence(self) -> set[Mark]:
        return {mark for found in self.readings.values() if len(found) == 1 for mark in found}


class ColumnReader:
    def __init__(
        self, file: str, lines: Integers, decimal: Mark | None, notes: list[str], separator: str
    ) -> None:
        self.file = file
        self.lines = lines
        self.decimal = decimal
        self.notes = notes
        # Semicolons are usual where the comma is the decimal mark and the point groups thousands.
        self.doubts_points = separator == ";" and decimal is None

    def read(self, columns: dict[str, Values]) -> dict[str, Values]:
        signs = _columns_of_signs(columns)
        cleaned = {
            name: self._without_marks(name, cells, DASHES if name in signs else ())
            for name, cells in columns.items()
        }
        plain = {name: numbers.plain(cells) for name, cells in cleaned.items()}
        tried = {
            name: self._number_readings(name, cleaned[name])
            for name in cleaned
            if plain[name] is None
        }
        spelt = {name: column for name, column in tried.items() if column}
        if self.decimal is Mark.COMMA or any("," in c for s in spelt.values() for c in s.readings):
            # With commas about, a plain-looking 1.234 may be a thousand and more.
            again = {
                name: self._number_readings(name, cleaned[name])
                for name in cleaned
                if name not in tried
            }
            spelt |= {name: column for name, column in again.items() if column}
        evidence = {mark for column in spelt.values() for mark in column.evidence}
        if Mark.COMMA in evidence and self.decimal is not Mark.COMMA:
            self.notes.append("commas in numbers are read as decimal marks")
        if any(numbers.RAISED_POINT.search(c) for s in spelt.values() for c in s.readings):
            self.notes.append("raised dots in numbers are read as decimal points")
        result: dict[str, Values] = {}
        for name, cells in cleaned.items():
            values = self._values(name, spelt[name], evidence) if name in spelt else plain[name]
            if values is not None and self.doubts_points:
                self._note_possible_thousands(name, cells, values)
            if values is None or _are_long_identifiers(cells, values):
                values = self._with_accents_alike(name, cells.astype(object))
            result[name] = values
        return result

    def _with_accents_alike(self, name: str, texts: Values) -> Values:
        """Make one category of texts that differ only in whether an é is one character or two."""
        first: dict[str, str] = {}
        for text in dict.fromkeys(text for text in texts.tolist() if not text.isascii()):
            same = first.setdefault(unicodedata.normalize("NFC", text), text)
            if same != text:
                texts[texts == text] = same
                self.notes.append(f'the accents of "{same}" in column {name} are made alike')
        return texts

    def _note_possible_thousands(self, name: str, cells: Values, values: Floats) -> None:
        """Add a note if a 1.250 was read as 1.25, though the rest of its column are whole numbers."""
        fractional = np.flatnonzero(values % 1 > 0)
        if not all(_POINT_OR_THOUSANDS.fullmatch(cells[row]) for row in fractional):
            return
        pointed = np.flatnonzero((np.strings.count(cells, ".") == 1) & (np.abs(values) < 1000))
        doubtful = all(_POINT_OR_THOUSANDS.fullmatch(cells[row]) for row in pointed)
        if doubtful and 0 < len(pointed) < (~np.isnan(values)).sum():
            row = int(pointed[0])
            self.notes.append(
                f"{self._cell(name, cells, row)} is read as {values[row]:g}; "
                f"if it means {1000 * values[row]:g}, give decimal(comma)"
            )

    def _without_marks(self, name: str, cells: Values, kept: tuple[str, ...]) -> Values:
        short = np.flatnonzero(np.strings.str_len(cells) <= max(map(len, SPREADSHEET_ERRORS)))
        if numbers.plain(cells[short]) is not None:
            return cells
        marks = {*MISSING_MARKS, *SPREADSHEET_ERRORS, "."} - set(kept)
        found = short[[cell in marks for cell in cells[short].tolist()]]
        if len(found):
            errors = [row for row in found if cells[row] in SPREADSHEET_ERRORS]
            for row in dict.fromkeys([found[0], *errors[:5]]):
                others = int((cells[found] == cells[row]).sum()) - 1
                also = f", as in {counted(others, 'more cell')}" if others else ""
                self.notes.append(f"{self._cell(name, cells, row)} is read as missing{also}")
            cells = cells.copy()
            cells[found] = ""
        return cells

    def _number_readings(self, name: str, cells: Values) -> _NumberReadings | None:
        """How the cells of a column can be read as numbers, or None if the column is text."""
        filled = np.flatnonzero(cells != "")
        sample = cells[filled[:_SAMPLE]].tolist()
        if 2 * sum(bool(numbers.readings(cell.strip("%$€£<>* "))) for cell in sample) < len(sample):
            return None
        readings = {cell: numbers.readings(cell) for cell in dict.fromkeys(cells[filled].tolist())}
        stray = next((cell for cell, found in readings.items() if not found), None)
        if stray is None:
            return _NumberReadings(cells, readings)
        from metacli.data import typed_cells

        place = self._cell(name, cells, int((cells == stray).argmax()))
        advice = "; meta parse takes such cells apart" * (typed_cells.numbers_in(stray) > 1)
        self.notes.append(f"{place} is not a number, so the whole column is text{advice}")
        return None

    def _values(self, name: str, column: _NumberReadings, evidence: set[Mark]) -> Floats:
        clues = {self.decimal} if self.decimal else column.evidence or evidence
        values = {"": np.nan}
        doubtful = []
        for cell, found in column.readings.items():
            if "," not in cell and Mark.COMMA not in clues and Mark.POINT in found:
                values[cell] = found[Mark.POINT]
            elif len(found) == 1 or not abs(found[Mark.POINT] - found[Mark.COMMA]) > 0:
                values[cell] = next(iter(found.values()))
            else:
                doubtful.append(cell)
        # A separator of thousands is believed only among whole numbers, such as sample sizes.
        certain = np.array([value for value in values.values() if not np.isnan(value)])
        counts = len(certain) > 0 and bool((certain % 1 == 0).all())
        for cell in doubtful:
            mark = next(iter(clues)) if len(clues) == 1 else None
            if mark is None and counts and self.doubts_points and "." in cell:
                mark = Mark.POINT
            if mark is None or not (self.decimal or counts or mark.value in cell):
                raise self._ambiguous(name, column.cells, cell, column.readings[cell])
            values[cell] = column.readings[cell][mark]
            if cell is doubtful[0] and not self.decimal and mark.value not in cell:
                place = self._cell(name, column.cells, int((column.cells == cell).argmax()))
                other = mark.other.name.lower()
                self.notes.append(
                    f"{place} is read as {values[cell]:g}; decimal({other}) overrules this"
                )
        return np.array([values[cell] for cell in column.cells.tolist()], dtype=float)

    def _ambiguous(self, name: str, cells: Values, cell: str, found: dict[Mark, float]) -> Error:
        place = self._cell(name, cells, int((cells == cell).argmax()))
        return Error(
            f"{self.file}: {place} may be {found[Mark.POINT]:g} or {found[Mark.COMMA]:g}",
            Code.FILE_FORMAT,
            hint="Name the decimal mark: decimal(point) or decimal(comma) after use, "
            "or --decimal on the command line.",
        )

    def _cell(self, name: str, cells: Values, row: int) -> str:
        return f'"{cells[row][:40]}" on line {self.lines[row]}, column {name},'


def _columns_of_signs(columns: dict[str, Values]) -> set[str]:
    """The columns of +, ? and -, as for risk of bias, in which a dash is a value like the others.

    A column of nothing but dashes is one of them if it stands next to them.
    """
    cells = {name: set(column[:_SAMPLE].tolist()) for name, column in columns.items()}
    allowed, found = {"+", "?", "!", "", ".", *MISSING_MARKS}, set[str]()
    for is_candidate, run in groupby(cells, lambda name: cells[name] <= allowed):
        names = list(run)
        if is_candidate and any(cells[name] & {"+", "?"} for name in names):
            found.update(names)
    return found


def _are_long_identifiers(cells: Values, values: Floats) -> bool:
    """Whether these are strings of digits that a double would round, and so confuse with each other."""
    large = np.abs(values) >= 10**_EXACT_DIGITS
    return bool(large.any() and np.strings.isdigit(cells[large]).all())
