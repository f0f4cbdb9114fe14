"""The ticks, labels and title beside a plot."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, pairwise

from metacli.figures.model import BLACK, Axis, Font, Stroke, Text, Tick
from metacli.figures.paper.canvas import Box, Canvas, height_of, width_of, wrapped
from metacli.figures.scales import Scale

SIZE, TICK, GAP = 9.0, 3.5, 3.0
MINOR_TICK, MINOR_LABEL = 2.0, 0.75
LINE, GRID = Stroke(BLACK, 0.7), Stroke("#e4e4e4", 0.6)


@dataclass(frozen=True)
class Ruler:
    axis: Axis
    scale: Scale
    upright: bool = False
    """Whether it is the y axis."""

    @cached_property
    def ticks(self) -> list[Tick]:
        shown = self.scale.ticks if self.axis.visible else ()
        return sorted(map(self._styled, shown), key=lambda tick: self.scale.share(tick.value))

    @cached_property
    def labelled(self) -> tuple[list[Tick], list[Tick]]:
        """The ticks whose labels were asked for, and then those whose labels were chosen for them."""
        asked = {tick.value for tick in (*(self.axis.ticks or ()), *self.axis.added) if tick.text}
        ticks = [tick for tick in self.ticks if tick.text]
        return [t for t in ticks if t.value in asked], [t for t in ticks if t.value not in asked]

    def position(self, value: float, plot: Box) -> float:
        share = self.scale.share(value)
        return plot.bottom - share * plot.height if self.upright else plot.left + share * plot.width

    def needed_length(self) -> float:
        """The least length of the axis at which no labels touch."""
        gaps = (
            (a, b, self.scale.share(b.value) - self.scale.share(a.value))
            for ticks in self.labelled
            for a, b in pairwise(ticks)
        )
        return max((self._apart(a, b) / gap for a, b, gap in gaps if gap > 0), default=0)

    def depth(self, length: float) -> float:
        """How far the ticks, labels and title reach from the plot."""
        return self.label_depth() + (
            GAP + height if (height := height_of(self._title(length), SIZE + 1)) else 0
        )

    def label_depth(self) -> float:
        return (
            TICK
            + GAP
            + max((self._extent(tick.text)[not self.upright] for tick in self.ticks), default=0)
        )

    def overhang(self) -> float:
        """How far a label may reach beyond either end."""
        factor = 1 if self.axis.angle % 90 else 0.5
        ends = (tick for ticks in self.labelled for tick in ticks[:1] + ticks[-1:])
        return max((self._extent(tick.text)[self.upright] * factor for tick in ends), default=0)

    def draw_grid(self, canvas: Canvas, plot: Box) -> None:
        for tick in self.ticks if self.axis.grid else ():
            if not tick.is_minor and (tick.text or Tick(tick.value, Text()) not in self.axis.added):
                self.draw_across(canvas, plot, tick.value, GRID)

    def draw_across(
        self, canvas: Canvas, plot: Box, value: float, stroke: Stroke, role: str = ""
    ) -> None:
        at = [self.position(value, plot)] * 2
        if 0 <= self.scale.share(value) <= 1 and (value > 0 or not self.scale.log):
            ends = ([plot.left, plot.right], at) if self.upright else (at, [plot.top, plot.bottom])
            canvas.line(*ends, stroke, role)

    def draw(self, canvas: Canvas, plot: Box, extra_depth: float = 0) -> None:
        if not self.axis.visible:
            return
        length = plot.height if self.upright else plot.width
        edge = (
            ([plot.left] * 2, [plot.top, plot.bottom])
            if self.upright
            else ([plot.left, plot.right], [plot.bottom] * 2)
        )
        canvas.line(*edge, LINE)
        for tick in self.ticks:
            at, reach = self.position(tick.value, plot), MINOR_TICK if tick.is_minor else TICK
            mark = (
                ([plot.left - reach, plot.left], [at, at])
                if self.upright
                else ([at, at], [plot.bottom, plot.bottom + reach])
            )
            canvas.line(*mark, LINE, "tick")
        self._draw_labels(canvas, plot)
        title, depth = self._title(length), self.label_depth() + GAP + extra_depth
        if self.upright:
            canvas.text(
                title,
                plot.left - depth,
                plot.top + length / 2,
                SIZE + 1,
                "center",
                angle=90,
                rise=1,
            )
        else:
            canvas.text(title, plot.middle, plot.bottom + depth, SIZE + 1, "center", rise=0)

    def _draw_labels(self, canvas: Canvas, plot: Box) -> None:
        """Where the page cannot grow, a label that would touch one already drawn is left out."""
        drawn: list[tuple[Tick, float]] = []
        for tick in chain(*self.labelled):
            at = self.position(tick.value, plot)
            nearest = sorted(drawn, key=lambda other: abs(at - other[1]))[:2]
            if all(abs(at - place) >= self._apart(other, tick) - 1e-6 for other, place in nearest):
                self._draw_label(canvas, plot, tick.text, at)
                drawn.append((tick, at))

    def _styled(self, tick: Tick) -> Tick:
        """The tick in the font of the axis, unless it has one of its own."""
        font = self.axis.font if tick.text.font == Font() and not tick.is_minor else tick.text.font
        font = replace(font, scale=font.scale * (MINOR_LABEL if tick.is_minor else 1))
        return replace(tick, text=replace(tick.text, font=font))

    def _draw_label(self, canvas: Canvas, plot: Box, text: Text, at: float) -> None:
        angle, out = self.axis.angle, TICK + GAP
        if self.upright:
            is_turned = angle == 90
            canvas.text(
                text,
                plot.left - out,
                at,
                SIZE,
                "center" if is_turned else "right",
                angle=angle,
                rise=1 if is_turned else 0.5,
            )
        elif angle:
            canvas.text(
                text, at, plot.bottom + out + GAP * (angle < 90), SIZE, "right", angle=angle
            )
        else:
            canvas.text(text, at, plot.bottom + out - 1, SIZE, "center", rise=0)

    def _title(self, length: float) -> Text:
        return wrapped(self.axis.title, SIZE + 1, length) if self.axis.visible else Text()

    def _extent(self, text: Text) -> tuple[float, float]:
        """The room that a label takes across the page and up it, once it is turned."""
        width, height = width_of(text, SIZE), height_of(text, SIZE)
        cosine, sine = (abs(f(math.radians(self.axis.angle))) for f in (math.cos, math.sin))
        return width * cosine + height * sine, width * sine + height * cosine

    def _apart(self, first: Tick, second: Tick) -> float:
        if self.axis.angle % 90:
            return 1.6 * height_of(first.text, SIZE)
        both = sum(self._extent(tick.text)[self.upright] for tick in (first, second))
        return both / 2 + (0.5 if self.upright else 5)
