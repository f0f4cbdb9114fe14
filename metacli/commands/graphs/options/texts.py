"""The options of titles and other text."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from metacli.commands.graphs.options import styles, vocabulary
from metacli.commands.graphs.options.base import GraphOptions, WithOptions, first_axis
from metacli.commands.graphs.options.styles import single
from metacli.errors import Error
from metacli.figures.builders.looks import over
from metacli.figures.model import Font, Label, Text
from metacli.figures.tags import tagged
from metacli.syntax import readers, tokens
from metacli.syntax.options import Nested, flag, option
from metacli.syntax.span import Span, is_quoted, unquoted


def text_lines(span: Span) -> Text:
    """Read a text in which each quoted string is a line."""
    has_lines = span.text.startswith(('"', '`"'))
    return tagged(*tokens.words(span.text)) if has_lines else tagged(span.text)


class FontOptions(GraphOptions):
    takes = vocabulary.TEXT_BOX
    size = option("size", single(styles.text_scale))
    color = option("color", single(styles.colour))

    def font(self, usual: Font | None = None, *, relative_to: float = 1) -> Font:
        """`relative_to` is the size of this kind of text, which a size with a name replaces."""
        usual = usual or Font()
        colour = over(self.color, usual.colour)
        if self.size is None:
            return Font(usual.scale, colour)
        is_factor = "*" in self.typed["size"].whole.text
        return Font(self.size / (1 if is_factor else relative_to), colour)


class TitleOptions(FontOptions):
    takes = vocabulary.TITLE
    prefix = flag("prefix", excludes=["suffix"])
    suffix = flag("suffix")


class AxisTitleOptions(TitleOptions):
    takes = vocabulary.WHICH_AXIS
    axis = option("axis", first_axis)


TITLE = WithOptions(readers.optional(text_lines), TitleOptions)
AXIS_TITLE = WithOptions(readers.optional(text_lines), AxisTitleOptions)
TitleOptionsT = TypeVar("TitleOptionsT", bound=TitleOptions)


def titled(
    chosen: Sequence[Nested[Text | None, TitleOptionsT]], usual: Text, relative_to: float = 1
) -> Text:
    """The usual text, as each of a repeated option changes it in turn.

    A text replaces it, unless that is a prefix or suffix. Options alone change only its font.
    """
    lines, font = usual.lines, Font() if chosen else usual.font
    for title in chosen:
        options, new = title.options, title.value.lines if title.value is not None else ()
        if options.prefix or options.suffix:
            lines = new + lines if options.prefix else lines + new
        elif title.value is not None or not options.every:
            lines = new
        font = options.font(font, relative_to=relative_to)
    return Text(lines, font)


class PlacedTextOptions(FontOptions):
    takes = vocabulary.WHICH_AXES
    placement = option("placement", single(styles.clock), default=0)
    xaxis = option("xaxis", first_axis)
    yaxis = option("yaxis", first_axis)


def _placed_texts(span: Span) -> list[Label]:
    """Read y x "text" ..., which may be repeated."""
    labels: list[Label] = []
    pending: list[str] = []
    for word in tokens.words(span.text, quotes=True):
        if not is_quoted(word):
            pending.append(word)
        elif len(pending) == 2:
            y, x = (readers.real()(Span(number, span.start)) for number in pending)
            labels, pending = [*labels, Label(x, y, tagged(unquoted(word)))], []
        elif labels and not pending:
            lines = labels[-1].text.lines + tagged(unquoted(word)).lines
            labels[-1] = replace(labels[-1], text=Text(lines))
    if pending or not labels:
        raise Error('give y, x and then "text"', place=span.place)
    return labels


PLACED_TEXTS = WithOptions(_placed_texts, PlacedTextOptions)


def placed(chosen: Sequence[Nested[list[Label], PlacedTextOptions]]) -> tuple[Label, ...]:
    """The labels of every text(), each with its own font and placement."""
    return tuple(
        Label(
            label.x, label.y, replace(label.text, font=each.options.font()), each.options.placement
        )
        for each in chosen
        for label in each.value
    )
