"""The plots that draw numbers as they are: variables, or those typed in the command."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from metacli.commands.graphs.options import styles, vocabulary
from metacli.commands.graphs.options.looks import MarkerLabelOptions, nth
from metacli.commands.graphs.options.styles import for_each_variable
from metacli.commands.graphs.overlays.plot import Form, Plot, PlotOptions
from metacli.errors import Error
from metacli.figures.builders.layers import bubbles, title_of
from metacli.figures.model import Label, Layer
from metacli.figures.tags import tagged
from metacli.syntax import readers, tokens
from metacli.syntax.options import flag, option
from metacli.syntax.span import Span, is_quoted, unquoted

_ANSWERS = readers.one_of("answer", "Yes", "No")


class DataOptions(PlotOptions, MarkerLabelOptions):
    takes = vocabulary.DATA_PLOT
    cmissing = option("cmissing", for_each_variable(lambda word: _ANSWERS(Span(word))))
    headlabel = flag("headlabel")

    def labelled_ends(self, form: Form) -> tuple[int, ...]:
        """The ends of a range or pair, counted from 0, that have the marker labels."""
        if form.variables == 4:
            return (int(self.headlabel),)
        self.refuse(["headlabel"], "needs a plot of paired points")
        if form.variables == 3:
            return 0, 1
        return (int(form.has_base and form.kind != "dropline"),)


class DotOptions(DataOptions):
    takes = vocabulary.DOTS


Layers: TypeAlias = Callable[[Plot[DataOptions]], list[Layer]]


def of_variables(form: Form) -> Layers:
    """A plot of y against x has a layer for each y variable; any other has one layer."""

    def layers(plot: Plot[DataOptions]) -> list[Layer]:
        every, options, found = plot.variables(), plot.options, []
        sets = [[y, every[-1]] for y in every[:-1]] if form.variables == 2 else [every]
        for index, variables in enumerate(sets):
            series = plot.series(variables)
            outcomes = variables[::2] if form.variables == 4 else variables[:-1]
            layer = plot.layer(form, series.columns, "/".join(map(title_of, outcomes)), index)
            if nth(options.cmissing, index) == "no":
                layer = replace(layer, breaks=layer.breaks + series.gaps)
            if "weight" in plot.call.clauses:
                layer = bubbles(layer, series.weights)
            # Scripts lay out whole tables with the labels of scatter, so these stay where they are.
            points = replace(options.points(plot.call.data, series.rows, index), may_move=False)
            found.append(points.applied(layer, options.labelled_ends(plot.form(form))))
        return found

    return layers


def of_numbers(form: Form) -> Layers:
    """The body has y x, or y1 x1 y2 x2, and then perhaps (clock) and "text"; all that may repeat."""

    def layers(plot: Plot[DataOptions]) -> list[Layer]:
        options, body, count = plot.options, plot.call.body, form.variables
        options.refuse(["mlabel", "mlabvposition", "mlabformat", "sort"], "needs variables")
        at_head = options.labelled_ends(form) == (1,)
        values: list[float] = []
        labels, clock = [], options.label_clock()
        for word in tokens.words(body.text, quotes=True):
            if word.startswith("("):
                clock = styles.clock(word.strip("()"))
            elif is_quoted(word) and values and len(values) % count == 0:
                y, x = values[-2:] if at_head else values[-count:][:2]
                text = replace(tagged(unquoted(word)), font=options.label_font())
                labels.append(Label(*((y, x) if options.horizontal else (x, y)), text, clock))
            else:
                values.append(readers.real()(Span(word, body.start)))
                clock = options.label_clock()
        if not values or len(values) % count:
            wanted = "pairs of y and x" if count == 2 else "sets of y1, x1, y2 and x2"
            raise Error(f"this plot takes {wanted}", place=body.place)
        layer = plot.layer(form, list(np.reshape(values, (-1, count)).T), "y")
        return [replace(options.look().applied(layer), labels=tuple(labels))]

    return layers
