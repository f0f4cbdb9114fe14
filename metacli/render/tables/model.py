"""A table, ready to be written. Its cells are text, and never markup unless they are `Latex`."""

from dataclasses import dataclass


class Latex(str):
    """Text that is already LaTeX, and goes into a LaTeX file as it is."""


@dataclass(frozen=True)
class Cell:
    text: str
    value: float | None = None
    """The number that the text shows, if that is all it shows. A spreadsheet gets this."""
    stars: str = ""
    """Marks of significance, which a format may raise or set apart from the digits."""

    @property
    def whole(self) -> str:
        return self.text + self.stars


@dataclass(frozen=True)
class Row:
    label: str
    cells: tuple[Cell, ...] = ()
    """The cells after the label. A heading has none."""
    indented: int = 0
    """The number of steps by which the label is indented."""
    ruled: bool = False
    """Whether a line is drawn above the row."""
    spaced: bool = False
    """Whether a gap is left above the row."""


@dataclass(frozen=True)
class Head:
    """A heading that stands over one or more columns."""

    text: str
    columns: int = 1


@dataclass(frozen=True)
class Table:
    heads: tuple[str, ...]
    """The heading of each column. The first stands over the labels."""
    rows: tuple[Row, ...]
    title: str = ""
    notes: tuple[str, ...] = ()
    upper_heads: tuple[tuple[Head, ...], ...] = ()
    """Rows of headings above `heads`. Each covers all the columns but that of the labels."""
    centred: bool = False
    """Whether cells stand in the middle of their columns, and not at the right."""

    @property
    def head_rows(self) -> list[list[Head]]:
        """The rows of headings that are not blank, each starting over the labels."""
        rows = [*([Head(""), *row] for row in self.upper_heads), list(map(Head, self.heads))]
        return [row for row in rows if any(head.text for head in row)]

    def cells(self, row: Row) -> list[Cell]:
        """A row's label, followed by a cell for every column."""
        return [Cell(row.label), *row.cells, *[Cell("")] * (len(self.heads) - 1 - len(row.cells))]


def by_column(heads: list[Head]) -> list[str]:
    """For a format that cannot join cells: each heading goes in the first of its columns."""
    return [text for head in heads for text in (head.text, *[""] * (head.columns - 1))]
