"""The forgiving reader: finds the table in a file as people save it, and says what it inferred."""

import re
from dataclasses import dataclass, replace

import numpy as np

from metacli.arrays import Integers, Values
from metacli.data.dataset import Dataset, Variable
from metacli.data.files import (
    cells,
    encodings,
    header_rows,
    headers,
    merged_cells,
    row_names,
    summary_rows,
)
from metacli.data.files.cells import Cells, Clues
from metacli.data.files.columns import ColumnReader
from metacli.data.files.header_rows import Header, is_number
from metacli.data.files.numbers import Mark
from metacli.data.files.paths import Source
from metacli.data.names import with_aliases
from metacli.errors import Code, Error
from metacli.wording import MOST_NAMED, some_of

_FOOTNOTE = re.compile(r"[*†‡#]|(notes?|sources?|abbreviations?)\b", re.I)


@dataclass(frozen=True)
class Overrides:
    """What the user has settled; None is for the reader to find."""

    encoding: str | None = None
    separator: str | None = None
    decimal: Mark | None = None
    header_line: int | None = None
    """The line that holds the names, or 0 if there is no header."""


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
    clues = cells.clues_in_text(source, encoding, separator)
    return read_table(
        table.take(slice(1, None)) if declared else table, clues, source.name, overrides, notes
    )


def read_table(
    table: Cells, clues: Clues, file: str, overrides: Overrides, notes: list[str]
) -> Reading:
    table = table.stripped()
    filled = sum((column != "" for column in table.columns), np.zeros(len(table), dtype=np.intp))
    if not filled.any():
        raise Error(f"file {file} holds no data", Code.FILE_FORMAT)
    if overrides.header_line is None:
        header = header_rows.found(table, filled, file, clues)
        _note_header(table, filled, header, notes)
    else:
        header = header_rows.stated(table, file, overrides.header_line)
    rows = _data_rows(table, filled, header, notes)
    if row_names.are_present(table, rows, header, clues):
        notes.append(
            "each row has one cell more than there are names, so its first is taken for "
            "a row name, as R writes them; that column is v1"
        )
        header = replace(header, headings=[(), *header.headings[:-1]])
    elif header.rows:
        _check_widths(table, rows, table.widths[header.rows].max(), file, notes)
    studies = table.take(rows)
    _note_hidden_rows(studies.lines, clues, notes)
    used = [
        j for j, words in enumerate(header.headings) if words or (studies.columns[j] != "").any()
    ]
    names, aliases = _names(table, rows, header, used)
    headings = [" ".join(header.headings[j]) for j in used]
    renamed = [
        f'"{old}" is {new}'
        for old, new in zip(headings, names, strict=True)
        if old not in ("", new)
    ]
    if renamed:
        notes.append(f"column {some_of(renamed)}")
    studies = merged_cells.filled_in(studies, clues.merged, notes)
    reader = ColumnReader(file, studies.lines, overrides.decimal, notes, clues.separator)
    columns = reader.read(dict(zip(names, (studies.columns[j] for j in used), strict=True)))
    warnings = summary_rows.warnings(studies.lines, headings, list(columns.values()))
    return Reading(
        with_aliases(_dataset(columns, headings), aliases),
        [f"note: {file}: {note}" for note in notes],
        [f"warning: {file}: {warning}" for warning in warnings],
    )


def _dataset(columns: dict[str, Values], headings: list[str]) -> Dataset:
    variables = [
        Variable.of(
            name, values, None if values.dtype == object else "double", heading * (heading != name)
        )
        for (name, values), heading in zip(columns.items(), headings, strict=True)
    ]
    return replace(Dataset.of(variables), any_case=True)


def _names(
    table: Cells, rows: Integers, header: Header, used: list[int]
) -> tuple[list[str], dict[str, str]]:
    """The names of the used columns, and the alias of each name that several rows have given.

    The alias is the name that the column has if only one row is taken for the header. Scripts
    written for release 1.0 use it, so no other column may take it.
    """
    names = headers.variable_names([headers.joined(header.headings[j]) for j in used])
    if len(header.rows) < 2:
        return names, {}
    below = np.concatenate([np.arange(header.single_row, header.rows.stop), rows])
    seen = [j for j, column in enumerate(table.columns) if (column[below] != "").any()]
    single = [" ".join(table.columns[j][header.single_row].split()) for j in seen]
    alias_of = dict(zip(seen, headers.variable_names(single), strict=True))
    taken, final = set(alias_of.values()), []
    for j, name in zip(used, names, strict=True):
        while name in taken and name != alias_of.get(j):
            name = alias_of.get(j, f"{name}_")
        taken.add(name)
        final.append(name)
    pairs = zip(used, final, strict=True)
    return final, {name: alias_of[j] for j, name in pairs if alias_of.get(j, name) != name}


def _note_header(table: Cells, filled: Integers, header: Header, notes: list[str]) -> None:
    lines = table.lines[header.rows].tolist()
    if filled[: header.rows.start].any():
        notes.append(f"the names are on line {lines[0]}; what is above them is skipped")
    if len(lines) > 1:
        notes.append(
            f"the names on lines {some_of(lines)} are joined, and line {lines[-1]} is no "
            "observation; header(#) takes one line alone"
        )


def _note_hidden_rows(lines: Integers, clues: Clues, notes: list[str]) -> None:
    is_hidden = np.zeros(len(lines), dtype=bool)
    for rows in clues.hidden_lines:
        is_hidden[slice(*np.searchsorted(lines, [rows.start, rows.stop]))] = True
    hidden = lines[is_hidden].tolist()
    if len(hidden) == 1:
        notes.append(f"row {hidden[0]} is hidden in the sheet, and is read like the others")
    elif hidden:
        notes.append(
            f"rows {some_of(hidden)} are hidden in the sheet, and are read like the others"
        )


def _data_rows(table: Cells, filled: Integers, header: Header, notes: list[str]) -> Integers:
    rows = np.flatnonzero(filled[header.rows.stop :]) + header.rows.stop
    # Lone cells of text at the end are footnotes from where a gap or their wording shows it.
    lone = len(rows)
    while (
        lone > 1
        and filled[rows[lone - 1]] == 1
        and not any(map(is_number, table.row(rows[lone - 1])))
    ):
        lone -= 1
    for position in range(lone, len(rows) if filled[header.single_row] > 1 else 0):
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
            hint = "A cell that holds the separator must be in double quotes, and each column needs a name."
            raise Error(message, Code.FILE_FORMAT, hint=hint)
    named = max(j for j in range(width) if j == 0 or (table.columns[j] != "").any()) + 1
    short = table.lines[rows[table.widths[rows] < named]]
    if len(short):
        lines = some_of(short[:MOST_NAMED].tolist(), len(short))
        notes.append(f"too few cells on line {lines}; the last columns are missing there")
