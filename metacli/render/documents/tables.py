"""A table for a paper, laid out as the blocks of a document."""

from collections.abc import Iterable
from dataclasses import replace

from metacli.render.documents.model import (
    Alignment,
    Block,
    Border,
    Box,
    Boxes,
    Document,
    Font,
    Paragraph,
    Side,
    Text,
)
from metacli.render.tables.model import Cell, Row, Table
from metacli.render.text import one_line

_BODY = Font(size=10)


def document(tables: Iterable[Table]) -> Document:
    """A document that holds only these tables."""
    return Document(tuple(block for table in tables for block in blocks(table)))


def blocks(table: Table) -> list[Block]:
    """The title, the table and its notes. A blank title still parts it from the table before."""
    title = Paragraph((Text(table.title, Font(bold=True)),), space_before=10, space_after=4)
    notes = (Paragraph((Text(note, Font(size=9)),), space_after=0) for note in table.notes)
    return [title, boxes(table), *notes]


def boxes(table: Table, font: Font = _BODY, *, unbroken: bool = False) -> Boxes:
    """The cells alone, with lines only above, below and under the headings.

    An `unbroken` table is kept on one page.
    """
    heads = [
        [
            Box(_content(table, Cell(head.text), j, centred=head.columns > 1), head.columns)
            for j, head in enumerate(row)
        ]
        for row in table.head_rows
    ]
    body = [
        [Box(_content(table, cell, j, row)) for j, cell in enumerate(table.cells(row))]
        for row in table.rows
    ]
    ruled = {0, len(heads), *(i for i, row in enumerate(table.rows, len(heads)) if row.ruled)}
    rows = []
    for i, cells in enumerate(heads + body):
        sides = [Side.TOP] * (i in ruled) + [Side.BOTTOM] * (i == len(heads) + len(body) - 1)
        is_kept = unbroken and (Side.BOTTOM not in sides or bool(table.notes))
        contents = (replace(box.content, font=font, keeps_with_next=is_kept) for box in cells)
        borders = dict.fromkeys(sides, Border())
        rows.append(
            tuple(
                Box(each, box.columns, borders) for each, box in zip(contents, cells, strict=True)
            )
        )
    return Boxes(tuple(rows), len(heads))


def _content(
    table: Table, cell: Cell, column: int, row: Row | None = None, *, centred: bool = False
) -> Paragraph:
    parts = [Text(one_line(cell.text), value=cell.value)]
    if cell.stars:
        parts.append(Text(cell.stars, Font(superscript=True)))
    alignment = Alignment.CENTRE if centred or table.centred else Alignment.RIGHT
    return Paragraph(
        tuple(parts),
        alignment=alignment if column else Alignment.LEFT,
        indent=10 * row.indented if row and not column else None,
        space_before=7 if row and row.spaced else 1,
    )
