"""Tables in Excel and Word."""

import io
import re
from collections.abc import Sequence
from typing import Any

from metacli.data.files.workbooks.addresses import Address, letters
from metacli.data.files.workbooks.writer import Draft, xml_safe
from metacli.render.tables.model import Table


def to_sheet(draft: Draft, tables: Sequence[Table], corner: Address) -> None:
    """Write tables under each other on a sheet.

    Numbers stay numbers, with all their digits and the format that shows them.
    """
    from openpyxl.styles import Alignment, Border, Font, Side

    line, top = Side("thin"), corner.row
    for table in tables:
        draft.check_room(
            Address(
                top + len(table.rows) + len(table.notes) + 1, corner.column + len(table.heads) - 1
            )
        )
        if table.title:
            draft.put(top, corner.column, table.title).font = Font(bold=True)
            top += 1
        for j, head in enumerate(table.heads):
            cell = draft.put(top, corner.column + j, head)
            cell.border, cell.alignment = (
                Border(top=line, bottom=line),
                Alignment("right" if j else "left"),
            )
            longest = max(len(head), *(len(table.cells(row)[j].text) for row in table.rows), 6)
            draft.sheet.column_dimensions[letters(corner.column + j)].width = min(longest + 3, 60)
        for i, row in enumerate(table.rows, top + 1):
            for j, shown in enumerate(table.cells(row)):
                digits = (
                    re.fullmatch(r"-?[\d,]*(?:\.(\d+))?", shown.text)
                    if shown.value is not None
                    else None
                )
                cell = draft.put(i, corner.column + j, shown.value if digits else shown.text)
                if digits:
                    cell.number_format = "0." + "0" * len(digits[1]) if digits[1] else "0"
                cell.alignment = Alignment("right" if j else "left", indent=row.indented and not j)
                cell.border = Border(
                    top=line if row.ruled else None, bottom=line if row is table.rows[-1] else None
                )
        for i, note in enumerate(table.notes, top + len(table.rows) + 1):
            draft.put(i, corner.column, note)
        top += len(table.rows) + len(table.notes) + 2


def word_document(tables: Sequence[Table]) -> bytes:
    import docx
    from docx.enum.text import WD_ALIGN_PARAGRAPH
    from docx.shared import Pt

    document, content = docx.Document(), io.BytesIO()
    document.core_properties.author = document.core_properties.comments = ""
    for table in tables:
        document.add_paragraph().add_run(xml_safe(table.title)).bold = True
        grid = document.add_table(0, len(table.heads))
        texts = [
            list(table.heads),
            *([cell.text for cell in table.cells(row)] for row in table.rows),
        ]
        for i, (line, row) in enumerate(zip(texts, (None, *table.rows), strict=True)):
            sides = ["top"] if i < 2 or (row and row.ruled) else []
            for j, (cell, text) in enumerate(zip(grid.add_row().cells, line, strict=True)):
                paragraph = cell.paragraphs[0]
                paragraph.add_run(xml_safe(text)).font.size = Pt(10)
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if j else WD_ALIGN_PARAGRAPH.LEFT
                paragraph.paragraph_format.space_after = Pt(1)
                paragraph.paragraph_format.left_indent = Pt(
                    10 if row and row.indented and not j else 0
                )
                _rule(cell, sides + (["bottom"] if i == len(texts) - 1 else []))
        for note in table.notes:
            document.add_paragraph().add_run(xml_safe(note)).font.size = Pt(9)
    document.save(content)
    return content.getvalue()


def _rule(cell: Any, sides: list[str]) -> None:
    """Draw borders on these sides of a cell, which python-docx has no way of its own to do."""
    from docx.oxml import parse_xml
    from docx.oxml.ns import nsdecls

    lines = "".join(f'<w:{side} w:val="single" w:sz="4" w:color="000000"/>' for side in sides)
    cell._tc.get_or_add_tcPr().append(
        parse_xml(f"<w:tcBorders {nsdecls('w')}>{lines}</w:tcBorders>")
    )
