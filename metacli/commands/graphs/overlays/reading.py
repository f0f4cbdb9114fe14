"""Reading overlaid plots, as twoway and addplot() take them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from metacli.arrays import Integers
from metacli.commands.call import Call
from metacli.commands.graphs.options.looks import Cosmetic, LookOptions
from metacli.commands.graphs.overlays.types import TYPES, Plot, PlotOptions
from metacli.errors import Code, Error
from metacli.figures.model import Layer
from metacli.session.state import Session
from metacli.syntax import shape
from metacli.syntax.shape import Clause, Segment, TypedOption
from metacli.syntax.span import Span


def parse(
    session: Session, text: Span, general: type[Cosmetic]
) -> tuple[list[Plot], list[TypedOption]]:
    """The plots, overlaid by || or in parentheses; and the options that belong to the whole graph."""
    plots: list[Plot] = []
    options: list[TypedOption] = []
    for segment, outer in _segments(text, ()):
        word, body = shape.head(segment.body)
        if not word:
            options += segment.options
            continue
        own = [
            o
            for o in segment.options
            if PlotOptions.accepts(o.name.text) or not general.accepts(o.name.text)
        ]
        options += [each for each in segment.options if each not in own]
        plots.append(_plot(session, word, body, segment.clauses, PlotOptions(own), outer))
    if not plots:
        raise Error("a plot is required, such as: scatter y x", Code.REQUIRED)
    return plots, options


def layers_of(plots: Sequence[Plot], rows: Integers | None = None, first: int = 0) -> list[Layer]:
    layers: list[Layer] = []
    for plot in plots:
        allowed = (
            plot.allowed
            if rows is None
            else rows
            if plot.allowed is None
            else np.intersect1d(rows, plot.allowed)
        )
        layers += replace(plot, allowed=allowed, first=first + len(layers)).layers()
    return layers


def _segments(
    text: Span, outer: tuple[dict[str, Clause], ...]
) -> Iterator[tuple[Segment, tuple[dict[str, Clause], ...]]]:
    """Each with the qualifiers that stand outside it. One with no body holds options of the graph."""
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


def _plot(
    session: Session,
    word: Span,
    body: Span,
    clauses: dict[str, Clause],
    options: PlotOptions,
    outer: Sequence[dict[str, Clause]],
) -> Plot:
    kind = TYPES(word)
    for name, clause in (item for each in (clauses, *outer) for item in each.items()):
        if name == "using" or (
            name == "weight" and not (kind.weighted and clause in clauses.values())
        ):
            raise Error(f"{name} not allowed here", Code.NOT_ALLOWED, place=clause.keyword.place)
    options.refuse(
        set(options.typed) - set(LookOptions.declared()) - set(kind.options),
        f"not allowed with {word}",
    )
    allowed = None
    for each in filter(None, outer):
        rows = Call(session, "", None, each).rows()
        allowed = rows if allowed is None else np.intersect1d(allowed, rows)
    plot = Plot(Call(session, "", body, clauses), kind, options, allowed)
    if kind.counts and len(plot.variables()) not in kind.counts:
        few = len(plot.variables()) < kind.counts.start
        raise Error(
            f"too {'few' if few else 'many'} variables for {word}",
            102 if few else 103,
            place=body.place,
        )
    return plot
