"""Forest plots on paper: the widths of their columns, and the marks in their rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, groupby, pairwise

import numpy as np

from metacli.figures import scales
from metacli.figures.model import NONE, Effect, Forest, Row, Run, Stroke, Text
from metacli.figures.paper.axes import GAP, SIZE, Ruler
from metacli.figures.paper.canvas import Box, Canvas, height_of, width_of, wrapped
from metacli.figures.paper.charts import draw_label
from metacli.figures.paper.keys import BADGE, KeyLayout, draw_badge
from metacli.figures.paper.layers import CAP
from metacli.figures.tags import tagged

PART_GAP, NARROWEST_PLOT, WIDEST_PLOT = 3.0, 80.0, 600.0
SMALLEST_MARKER, ARROW, CLOSE_GAP = 1.8, 4.0, 2.0
DIAMOND = 0.71
"""This is half the height of a diamond, in units of the marker's size."""


@dataclass(frozen=True)
class Spacing:
    row: float
    padding: float
    """What a row needs beyond the height of its text."""
    column_gap: float
    plot_width: float
    widest_cell: float
    widest_remark: float
    """A longer heading or line of statistics is wrapped, rather than widen the table."""


ROOMY, COMPACT = Spacing(14, 2.5, 11, 190, 300, 500), Spacing(12, 0.75, 9, 160, 170, 320)


