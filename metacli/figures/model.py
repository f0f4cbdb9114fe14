"""A graph as plain data. Sizes are in points, and positions in the units of the axes.

`graph save` writes these classes as they are, so a field may be added, with a default, but none may be
renamed or given another meaning without a new format version in `saved.py`.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Literal, TypeAlias

from metacli.figures.kinds import PARTS, Kind, Parts

Colour: TypeAlias = str
"""A colour is written #rrggbb, or #rrggbbaa with its opacity."""
Numbers: TypeAlias = tuple[float, ...]
Pattern: TypeAlias = Literal["solid", "dash", "dot", "dash_dot", "shortdash", "longdash", "blank"]
Symbol: TypeAlias = Literal["circle", "square", "diamond", "triangle", "plus", "x", "pipe", "none"]
Step: TypeAlias = Literal["direct", "stairstep", "stepstair"]
Path: TypeAlias = tuple[Numbers, Numbers]
"""The x and the y of some points."""
Side: TypeAlias = Literal["left", "center", "right"]

NONE, BLACK, WHITE, GREY = "#00000000", "#000000", "#ffffff", "#808080"
BLUE, RED, GREEN, ORANGE = "#1a476f", "#90353b", "#55752f", "#e37e00"
PALETTE = (BLUE, RED, GREEN, ORANGE, "#6e8e84", "#c10534", "#938dd2", "#cac27e")
HEADING = -1
"""In a legend, this stands for the layer of a text that has no key."""


@dataclass(frozen=True)
class Run:
    """Characters that are drawn as they are. `shift` is 1 for a superscript and -1 for a subscript."""

    text: str
    italic: bool = False
    bold: bool = False
    shift: int = 0


@dataclass(frozen=True)
class Font:
    scale: float = 1
    colour: Colour = BLACK


@dataclass(frozen=True)
class Text:
    lines: tuple[tuple[Run, ...], ...] = ()
    font: Font = Font()

    @classmethod
    def literal(cls, *lines: str, bold: bool = False) -> "Text":
        """Text in which nothing is a tag, as for anything that comes from the data."""
        return cls(tuple((Run(" ".join(line.split()), bold=bold),) for line in lines if line))

    def bold(self) -> "Text":
        lines = (tuple(replace(run, bold=True) for run in line) for line in self.lines)
        return Text(tuple(lines), self.font)

    def __bool__(self) -> bool:
        return any(run.text for line in self.lines for run in line)

    def __str__(self) -> str:
        return " ".join("".join(run.text for run in line) for line in self.lines)


@dataclass(frozen=True)
class Stroke:
    colour: Colour = BLUE
    width: float = 1.1
    pattern: Pattern = "solid"


@dataclass(frozen=True)
class Marker:
    symbol: Symbol = "circle"
    fill: Colour = BLUE
    edge: Colour = BLUE
    size: float = 5
    edge_width: float = 0.7


@dataclass(frozen=True)
class Label:
    """Text at a point. `clock` is the hour at which it stands beside the point; 0 is on it."""

    x: float
    y: float
    text: Text
    clock: int = 3
    may_move: bool = False
    """Whether it goes elsewhere around its point, if something is in its way."""


