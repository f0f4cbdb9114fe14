"""Stata's own rules for delimited text, on which scripts rely."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np

from metacli.arrays import Floats, Values
from metacli.data import storage
from metacli.data.dataset import Dataset, Variable
from metacli.data.expressions.functions.strings import real
from metacli.data.files import cells, headers, numbers
from metacli.data.files.cells import Cells
from metacli.data.files.paths import Source
from metacli.data.storage import Storage
from metacli.errors import Code, Error


@dataclass(frozen=True)
class Layout:
    separator: str | None = None
    names_line: int | None = None
    """The line that holds the names: 0 if there are none, and None if the reader is to find out."""
    case: Callable[[str], str] = str.lower
    fractional: Storage = "float"
    lines: range = range(1, 2**62)
    columns: range = range(1, 2**62)
    string_columns: Collection[int] = ()
    numeric_columns: Collection[int] = ()
    decimal_mark: str = "."
    group_mark: str = ""
    quotes: bool = True
    keep_empty_lines: bool = False


def read(source: Source, encoding: str, layout: Layout) -> Dataset:
    separator = layout.separator or cells.likely_separator(source, encoding, "\t,;|")
    table = cells.split(source, encoding, separator, quotes=layout.quotes)
    if not layout.keep_empty_lines and not table.widths.all():
        table = table.take(np.flatnonzero(table.widths))
    if not len(table):
        return Dataset()
    names_line = layout.names_line
    if names_line is None:
        names_line = table.lines[0] if _starts_with_names(table) else 0
    header = np.flatnonzero(table.lines == names_line)
    if names_line and not len(header):
        raise Error(f"file {source.name} has no names on line {names_line}", Code.FILE_FORMAT)
    headings = (
        [cell.strip() for cell in table.row(header[0])]
        if len(header)
        else [""] * len(table.columns)
    )
    wanted = (table.lines >= max(layout.lines.start, names_line + 1)) & (
        table.lines < layout.lines.stop
    )
    body = table.take(np.flatnonzero(wanted))
    names = headers.variable_names([layout.case(heading) for heading in headings])
    return Dataset.of(
        replace(_variable(name, column, number, layout), label="" if heading == name else heading)
        for number, (name, heading, column) in enumerate(
            zip(names, headings, body.columns, strict=True), 1
        )
        if number in layout.columns
    )


def _starts_with_names(table: Cells) -> bool:
    """Whether the first row holds names: it does if it has no number, or has text above a column of numbers."""
    first = [numbers.plain(column[:1]) is None or column[0] == "" for column in table.columns]
    return all(first) or any(
        is_text and column[0] != "" and numbers.plain(column[1:100]) is not None
        for is_text, column in zip(first, table.columns, strict=True)
    )


def _variable(name: str, column: Values, number: int, layout: Layout) -> Variable:
    values = None if number in layout.string_columns else _numbers(column, number, layout)
    if values is None:
        return Variable.of(name, column.astype(object))
    return Variable.of(name, values, storage.smallest(values, layout.fractional))


def _numbers(column: Values, number: int, layout: Layout) -> Floats | None:
    text = np.strings.strip(column)
    if layout.group_mark:
        text = np.strings.replace(text, layout.group_mark, "")
    if layout.decimal_mark != ".":
        text = np.strings.replace(text, layout.decimal_mark, ".")
    values = numbers.plain(text)
    if values is None and number in layout.numeric_columns:
        return np.array([real(cell) for cell in text])
    return values
