"""The tables of the command table, as text with a bar after the labels."""

from collections.abc import Iterator

from metacli.render.tables import text_formats
from metacli.render.tables.model import Table
from metacli.render.text import BAR, Line, Result, Rule, one_line

_OLD_STUB, _OLD_STATISTIC, _OLD_CATEGORY = 9, 10, 4
"""The least widths before Stata 17: of the labels, and of a column of either kind."""


def lines(table: Table, *, old: bool) -> Iterator[Line]:
    """The `old` layout has its labels at the right, and a gap before a total."""
    stub, *needed = text_formats.column_widths(table)
    if old:
        least = _OLD_CATEGORY if table.upper_heads else _OLD_STATISTIC
        widths = [max(stub, _OLD_STUB), *(max(width, least) for width in needed)]
    else:
        widths = [stub, needed[0], *(width + 1 for width in needed[1:])]
    inner = sum(widths[1:]) + 2 * len(needed) - old

    def line(label: str, rest: str, kind: type[str] = str, *, heading: bool = False) -> Line:
        placed = label.strip().rjust(widths[0]) if old and not heading else label.ljust(widths[0])
        return f"{placed} ", BAR, kind(rest[old:])

    rule = Rule("-" * (widths[0] + 2 + inner))
    yield from ("", *([one_line(table.title)] if table.title else []), rule)
    for heads in table.head_rows:
        yield line(one_line(heads[0].text), text_formats.head_text(heads, widths))
    if table.head_rows:
        yield Rule(f"{'-' * (widths[0] + 1)}+{'-' * inner}")
    for row in table.rows:
        if row.spaced or (old and row.label == "Total"):
            yield line("", "")
        cells = text_formats.texts(table, row)
        yield line(cells[0], text_formats.cells_text(cells, widths), Result, heading=not row.cells)
    yield rule
