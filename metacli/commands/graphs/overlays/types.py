"""The types of plot that twoway and addplot() have, and the layers that each makes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.commands.call import Call
from metacli.commands.graphs.layers import (
    RANGES,
    MarkerLabelOptions,
    title_of,
)
from metacli.commands.graphs.options import styles
from metacli.commands.graphs.options.axes import numbers
from metacli.data import names
from metacli.data.dataset import Dataset, Variable
from metacli.data.expressions import evaluator
from metacli.data.expressions.scope import Scope
from metacli.engine.descriptive import curves
from metacli.errors import Error
from metacli.figures.builders.layers import BAND, bubbles, plain_layer
from metacli.figures.builders.looks import over
from metacli.figures.kinds import Kind
from metacli.figures.model import PALETTE, Label, Layer, Text
from metacli.figures.tags import tagged
from metacli.syntax import readers, shape, tokens
from metacli.syntax.expression import expression
from metacli.syntax.options import flag, option
from metacli.syntax.span import Span, unquoted
from metacli.syntax.varlist import varlist

KINDS: readers.Keyword[Kind] = readers.Keyword(
    "plot type",
    {
        "SCatter": "scatter",
        "line": "line",
        "CONnected": "connected",
        **RANGES.choices,
    },
)


class PlotOptions(MarkerLabelOptions):
    sort = flag("sort")
    horizontal = flag("HORizontal")
    vertical = flag("VERTical", excludes=["horizontal"])
    recast = option("recast", KINDS)
    connect = option("Connect", readers.Keyword("style", {"l direct": True, "i none": False}))
    range = option("RAnge", readers.verbatim)
    n = option("n", readers.integer(least=2, most=10_000))
    level = option("level", readers.confidence_level)
    barwidth = option("BARWidth", readers.real(above=0), default=1.0)
    base = option("base", readers.real(), default=0.0)


@dataclass(frozen=True)
class Plot:
    call: Call[Span]
    kind: "PlotType"
    options: PlotOptions
    allowed: Integers | None = None
    """The rows that the whole graph, or its panel, is restricted to."""
    first: int = 0
    """How many layers come before it, which chooses its colours."""

    def layers(self) -> list[Layer]:
        return self.kind.layers(self)

    def variables(self) -> list[Variable]:
        """Those on the axes, x last."""
        return names.expand(self.call.data, varlist(self.call.body)) if self.kind.counts else []

    def complete(self, variables: Sequence[Variable]) -> tuple[Integers, list[Floats], Floats]:
        """The rows that have all these variables, their values, and their weights."""
        selected = self.call.weighted_rows("afp")
        columns = [names.numbers(variable)[selected.rows] for variable in variables]
        kept = np.flatnonzero(
            ~np.isnan(columns).any(axis=0)
            & (self.allowed is None or np.isin(selected.rows, self.allowed))
        )
        kept = kept[np.argsort(columns[-1][kept], kind="stable")] if self.options.sort else kept
        return selected.rows[kept], [column[kept] for column in columns], selected.weights[kept]

    def layer(
        self,
        kind: Kind,
        x: Floats,
        y: Floats,
        y2: Floats | None = None,
        legend: str = "",
        index: int = 0,
    ) -> Layer:
        kind = self.options.recast or kind
        if self.options.connect and kind == "scatter":
            kind = "connected"
        if (y2 is None) != (kind in ("scatter", "line", "connected")):
            self.options.refuse(["recast"], "must name a plot with as many variables")
        layer = plain_layer(
            kind, x, y, y2, PALETTE[(self.first + index) % len(PALETTE)], Text.literal(legend)
        )
        if self.options.connect is False:
            layer = replace(layer, stroke=replace(layer.stroke, pattern="blank"))
        return replace(layer, horizontal=self.options.horizontal, bar_width=self.options.barwidth)


@dataclass(frozen=True)
class PlotType:
    layers: Callable[[Plot], list[Layer]]
    options: Sequence[str] = ()
    """Beyond those of its looks."""
    counts: range | None = None
    """How many variables it takes, if any."""
    weighted: bool = False


def _points(kind: Kind) -> Callable[[Plot], list[Layer]]:
    def layers(plot: Plot) -> list[Layer]:
        *outcomes, across = plot.variables()
        found = []
        for index, outcome in enumerate(outcomes):
            rows, (y, x), weights = plot.complete([outcome, across])
            layer = plot.layer(kind, x, y, legend=title_of(outcome), index=index)
            layer = bubbles(layer, weights) if "weight" in plot.call.clauses else layer
            found.append(plot.options.points(plot.call.data, rows, index).applied(layer))
        return found

    return layers


def _ranges(kind: Kind) -> Callable[[Plot], list[Layer]]:
    def layers(plot: Plot) -> list[Layer]:
        variables = plot.variables()
        _, (*ends, x), _ = plot.complete(variables)
        low, high = ends if len(ends) == 2 else (np.full(len(x), plot.options.base), ends[0])
        return [
            plot.options.look().applied(
                plot.layer(kind, x, low, high, "/".join(map(title_of, variables[:-1])))
            )
        ]

    return layers


def _fit(degree: int, band: bool) -> Callable[[Plot], list[Layer]]:
    def layers(plot: Plot) -> list[Layer]:
        _, (y, x), weights = plot.complete(plot.variables())
        if len(np.unique(x)) <= degree or len(x) <= degree + band:
            return [plot.layer("line", x[:0], y[:0], legend="Fitted values")] * (1 + band)
        grid, level = (
            _grid(plot, (x.min(), x.max()), 100),
            plot.options.level or plot.call.session.settings.level,
        )
        counted = "weight" in plot.call.clauses and plot.call.clauses["weight"].weight_letter == "f"
        fit = curves.polynomial(
            x, y, weights, degree, grid, level, weights.sum() if counted else len(x)
        )
        line = plot.options.look().applied(
            plot.layer("line", grid, fit.estimate, legend="Fitted values", index=band)
        )
        area = plain_layer(
            "rarea", grid, fit.lower, fit.upper, BAND, Text.literal(f"{level:g}% CI")
        )
        return (
            [replace(area, fill=over(plot.options.look().area_colour, BAND + "b0")), line]
            if band
            else [line]
        )

    return layers


def _grid(plot: Plot, usual: tuple[float, float], count: int) -> Floats:
    typed = plot.options.range
    ends: tuple[float, ...]
    if typed and readers.is_name(typed.text):
        values = names.numbers(names.find(plot.call.data, typed))
        ends = (
            (float(np.nanmin(values)), float(np.nanmax(values)))
            if (~np.isnan(values)).any()
            else ()
        )
    else:
        ends = numbers(typed) if typed else usual
    if len(ends) != 2:
        raise Error(
            "option range() takes two numbers, or a variable", place=plot.options.place("range")
        )
    return np.linspace(ends[0], ends[1], plot.options.n or count)


def _function(plot: Plot) -> list[Layer]:
    body = plot.call.body
    name, rest = shape.head(body)
    is_named = rest.text.startswith("=") and not rest.text.startswith("==")
    grid = _grid(plot, (0, 1), 300)
    scope = Scope(
        plot.call.session, Dataset.of([Variable.of("x", grid, "double")]), np.arange(len(grid))
    )
    values = evaluator.numbers(
        expression(rest.between(rest.start + 1) if is_named else body), scope
    )
    return [
        plot.options.look().applied(
            plot.layer("line", grid, values, legend=name.text if is_named else "y")
        )
    ]


def _immediate(plot: Plot) -> list[Layer]:
    """y x [(clock)] ["text"], repeated."""
    values: list[float] = []
    labels, clock = [], plot.options.mlabposition
    for word in tokens.words(plot.call.body.text, quotes=True):
        if word.startswith("("):
            clock = styles.clock(word.strip("()"))
        elif word != unquoted(word) and values and len(values) % 2 == 0:
            labels.append(
                Label(
                    values[-1],
                    values[-2],
                    replace(tagged(unquoted(word)), font=plot.options.label_font()),
                    clock,
                )
            )
        else:
            values.append(readers.real()(Span(word, plot.call.body.start)))
            clock = plot.options.mlabposition
    if not values or len(values) % 2:
        raise Error("scatteri takes pairs of y and x", place=plot.call.body.place)
    layer = plot.layer("scatter", np.array(values[1::2]), np.array(values[::2]), legend="y")
    return [replace(plot.options.look().applied(layer), labels=tuple(labels))]


_POINTS = ("sort", "recast", "connect", *MarkerLabelOptions.declared())

_RANGES = ("sort", "recast", "horizontal", "vertical")

TYPES = readers.Keyword(
    "plot type",
    {
        "SCatter": PlotType(_points("scatter"), _POINTS, range(2, 22), weighted=True),
        "line": PlotType(_points("line"), _POINTS, range(2, 22)),
        "CONnected": PlotType(_points("connected"), _POINTS, range(2, 22)),
        "scatteri": PlotType(_immediate, ("recast", "mlabposition", "mlabsize", "mlabcolor")),
        "rcap": PlotType(_ranges("rcap"), _RANGES, range(3, 4)),
        "rspike": PlotType(_ranges("rspike"), _RANGES, range(3, 4)),
        "rarea": PlotType(_ranges("rarea"), _RANGES, range(3, 4)),
        "rline": PlotType(_ranges("rline"), _RANGES, range(3, 4)),
        "area": PlotType(_ranges("rarea"), (*_RANGES, "base"), range(2, 3)),
        "spike": PlotType(_ranges("rspike"), (*_RANGES, "base"), range(2, 3)),
        "bar": PlotType(
            _ranges("bar"), ("horizontal", "vertical", "barwidth", "base", "sort"), range(2, 3)
        ),
        "lfit": PlotType(_fit(1, False), ("range", "n"), range(2, 3), weighted=True),
        "qfit": PlotType(_fit(2, False), ("range", "n"), range(2, 3), weighted=True),
        "lfitci": PlotType(_fit(1, True), ("range", "n", "level"), range(2, 3), weighted=True),
        "qfitci": PlotType(_fit(2, True), ("range", "n", "level"), range(2, 3), weighted=True),
        "function": PlotType(_function, ("range", "n", "horizontal", "recast")),
    },
)
