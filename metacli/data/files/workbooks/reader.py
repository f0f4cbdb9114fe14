"""The cells of a sheet, from .xlsx, .xlsb, .xls or .ods."""

import io
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import TypeAlias

from metacli import limits
from metacli.data.files.paths import Source
from metacli.data.files.workbooks import ods, xlsb, xlsx
from metacli.data.files.workbooks.signatures import COMPOUND, ZIP, is_workbook
from metacli.data.files.workbooks.survey import Survey, part_named, too_much_unpacked
from metacli.data.files.workbooks.xls import OldBook
from metacli.errors import Code, Error, did_you_mean
from metacli.wording import some_of

Cell: TypeAlias = float | str | datetime | None
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
_HAS_PASSWORD = "it is protected by a password; save a copy without one"


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: list[list[Cell]]
    """The values of each row, starting at A1. Rows may differ in length."""
    survey: Survey

    @property
    def is_empty(self) -> bool:
        return all(cell is None for row in self.rows for cell in row)

    def warnings(self, file: str) -> list[str]:
        if not self.survey.uncalculated:
            return []
        cells = some_of(self.survey.uncalculated)
        problem = f"the formula in {cells} has no stored result, and is read as empty"
        return [f"warning: {file}: {problem}; open and save the workbook to calculate it"]


@contextmanager
def refusing_damage(source: Source) -> Iterator[None]:
    """Report a damaged file as such.

    The libraries fail on one with whatever their parsers happen to raise.
    """
    try:
        if not is_workbook(source):
            raise ValueError("it is not a workbook")
        if source.content.startswith(ZIP):
            size = sum(e.file_size for e in zipfile.ZipFile(io.BytesIO(source.content)).infolist())
            if size > limits.WORKBOOK_BYTES:
                raise too_much_unpacked()
        elif _ENCRYPTED in source.content:
            raise ValueError(_HAS_PASSWORD)
        with warnings.catch_warnings(action="ignore"):
            yield
    except (Error, MemoryError):
        raise
    except BaseException as failure:
        # A panic of python-calamine's Rust code is no Exception, and has no class to import.
        if not isinstance(failure, Exception) and type(failure).__name__ != "PanicException":
            raise
        message = f"file {source.name} could not be loaded: {failure}"
        raise Error(message, Code.FILE_NOT_OPENED) from None


class Workbook:
    def __init__(self, source: Source) -> None:
        self.source = source
        with refusing_damage(source):
            is_old = source.content.startswith(COMPOUND)
            self.book = OldBook(source.content) if is_old else _ZippedBook(source)
            if not self.book.names:
                raise ValueError("it has no worksheet")
        self.names, self.hidden = self.book.names, self.book.hidden

    def sheet(self, wanted: str | None = None) -> Sheet:
        """Read the sheet of this name, or by default the first."""
        matches = [n for n in self.names if wanted is None or n.casefold() == wanted.casefold()]
        if not matches:
            message = f"worksheet {wanted} not found{did_you_mean(wanted or '', self.names)}"
            raise Error(message, Code.FILE_NOT_FOUND, hint=f"The file has {some_of(self.names)}.")
        name = matches[0]
        with refusing_damage(self.source):
            survey = self.book.survey(name)
            survey.check_size(self.source.name)
            rows = [list(map(_cell, row)) for row in self.book.values(name)]
            for place, value in survey.corrections.items():
                rows += [[] for _ in range(place.row - len(rows))]
                row = rows[place.row - 1]
                row += [None] * (place.column - len(row))
                row[place.column - 1] = value
        return Sheet(name, rows, survey)


class _ZippedBook:
    """An .xlsx, .xlsb or .ods file, whose values python-calamine reads."""

    def __init__(self, source: Source) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self.surveyor = _surveyor(zipfile.ZipFile(io.BytesIO(source.content)), source.name)
        self.book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
        sheets = [s for s in self.book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.hidden = [sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible]

    def survey(self, name: str) -> Survey:
        return self.surveyor.survey(self.book.sheet_names.index(name))

    def values(self, name: str) -> Sequence[Sequence[object]]:
        return self.book.get_sheet_by_name(name).to_python(skip_empty_area=False)


def _surveyor(archive: zipfile.ZipFile, file: str) -> ods.Surveyor | xlsb.Surveyor | xlsx.Surveyor:
    """The surveyor for an archive. Its parts tell the format, whatever the file is called."""
    main = xlsx.main_part(archive)
    is_excel, is_open = (part_named(archive, name) is not None for name in (main, ods.CONTENT))
    if is_excel == is_open:
        raise ValueError("it is a zip archive, but not a workbook")
    if is_excel:
        return (xlsb if main.endswith(".bin") else xlsx).Surveyor(archive, main)
    manifest = part_named(archive, "META-INF/manifest.xml")
    if manifest and b"encryption-data" in archive.read(manifest):
        raise ValueError(_HAS_PASSWORD)
    return ods.Surveyor(archive, file)


def _cell(value: object) -> Cell:
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime):
        return value
    if isinstance(value, date):
        return datetime.combine(value, time())
    return None if value in (None, "") else str(value)
