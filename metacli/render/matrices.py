"""Matrices as matrix list and the estat commands show them."""

from collections.abc import Iterator

from metacli.data import coefficient_names
from metacli.data.formats import Format
from metacli.data.matrix import Matrix
from metacli.render.text import Grid, Line, Result


def plain(
    matrix: Matrix, style: Format, line_size: int, *, half: bool, names: bool = True
) -> Iterator[Line]:
    """A matrix as matrix list shows it. Columns that do not fit the line go to further panels."""
    cells = _cells(matrix, style, half)
    equations, heads = zip(*map(coefficient_names.split, matrix.columns), strict=True)
    stub = max(map(len, matrix.rows)) if names else 0
    texts = [
        *(cell for row in cells for cell in row),
        *([*heads, *(e + " " for e in equations)] if names else []),
    ]
    width = max(map(len, texts)) + 2
    for panel in _panels(len(heads), (line_size - stub) // width):
        if panel.start:
            yield ""
        if names and any(equations):
            yield " " * stub + "".join(f"{e + ':' if e else '':>{width}}" for e in equations[panel])
        if names:
            yield " " * stub + "".join(head.rjust(width) for head in heads[panel])
        for name, row in zip(matrix.rows, cells, strict=True):
            if row[panel]:
                yield (
                    name.rjust(stub) if names else "",
                    Result("".join(c.rjust(width) for c in row[panel])),
                )


def ruled(
    matrix: Matrix, style: Format, line_size: int, *, half: bool, corner: str = ""
) -> Iterator[Line]:
    """A matrix with a bar after the row names, and a rule under the column names."""
    cells = _cells(matrix, style, half)
    stub = max(12, *map(len, matrix.rows))
    width = max(9, *map(len, matrix.columns), *(len(cell) for row in cells for cell in row))
    for panel in _panels(len(matrix.columns), (line_size - stub - 2) // (width + 2)):
        heads = matrix.columns[panel]
        grid = Grid(stub, (width + 1, *[width + 2] * (len(heads) - 1), 1))
        yield from ("", grid.head(corner, *heads), grid.divider())
        for name, row in zip(matrix.rows, cells, strict=True):
            if row[panel]:
                yield grid.row(name, *row[panel])


def _cells(matrix: Matrix, style: Format, half: bool) -> list[list[str]]:
    rows = enumerate(matrix.values.tolist())
    return [[style.bare(value) for value in (row[: i + 1] if half else row)] for i, row in rows]


def _panels(count: int, fitting: int) -> Iterator[slice]:
    size = max(fitting, 1)
    return (slice(start, start + size) for start in range(0, count, size))
