"""From a sheet to a dataset: by the rules of import excel, or forgivingly."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, time

import numpy as np

from metacli import limits
from metacli.data import dates, missing, storage
from metacli.data.dataset import Dataset, Variable, check_size
from metacli.data.files import forgiving, headers
from metacli.data.files.cells import Cells, Clues
from metacli.data.files.paths import Source
from metacli.data.files.workbooks.addresses import Address, letters
from metacli.data.files.workbooks.reader import Cell, Sheet, Workbook
from metacli.errors import Code, Error
from metacli.wording import some_of


@dataclass(frozen=True)
class Layout:
    first: Address | None = None
    last: Address | None = None
    has_names: bool = False
    case: Callable[[str], str] = str
    all_strings: bool = False


def extent(sheet: Sheet) -> tuple[Address, Address]:
    """The first and the last cell of what import excel reads.

    Empty cells count at the end, as they do for Stata, whose users' scripts drop them.

    They do not if they pass the limit, as when whole rows and columns have been given a format.
    """
    filled = [
        (i, j) for i, row in enumerate(sheet.rows, 1) for j, c in enumerate(row, 1) if c is not None
    ]
    first = Address(filled[0][0], min(j for _, j in filled)) if filled else Address(1, 1)
    survey = sheet.survey
    if survey.formatted_height * survey.formatted_width > limits.WORKBOOK_CELLS:
        return first, Address(survey.height, survey.width)
    return first, Address(survey.formatted_height, survey.formatted_width)


def strict(sheet: Sheet, layout: Layout) -> Dataset:
    top_left, bottom_right = extent(sheet)
    first, last = layout.first or top_left, layout.last or bottom_right
    rows, columns = range(first.row - 1, last.row), range(first.column - 1, last.column)
    check_size(len(rows), len(columns))
    lines = [sheet.rows[i] if i < len(sheet.rows) else [] for i in rows]
    table = [[line[j] if j < len(line) else None for line in lines] for j in columns]
    names = headings = [letters(j + 1) for j in columns]
    if layout.has_names and lines:
        headings = [_text(column.pop(0)).strip() for column in table]
        names = headers.variable_names([layout.case(heading) for heading in headings], names)
    return Dataset.of(
        replace(
            _variable(name, cells, layout.all_strings), label=heading if layout.has_names else ""
        )
        for name, heading, cells in zip(names, headings, table, strict=True)
    )


def forgivingly(
    source: Source, name: str | None, overrides: forgiving.Overrides
) -> forgiving.Reading:
    book, notes = Workbook(source), []
    sheet = _default_sheet(book) if name is None else book.sheet(name)
    if name is None and len(book.names) > 1:
        choices = [f"{each} (hidden)" if each in book.hidden else each for each in book.names]
        notes.append(f'sheet "{sheet.name}" is read; sheet() chooses among {some_of(choices)}')
    width = max(map(len, sheet.rows), default=0)
    texts = ([*map(_unambiguous, row), *[""] * (width - len(row))] for row in sheet.rows)
    table = Cells.of(enumerate(texts, 1))
    clues = Clues(merged=sheet.survey.merged, hidden_lines=sheet.survey.hidden_rows)
    reading = forgiving.read_table(table, clues, source.name, overrides, notes)
    return replace(reading, warnings=reading.warnings + sheet.warnings(source.name))


def _default_sheet(book: Workbook) -> Sheet:
    """Of the sheets that the user can see, the first with rows of numbers, or else with anything."""
    fallback = None
    for sheet in map(book.sheet, [n for n in book.names if n not in book.hidden] or book.names):
        if _has_numbers(sheet):
            return sheet
        if fallback is None and not sheet.is_empty:
            fallback = sheet
    if fallback is None:
        hint = f"Name a hidden sheet in sheet() to read it: {some_of(book.hidden)}."
        message = f"file {book.source.name} holds no data"
        raise Error(message, Code.FILE_FORMAT, hint=hint if book.hidden else "")
    return fallback


def _has_numbers(sheet: Sheet) -> bool:
    return sum(any(isinstance(cell, float) for cell in row) for row in sheet.rows) > 1


def _variable(name: str, cells: list[Cell], as_text: bool) -> Variable:
    kinds = {type(cell) for cell in cells if cell is not None}
    if as_text or str in kinds or len(kinds) > 1:
        return Variable.of(name, storage.strings(list(map(_text, cells))))
    if kinds != {datetime}:
        return Variable.of(name, missing.computed(np.array(cells, dtype=float)))
    moments = [cell if isinstance(cell, datetime) else None for cell in cells]
    unit = "c" if any(when and when.time() != time() for when in moments) else "d"
    values = np.array([dates.period(when, unit) for when in moments], dtype=float)
    return replace(Variable.of(name, values), format=f"%t{unit}")


def _text(cell: Cell) -> str:
    if isinstance(cell, datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0") if math.isfinite(cell) else "#NUM!"
    return cell or ""


def _unambiguous(cell: Cell) -> str:
    """A cell as text.

    A true number 1.234 gets a fourth decimal, so that it cannot be taken for a thousand.
    """
    text = _text(cell)
    return text + "0" if isinstance(cell, float) and text[-4:-3] == "." else text
