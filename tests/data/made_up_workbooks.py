"""Small made-up workbooks in each format, and odd variants of them."""

import io
import struct
import zipfile
from pathlib import Path

import openpyxl
import xlwt
from openpyxl.utils import range_boundaries

OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
DIVISION = "#DIV/0!"


def write(name, sheets, hidden=(), hidden_rows=(), merged=()):
    """`sheets` has the rows of each sheet by its name. The extension tells the format."""
    merged = [range_boundaries(cells) for cells in merged]
    writer = {".xlsx": _xlsx, ".xls": _xls, ".ods": _ods, ".xlsb": _xlsb}[Path(name).suffix]
    writer(name, sheets, hidden, hidden_rows, merged)


def edit(name, old, new):
    """Replace a text in every part of a zipped workbook that has it."""
    with zipfile.ZipFile(io.BytesIO(Path(name).read_bytes())) as archive:
        parts = {part: archive.read(part) for part in archive.namelist()}
    assert any(old.encode() in content for content in parts.values())
    _pack(name, {part: text.replace(old.encode(), new.encode()) for part, text in parts.items()})


def _pack(name, parts):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        for part, content in parts.items():
            archive.writestr(part, content)


def _xlsx(name, sheets, hidden, hidden_rows, merged):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
        for row in hidden_rows:
            sheet.row_dimensions[row].hidden = True
        for left, top, right, bottom in merged:
            sheet.merge_cells(None, top, left, bottom, right)
    book.save(name)


def _xls(name, sheets, hidden, hidden_rows, merged):
    book = xlwt.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title, cell_overwrite_ok=True)
        sheet.visibility = int(title in hidden)
        for left, top, right, bottom in merged:
            sheet.merge(top - 1, bottom - 1, left - 1, right - 1)
        for i, row in enumerate(rows):
            sheet.row(i).hidden = i + 1 in hidden_rows
            for j, value in enumerate(row):
                if value == DIVISION:
                    sheet.row(i).set_cell_error(j, value)
                elif value is not None:
                    sheet.write(i, j, value)
    book.save(name)


def _ods(name, sheets, hidden, hidden_rows, merged):
    spans = {
        (top, left): f' table:number-rows-spanned="{bottom - top + 1}"'
        f' table:number-columns-spanned="{right - left + 1}"'
        for left, top, right, bottom in merged
    }

    def cell(i, j, value):
        if value is None:
            return "<table:table-cell/>"
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        if value == DIVISION:
            kind += ' office:string-value="" calcext:value-type="error"'
        start = f"<table:table-cell office:value-type={kind}{spans.get((i, j), '')}>"
        return f"{start}<text:p>{value}</text:p></table:table-cell>"

    content = (
        '<office:document-content><office:automatic-styles><style:style style:name="hide">'
        '<style:table-properties table:display="false"/></style:style></office:automatic-styles>'
    )
    for title, rows in sheets.items():
        style = "hide" if title in hidden else "show"
        content += f'<table:table table:name="{title}" table:style-name="{style}">'
        for i, row in enumerate(rows, 1):
            state = "collapse" if i in hidden_rows else "visible"
            content += f'<table:table-row table:visibility="{state}">'
            content += "".join(cell(i, j, value) for j, value in enumerate(row, 1))
            content += "</table:table-row>"
        # LibreOffice ends a sheet with all its remaining cells.
        content += (
            '<table:table-row table:number-rows-repeated="1048000"><table:table-cell '
            'table:number-columns-repeated="16384"/></table:table-row></table:table>'
        )
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": content + "</office:document-content>",
    }
    _pack(name, parts)


def _xlsb(name, sheets, hidden, hidden_rows, merged):
    def record(kind, content=b""):
        head = [kind] if kind < 128 else [kind & 127 | 128, kind >> 7]
        return bytes([*head, len(content)]) + content

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def cell(column, value):
        start = struct.pack("<II", column, 0)
        if value == DIVISION:
            return record(3, start + b"\7")
        if isinstance(value, str):
            return record(6, start + text(value))
        return b"" if value is None else record(5, start + struct.pack("<d", value))

    def relations(*entries):
        tags = (f'<Relationship Id="{i}" Type="{OFFICE}/{k}" Target="{t}"/>' for i, k, t in entries)
        return f"<Relationships>{''.join(tags)}</Relationships>"

    parts, book, links = {}, b"", []
    for number, (title, rows) in enumerate(sheets.items(), 1):
        book += record(
            156, struct.pack("<II", title in hidden, number) + text(f"r{number}") + text(title)
        )
        links.append((f"r{number}", "worksheet", f"worksheets/sheet{number}.bin"))
        sheet = record(129) + record(148, bytes(16)) + record(145)
        for i, row in enumerate(rows):
            sheet += record(
                0, struct.pack("<IIHBBBI", i, 0, 0, 0, 16 * (i + 1 in hidden_rows), 0, 0)
            )
            sheet += b"".join(cell(j, value) for j, value in enumerate(row))
        sheet += record(146)
        for left, top, right, bottom in merged:
            sheet += record(176, struct.pack("<4I", top - 1, bottom - 1, left - 1, right - 1))
        parts[f"xl/worksheets/sheet{number}.bin"] = sheet + record(130)
    parts["xl/workbook.bin"] = book + record(144) + record(132)
    parts["xl/_rels/workbook.bin.rels"] = relations(*links)
    parts["_rels/.rels"] = relations(("r1", "officeDocument", "xl/workbook.bin"))
    _pack(name, parts)
