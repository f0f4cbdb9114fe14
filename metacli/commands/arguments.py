"""Ways to find a part of a command's arguments without running it. Declarations name them."""

from collections.abc import Iterator

from metacli.syntax import shape
from metacli.syntax.options import Reader
from metacli.syntax.shape import TypedOption
from metacli.syntax.span import Span
from metacli.syntax.spelling import spelling


def after_colon(arguments: Span) -> Span:
    """The command that a prefix such as `by group:` runs."""
    return shape.at_colon(arguments)[1]


def options(arguments: Span) -> Iterator[TypedOption]:
    """The options after the comma, as they were typed."""
    for segment in shape.segments(arguments):
        yield from segment.options


def of_plots(arguments: Span) -> Iterator[TypedOption]:
    """The options of overlaid plots, which may also stand inside each plot's parentheses."""
    for segment in shape.segments(arguments):
        for piece in shape.pieces(segment.body):
            if piece.text.startswith("("):
                yield from of_plots(piece.inner())
        yield from segment.options


def within(name: str) -> Reader[Iterator[TypedOption]]:
    """A reader of the suboptions of one option, such as those of funnel()."""

    def read(arguments: Span) -> Iterator[TypedOption]:
        for option in options(arguments):
            if option.argument and spelling(name).accepts(option.name.text):
                yield from options(Span(f",{option.argument}"))

    return read
