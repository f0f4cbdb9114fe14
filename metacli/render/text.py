"""Lines of output. A part's class says how a terminal draws it; its text is never markup."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import TypeAlias


class Result(str):
    """Text that is a result, which a terminal shows in bold."""


class Rule(str):
    """Text made of -, + and |, which a terminal draws as lines."""


class Top(Rule):
    """The upper edge of a box."""


class Bottom(Rule):
    """The lower edge of a box."""


class Alert(str):
    """Text that a terminal shows in red."""


class Faint(str):
    """Text that a terminal dims."""


class Mark(str):
    """The characters that draw the studies in a graph."""


class Accent(str):
    """The characters that draw the estimates in a graph."""


class Page(str):
    """A whole help page, in Markdown."""


Line: TypeAlias = str | tuple[str, ...]
Lines: TypeAlias = Iterable[Line]

TABLE_WIDTH = 78
BAR = Rule("|")


def parts(line: Line) -> tuple[str, ...]:
    return (line,) if isinstance(line, str) else line


def length(line: Line) -> int:
    return sum(map(len, parts(line)))


def one_line(text: str) -> str:
    return text.replace("\r", " ").replace("\n", " ").replace("\t", " ")


def shortened(text: str, width: int, tail: int = 1) -> str:
    """Cut a text to a width, with a tilde before its last characters, as Stata does."""
    return text if len(text) <= width else f"{text[: width - tail - 1]}~{text[-tail:]}"


def labelled(label: str, value: str, width: int = 0) -> Line:
    return label, Result(value.rjust(width))


def placed(left: Line, right: Line, column: int) -> Line:
    """Join two parts of a line: `right` starts after `column` characters, or one blank after a long `left`."""
    return *parts(left), " " * max(column - length(left), 1 if length(left) else 0), *parts(right)


def spread(left: Line, right: Line, width: int = TABLE_WIDTH) -> Line:
    """Join two parts of a line, so that `right` ends at `width`."""
    return placed(left, right, width - length(right))


def side_by_side(left: Sequence[Line], right: Sequence[Line], column: int) -> Iterator[Line]:
    for first, second in zip_longest(left, right, fillvalue=""):
        yield placed(first, second, column) if second else first


def settings(entries: Iterable[tuple[str, str]], width: int) -> Iterator[Line]:
    """Lines of `label: value`, with the colons under each other."""
    for label, value in entries:
        yield f"{label:>{width}}: ", Result(one_line(value))


@dataclass(frozen=True)
class Grid:
    """A table with a stub, a bar, and right-aligned columns of the given widths."""

    stub: int
    widths: tuple[int, ...]

    @property
    def width(self) -> int:
        return self.stub + 2 + sum(self.widths)

    def rule(self) -> Line:
        return Rule("-" * self.width)

    def divider(self) -> Line:
        return Rule(f"{'-' * (self.stub + 1)}+{'-' * sum(self.widths)}")

    def text(self, stub: str, rest: str = "") -> Line:
        return f"{one_line(stub):>{self.stub}} ", BAR, rest

    def heading(self, stub: str) -> Line:
        """A row with only a stub, at the left."""
        return f"{shortened(one_line(stub), self.stub + 1):<{self.stub + 1}}", BAR

    def head(self, stub: str, *cells: str) -> Line:
        return self.text(stub, self.cells(cells))

    def row(self, stub: str, *cells: str, remark: str = "") -> Line:
        return *parts(self.text(stub)), Result(self.cells(cells)), remark

    def cells(self, cells: Sequence[str]) -> str:
        """Align the cells in their columns. One that is too wide still gets a blank before it."""
        pairs = zip(cells, self.widths, strict=False)
        return "".join(f" {one_line(cell):>{width - 1}}" for cell, width in pairs).rstrip()
