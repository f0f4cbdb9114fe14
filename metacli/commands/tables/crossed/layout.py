"""Arranging cells along nested dimensions, as the rows and columns of a table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TypeAlias

from metacli.commands.describing.tabulate import MOST_CELLS, TOO_MANY_VALUES
from metacli.errors import Error
from metacli.render.tables.model import Cell, Head, Row, Table

Key: TypeAlias = tuple[int, ...]
"""The number of a level in each of some dimensions."""
Step: TypeAlias = tuple[int | None, str]
"""A heading on the way to a row or column: a level with its label, or None with a title."""


@dataclass(frozen=True)
class Dimension:
    """Something that cells differ in: a variable's category, the statistic, or what it is of."""

    position: int
    """Its place in the key of a cell."""
    labels: Sequence[str]
    title: str = ""


@dataclass(frozen=True)
class Layout:
    """The dimensions of the rows, of the columns and of separate tables, each from the outermost."""

    rows: Sequence[Dimension]
    columns: Sequence[Dimension]
    tables: Sequence[Dimension] = ()
    corner: str = ""
    spaced: bool = False
    """Whether a gap parts the groups of rows that differ only in the innermost dimension."""

    def arranged(self, cells: Mapping[Key, Cell], absent: Mapping[int, Cell]) -> list[Table]:
        """Rows and columns without any cell are left out.

        The last two numbers of a key say what the cell holds. `absent` has, by the first of them,
        what is shown where a row and a column meet in no cell.
        """
        parts: dict[Key, dict[Key, Cell]] = {}
        for key, cell in cells.items():
            parts.setdefault(_along(self.tables, key), {})[key] = cell
        return [self._table(levels, parts[levels], absent) for levels in sorted(parts)]

    def _table(self, levels: Key, cells: Mapping[Key, Cell], absent: Mapping[int, Cell]) -> Table:
        rows = sorted({_along(self.rows, key) for key in cells})
        columns = sorted({_along(self.columns, key) for key in cells})
        if len(rows) * len(columns) > MOST_CELLS:
            raise Error("too many values", TOO_MANY_VALUES)
        placed = {(_along(self.rows, k), _along(self.columns, k)): c for k, c in cells.items()}
        any_key = next(iter(cells))

        def cell(row: Key, column: Key) -> Cell:
            if (row, column) in placed:
                return placed[row, column]
            key = list(any_key)
            for dimension, level in zip([*self.rows, *self.columns], row + column, strict=True):
                key[dimension.position] = level
            return absent.get(key[-2], Cell(""))

        *upper, last = list(self._heads(columns)) or [(Head(""),)]
        title = ", ".join(
            f"{each.title} = {each.labels[level]}" if each.title else each.labels[level]
            for each, level in zip(self.tables, levels, strict=True)
        )
        body = self._rows({row: tuple(cell(row, column) for column in columns) for row in rows})
        heads = (self.corner, *(head.text for head in last))
        return Table(heads, tuple(body), title, upper_heads=tuple(upper))

    def _heads(self, columns: list[Key]) -> Iterator[tuple[Head, ...]]:
        paths = [_path(self.columns, column) for column in columns]
        for depth in range(1, len(paths[0]) + 1):
            runs = groupby(path[:depth] for path in paths)
            yield tuple(Head(start[-1][1], len(list(run))) for start, run in runs)

    def _rows(self, cells: Mapping[Key, tuple[Cell, ...]]) -> Iterator[Row]:
        """A heading gets a row of its own where it starts. A blank one gives way to that above."""
        previous: list[Step] = []
        for key, own in cells.items():
            path = [step for step in _path(self.rows, key) if step[1]]
            shared = next(
                (i for i, (a, b) in enumerate(zip(path, previous, strict=False)) if a != b), None
            )
            start = min(len(path), len(previous)) if shared is None else shared
            if start == len(path):
                yield Row("", own)
            for depth in range(start, len(path)):
                is_spaced = self.spaced and bool(previous) and depth == start
                yield Row(path[depth][1], own * (depth == len(path) - 1), depth, spaced=is_spaced)
            previous = path


def _along(dimensions: Sequence[Dimension], key: Key) -> Key:
    return tuple(key[each.position] for each in dimensions)


def _path(dimensions: Sequence[Dimension], levels: Key) -> list[Step]:
    path: list[Step] = []
    for each, level in zip(dimensions, levels, strict=True):
        path += [(None, each.title)] if each.title else []
        path.append((level, each.labels[level]))
    return path
