"""The rows of a forest plot, and the marks that draw their estimates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from metacli.analysis.scales import Effects
from metacli.figures.builders.looks import Look
from metacli.figures.model import BLUE, WHITE, Colour, Effect, Font, Marker, Stroke, Text

LARGEST_SQUARE, PLAIN_MARKER = 10.5, 5.5


@dataclass(frozen=True)
class Estimate:
    """An estimate and its limits, on the scale on which they are shown. What is unknown is NaN."""

    value: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    se: float = math.nan
    p: float = math.nan

    @classmethod
    def of(cls, effects: Effects, position: int = 0) -> "Estimate":
        one = effects[position : position + 1]
        columns = (*one.columns, one.intervals.se, one.intervals.p)
        return cls(*(float(column[0]) for column in columns))


@dataclass(frozen=True, kw_only=True)
class Entry:
    """What one row reports. The columns choose what they print of it."""

    label: str = ""
    estimate: Estimate | None = None
    """A row without one, such as a heading or a line of statistics, has no cells."""
    marks: tuple[Effect, ...] = ()
    """What is drawn in the row, such as a diamond with the whiskers of a prediction interval."""
    study: int | None = None
    """If the row is a study's, its position, at which columns of data are read."""
    members: Sequence[int] = ()
    """If the row sums up studies, their positions."""
    weight: float = math.nan
    """The weight, in percent."""
    remark: Text = field(default_factory=Text)
    """Text that starts at the left, and may run on over empty cells."""
    bold: bool = False
    font: Font = field(default_factory=Font)
    height: float = 1


GAP = Entry(height=0.5)


def heading(label: str, font: Font) -> Entry:
    return Entry(remark=Text.literal(label, bold=True), bold=True, font=font)


@dataclass(frozen=True, kw_only=True)
class Marks:
    """How the estimates of one kind of row are drawn."""

    marker_look: Look = field(default_factory=Look)
    interval_look: Look = field(default_factory=Look)
    """If its kind is rcap, the lines end in caps."""
    has_markers: bool = True
    inside: Look | None = None
    """The look of a small second marker, within the first."""
    colour: Colour | None = None
    """The colour of the marks, in place of the usual one of their kind. The looks go over it."""
    line_colour: Colour | None = None
    """The same for the line through a square or a dot."""

    def square(self, estimate: Estimate, area: float | None) -> tuple[Effect, ...]:
        """A study's mark. `area` is its weight as a share of the largest, or None for one size."""
        size = PLAIN_MARKER if area is None else LARGEST_SQUARE
        usual = Marker("square", self.colour or BLUE + "c0", self.colour or BLUE, size, 0.4)
        (mark,) = self._point(estimate, usual)
        return (replace(mark, area=1 if area is None else area),)

    def dot(self, estimate: Estimate, colour: Colour) -> tuple[Effect, ...]:
        """The mark of an estimate that has no weight."""
        colour = self.colour or colour
        return self._point(estimate, Marker("circle", colour, colour, PLAIN_MARKER))

    def diamond(self, estimate: Estimate, colour: Colour) -> tuple[Effect, ...]:
        """The mark of a pooled estimate, which is as wide as its interval."""
        colour = self.colour or colour
        marker = self.marker_look.marker(Marker("diamond", colour, colour, PLAIN_MARKER + 1, 0.5))
        mark = self._mark(estimate, marker, Stroke(marker.edge))
        return (replace(mark, is_diamond=marker.symbol == "diamond"),) if self.has_markers else ()

    def bar(self, estimate: Estimate, colour: Colour) -> tuple[Effect, ...]:
        """The mark of an interval alone, such as a prediction interval."""
        colour = self.colour or colour
        stroke = self.interval_look.stroke(Stroke(colour, 2.2))
        mark = self._mark(estimate, Marker("none", colour, colour), stroke)
        return (replace(mark, estimate=None),)

    def _point(self, estimate: Estimate, usual: Marker) -> tuple[Effect, ...]:
        marker = self.marker_look.marker(usual)
        colour = self.line_colour or (BLUE if marker.symbol == "square" else marker.edge[:7])
        mark = self._mark(
            estimate,
            marker if self.has_markers else replace(marker, symbol="none"),
            self.interval_look.stroke(Stroke(colour, 0.9)),
        )
        inside = self.inside.marker(Marker("circle", WHITE, WHITE, 2)) if self.inside else None
        return (replace(mark, inside=inside),)

    def _mark(self, estimate: Estimate, marker: Marker, stroke: Stroke) -> Effect:
        lower, upper = estimate.lower, estimate.upper
        if math.isnan(lower + upper):
            lower = upper = estimate.value
        capped = self.interval_look.kind == "rcap"
        return Effect(estimate.value, lower, upper, marker, stroke, capped=capped)
