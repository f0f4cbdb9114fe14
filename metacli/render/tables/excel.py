"""Tables in Excel."""

import re
from collections.abc import Sequence

from metacli.data.files.workbooks.addresses import Address, letters
from metacli.data.files.workbooks.writer import Draft
from metacli.render.tables.model import Table, by_column


def to_sheet(draft: Draft, tables: Sequence[Table], corner: Address) -> None:
    """Write tables under each other on a sheet.

    Numbers stay numbers, with all their digits and the format that shows them.
    """
    from openpyxl.styles import Alignment, Border, Font, Side

    line, top = Side("thin"), corner.row
    for table in tables:
        heads = list(map(by_column, table.head_rows))
        height = len(heads) + len(table.rows) + len(table.notes)
        draft.check_room(Address(top + height, corner.column + len(table.heads) - 1))
        if table.title:
            draft.put(top, corner.column, table.title).font = Font(bold=True)
            top += 1
        for i, texts in enumerate(heads):
            for j, head in enumerate(texts):
                cell = draft.put(top + i, corner.column + j, head)
                cell.alignment = Alignment("right" if j else "left")
                cell.border = Border(
                    top=None if i else line, bottom=line if texts is heads[-1] else None
                )
        top += len(heads) - 1
        for j, head in enumerate(table.heads):
            longest = max(len(head), *(len(table.cells(row)[j].whole) for row in table.rows), 6)
            draft.sheet.column_dimensions[letters(corner.column + j)].width = min(longest + 3, 60)
        for i, row in enumerate(table.rows, top + 1):
            for j, shown in enumerate(table.cells(row)):
                digits = (
                    re.fullmatch(r"-?[\d,]*(?:\.(\d+))?", shown.whole)
                    if shown.value is not None
                    else None
                )
                cell = draft.put(i, corner.column + j, shown.value if digits else shown.whole)
                if digits:
                    cell.number_format = "0." + "0" * len(digits[1]) if digits[1] else "0"
                cell.alignment = Alignment(
                    "right" if j else "left", indent=0 if j else row.indented
                )
                cell.border = Border(
                    top=line if row.ruled else None, bottom=line if row is table.rows[-1] else None
                )
        for i, note in enumerate(table.notes, top + len(table.rows) + 1):
            draft.put(i, corner.column, note)
        top += len(table.rows) + len(table.notes) + 2
