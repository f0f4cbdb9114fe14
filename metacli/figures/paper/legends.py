"""The legend of a chart, or the one that several panels share."""

import math
from dataclasses import replace
from functools import cached_property

from metacli.figures.model import HEADING, NONE, WHITE, Chart, Layer, Stroke
from metacli.figures.paper.axes import SIZE
from metacli.figures.paper.canvas import Box, Canvas, height_of, width_of, wrapped
from metacli.figures.paper.layers import draw_heads

KEY, PAD = 20.0, 8.0


class LegendLayout:
    def __init__(self, chart: Chart, room: float) -> None:
        """`room` is the width of the graph that the legend belongs to."""
        self.legend = legend = chart.legend
        self.room = room
        self.layers = [None if i == HEADING else chart.layers[i] for i, _ in legend.keys]
        self.above, self.below = (legend.title, legend.subtitle), (legend.note, legend.caption)
        self.side = ""
        """The side of the plot on which it stands, unless it is inside."""
        if legend.keys and not legend.inside:
            self.side = ("top", "right", "bottom", "left")[(legend.clock + 1) % 12 // 3]
        self.is_flat = self.side in ("top", "bottom")
        longest = room / (legend.columns or (1 if self.is_flat else 2.5)) - 2 * KEY
        self.texts = [
            wrapped(replace(text, font=legend.font), SIZE, longest) for _, text in legend.keys
        ]
        self.row_height = max((height_of(text, SIZE) for text in self.texts), default=0) + 3

    @cached_property
    def widths(self) -> list[float]:
        """The width of each column, with as many columns as were asked for or as fit."""
        needs = [KEY + 5 + width_of(text, SIZE) + 10 for text in self.texts]
        most = len(needs) if self.is_flat else 1
        widths: list[float] = []
        for count in [self.legend.columns] if self.legend.columns else range(most, 0, -1):
            widths = [max(needs[column::count]) for column in range(min(count, len(needs)))]
            if sum(widths) <= self.room:
                break
        return widths

    @cached_property
    def size(self) -> tuple[float, float]:
        around = (*self.above, *self.below)
        rows = math.ceil(len(self.texts) / max(len(self.widths), 1))
        width = max(sum(self.widths), *(width_of(text, SIZE) for text in around))
        return width, rows * self.row_height + sum(height_of(text, SIZE) for text in around)

    def insets(self) -> tuple[float, ...]:
        """The room that it takes on the left, top, right and bottom of the plot."""
        needs = zip(("left", "top", "right", "bottom"), self.size * 2, strict=True)
        return tuple((need + PAD) * (side == self.side) for side, need in needs)

    def draw(self, canvas: Canvas, box: Box, plot: Box) -> None:
        if not self.texts:
            return
        (width, height), (left, top) = self.size, self._corner(box, plot)
        if self.legend.inside:
            canvas.rectangle(Box(left - 3, top - 2, width, height + 4), WHITE + "d0", Stroke(NONE))
        bottom = top + height
        for text in self.above:
            canvas.text(text, left + width / 2, top, SIZE, "center", rise=0)
            top += height_of(text, SIZE)
        for text in reversed(self.below):
            canvas.text(text, left, bottom, SIZE, rise=1)
            bottom -= height_of(text, SIZE)
        for position, (layer, text) in enumerate(zip(self.layers, self.texts, strict=True)):
            row, column = divmod(position, len(self.widths))
            x, y = left + sum(self.widths[:column]), top + (row + 0.5) * self.row_height
            if layer:
                _draw_key(canvas, layer, x, y)
            canvas.text(text, x + (KEY + 5 if layer else 0), y, SIZE)

    def _corner(self, box: Box, plot: Box) -> tuple[float, float]:
        """Where its top left corner lies."""
        width, height = self.size
        angle, inner = self.legend.clock * math.pi / 6, plot.inset(6, 4, 4, 6)
        across, down = (min(max(0.5 + x, 0), 1) for x in (math.sin(angle), -math.cos(angle)))
        left = {"left": box.left, "right": box.right - width}.get(
            self.side, inner.left + across * (inner.width - width)
        )
        top = {"top": box.top, "bottom": box.bottom - height}.get(
            self.side, inner.top + down * (inner.height - height)
        )
        return max(min(left, box.right - width), box.left), top


def _draw_key(canvas: Canvas, layer: Layer, x: float, y: float) -> None:
    parts = layer.parts
    if parts.is_filled:
        canvas.rectangle(Box(x, y - 4.5, KEY, 9), layer.fill, layer.stroke)
    elif parts.is_joined or parts.is_spanned:
        canvas.line([x, x + KEY], [y, y], layer.stroke)
        draw_heads(canvas, layer, (x, y), (x + KEY, y))
    if parts.marked:
        size = min(layer.marker.size * (1.6 if layer.areas else 1), 10)
        canvas.markers([x + KEY / 2], [y], layer.marker, [size])
