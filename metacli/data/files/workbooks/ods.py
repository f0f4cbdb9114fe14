"""The survey of an OpenDocument spreadsheet (.ods), where one tag can repeat a cell a billion times."""

from zipfile import ZipFile

from metacli import limits
from metacli.data.files.cells import Block
from metacli.data.files.workbooks.addresses import Address
from metacli.data.files.workbooks.survey import Attributes, Survey, walk_xml
from metacli.errors import Code, Error

CONTENT = "content.xml"
_CELL_TAGS = ("table-cell", "covered-table-cell")


class Surveyor:
    """Surveys all the sheets of a file.

    The library reads them all as it opens it, so they share one limit.
    """

    def __init__(self, archive: ZipFile, file: str) -> None:
        self.file = file
        self.sheets: list[Survey] = []
        self.total = Survey()
        self.earlier_cells = 0
        self.rows = self.columns = range(1, 1)
        self.cell: Attributes | None = None
        self.shown = ""
        self.length = 0
        walk_xml(archive, CONTENT, self._start, self._end, self._text)

    def survey(self, index: int) -> Survey:
        return self.sheets[index]

    def _start(self, tag: str, attributes: Attributes) -> None:
        if self.cell is not None:
            if tag == "s":
                self.length += _count(attributes, "text:c")
        elif tag == "table":
            self.earlier_cells += sum(sheet.height * sheet.width for sheet in self.sheets[-1:])
            self.sheets.append(Survey())
            self.rows = range(1, 1)
        elif tag == "table-row":
            self.rows = _after(self.rows, _count(attributes, "table:number-rows-repeated"))
            self.columns = range(1, 1)
            if attributes.get("table:visibility", "visible") != "visible":
                self.sheets[-1].hidden_rows.append(self.rows)
        elif tag in _CELL_TAGS:
            self.columns = _after(self.columns, _count(attributes, "table:number-columns-repeated"))
            self.cell, self.shown, self.length = attributes, "", 0

    def _text(self, piece: str) -> None:
        self.length += len(piece)
        self.shown = piece.strip() or self.shown

    def _end(self, tag: str) -> None:
        if tag not in _CELL_TAGS or self.cell is None:
            return
        cell, sheet, self.cell = self.cell, self.sheets[-1], None
        has_value = any(key.startswith("office:") for key in cell)
        if not has_value and not self.length and "table:formula" not in cell:
            return
        self.length += len(cell.get("office:string-value", "") + cell.get("table:formula", ""))
        self._grow(sheet)
        top, left = self.rows.start, self.columns.start
        height, width = (_count(cell, f"table:number-{way}-spanned") for way in ("rows", "columns"))
        if height * width > 1:
            sheet.merged.append(Block(range(top, top + height), range(left, left + width)))
        places = (Address(row, column) for row in self.rows for column in self.columns)
        if cell.get("calcext:value-type") == "error":
            sheet.corrections |= dict.fromkeys(places, self.shown)
        elif "table:formula" in cell and not has_value:
            sheet.uncalculated += places

    def _grow(self, sheet: Survey) -> None:
        """Take in the current cell, with its repetitions, if there is room."""
        sheet.add_cell(self.rows[-1], self.columns[-1], filled=True)
        sheet.check_size(self.file)
        self.total.characters += self.length * len(self.rows) * len(self.columns)
        self.total.check_size(self.file)
        if self.earlier_cells + sheet.height * sheet.width > limits.WORKBOOK_CELLS:
            message = f"the sheets of {self.file} span more than {limits.WORKBOOK_CELLS:,} cells"
            raise Error(message, Code.TOO_MANY_OBSERVATIONS, hint="Save it as .xlsx.")


def _count(attributes: Attributes, key: str) -> int:
    count = int(attributes.get(key, 1))
    if count < 0:
        raise ValueError(f"its {key} is negative")
    return max(count, 1)


def _after(before: range, count: int) -> range:
    return range(before.stop, before.stop + count)
