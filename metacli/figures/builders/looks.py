"""The colours, sizes and symbols that a user chose, laid over a builder's usual ones."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from metacli.figures.kinds import Kind
from metacli.figures.model import (
    NONE,
    Colour,
    Font,
    Label,
    Layer,
    Marker,
    Pattern,
    Stroke,
    Symbol,
    Text,
)


def over(chosen: Colour | None, usual: Colour) -> Colour:
    """The chosen colour, if there is one. Two digits without # change only the opacity."""
    return usual if chosen is None else chosen if chosen.startswith("#") else usual[:7] + chosen


@dataclass(frozen=True)
class Shape:
    """A marker's symbol, with the size that goes with it as a multiple of the usual one."""

    symbol: Symbol
    hollow: bool = False
    scale: float = 1


@dataclass(frozen=True, kw_only=True)
class Look:
    """Changes to the lines, markers and areas of a plot. What is None stays as it is.

    Widths and sizes are multiples of the usual ones.
    """

    line_colour: Colour | None = None
    line_width: float | None = None
    pattern: Pattern | None = None
    shape: Shape | None = None
    marker_colour: Colour | None = None
    """This colours both the inside and the edge of a marker, unless they have their own."""
    marker_fill: Colour | None = None
    marker_edge: Colour | None = None
    marker_size: float | None = None
    edge_width: float | None = None
    area_colour: Colour | None = None
    kind: Kind | None = None
    """Another way to draw an interval, such as with caps or as a band."""

    def stroke(self, usual: Stroke) -> Stroke:
        return Stroke(
            over(self.line_colour, usual.colour),
            usual.width if self.line_width is None else self.line_width * Stroke.width,
            self.pattern or usual.pattern,
        )

    def marker(self, usual: Marker) -> Marker:
        shape = self.shape or Shape(usual.symbol)
        fill = NONE if shape.hollow else over(self.marker_colour, usual.fill)
        return Marker(
            shape.symbol,
            over(self.marker_fill, fill),
            over(self.marker_edge or self.marker_colour, usual.edge),
            usual.size * (shape.scale if self.marker_size is None else self.marker_size),
            usual.edge_width if self.edge_width is None else self.edge_width * Stroke.width,
        )

    def applied(self, layer: Layer) -> Layer:
        """The layer with these changes to its marker, line and area."""
        return replace(
            layer,
            marker=self.marker(layer.marker),
            stroke=self.stroke(layer.stroke),
            fill=over(self.area_colour, layer.fill),
        )

    def band(self, usual: Layer, colour: Colour) -> Layer:
        """A layer of intervals with these changes. If it has lines, they start with this colour."""
        kind = self.kind or usual.kind
        has_lines = kind != "rarea" or self.pattern or self.line_width is not None
        stroke = replace(usual.stroke, colour=colour) if has_lines else usual.stroke
        return self.applied(replace(usual, kind=kind, stroke=stroke))


@dataclass(frozen=True)
class Points:
    """How the points of a scatter plot look, and the text that stands beside each, if any does."""

    look: Look = field(default_factory=Look)
    texts: Sequence[str] = ()
    clocks: Sequence[int] = ()
    """Where each text stands, as an hour on a clock around its point."""
    font: Font = field(default_factory=Font)
    may_move: bool = False
    """Whether a text may leave its hour to keep clear of the others."""

    def applied(self, layer: Layer, ends: Sequence[int] = (0,)) -> Layer:
        """The layer with this look, and with the texts at these ends of its ranges or pairs."""
        layer = self.look.applied(layer)
        if not self.texts:
            return layer
        paths = (layer.ends()[end] for end in ends)
        labels = (
            Label(x, y, replace(Text.literal(text), font=self.font), clock, self.may_move)
            for across, up in (path[::-1] if layer.horizontal else path for path in paths)
            for x, y, text, clock in zip(across, up, self.texts, self.clocks, strict=True)
            if text
        )
        return replace(layer, labels=tuple(labels))
