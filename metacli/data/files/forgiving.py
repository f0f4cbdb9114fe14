"""The forgiving reader: finds the table in a file as people save it, and says what it inferred."""

import re
from dataclasses import dataclass, replace

import numpy as np

from metacli.arrays import Integers
from metacli.data.dataset import Dataset, Variable
from metacli.data.files import cells, encodings, headers, numbers, summary_rows
from metacli.data.files.cells import Cells
from metacli.data.files.columns import ColumnReader
from metacli.data.files.numbers import Mark
from metacli.data.files.paths import Source
from metacli.errors import Code, Error
from metacli.wording import MOST_NAMED, some_of

_FOOTNOTE = re.compile(r"[*†‡#]|(notes?|sources?|abbreviations?)\b", re.I)
_LINES_SEARCHED = 50


@dataclass(frozen=True)
class Overrides:
    """What the user has settled; None is for the reader to find."""

    encoding: str | None = None
    separator: str | None = None
    decimal: Mark | None = None
    header_line: int | None = None
    """0 if there is no header."""


@dataclass(frozen=True)
class Reading:
    data: Dataset
    notes: list[str]
    warnings: list[str]


def read_text(source: Source, overrides: Overrides) -> Reading:
    notes = []
    encoding = encodings.encoding_of(source, overrides.encoding)
    if overrides.encoding is None and encoding in (encodings.LEGACY, "latin-1"):
        notes.append(f"not UTF-8, so read as {encoding}; if letters look wrong, give encoding()")
    declared = cells.declared_separator(source, encoding)
    separator = overrides.separator or declared
    if separator is None:
        separator = cells.likely_separator(source, encoding, cells.SEPARATORS)
        if separator != ",":
            notes.append(f"columns are separated by {cells.SEPARATORS[separator]}s")
    table = cells.split(source, encoding, separator)
    table = table.take(slice(1, None)) if declared else table
    return read_table(table, source.name, overrides, notes, separator)


def read_table(
    table: Cells, file: str, overrides: Overrides, notes: list[str], separator: str = ""
) -> Reading:
    table = table.stripped()
    filled = sum((column != "" for column in table.columns), np.zeros(len(table), dtype=np.intp))
    if not filled.any():
        raise Error(f"file {file} holds no data", Code.FILE_FORMAT)
    header = _header_row(table, filled, file, overrides.header_line)
    headings = table.row(header) if header >= 0 else [""] * len(table.columns)
    if overrides.header_line is None and filled[:header].any():
        notes.append(f"the names are on line {table.lines[header]}; what is above them is skipped")
    rows = _data_rows(table, filled, header, notes)
    if header >= 0:
        _check_widths(table, rows, table.widths[header], file, notes)
    table = table.take(rows)
    used = [j for j, heading in enumerate(headings) if heading or (table.columns[j] != "").any()]
    headings = [" ".join(headings[j].split()) for j in used]
    names = headers.variable_names(headings)
    renamed = [
        f'"{old}" is {new}'
        for old, new in zip(headings, names, strict=True)
        if old not in ("", new)
    ]
    if renamed:
        notes.append(f"column {some_of(renamed)}")
    reader = ColumnReader(file, table.lines, overrides.decimal, notes, separator)
    columns = reader.read(dict(zip(names, (table.columns[j] for j in used), strict=True)))
    variables = [
        Variable.of(
            name, values, None if values.dtype == object else "double", heading * (heading != name)
        )
        for (name, values), heading in zip(columns.items(), headings, strict=True)
    ]
    return Reading(
        replace(Dataset.of(variables), any_case=True),
        [f"note: {file}: {note}" for note in notes],
        [
            f"warning: {file}: {warning}"
            for warning in summary_rows.warnings(table.lines, headings, list(columns.values()))
        ],
    )


def _header_row(table: Cells, filled: Integers, file: str, line: int | None) -> int:
    if line is not None:
        if line and line not in table.lines:
            raise Error(f"file {file} has no line {line} to take the names from", Code.FILE_FORMAT)
        return int(np.searchsorted(table.lines, line)) if line else -1
    rows = np.flatnonzero(filled)[:_LINES_SEARCHED]
    wide = [row for row in rows if 2 * filled[row] >= np.median(filled[rows])]
    header = next((row for row in wide if filled[row] > 1), wide[0])
    # A sparse row above a fuller row of words is a title, or a heading over groups of columns.
    for row in rows[rows > header]:
        if filled[row] <= filled[header] or any(_numeric_cells(table, row)):
            break
        header = row
    numeric = _numeric_cells(table, header)
    below = _numeric_cells(table, rows[min(np.searchsorted(rows, header) + 1, len(rows) - 1)])
    if any(numeric) and sum(numeric) * 2 > sum(below):
        first = table.lines[header]
        hint = f"Add a row of names, or read it with use and header(0), or header({first}) to take these."
        raise Error(
            f"{file}, line {first}: numbers found where names belong", Code.FILE_FORMAT, hint=hint
        )
    return int(header)


def _numeric_cells(table: Cells, row: int) -> list[bool]:
    return [
        bool(numbers.readings(cell)) or cell in ("NA", "NR", "N/A", "-") for cell in table.row(row)
    ]


def _data_rows(table: Cells, filled: Integers, header: int, notes: list[str]) -> Integers:
    rows = np.flatnonzero(filled[header + 1 :]) + header + 1
    # Lone cells of text at the end are footnotes from where a gap or their wording shows it.
    lone = len(rows)
    while (
        lone > 1 and filled[rows[lone - 1]] == 1 and not any(_numeric_cells(table, rows[lone - 1]))
    ):
        lone -= 1
    for position in range(lone, len(rows) if filled[header] > 1 else 0):
        row = rows[position]
        if not filled[row - 1] or _FOOTNOTE.match("".join(table.row(row))):
            notes.append(f"the text from line {table.lines[row]} on is taken as a footnote")
            return rows[:position]
    return rows


def _check_widths(table: Cells, rows: Integers, width: int, file: str, notes: list[str]) -> None:
    for column in table.columns[width:]:
        for row in rows[column[rows] != ""][:1]:
            message = (
                f"{file}, line {table.lines[row]}: {table.widths[row]} cells under {width} names"
            )
            hint = "A cell that holds the separator must be in double quotes."
            raise Error(message, Code.FILE_FORMAT, hint=hint)
    named = max(j for j in range(width) if j == 0 or (table.columns[j] != "").any()) + 1
    short = table.lines[rows[table.widths[rows] < named]]
    if len(short):
        lines = some_of(short[:MOST_NAMED].tolist(), len(short))
        notes.append(f"too few cells on line {lines}; the last columns are missing there")
