"""A table, ready to be written. Its cells are text, and never markup."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Cell:
    text: str
    value: float | None = None
    """The number that the text shows, if that is all it shows. A spreadsheet gets this."""


@dataclass(frozen=True)
class Row:
    label: str
    cells: tuple[Cell, ...] = ()
    """The cells after the label. A heading has none."""
    indented: bool = False
    ruled: bool = False
    """Whether a line is drawn above the row."""


@dataclass(frozen=True)
class Table:
    heads: tuple[str, ...]
    """The heads of the columns. The first stands over the labels."""
    rows: tuple[Row, ...]
    title: str = ""
    notes: tuple[str, ...] = ()

    def cells(self, row: Row) -> list[Cell]:
        """A row's label, followed by a cell for every column."""
        return [Cell(row.label), *row.cells, *[Cell("")] * (len(self.heads) - 1 - len(row.cells))]