@dataclass(frozen=True)
class Layer:
    """One plot of a chart. A range goes from `y` to `y2`. If it is `horizontal`, x runs up the page."""

    kind: Kind
    x: Numbers
    y: Numbers
    y2: Numbers = ()
    areas: Numbers = ()
    """The area of each marker, as a share of the largest, if they differ."""
    labels: tuple[Label, ...] = ()
    legend: Text = Text()
    marker: Marker = Marker()
    stroke: Stroke = Stroke()
    fill: Colour = BLUE
    bar_width: float = 1
    horizontal: bool = False
    sets_range: bool = True
    gap: int | None = None
    """The point of a line before which the pen is lifted."""
    x2: Numbers = ()
    """In a plot of paired points, the second of each is at `x2` and `y2`."""
    breaks: tuple[int, ...] = ()
    """Further points before which the pen is lifted."""
    step: Step = "direct"
    """A stairstep goes along x and then along y; a stepstair does the opposite."""

    def __post_init__(self) -> None:
        needed = (self.y, self.y2, self.x2)[: self.parts.coordinates - 1]
        lengths = map(len, (*needed, self.areas or self.x))
        if any(length != len(self.x) for length in lengths) or min(self.areas, default=0) < 0:
            raise ValueError("the coordinates of a plot do not match")

    @property
    def parts(self) -> Parts:
        return PARTS[self.kind]

    def ends(self) -> list[Path]:
        """The layer's points and, if it has ranges or pairs, their other ends."""
        second = self.x2 if self.parts.coordinates == 4 else self.x
        return [(self.x, self.y), *([(second, self.y2)] if self.parts.coordinates > 2 else [])]

    def paths(self) -> list[Path]:
        """The unbroken lines through its points, and then those through their other ends."""
        lifts = {at for at in (self.gap or 0, *self.breaks) if 0 < at < len(self.x)}
        pieces = list(pairwise([0, *sorted(lifts), len(self.x)]))
        return [self._stepped(x[a:b], y[a:b]) for x, y in self.ends() for a, b in pieces]

    def outlines(self) -> list[Path]:
        """The corners of each of its bars or areas."""
        if self.kind == "bar":
            half, bars = self.bar_width / 2, zip(self.x, self.y, self.y2, strict=True)
            return [((x - half, x - half, x + half, x + half), (a, b, b, a)) for x, a, b in bars]
        paths = self.paths()
        sides = zip(paths[: len(paths) // 2], paths[len(paths) // 2 :], strict=True)
        return [(x + back_x[::-1], y + back_y[::-1]) for (x, y), (back_x, back_y) in sides]

    def extents(self) -> tuple[Numbers, Numbers]:
        """The values that it reaches across the page, and up it."""
        half, x = self.bar_width / 2 if self.kind == "bar" else 0, self.x + self.x2
        along = (min(x) - half, max(x) + half) if x else ()
        return (self.y + self.y2, along) if self.horizontal else (along, self.y + self.y2)

    def _stepped(self, x: Numbers, y: Numbers) -> Path:
        if self.step == "direct":
            return x, y
        x, y = (tuple(value for value in values for _ in range(2)) for values in (x, y))
        return (x[1:], y[:-1]) if self.step == "stairstep" else (x[:-1], y[1:])


@dataclass(frozen=True)
class Tick:
    value: float
    text: Text
    is_minor: bool = False
    """A minor tick is shorter, and its label smaller."""


@dataclass(frozen=True)
class Guide:
    """A reference line, with what lies on either side of it."""

    value: float
    stroke: Stroke = Stroke(GREY, 0.8)
    below: Text = Text()
    above: Text = Text()
    rows: tuple[int, int] | None = None
    """In a forest plot, it may run only from the top of one row to the middle of another."""


@dataclass(frozen=True)
class Axis:
    title: Text = Text()
    ticks: tuple[Tick, ...] | None = None
    """If this is None, about `count` round numbers are chosen, and labelled in `format`."""
    count: int = 5
    format: str = ""
    include: Numbers = ()
    guides: tuple[Guide, ...] = ()
    log: bool = False
    reverse: bool = False
    visible: bool = True
    grid: bool = False
    angle: float = 0
    font: Font = Font()
    added: tuple[Tick, ...] = ()
    """These ticks stand among the others, whether those were given or are chosen."""


@dataclass(frozen=True)
class Legend:
    keys: tuple[tuple[int, Text], ...] = ()
    """Each key has the position of its layer in the chart, and its text."""
    clock: int = 6
    inside: bool = False
    columns: int = 0
    """With 0, there are as many columns as fit."""
    title: Text = Text()
    font: Font = Font()
    subtitle: Text = Text()
    note: Text = Text()
    caption: Text = Text()


@dataclass(frozen=True)
class Chart:
    layers: tuple[Layer, ...]
    x: Axis = Axis()
    y: Axis = Axis()
    legend: Legend = Legend()
    labels: tuple[Label, ...] = ()

    def __post_init__(self) -> None:
        if not all(HEADING <= position < len(self.layers) for position, _ in self.legend.keys):
            raise ValueError("the legend names a plot that there is not")

    def values(self, axis: int) -> list[float]:
        """The values that the x axis (0) or the y axis (1) must reach."""
        found = [
            value for layer in self.layers if layer.sets_range for value in layer.extents()[axis]
        ]
        return found + [(label.x, label.y)[axis] for label in self.labels]


@dataclass(frozen=True)
class Effect:
    """An estimate and its interval: a marker with a line, or a diamond. A limit that was cut has an arrow."""

    estimate: float | None
    """This is None if the estimate lies beyond a cut, or if there is only an interval."""
    lower: float
    upper: float
    marker: Marker
    stroke: Stroke
    area: float = 1
    is_diamond: bool = False
    arrows: tuple[bool, bool] = (False, False)
    inside: Marker | None = None
    capped: bool = False


@dataclass(frozen=True)
class Column:
    """The head of a column. Neighbours with the same `group` have it as a title above their own."""

    title: Text = Text()
    group: Text = Text()
    side: Side = "right"
    is_plot: bool = False
    is_main: bool = False
    """A terminal that is too narrow for all the columns keeps such a one the longest."""
    is_close: bool = False
    """Whether it stands close to the column before it, as columns of badges do."""


@dataclass(frozen=True)
class Badge:
    """A coloured disc behind the cell that a row has in the column at this position."""

    column: int
    colour: Colour


@dataclass(frozen=True)
class Meaning:
    """One entry in the key of a forest plot: a symbol, perhaps on a disc, and what it stands for."""

    symbol: str
    text: Text
    colour: Colour | None = None


@dataclass(frozen=True)
class Row:
    cells: tuple[tuple[str, ...], ...] = ()
    """A cell's parts, such as an estimate and its limits, each line up with those of other rows."""
    remark: Text = Text()
    """This starts in the first column of text, and may run on over empty cells."""
    effects: tuple[Effect, ...] = ()
    bold: bool = False
    font: Font = Font()
    height: float = 1
    badges: tuple[Badge, ...] = ()


@dataclass(frozen=True)
class Forest:
    columns: tuple[Column, ...]
    rows: tuple[Row, ...]
    x: Axis = Axis()
    rule: Stroke | None = None
    labels: tuple[Label, ...] = ()
    """Text within the plot. Its y counts the rows from the bottom, where the last is 1."""
    levels: tuple[Guide, ...] = ()
    """Lines across the plot, at heights that are counted in the same way."""
    y_title: Text = Text()
    fractions: bool = True
    """Whether a logarithmic axis is labelled 1/4 and 1/2, rather than 0.2 and 0.5."""
    is_compact: bool = False
    """Whether rows and columns stand closer, and long labels wrap sooner, to fit a printed page."""
    key: tuple[tuple[Meaning, ...], ...] = ()
    """The paragraphs of the key, which stands under the rows."""
    has_tags: bool = False
    """Whether Stata's text tags and breaks of line apply in the cells."""
    text_share: float | None = None
    """The share of the width that the columns of text are to take, as far as the axis allows."""

    def __post_init__(self) -> None:
        if not self.columns or not all(
            len(row.cells) in (0, len(self.columns)) for row in self.rows
        ):
            raise ValueError("the rows of a forest plot do not match its columns")
        if not all(0 <= badge.column < len(row.cells) for row in self.rows for badge in row.badges):
            raise ValueError("a badge of a forest plot has no cell")
        if not all(
            0 <= row < len(self.rows) for guide in self.x.guides for row in guide.rows or ()
        ):
            raise ValueError("a line of a forest plot ends at a row that there is not")

    def values(self) -> list[float]:
        ends = [
            end
            for row in self.rows
            for effect in row.effects
            for end in (effect.lower, effect.upper)
        ]
        return ends + [guide.value for guide in self.x.guides]


@dataclass(frozen=True)
class Node:
    x: float
    y: float
    text: Text
    marker: Marker


@dataclass(frozen=True)
class Link:
    """A line from one node to another, through these points."""

    x: Numbers
    y: Numbers
    stroke: Stroke

    def __post_init__(self) -> None:
        if not 2 <= len(self.x) == len(self.y):
            raise ValueError("the coordinates of a link do not match")


@dataclass(frozen=True)
class Diagram:
    """Named nodes and the links between them. It has no axes, and x and y have the same scale."""

    nodes: tuple[Node, ...]
    links: tuple[Link, ...]
    is_ring: bool = True
    """Whether the nodes lie on a circle around 0, so that their names can stand outside it."""
    key: Chart = Chart(())
    """The legend of this chart stands beside the diagram. Its layers only give the keys."""

    def __post_init__(self) -> None:
        if not 2 <= len({(node.x, node.y) for node in self.nodes}) == len(self.nodes):
            raise ValueError("a diagram needs two nodes or more, each in a place of its own")


@dataclass(frozen=True)
class Graph:
    """A chart, a forest plot, a diagram, or panels of other graphs; with what stands around it."""

    chart: Chart | None = None
    forest: Forest | None = None
    panels: tuple["Graph", ...] = ()
    columns: int = 1
    title: Text = field(default_factory=Text)
    subtitle: Text = field(default_factory=Text)
    note: Text = field(default_factory=Text)
    caption: Text = field(default_factory=Text)
    width: float | None = None
    height: float | None = None
    monochrome: bool = False
    bottom_title: Text = field(default_factory=Text)
    left_title: Text = field(default_factory=Text)
    top_title: Text = field(default_factory=Text)
    right_title: Text = field(default_factory=Text)
    outer_bottom_title: Text = field(default_factory=Text)
    outer_left_title: Text = field(default_factory=Text)
    outer_top_title: Text = field(default_factory=Text)
    outer_right_title: Text = field(default_factory=Text)
    holes: tuple[int, ...] = ()
    """The cells of the grid, counted along its rows from 0, that have no panel."""
    shared_legend: Chart | None = None
    """The legend of this chart stands beside all the panels. Its layers only give the keys."""
    font_name: str = ""
    """The font of all its text, that of its panels too, if it is not the usual one."""
    diagram: Diagram | None = None

    def __post_init__(self) -> None:
        bodies = self.chart, self.forest, self.diagram, self.panels
        if sum(map(bool, bodies)) != 1 or self.columns < 1:
            raise ValueError("a graph is a chart, a forest plot, a diagram or panels")

    def side_titles(self) -> tuple[list[Text], ...]:
        """The titles on the left, top, right and bottom, each side's from the outside in."""
        sides = (
            (self.outer_left_title, self.left_title, self.forest.y_title if self.forest else None),
            (self.outer_top_title, self.top_title),
            (self.outer_right_title, self.right_title),
            (self.outer_bottom_title, self.bottom_title),
        )
        return tuple([title for title in side if title] for side in sides)

    def leaves(self) -> Iterator["Graph"]:
        if self.panels:
            yield from (leaf for panel in self.panels for leaf in panel.leaves())
        else:
            yield self
