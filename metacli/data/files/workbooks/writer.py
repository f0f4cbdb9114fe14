"""Writing .xlsx. Text stays text, whatever it starts with."""

import io
import math
import re
from typing import Any

from metacli.data.files.paths import Source, Target
from metacli.data.files.workbooks.addresses import LAST_COLUMN, LAST_ROW, Address
from metacli.data.files.workbooks.reader import Cell, refusing_damage
from metacli.errors import Code, Error

LONGEST_TEXT = 32_767
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def xml_safe(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)


class Draft:
    """A workbook in memory, and the sheet being written."""

    def __init__(self, target: Target, *, modify: bool) -> None:
        import openpyxl

        if target.extension == ".xls":
            message = f"file {target.name} cannot be written: the .xls format is only read"
            raise Error(message, Code.FILE_NOT_OPENED, hint="Name the file .xlsx.")
        self.target = target
        self.sheet: Any = None
        self.stamp = self._stamp()
        if modify and target.path.is_file():
            source = Source(target.name, target.path.read_bytes())
            with refusing_damage(source):
                self.book = openpyxl.load_workbook(io.BytesIO(source.content), rich_text=True)
        else:
            self.book = openpyxl.Workbook()
            self.book.remove(self.book.worksheets[0])

    @property
    def is_outdated(self) -> bool:
        """Whether something else has written the file since it was read or saved."""
        return self.stamp != self._stamp()

    def _stamp(self) -> tuple[int, int] | None:
        status = self.target.path.stat() if self.target.path.exists() else None
        return status and (status.st_ino, status.st_mtime_ns)

    def find(self, name: str) -> Any:
        return next(
            (s for s in self.book.worksheets if s.title.casefold() == name.casefold()), None
        )

    def select(self, name: str | None, *, emptied: bool = False) -> None:
        """By default the first sheet. One that does not exist is added."""
        name = name or (self.book.worksheets[0].title if self.book.worksheets else "Sheet1")
        if len(name) > 31 or re.search(r"[\\/?*\[\]:]", name) or name != xml_safe(name):
            hint = "A sheet's name has up to 31 characters, and none of \\ / ? * [ ] :"
            raise Error(f"invalid sheet name {name}", hint=hint)
        self.sheet, position = self.find(name), None
        if self.sheet and emptied:
            position = self.book.index(self.sheet)
            self.book.remove(self.sheet)
        if self.sheet is None or emptied:
            self.sheet = self.book.create_sheet(name, position)

    def check_room(self, last: Address) -> None:
        if last.row > LAST_ROW or last.column > LAST_COLUMN:
            raise Error(f"a sheet has only {LAST_ROW:,} rows and {LAST_COLUMN:,} columns")

    def check_block(self, corner: Address, block: list[list[Cell]]) -> None:
        for i, row in enumerate(block, corner.row):
            self.check_room(Address(i, corner.column + len(row) - 1))
            for j, value in enumerate(row, corner.column):
                self._writable(i, j, value)

    def _writable(self, row: int, column: int, value: Cell) -> Any:
        cell = self.sheet.cell(row, column)
        if type(cell).__name__ == "MergedCell":
            raise Error(f"cell {Address(row, column)} is merged into another")
        if isinstance(value, str) and len(value) > LONGEST_TEXT:
            raise Error(f"a cell holds at most {LONGEST_TEXT:,} characters", Code.TOO_LONG)
        return cell

    def put(self, row: int, column: int, value: Cell) -> Any:
        """Returns openpyxl's cell, for styling."""
        cell = self._writable(row, column, value)
        if isinstance(value, str):
            cell.value = xml_safe(value) or None
            cell.data_type = "s" if value else "n"
        else:
            cell.value = None if isinstance(value, float) and math.isnan(value) else value
        return cell

    def save(self) -> None:
        content = io.BytesIO()
        self.book.save(content)
        self.target.write(content.getvalue())
        self.stamp = self._stamp()
