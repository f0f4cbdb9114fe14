"""Giving the value of a merged cell to all the cells that show it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from metacli.arrays import Values
from metacli.data.files.cells import Block, Cells
from metacli.data.files.header_rows import ROWS_SEARCHED, is_number
from metacli.data.files.workbooks.addresses import Address
from metacli.wording import some_of


def filled_in(studies: Cells, merged: Sequence[Block], notes: list[str]) -> Cells:
    """Copy each merged value to its cells.

    `studies` has only the rows of data, so a row with nothing of its own becomes no second study.
    """
    if not merged:
        return studies
    columns, places = [column.copy() for column in studies.columns], []
    takes_text = [_holds_text(column) for column in columns]
    for block in sorted(merged, key=lambda block: (block.lines.start, block.columns.start)):
        top, end = np.searchsorted(studies.lines, [block.lines.start, block.lines.stop])
        left = block.columns.start - 1
        if top == end or studies.lines[top] != block.lines.start or left >= len(columns):
            continue
        value, count = studies.columns[left][top], 0
        # A heading across the table, such as "Adults", is not the value of each column.
        is_heading = sum(map(bool, studies.row(top))) == 1
        for j in range(left, left + 1 if is_heading else min(block.columns.stop - 1, len(columns))):
            if value and (j == left or takes_text[j] or is_number(value)):
                cells = columns[j][top:end]
                count += int((cells == "").sum())
                cells[cells == ""] = value
        if count:
            first = Address(block.lines.start, block.columns.start)
            places.append(f"{first}:{Address(block.lines[-1], block.columns[-1])}")
    if places:
        notes.append(f"the merged cells {some_of(places)} give their value to each cell they cover")
    return replace(studies, columns=columns)


def _holds_text(column: Values) -> bool:
    return not all(map(is_number, column[column != ""][:ROWS_SEARCHED].tolist()))
