"""Reading overlaid plots, as twoway and addplot() take them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from metacli.arrays import Integers
from metacli.commands.call import Call
from metacli.commands.graphs.options.base import GraphOptions, argument_of
from metacli.commands.graphs.options.words import meant
from metacli.commands.graphs.overlays import types
from metacli.commands.graphs.overlays.plot import Plot
from metacli.errors import Code, Error
from metacli.figures.model import Layer
from metacli.session.state import Session
from metacli.syntax import shape
from metacli.syntax.shape import Clause, Segment, TypedOption
from metacli.syntax.span import Span


def parse(
    session: Session, text: Span, general: type[GraphOptions]
) -> tuple[list[Plot[Any]], list[TypedOption]]:
    """Read plots that || or parentheses part, and the options that belong to the whole graph."""
    plots: list[Plot[Any]] = []
    options: list[TypedOption] = []
    for segment, outer in _segments(text, ()):
        word, body = shape.head(segment.body)
        if not word:
            options += segment.options
            continue
        kind = types.named(word)
        own = [each for each in segment.options if _is_own(each, kind.options, general)]
        options += [each for each in segment.options if each not in own]
        plot = Plot(Call(session, "", body, segment.clauses), kind, kind.options(own))
        plots.append(_restricted(plot, outer))
        _check_count(plot, word)
    if not plots:
        raise Error("a plot is required, such as: scatter y x", Code.REQUIRED)
    return plots, options


def layers_of(
    plots: Sequence[Plot[Any]], panel: Integers | None = None, first: int = 0
) -> list[Layer]:
    """The layers of these plots in one panel's rows, after `first` layers that are already there."""
    layers: list[Layer] = []
    for plot in plots:
        layers += replace(plot, panel=panel, first=first + len(layers)).layers()
    return layers


def _is_own(typed: TypedOption, own: type[GraphOptions], general: type[GraphOptions]) -> bool:
    """Whether an option after a plot is that plot's. One that is nobody's is the plot's to refuse."""
    word = meant(own.words() + general.words(), typed.name.text, argument_of(typed))
    return word is None or word in own.words()


def _segments(
    text: Span, outer: tuple[dict[str, Clause], ...]
) -> Iterator[tuple[Segment, tuple[dict[str, Clause], ...]]]:
    """Each plot, with the qualifiers outside it. A segment with no body holds the graph's options."""
    segments = shape.segments(text)
    outer = (*outer, *(segment.clauses for segment in segments if not segment.body))
    for segment in segments:
        if not segment.body.text.startswith("("):
            yield segment, outer
            continue
        for piece in shape.pieces(segment.body):
            if not piece.text.startswith("("):
                raise Error(f"{piece} is outside the parentheses of any plot", place=piece.place)
            yield from _segments(piece.inner(), (*outer, segment.clauses))
        yield Segment(Span(""), {}, segment.options), outer


def _restricted(plot: Plot[Any], outer: Sequence[dict[str, Clause]]) -> Plot[Any]:
    """The plot in the rows that the qualifiers around it allow. Only its own may hold a weight."""
    own, allowed = plot.call.clauses, None
    for clauses in (own, *outer):
        for name, clause in clauses.items():
            if name == "using" or (name == "weight" and not (plot.kind.weights and clauses is own)):
                raise Error(
                    f"{name} not allowed here", Code.NOT_ALLOWED, place=clause.keyword.place
                )
    for clauses in filter(None, outer):
        rows = Call(plot.call.session, "", None, clauses).rows()
        allowed = rows if allowed is None else np.intersect1d(allowed, rows)
    return replace(plot, allowed=allowed)


def _check_count(plot: Plot[Any], word: Span) -> None:
    counts, count = plot.kind.counts, len(plot.variables())
    if counts and count not in counts:
        few = count < counts.start
        message = f"too {'few' if few else 'many'} variables for {word}"
        raise Error(message, 102 if few else 103, place=plot.call.body.place)
