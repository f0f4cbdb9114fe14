"""Stata's table of coefficients."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress, groupby

import numpy as np

from metacli.arrays import Floats
from metacli.data import coefficient_names, formats, terms
from metacli.data.design import Column, Design, Status
from metacli.data.formats import Format
from metacli.engine.bayes.mixtures import CredibleIntervals
from metacli.engine.inference.wald import Intervals
from metacli.render.text import Grid, Line, shortened

NARROWEST_STUB = 12
_REMARKS = {
    Status.BASE: "(base)",
    Status.OMITTED: "(omitted)",
    Status.EMPTY: "(empty)",
    Status.INESTIMABLE: "(not estimable)",
}


@dataclass(frozen=True)
class Style:
    """The options that say how a table of coefficients is displayed."""

    line_size: int = 100
    ci: bool = True
    pvalues: bool = True
    legend: bool = False
    spacers: bool = True
    stretch: bool = True
    hidden: frozenset[Status] = frozenset()
    base_levels: bool = False
    all_base_levels: bool = False
    value_labels: bool = True
    wrap_lines: int = 1
    wrap_on_words: bool = True
    old_heads: bool = False
    """Whether the columns are headed as before Stata 17, as the community's commands have them."""
    coefficient: Format = field(default_factory=lambda: formats.parse("%9.0g"))
    statistic: Format = field(default_factory=lambda: formats.parse("%8.2f"))
    p: Format = field(default_factory=lambda: formats.parse("%5.3f"))


@dataclass(frozen=True)
class Label:
    """What stands left of one estimate. With a `heading` it is a level, listed under that."""

    text: str
    name: str = ""
    heading: str = ""
    equation: str = ""
    status: Status = Status.ESTIMATED
    interaction: bool = False


def design_labels(
    design: Design, style: Style, equation: str = "", *, named: bool = True
) -> list[Label]:
    """The label of each column of a design. `named` says whether the equation's name is shown."""
    return [_label(design, column, style, equation, named) for column in design.columns]


def plain_labels(names: Sequence[str], values: Floats) -> list[Label]:
    """The labels of parameters that are no columns of a design."""
    return [
        Label(term, term, equation=equation, status=status_of(value))
        for (equation, term), value in zip(map(coefficient_names.split, names), values, strict=True)
    ]


def status_of(estimate: float) -> Status:
    """How to show a function of the coefficients, which is missing only if it is not estimable."""
    return Status.INESTIMABLE if math.isnan(estimate) else Status.ESTIMATED


def level_text(design: Design, column: Column, *, value_labels: bool = True) -> str:
    levels = [(design.factors[name], level) for name, level in column.parts if level is not None]
    labelled = value_labels and any(level in factor.labels for factor, level in levels)
    if labelled:
        return "#".join(factor.labels.get(level, str(level)) for factor, level in levels)
    return " ".join(str(level) for _, level in levels)


def _label(design: Design, column: Column, style: Style, equation: str, named: bool) -> Label:
    name = design.name(column)
    text, heading = design.name(column, marked=False), ""
    levels = level_text(design, column, value_labels=style.value_labels)
    if levels:
        siblings = [c for c in design.columns if c.term == column.term and _shown(c, style)]
        # A lone unlabelled level stands on one line, as 1.female.
        if len(column.term) > 1 or len(siblings) > 1 or not levels.isdecimal():
            text, heading = levels, terms.title(column.term)
    return Label(
        text, name, heading, equation if named else "", column.status, len(column.term) > 1
    )


def _shown(entry: Column | Label, style: Style) -> bool:
    if entry.status is not Status.BASE:
        return entry.status not in style.hidden
    interaction = entry.interaction if isinstance(entry, Label) else len(entry.term) > 1
    return style.all_base_levels or (style.base_levels and not interaction)


