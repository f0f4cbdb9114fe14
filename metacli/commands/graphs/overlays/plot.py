"""One plot of an overlay: its options, its rows of the data, and the making of its layers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.commands.call import Call, Weighted
from metacli.commands.graphs.options import vocabulary
from metacli.commands.graphs.options.base import first_axis
from metacli.commands.graphs.options.looks import RANGES, LookOptions, nth
from metacli.commands.graphs.options.styles import for_each_variable
from metacli.data import groups, names
from metacli.data.dataset import Variable
from metacli.errors import Error
from metacli.figures.builders.layers import (
    Connection,
    connected,
    paired_layer,
    plain_layer,
    series_layer,
)
from metacli.figures.kinds import PARTS, Kind
from metacli.figures.model import PALETTE, Layer
from metacli.syntax import readers
from metacli.syntax.numlist import numlist
from metacli.syntax.options import flag, option
from metacli.syntax.span import Span
from metacli.syntax.varlist import Varlist, varlist


@dataclass(frozen=True)
class Form:
    """A way to draw variables as they are. recast() changes it for another with as many."""

    kind: Kind
    has_base: bool = False
    """Whether it is a range from a base to its one y variable."""

    @property
    def variables(self) -> int:
        return PARTS[self.kind].coordinates - self.has_base


FORMS = readers.Keyword(
    "plot type",
    {
        "SCatter": Form("scatter"),
        "LIne": Form("line"),
        "CONnected": Form("connected"),
        "dot": Form("dot"),
        "area": Form("rarea", has_base=True),
        "bar": Form("bar", has_base=True),
        "spike": Form("rspike", has_base=True),
        "dropline": Form("dropline", has_base=True),
        **{name: Form(kind) for name, kind in RANGES.choices.items()},
        **{kind: Form(kind) for kind, parts in PARTS.items() if parts.coordinates == 4},
    },
)
CONNECTIONS = readers.Keyword(
    "style",
    {
        "direct l": Connection.DIRECT,
        "none i": Connection.NONE,
        "ascending": Connection.ASCENDING,
        "stairstep": Connection.STAIRSTEP,
        "stepstair": Connection.STEPSTAIR,
    },
)


def _connection(word: str) -> Connection:
    return CONNECTIONS(Span({"L": "ascending", "J": "stairstep"}.get(word, word)))


class PlotOptions(LookOptions):
    takes = vocabulary.PLOT + vocabulary.WHICH_AXES
    recast = option("recast", FORMS)
    horizontal = flag("horizontal")
    vertical = flag("vertical", excludes=["horizontal"])
    connect = option("connect", for_each_variable(_connection))
    sort = option("sort", varlist, bare=Varlist())
    base = option("base", readers.real(), default=0.0)
    barwidth = option("barwidth", readers.real(above=0), default=1.0)
    xaxis = option("xaxis", first_axis)
    yaxis = option("yaxis", first_axis)


OptionsT = TypeVar("OptionsT", bound=PlotOptions)


@dataclass(frozen=True)
class PlotType(Generic[OptionsT]):
    layers: Callable[["Plot[OptionsT]"], list[Layer]]
    options: type[OptionsT]
    counts: range | None = None
    """How many variables it takes, if it takes any."""
    weights: str = ""
    """The letters of the kinds of weight that it takes, with the default first."""
    across: slice | None = None
    """Which of its variables are on the x axis, if that is not the last alone."""
    height: Callable[[OptionsT], str] | None = None
    """Gives the title of the y axis, if no variable is on it."""


@dataclass(frozen=True)
class Series:
    """The rows of a plot that have all its variables, in the order in which they are drawn."""

    rows: Integers
    columns: list[Floats]
    weights: Floats
    gaps: tuple[int, ...]
    """The points before which a row was left out for a missing value."""


@dataclass(frozen=True)
class Plot(Generic[OptionsT]):
    call: Call[Span]
    kind: PlotType[OptionsT]
    options: OptionsT
    allowed: Integers | None = None
    """The rows that the whole graph is restricted to."""
    panel: Integers | None = None
    """The rows of the panel of by() that is being drawn."""
    first: int = 0
    """How many layers come before it, which chooses its colours."""

    def layers(self) -> list[Layer]:
        return self.kind.layers(self)

    def variables(self) -> list[Variable]:
        return names.expand(self.call.data, varlist(self.call.body)) if self.kind.counts else []

    def on_axis(self, axis: int) -> list[Variable]:
        """The variables that go across the page (0), or up it (1)."""
        every, across = self.variables(), self.kind.across or slice(-1, None)
        if axis == self.options.horizontal:
            return every[across]
        return [each for i, each in enumerate(every) if i not in range(len(every))[across]]

    def selected(self) -> Weighted:
        """The rows that the qualifiers and the panel leave, with their weights."""
        found = self.call.weighted_rows(self.kind.weights)
        for rows in (self.allowed, self.panel):
            kept = slice(None) if rows is None else np.isin(found.rows, rows)
            found = Weighted(found.rows[kept], found.weights[kept], found.kind)
        return found

    def series(self, variables: Sequence[Variable]) -> Series:
        selected, data = self.selected(), self.call.data
        rows, weights = selected.rows, selected.weights
        if self.options.sort is not None:
            keys = names.expand(data, self.options.sort) or variables[-1:]
            codes = groups.group_codes([key.values[rows] for key in keys], len(rows))
            order = np.argsort(codes, kind="stable")
            rows, weights = rows[order], weights[order]
        columns = np.array([names.numbers(variable)[rows] for variable in variables])
        kept = np.flatnonzero(~np.isnan(columns).any(axis=0))
        gaps = tuple((np.flatnonzero(np.diff(kept) > 1) + 1).tolist())
        return Series(rows[kept], list(columns[:, kept]), weights[kept], gaps)

    def form(self, usual: Form) -> Form:
        """The form in which the plot is drawn, once recast() has changed it."""
        form = self.options.recast or usual
        if form.variables != usual.variables:
            self.options.refuse(["recast"], "must name a plot with as many variables")
        if not form.has_base:
            self.options.refuse(["base"], "needs an area, bar, spike or dropline plot")
        if form.kind != "bar":
            self.options.pass_over("barwidth")
        return form

    def layer(self, usual: Form, columns: Sequence[Floats], legend: str, index: int = 0) -> Layer:
        """The layer of these values, in the order in which they are typed, before it is styled."""
        options, form, colour = self.options, self.form(usual), self.colour(index)
        if form.variables == 4:
            layer = paired_layer(form.kind, columns[1::2], columns[::2], colour, legend)
        elif form.variables == 3:
            layer = plain_layer(form.kind, columns[2], columns[0], columns[1], colour, legend)
        else:
            layer = series_layer(form.kind, columns[1], columns[0], colour, legend, options.base)
        if connection := nth(options.connect, index):
            if layer.parts.is_spanned or layer.kind in ("bar", "dot", "pcscatter"):
                options.refuse(["connect"], "needs a plot whose points can be joined")
            layer = connected(layer, connection)
        return replace(layer, horizontal=options.horizontal, bar_width=options.barwidth)

    def curve(self, x: Floats, y: Floats, legend: str, index: int = 0) -> Layer:
        """A line that was computed, with the plot's look."""
        return self.options.look().applied(self.layer(Form("line"), [y, x], legend, index))

    def colour(self, index: int = 0) -> str:
        return PALETTE[(self.first + index) % len(PALETTE)]

    def grid(self, typed: Span | None, usual: tuple[float, float], count: int) -> Floats:
        """Points across the range() that was typed, in which a point stands for the usual end."""
        ends: Sequence[float] = usual
        if typed and readers.is_name(typed.text):
            values = names.numbers(names.find(self.call.data, typed))
            values = values[~np.isnan(values)]
            ends = (values.min(), values.max()) if len(values) else ()
        elif typed:
            ends = numlist(typed)
        if len(ends) != 2:
            message = "option range() takes two numbers, or a variable"
            raise Error(message, place=self.options.place("range"))
        low, high = np.where(np.isnan(ends), usual, ends)
        return np.linspace(low, high, count)
