"""A forest plot as a table of rows and columns, with its intervals cut to the axis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from metacli.errors import Code, Error
from metacli.figures.builders.forest.columns import TableColumn
from metacli.figures.builders.forest.rows import GAP, Entry
from metacli.figures.model import (
    BLACK,
    Axis,
    Badge,
    Column,
    Effect,
    Font,
    Forest,
    Guide,
    Row,
    Stroke,
)

MOST_STUDIES = 2_000
DRAWABLE = 1e100
"""Intervals are always cut here, so that one without an end has an arrow."""
RULE = Stroke(BLACK, 0.7)
UNCUT = (-math.inf, math.inf)


@dataclass(frozen=True, kw_only=True)
class ForestRequest:
    """Two plots of the same rows, side by side as panels, make a paired forest plot."""

    entries: Sequence[Entry]
    columns: Sequence[TableColumn]
    log: bool = False
    """Whether the axis is logarithmic, as for ratios."""
    crop: tuple[float, float] = UNCUT
    """The ends of the axis, at which longer intervals are cut and get an arrow."""
    guides: Sequence[Guide] = ()
    """The reference lines, such as that of no effect with what its two sides favour."""
    head_font: Font = field(default_factory=Font)
    rule: Stroke | None = RULE
    """The line under the heads of the columns."""
    is_compact: bool = False


def check_study_count(count: int) -> None:
    if count > MOST_STUDIES:
        message = f"a forest plot may have at most {MOST_STUDIES:,} studies"
        raise Error(message, Code.INVALID_REQUEST)


def forest_plot(request: ForestRequest) -> Forest:
    low = max(request.crop[0], 1 / DRAWABLE if request.log else -DRAWABLE)
    high = min(request.crop[1], DRAWABLE)
    columns, entries = list(request.columns), list(request.entries)
    if all(column.head.is_plot for column in columns):
        # Headings and lines of statistics need a column of text to start in.
        columns.insert(0, TableColumn(Column(side="left")))
    while entries and entries[-1] is GAP:
        entries.pop()
    axis = Axis(
        log=request.log,
        guides=tuple(guide for guide in request.guides if low <= guide.value <= high),
        include=tuple(end for end in request.crop if low <= end <= high),
    )
    return Forest(
        tuple(_head(column.head, request.head_font) for column in columns),
        tuple(_row(entry, columns, low, high) for entry in entries),
        axis,
        request.rule,
        is_compact=request.is_compact,
    )


def _head(head: Column, font: Font) -> Column:
    """The head in the font of all heads, unless it has one of its own."""
    if head.title.font != Font() or head.group.font != Font():
        return head
    return replace(head, title=replace(head.title, font=font), group=replace(head.group, font=font))


def _row(entry: Entry, columns: Sequence[TableColumn], low: float, high: float) -> Row:
    filled = columns if entry.estimate else ()
    marks = (_cut(mark, low, high) for mark in entry.marks)
    colours = (column.badge(entry) if column.badge else None for column in filled)
    return Row(
        cells=tuple(column.cell(entry) for column in filled),
        remark=entry.remark,
        effects=tuple(mark for mark in marks if math.isfinite(mark.lower + mark.upper)),
        bold=entry.bold,
        font=entry.font,
        height=entry.height,
        badges=tuple(Badge(j, colour) for j, colour in enumerate(colours) if colour),
    )


def _cut(mark: Effect, low: float, high: float) -> Effect:
    is_within = mark.estimate is not None and low <= mark.estimate <= high
    return replace(
        mark,
        estimate=mark.estimate if is_within else None,
        lower=min(max(mark.lower, low), high),
        upper=max(min(mark.upper, high), low),
        arrows=(mark.lower < low, mark.upper > high),
    )
