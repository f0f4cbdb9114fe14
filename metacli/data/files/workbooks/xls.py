"""Excel's old .xls format.

xlrd reads it, because it gives error cells and hidden rows, and loads one sheet at a time. A sheet
has at most 65,536 rows and 256 columns, and each row is held only as far as its last cell.
"""

import io
from typing import Any

from metacli.data.files.cells import Block
from metacli.data.files.workbooks.survey import Survey


def error_text(code: int) -> str:
    """The text, such as #DIV/0!, of an error in either of Excel's binary formats."""
    import xlrd

    return xlrd.error_text_from_code.get(code, "#N/A")


class OldBook:
    def __init__(self, content: bytes) -> None:
        self.content = content
        self.book = self._opened(formats=False)
        self.names: list[str] = self.book.sheet_names()
        # Its public interface tells this only of a sheet that has been loaded.
        states = zip(self.names, self.book._sheet_visibility, strict=False)
        self.hidden = [name for name, state in states if state]

    def survey(self, name: str) -> Survey:
        sheet = self.book.sheet_by_name(name)
        survey = Survey(sheet.nrows, sheet.ncols, sheet.nrows, sheet.ncols)
        try:
            formatted = self._opened(formats=True).sheet_by_name(name)
        except Exception:
            # An odd style must not keep the values from being read.
            return survey
        survey.hidden_rows = [
            range(row + 1, row + 2) for row, look in formatted.rowinfo_map.items() if look.hidden
        ]
        survey.merged = [
            Block(range(top + 1, bottom + 1), range(left + 1, right + 1))
            for top, bottom, left, right in formatted.merged_cells
        ]
        return survey

    def values(self, name: str) -> list[list[object]]:
        import xlrd

        def value(cell: Any) -> object:
            if cell.ctype == xlrd.XL_CELL_DATE:
                return xlrd.xldate_as_datetime(cell.value, self.book.datemode)
            return error_text(cell.value) if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

        return [list(map(value, row)) for row in self.book.sheet_by_name(name)]

    def _opened(self, *, formats: bool) -> Any:
        import xlrd

        return xlrd.open_workbook(
            file_contents=self.content,
            logfile=io.StringIO(),
            formatting_info=formats,
            on_demand=True,
            ragged_rows=True,
        )