class ForestLayout:
    def __init__(self, forest: Forest) -> None:
        self.forest = forest
        self.spacing = COMPACT if forest.is_compact else ROOMY
        is_cut = any(any(effect.arrows) for row in forest.rows for effect in row.effects)
        scale = scales.scale(
            forest.x,
            forest.values(),
            fractions=forest.fractions,
            margin=0.015 if is_cut else scales.MARGIN,
        )
        self.ruler = Ruler(forest.x, scale)
        self.plot = next((j for j, column in enumerate(forest.columns) if column.is_plot), None)
        self.first = int(self.plot == 0)
        """The column in which remarks start."""
        self.texts = [
            [[self._text(row, part) for part in cell] for cell in row.cells] for row in forest.rows
        ]
        self.parts = [self._part_widths(j) for j in range(len(forest.columns))]
        self.widths = self._widths()
        self.remarks = [self._remark(row, self.widths) for row in forest.rows]
        for row, remark in zip(forest.rows, self.remarks, strict=True):
            self.widths[self.first] += max(width_of(remark, SIZE) - self._room(row, self.widths), 0)
        self.heights = list(map(self._height, forest.rows, self.remarks, self.texts))
        self.width = self._across(self.widths, range(len(self.widths))) + sum(self._overhangs())
        self.key = KeyLayout(forest.key, self.width)

    @cached_property
    def size(self) -> tuple[float, float]:
        foot = (
            0
            if self.plot is None
            else self.ruler.depth(self.widths[self.plot]) + self._sides_height()
        )
        return self.width, self._head_height() + sum(self.heights) + 6 + foot + self.key.height

    def draw(self, canvas: Canvas, box: Box) -> None:
        """Spare width goes to the plot, and spare height between the rows."""
        widths = list(self.widths)
        widths[self.plot or 0] += box.width - self.size[0]
        stretch = 1 + (box.height - self.size[1]) / sum(self.heights)
        start = box.left + self._overhangs()[0]
        lefts = [start + self._across(widths, range(j + 1)) - w for j, w in enumerate(widths)]
        columns = [
            Box(left, box.top, width, self._head_height())
            for left, width in zip(lefts, widths, strict=False)
        ]
        top = columns[0].bottom
        self._draw_heads(canvas, columns)
        plot = (
            None
            if self.plot is None
            else replace(columns[self.plot], top=top, height=stretch * sum(self.heights) + 6)
        )
        edges = list(accumulate((height * stretch for height in self.heights), initial=top + 3))
        if plot:
            self._draw_axis(canvas, plot, edges)
        for row, remark, texts, height, edge in zip(
            self.forest.rows, self.remarks, self.texts, self.heights, edges, strict=False
        ):
            y = edge + height * stretch / 2
            canvas.text(remark, columns[self.first].left, y, SIZE)
            discs = {badge.column: badge.colour for badge in row.badges}
            for j, cell in enumerate(texts):
                if j in discs:
                    draw_badge(canvas, " ".join(row.cells[j]), discs[j], columns[j].middle, y)
                else:
                    self._draw_cell(canvas, j, cell, columns[j], y)
            for effect in row.effects if plot else ():
                assert plot is not None
                self._draw_effect(canvas, effect, plot, y)
        self._draw_added(canvas, box, plot or columns[self.first], edges)
        self.key.draw(canvas, box.inset(0, box.height - self.key.height, 0, 0))

    def _draw_added(self, canvas: Canvas, box: Box, plot: Box, edges: list[float]) -> None:
        """Draw the lines and texts that were added at a row's height. None may leave the page."""
        middles = [(top + bottom) / 2 for top, bottom in pairwise(edges)]
        heights = [edges[-1], *reversed(middles), edges[0]]

        def height(row: float) -> float:
            return float(np.interp(row, range(len(heights)), heights))

        for level in self.forest.levels:
            canvas.line([plot.left, plot.right], [height(level.value)] * 2, level.stroke, "level")
        for label in self.forest.labels:
            width, side = width_of(label.text, SIZE), label.clock % 12
            before = width / 2 if side % 6 == 0 else width * (side > 6)
            x = self.ruler.position(label.x, plot)
            x = max(min(x, box.right - width + before), box.left + before)
            draw_label(canvas, label, (x, height(label.y)), SIZE, 2)

    def _text(self, row: Row, part: str) -> Text:
        """A long text is wrapped, and its later lines are indented lest they pass for new rows."""
        plain = Text.literal(part, bold=row.bold)
        text = replace(tagged(*part.split("\n")) if self.forest.has_tags else plain, font=row.font)
        if width_of(text, SIZE) <= self.spacing.widest_cell:
            return text
        first, *rest = wrapped(text, SIZE, self.spacing.widest_cell).lines
        return replace(text, lines=(first, *((Run("   "), *line) for line in rest)))

    def _remark(self, row: Row, widths: list[float]) -> Text:
        text = replace(row.remark, font=row.font)
        room = max(self._room(row, widths), self.spacing.widest_remark * row.font.scale)
        return wrapped(text, SIZE, room) if width_of(text, SIZE) > room else text

    def _room(self, row: Row, widths: list[float]) -> float:
        """How far a row's remark may run on, before it meets a cell or the plot."""
        later = range(self.first + 1, len(widths))
        taken = (j for j in later if j == self.plot or (row.cells and any(row.cells[j])))
        return self._across(widths, range(self.first, next(taken, len(widths))))

    def _height(self, row: Row, remark: Text, texts: list[list[Text]]) -> float:
        every = [remark, *(text for cell in texts for text in cell)]
        needed = max(height_of(text, SIZE) + self.spacing.padding for text in every) * any(every)
        return max(self.spacing.row * row.height, needed)

    def _part_widths(self, j: int) -> list[float]:
        cells = [texts[j] for texts in self.texts if texts]
        count = max(map(len, cells), default=0)
        return [
            max(width_of(cell[k], SIZE) for cell in cells if k < len(cell)) for k in range(count)
        ]

    def _widths(self) -> list[float]:
        columns = self.forest.columns
        widths = [
            max(_span(parts, PART_GAP), width_of(c.title, SIZE))
            for parts, c in zip(self.parts, columns, strict=True)
        ]
        for j in {badge.column for row in self.forest.rows for badge in row.badges}:
            widths[j] = max(widths[j], BADGE)
        for title, members in self._groups():
            lacking = max(
                width_of(title, SIZE) - self._across(widths, members),
                0,
            )
            for j in members:
                widths[j] += lacking / len(members)
        if self.plot is not None:
            wanted, share = self.spacing.plot_width, self.forest.text_share
            if share:
                text = self._across(widths, range(len(widths))) - widths[self.plot]
                wanted = max(text * (1 - share) / share, NARROWEST_PLOT)
            needed = min(self._needed_plot_width(), WIDEST_PLOT)
            widths[self.plot] = max(widths[self.plot], wanted, needed)
        return widths

    def _across(self, widths: list[float], members: Sequence[int]) -> float:
        """The width of these neighbouring columns, with the gaps between them."""
        columns, usual = self.forest.columns, self.spacing.column_gap
        gaps = (CLOSE_GAP if columns[j].is_close else usual for j in members[1:])
        return sum(widths[j] for j in members) + sum(gaps)

    def _needed_plot_width(self) -> float:
        """The width that the axis's labels need, and the longest word beside a reference line."""
        needs = [self.ruler.needed_length()]
        for guide in self.forest.x.guides:
            share = self.ruler.scale.share(guide.value)
            for text, room in ((guide.below, share), (guide.above, 1 - share)):
                needs.append(
                    (width_of(wrapped(text, SIZE, 0), SIZE) + 2 * GAP)
                    / max(room, 0.01)
                    * bool(text)
                )
        return max(needs)

    def _overhangs(self) -> tuple[float, float]:
        reach = self.ruler.overhang()
        return reach * (self.plot == 0), reach * (self.plot == len(self.widths) - 1)

    def _groups(self) -> list[tuple[Text, list[int]]]:
        columns = self.forest.columns
        return [
            (title, list(js))
            for title, js in groupby(range(len(columns)), lambda j: columns[j].group)
        ]

    def _head_height(self) -> float:
        columns = self.forest.columns
        return 4 + max(
            height_of(title, SIZE) + max(height_of(columns[j].title, SIZE) for j in members)
            for title, members in self._groups()
        )

    def _sides(self, plot: Box) -> list[tuple[Text, float, bool]]:
        """What a reference line's sides favour: each text, where it is anchored, and whether it is the left one."""
        found = []
        for guide in self.forest.x.guides:
            x = self.ruler.position(guide.value, plot)
            found.append((wrapped(guide.below, SIZE, x - plot.left - 2 * GAP), x - 2 * GAP, True))
            found.append((wrapped(guide.above, SIZE, plot.right - x - 2 * GAP), x + 2 * GAP, False))
        return found

    def _sides_height(self) -> float:
        sides = self._sides(Box(0, 0, self.widths[self.plot or 0], 1))
        return max((height_of(text, SIZE) + GAP for text, _, _ in sides if text), default=0)

    def _draw_heads(self, canvas: Canvas, boxes: list[Box]) -> None:
        bottom = boxes[0].bottom - 4
        for column, box in zip(self.forest.columns, boxes, strict=True):
            x = {"left": box.left, "center": box.middle, "right": box.right}[column.side]
            canvas.text(column.title, x, bottom, SIZE, column.side, rise=1)
        for title, members in self._groups():
            left, right = boxes[members[0]].left, boxes[members[-1]].right
            is_flush = len(members) == 1 and self.forest.columns[members[0]].side == "right"
            x = right if is_flush else (left + right) / 2
            below = max(height_of(self.forest.columns[j].title, SIZE) for j in members)
            canvas.text(title, x, bottom - below, SIZE, "right" if is_flush else "center", rise=1)
        if self.forest.rule:
            canvas.line([boxes[0].left, boxes[-1].right], [boxes[0].bottom] * 2, self.forest.rule)

    def _draw_axis(self, canvas: Canvas, plot: Box, edges: list[float]) -> None:
        """Draw the axis and its reference lines. `edges` are the heights between the rows."""
        self.ruler.draw_grid(canvas, plot)
        self.ruler.draw(canvas, plot, self._sides_height())
        for guide in self.forest.x.guides:
            reach = plot
            if guide.rows:
                first, last = guide.rows
                bottom = (edges[last] + edges[last + 1]) / 2
                reach = replace(plot, top=edges[first], height=bottom - edges[first])
            self.ruler.draw_across(canvas, reach, guide.value, guide.stroke, "guide")
        for text, x, is_left in self._sides(plot):
            canvas.text(
                text,
                x,
                plot.bottom + self.ruler.label_depth() + 1,
                SIZE,
                "right" if is_left else "left",
                rise=0,
            )

    def _draw_cell(self, canvas: Canvas, j: int, cell: list[Text], box: Box, y: float) -> None:
        side, parts = self.forest.columns[j].side, self.parts[j]
        spare = box.width - _span(parts, PART_GAP)
        left = box.left + spare * {"left": 0, "center": 0.5, "right": 1}[side]
        for text, width in zip(cell, parts, strict=False):
            canvas.text(
                text,
                left if side == "left" else left + width,
                y,
                SIZE,
                "left" if side == "left" else "right",
            )
            left += width + PART_GAP

    def _draw_effect(self, canvas: Canvas, effect: Effect, plot: Box, y: float) -> None:
        lower, upper = (self.ruler.position(end, plot) for end in (effect.lower, effect.upper))
        x = None if effect.estimate is None else self.ruler.position(effect.estimate, plot)
        marker = effect.marker
        if effect.is_diamond and x is not None:
            # A diamond that is cut ends bluntly, under its arrow.
            rise = DIAMOND * marker.size * np.array([effect.arrows[0] / 2, 1, effect.arrows[1] / 2])
            outline = Stroke(marker.edge, marker.edge_width)
            canvas.polygon(
                [lower, x, upper, upper, x, lower],
                [*(y - rise), *(y + rise[::-1])],
                marker.fill,
                outline,
                "diamond",
            )
        else:
            if x is not None:
                size = max(marker.size * effect.area**0.5, SMALLEST_MARKER)
                canvas.markers([x], [y], marker, [size], "estimate")
            canvas.line([lower, upper], [y, y], effect.stroke, "interval")
            for end, is_cut in zip((lower, upper), effect.arrows, strict=True):
                if effect.capped and not is_cut:
                    solid = replace(effect.stroke, pattern="solid")
                    canvas.line([end, end], [y - CAP, y + CAP], solid, "cap")
        if effect.inside and x is not None:
            canvas.markers([x], [y], effect.inside)
        for tip, is_cut, inward in zip((lower, upper), effect.arrows, (ARROW, -ARROW), strict=True):
            base = tip + (-inward if self.ruler.scale.reverse else inward)
            if is_cut:
                canvas.polygon(
                    [tip, base, base],
                    [y, y - 2.6, y + 2.6],
                    effect.stroke.colour,
                    Stroke(NONE),
                    "arrow",
                )


def _span(widths: list[float], gap: float) -> float:
    return sum(widths) + gap * max(len(widths) - 1, 0)
