"""What must be known of a sheet before python-calamine reads it.

That library reads an error cell, and a formula without a result, as empty, and hides no row. It
also holds a sheet as a full rectangle, and aborts the whole program if memory runs out. So the
module of each format first walks through the sheet, and fills in a `Survey`.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from typing import IO, TypeAlias
from xml.parsers import expat
from zipfile import ZipFile

from metacli import limits
from metacli.data.files.cells import Block
from metacli.data.files.workbooks.addresses import Address
from metacli.errors import Code, Error

Attributes: TypeAlias = dict[str, str]


@dataclass
class Survey:
    """The size of a sheet, and the cells that need care. Rows and columns are counted from 1."""

    height: int = 0
    width: int = 0
    """The last column that holds something, as `height` is the last such row."""
    formatted_height: int = 0
    formatted_width: int = 0
    """The last column with any cell in the file, even an empty one, as `formatted_height` is the
    last such row.
    """
    characters: int = 0
    """The length of all its text, where a text that many cells share counts for each."""
    corrections: dict[Address, str | datetime] = field(default_factory=dict)
    """The cells that the library would misread, such as errors."""
    uncalculated: list[Address] = field(default_factory=list)
    """Formulas whose result the file lacks."""
    hidden_rows: list[range] = field(default_factory=list)
    merged: list[Block] = field(default_factory=list)

    def add_cell(self, row: int, column: int, *, filled: bool) -> None:
        self.formatted_height = max(self.formatted_height, row)
        self.formatted_width = max(self.formatted_width, column)
        if filled:
            self.height, self.width = max(self.height, row), max(self.width, column)

    def check_size(self, file: str) -> None:
        if self.height * self.width > limits.WORKBOOK_CELLS:
            raise Error(
                f"a sheet of {file} spans more than {limits.WORKBOOK_CELLS:,} cells",
                Code.TOO_MANY_OBSERVATIONS,
                hint=f"It reaches to {Address(self.height, self.width)}. "
                "Delete stray cells that lie far from the table.",
            )
        if self.characters > limits.WORKBOOK_BYTES:
            raise too_much_unpacked()


def too_much_unpacked() -> ValueError:
    return ValueError(f"it unpacks to more than {limits.WORKBOOK_BYTES // 2**20} MiB")


def part_named(archive: ZipFile, name: str) -> str | None:
    """The archive's own spelling of a name, which may differ in letter case and slashes."""
    found = [n for n in archive.namelist() if n.replace("\\", "/").lower() == name.lower()]
    if len(found) > 1:
        raise ValueError(f"it holds {name} twice")
    return found[0] if found else None


def open_part(archive: ZipFile, name: str) -> IO[bytes]:
    found = part_named(archive, name)
    if found is None:
        raise ValueError(f"its part {name} is missing")
    return archive.open(found)


def walk_xml(
    archive: ZipFile,
    name: str,
    start: Callable[[str, Attributes], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    """Report each tag of a part, without its prefix, and each text. No tree is kept in memory."""

    def refuse_declaration(*_: object) -> None:
        raise ValueError(f"its part {name} declares a document type, as no workbook does")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_declaration
    parser.StartElementHandler = lambda tag, attributes: start(tag.rpartition(":")[2], attributes)
    if end:
        parser.EndElementHandler = lambda tag: end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = text
    with open_part(archive, name) as part:
        try:
            parser.ParseFile(part)
        except expat.ExpatError as failure:
            raise ValueError(f"its part {name} is damaged ({failure})") from None
