"""The cells of a sheet, from .xlsx or .xls."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime, time
from typing import Any, TypeAlias

from metacli import limits
from metacli.data.files.paths import Source
from metacli.data.files.workbooks.addresses import Address
from metacli.data.files.workbooks.signatures import COMPOUND, ZIP, is_workbook
from metacli.errors import Code, Error, did_you_mean
from metacli.wording import some_of

Cell: TypeAlias = float | str | datetime | None
_FORMULA_WITHOUT_VALUE = re.compile(rb"</f>(<v ?/>|<v></v>)?</c>")


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: list[list[Cell]]
    """From A1. They are as long as the cells that the file has, even empty ones."""
    uncalculated: list[Address] = field(default_factory=list)
    """Formulas whose result the file lacks."""

    @property
    def is_empty(self) -> bool:
        return all(cell is None for row in self.rows for cell in row)

    def warnings(self, file: str) -> list[str]:
        if not self.uncalculated:
            return []
        problem = f"the formula in {some_of(self.uncalculated)} has no stored result, and is read as empty"
        return [f"warning: {file}: {problem}; open and save the workbook to calculate it"]


@contextmanager
def refusing_damage(source: Source) -> Iterator[None]:
    """The libraries fail on a damaged file with whatever their parsers happen to raise."""
    try:
        if not is_workbook(source):
            raise ValueError("it is not a workbook")
        if source.content.startswith(ZIP):
            size = sum(e.file_size for e in zipfile.ZipFile(io.BytesIO(source.content)).infolist())
            if size > limits.WORKBOOK_BYTES:
                raise ValueError(f"it unpacks to more than {limits.WORKBOOK_BYTES // 2**20} MiB")
        with warnings.catch_warnings(action="ignore"):
            yield
    except (Error, MemoryError):
        raise
    except Exception as failure:
        message = f"file {source.name} could not be loaded: {failure}"
        raise Error(message, Code.FILE_NOT_OPENED) from None


class Workbook:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.is_old = source.content.startswith(COMPOUND)
        self.book: Any
        with refusing_damage(source):
            if self.is_old:
                import xlrd

                self.book = xlrd.open_workbook(file_contents=source.content, logfile=io.StringIO())
                self.names: list[str] = self.book.sheet_names()
            else:
                self.book = self._opened(values=True)
                self.names = [sheet.title for sheet in self.book.worksheets]

    def sheet(self, wanted: str | None = None) -> Sheet:
        """By default the first."""
        matches = [n for n in self.names if wanted is None or n.casefold() == wanted.casefold()]
        if not matches:
            message = f"worksheet {wanted} not found{did_you_mean(wanted or '', self.names)}"
            raise Error(message, Code.FILE_NOT_FOUND, hint=f"The file has {some_of(self.names)}.")
        name = matches[0]
        with refusing_damage(self.source):
            if self.is_old:
                return Sheet(name, self._bounded(self._old_rows(name)))
            rows = self._bounded(list(map(_cell, row)) for row in _values(self.book, name))
            return Sheet(name, rows, self._uncalculated(name, rows))

    def _opened(self, *, values: bool) -> Any:
        import openpyxl

        content = io.BytesIO(self.source.content)
        return openpyxl.load_workbook(content, read_only=True, data_only=values, keep_links=False)

    def _bounded(self, rows: Iterable[list[Cell]]) -> list[list[Cell]]:
        kept, widest = [], 1
        for row in rows:
            kept.append(row)
            widest = max(widest, len(row))
            if len(kept) * widest > limits.WORKBOOK_CELLS:
                message = (
                    f"a sheet of {self.source.name} spans more than {limits.WORKBOOK_CELLS:,} cells"
                )
                raise Error(message, Code.TOO_MANY_OBSERVATIONS)
        return kept

    def _uncalculated(self, name: str, rows: list[list[Cell]]) -> list[Address]:
        archive = zipfile.ZipFile(io.BytesIO(self.source.content))
        sheets = (archive.read(entry) for entry in archive.namelist() if "worksheets/" in entry)
        # An empty text is a result; a program that calculates marks it as one.
        if not any(_FORMULA_WITHOUT_VALUE.search(xml) and b't="str"' not in xml for xml in sheets):
            return []
        return [
            Address(i + 1, j + 1)
            for i, row in enumerate(_values(self._opened(values=False), name))
            for j, typed in enumerate(row)
            if typed is not None and rows[i][j] is None and typed != ""
        ]

    def _old_rows(self, name: str) -> Iterator[list[Cell]]:
        import xlrd

        def value(cell: Any) -> object:
            if cell.ctype == xlrd.XL_CELL_DATE:
                return xlrd.xldate_as_datetime(cell.value, self.book.datemode)
            return (
                xlrd.error_text_from_code[cell.value]
                if cell.ctype == xlrd.XL_CELL_ERROR
                else cell.value
            )

        return ([_cell(value(cell)) for cell in row] for row in self.book.sheet_by_name(name))


def _values(book: Any, name: str) -> Iterator[tuple[object, ...]]:
    # Some programs write a wrong size into the sheet, which would cut rows off unnoticed.
    book[name].reset_dimensions()
    return book[name].iter_rows(values_only=True)


def _cell(value: object) -> Cell:
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime):
        return value
    if isinstance(value, date):
        return datetime.combine(value, time())
    return None if value in (None, "") else str(value)