@dataclass(frozen=True)
class CoefficientTable:
    labels: Sequence[Label]
    intervals: Intervals
    style: Style
    corner: str = ""
    title: str = "Coefficient"
    se_title: str = ""
    """The word that stands above "std. err.", such as Robust or Delta-method."""
    exponentiated: bool = False
    transformed: tuple[Floats, Floats, Floats] | None = None
    """Estimates and limits on another scale, on which there is no standard error."""
    standardised: Floats | None = None
    """Standardised coefficients, for a last column."""

    @property
    def grid(self) -> Grid:
        style = self.style
        widths = [
            11,
            11,
            *([9, 8] if style.pvalues else []),
            *([13 + (not style.pvalues), 12] if style.ci else []),
            *([25] if self.standardised is not None else []),
        ]
        if style.legend:
            widths = [11, 53]
        elif isinstance(self.intervals, CredibleIntervals):
            widths = [width for _, width, _, _ in self._posterior_columns(self.intervals)]
        elif self.intervals.own_df:
            widths.insert(2, 7)
        texts = [len(self.corner)]
        for label in self.labels:
            if _shown(label, style):
                texts += [
                    len(label.text) + bool(label.heading),
                    len(label.heading),
                    len(label.equation),
                ]
        room = style.line_size - sum(widths) - 2 if style.stretch else NARROWEST_STUB
        return Grid(max(min(max(texts), room), NARROWEST_STUB), tuple(widths))

    def lines(self) -> Iterator[Line]:
        grid, cells = self.grid, self._cells()
        yield grid.rule()
        yield from self._head(grid)
        shown = [(i, label) for i, label in enumerate(self.labels) if _shown(label, self.style)]
        for equation, rows in groupby(shown, lambda row: row[1].equation):
            yield grid.divider()
            if equation:
                yield grid.heading(equation)
            yield from self._equation(grid, list(rows), cells)
        yield grid.rule()

    def _head(self, grid: Grid) -> Iterator[Line]:
        old = self.style.old_heads
        title = "Coef." if old and self.title == "Coefficient" else self.title
        text = f"{title:>11} " if len(title) < 11 else f"{title:>12}"
        if self.style.legend:
            text += "  Legend"
        elif isinstance(self.intervals, CredibleIntervals):
            text = self._posterior_head(self.intervals)
        else:
            if self.se_title:
                yield grid.text("", f"{'':12}{self.se_title:^12}".rstrip())
            text += "  Std. Err." if old else "  std. err." if self.se_title else "  Std. err."
            text += "    df " if self.intervals.own_df else ""
            letter = "z" if np.isinf(self.intervals.df).all() else "t"
            text += f"      {letter}    P>|{letter}|" if self.style.pvalues else ""
            interval = interval_title(self.intervals.level)
            text += f"{interval.title() if old else interval:>25}" if self.style.ci else ""
            text += f"{'Beta':>25}" if self.standardised is not None else ""
        yield grid.text(shortened(self.corner, grid.stub, 2), text)

    def _posterior_columns(self, found: CredibleIntervals) -> list[tuple[str, int, Floats, Format]]:
        """The heading, width, values and format of each column that describes a posterior."""
        style, (estimate, sd, lower, upper) = self.style, self._on_scale()
        title = "Mean" if self.title == "Coefficient" else self.title
        chance = f"Pr(>{int(self.exponentiated)})"
        return [
            (title, 11, estimate, style.coefficient),
            *[("Std. dev.", 12, sd, style.coefficient)] * (not self.exponentiated),
            *[(chance, 15, found.p_positive, style.p)] * style.pvalues,
            *[("", 14, lower, style.coefficient), ("", 12, upper, style.coefficient)] * style.ci,
        ]

    def _posterior_head(self, found: CredibleIntervals) -> str:
        heads = (head.rjust(width) for head, width, _, _ in self._posterior_columns(found) if head)
        return "".join(heads) + f"[{found.level:g}% cred. interval]".rjust(26) * self.style.ci

    def _equation(
        self, grid: Grid, rows: list[tuple[int, Label]], cells: list[list[str]]
    ) -> Iterator[Line]:
        apart = False
        blocks = groupby(rows, lambda row: row[1].heading or row[0])
        for number, (_, members) in enumerate(blocks):
            block = list(members)
            first = block[0][1]
            if number and self.style.spacers and (apart or first.heading or first.interaction):
                yield grid.text("")
            if first.heading:
                yield from (grid.text(piece) for piece in _broken(first.heading, grid.stub))
            for index, label in block:
                *above, last = self._stubs(label, grid.stub)
                yield from (grid.text(piece) for piece in above)
                yield self._row(grid, last, label, cells[index])
            apart = first.interaction or len(block) > 1

    def _stubs(self, label: Label, width: int) -> list[str]:
        if not label.heading:
            return _broken(label.text, width)
        room, most = width - 1, self.style.wrap_lines
        if self.style.wrap_on_words and most != 1:
            pieces = textwrap.wrap(label.text, room) or [""]
        else:
            pieces = [label.text[at : at + room] for at in range(0, len(label.text) or 1, room)]
        if 0 < most < len(pieces):
            pieces = [*pieces[: most - 1], pieces[most - 1][: room - 2] + ".."]
        return [piece + " " for piece in pieces]

    def _row(self, grid: Grid, stub: str, label: Label, cells: list[str]) -> Line:
        if self.style.legend:
            name = f"{label.equation}:{label.name}" if label.equation else label.name
            return grid.row(stub, cells[0], remark=f"  _b[{name}]")
        if label.status is not Status.ESTIMATED:
            return grid.row(stub, cells[0], remark=f"  {_REMARKS[label.status]}")
        return grid.row(stub, *cells)

    def _on_scale(self) -> tuple[Floats, Floats, Floats, Floats]:
        found = self.intervals
        if self.exponentiated:
            return found.exponentials()
        return found.estimate, found.positive_se, found.lower, found.upper

    def _cells(self) -> list[list[str]]:
        found = self.intervals
        columns = (
            [(values, shown) for _, _, values, shown in self._posterior_columns(found)]
            if isinstance(found, CredibleIntervals)
            else self._wald_columns()
        )
        rows = range(len(found.estimate))
        return [[shown.bare(values[row]) for values, shown in columns] for row in rows]

    def _wald_columns(self) -> list[tuple[Floats, Format]]:
        found, style = self.intervals, self.style
        estimate, se, *limits = self._on_scale()
        if self.transformed:
            estimate, se, limits = self.transformed[0], np.nan * se, list(self.transformed[1:])
        columns = [(estimate, style.coefficient), (se, style.coefficient)]
        columns += [(found.df, formats.parse("%6.1f"))] if self.intervals.own_df else []
        columns += [(found.statistic, style.statistic), (found.p, style.p)] if style.pvalues else []
        columns += [(limit, style.coefficient) for limit in limits] if style.ci else []
        columns += [] if self.standardised is None else [(self.standardised, style.coefficient)]
        return columns


def interval_title(level: float) -> str:
    return f"[{level:g}% conf. interval]"


def statistic_name(letter: str, df: float) -> str:
    return "z" if math.isinf(df) else f"{letter}({df:g})"


def _broken(name: str, width: int) -> list[str]:
    """Fit a name to the stub: a long interaction is broken after each #, and any other is shortened."""
    if len(name) <= width or "#" not in name:
        return [shortened(name, width, 2)]
    *first, last = name.split("#")
    return [shortened(piece, width - 1, 2) + "#" for piece in first] + [shortened(last, width, 2)]


def estimated_labels(design: Design) -> list[str]:
    """A label of one line for each estimated column, such as `alloc: random`."""
    labels = compress(design_labels(design, Style()), design.estimated)
    return [f"{label.heading}: {label.text}" if label.heading else label.text for label in labels]
