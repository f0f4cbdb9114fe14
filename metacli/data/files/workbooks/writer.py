"""Writing .xlsx. Text stays text, whatever it starts with."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from metacli.data.files.paths import Target
from metacli.data.files.workbooks.addresses import LAST_COLUMN, LAST_ROW, Address
from metacli.data.files.workbooks.editing.areas import Area
from metacli.data.files.workbooks.editing.book import Book, Value
from metacli.data.files.workbooks.editing.package import Package
from metacli.data.files.workbooks.editing.sheets import Sheet, StoredCell
from metacli.data.files.workbooks.reader import Cell
from metacli.errors import Code, Error
from metacli.wording import some_of

ONLY_READ = (".xls", ".xlsb", ".ods")
LONGEST_TEXT = 32_767
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def xml_safe(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)


class _Aspect:
    """One aspect of a cell's look, read from the workbook's styles and written to them."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, look: "Look", owner: type) -> Any:
        with look.draft.refusing_damage():
            return look.draft.book.styles.aspect(look.style, self.name)

    def __set__(self, look: "Look", value: Any) -> None:
        with look.draft.refusing_damage():
            style = look.draft.book.styles.changed(look.style, self.name, value)
        look.cell.attributes["s"] = str(style)


class Look:
    """How a cell looks. The number format is a text, and the other aspects are openpyxl's objects."""

    font, fill, border, alignment, number_format = (_Aspect() for _ in range(5))

    def __init__(self, draft: "Draft", cell: StoredCell) -> None:
        self.draft, self.cell = draft, cell

    @property
    def style(self) -> int:
        return int(self.cell.attributes.get("s", 0))

    def clear(self) -> None:
        self.cell.attributes.pop("s", None)


class Draft:
    """A workbook in memory, and the sheet being written. Whatever is not written stays as it was."""

    def __init__(self, target: Target, warn: Callable[[str], None], *, modify: bool) -> None:
        if target.extension in ONLY_READ:
            message = f"file {target.name} cannot be written: metacli does not write the {target.extension} format"
            raise Error(message, Code.FILE_NOT_OPENED, hint="Name the file .xlsx.")
        self.target, self.warn = target, warn
        self.stamp = self._stamp()
        self._outdated: list[str] = []
        content = target.path.read_bytes() if modify and target.path.is_file() else None
        with self.refusing_damage():
            if content is None:
                self.book = Book(Package.blank(allows_macros=target.extension == ".xlsm"))
                self.book.add_styles()
            else:
                self.book = Book(Package.read(content))

    @contextmanager
    def refusing_damage(self) -> Iterator[None]:
        """Report a damaged workbook as such, in whatever way the reader of its part happens to fail."""
        try:
            yield
        except (Error, MemoryError):
            raise
        except Exception as failure:
            message = f"file {self.target.name} cannot be modified without loss: {failure}"
            hint = "It is left as it was. Write to another file, or save this one anew in Excel."
            raise Error(message, Code.FILE_NOT_OPENED, hint=hint) from None

    @property
    def sheet(self) -> Sheet:
        return self.book.sheet

    @property
    def is_outdated(self) -> bool:
        """Whether something else has written the file since it was read or saved."""
        return self.stamp != self._stamp()

    def _stamp(self) -> tuple[int, int, int] | None:
        status = self.target.path.stat() if self.target.path.exists() else None
        return status and (status.st_ino, status.st_mtime_ns, status.st_size)

    def has_sheet(self, name: str) -> bool:
        return any(title.casefold() == name.casefold() for title in self.book.titles)

    def select(self, name: str | None, *, emptied: bool = False) -> None:
        """Choose the sheet to write on, by default the first. One that does not exist is added."""
        name = name or next(iter(self.book.worksheets), "Sheet1")
        is_invalid = len(name) > 31 or re.search(r"[\\/?*\[\]:]", name) or name != xml_safe(name)
        if is_invalid and not self.has_sheet(name):
            hint = "A sheet's name has up to 31 characters, and none of \\ / ? * [ ] :"
            raise Error(f"invalid sheet name {name}", hint=hint)
        with self.refusing_damage():
            self.book.select(name, emptied=emptied)

    def check_room(self, last: Address) -> None:
        if last.row > LAST_ROW or last.column > LAST_COLUMN:
            raise Error(f"a sheet has only {LAST_ROW:,} rows and {LAST_COLUMN:,} columns")

    def check_block(self, corner: Address, block: list[list[Cell]]) -> None:
        for i, row in enumerate(block, corner.row):
            self.check_room(Address(i, corner.column + len(row) - 1))
            for j, value in enumerate(row, corner.column):
                self._checked(i, j, value)

    def _checked(self, row: int, column: int, value: Cell) -> Value:
        """The value as a workbook stores it, if the cell can take it."""
        stored: Value
        if isinstance(value, str):
            if len(value) > LONGEST_TEXT:
                raise Error(f"a cell holds at most {LONGEST_TEXT:,} characters", Code.TOO_LONG)
            stored = xml_safe(value) or None
        elif isinstance(value, datetime):
            from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, to_excel

            epoch = MAC_EPOCH if self.book.counts_from_1904 else WINDOWS_EPOCH
            stored = float(to_excel(value, epoch))  # type: ignore[no-untyped-call]
        else:
            stored = float(value) if value is not None and math.isfinite(value) else None
        self.book.check(row, column, stored)
        return stored

    def put(self, row: int, column: int, value: Cell, *, is_formula: bool = False) -> Look:
        """Write a value into a cell. The cell keeps its look, except that a date is shown as one."""
        with self.refusing_damage():
            stored = self._checked(row, column, value)
            look = Look(self, self.book.write(row, column, stored, is_formula=is_formula))
        if isinstance(value, datetime):
            from openpyxl.styles.numbers import is_date_format

            if not is_date_format(look.number_format):
                look.number_format = "yyyy-mm-dd h:mm:ss"
        return look

    def look(self, row: int, column: int) -> Look:
        with self.refusing_damage():
            return Look(self, self.sheet.editable(row, column))

    def merge(self, area: Area) -> None:
        """Merge the cells of an area. As in Excel, only the first keeps its value."""
        for row, column in list(area.cells())[1:]:
            if not self.sheet.is_covered(row, column):
                self.put(row, column, None)
        self.sheet.merge(area)

    def save(self) -> None:
        with self.refusing_damage():
            self._outdated += self.book.drop_outdated_results()
            content = self.book.packed()
        self.target.write(content)
        self.stamp = self._stamp()
        if self._outdated:
            cells, self._outdated = some_of(self._outdated), []
            self.warn(
                f"warning: {self.target.name}: the formulas in {cells} depend on the cells written, so their "
                "stored results are removed; open and save the workbook to calculate them"
            )
