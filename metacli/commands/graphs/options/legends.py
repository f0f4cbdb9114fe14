"""The argument of legend()."""

import math
from collections.abc import Iterator

from metacli.commands.graphs.options import styles, vocabulary
from metacli.commands.graphs.options.styles import single
from metacli.commands.graphs.options.texts import TITLE, FontOptions, text_lines, titled
from metacli.figures.model import HEADING, Chart, Legend, Text
from metacli.figures.tags import tagged
from metacli.syntax import readers, shape, tokens
from metacli.syntax.options import flag, option, repeated
from metacli.syntax.span import Span, is_quoted, unquoted


def _position(span: Span) -> int:
    """Read the number of a plot, and count it from 0."""
    return readers.integer(least=1)(span) - 1


def _order(span: Span) -> list[tuple[int, Text | None]]:
    """Read plots, or a dash for a heading, each of which lines of text may follow."""
    keys: list[tuple[int, Text | None]] = []
    for word in tokens.words(span.text, quotes=True):
        if is_quoted(word) and keys:
            position, earlier = keys[-1]
            keys[-1] = position, Text((earlier or Text()).lines + tagged(unquoted(word)).lines)
        elif word == "-":
            keys.append((HEADING, Text()))
        else:
            keys.append((_position(Span(word, span.start)), None))
    return keys


def _label(span: Span) -> tuple[int, Text]:
    number, text = shape.head(span)
    return _position(number), text_lines(text)


class LegendOptions(FontOptions):
    takes = vocabulary.LEGEND
    off = flag("off")
    on = flag("on")
    all = flag("all")
    order = option("order", _order)
    label = repeated("label", _label)
    position = option("position", single(styles.clock), default=6)
    ring = option("ring", readers.real(least=0), default=1.0)
    rows = option("rows", readers.integer(least=1))
    cols = option("cols", readers.integer(least=1))
    title = repeated("title", TITLE)
    subtitle = repeated("subtitle", TITLE)
    note = repeated("note", TITLE)
    caption = repeated("caption", TITLE)

    def legend(self, chart: Chart) -> Legend:
        keys, shown = tuple(self._keys(chart)), self.last_of("on", "off")
        is_asked = self.given("on", "all", "order", "label", "title", "subtitle", "note", "caption")
        if shown == "off" or (len(keys) < 2 and not is_asked):
            return Legend()
        return Legend(
            keys,
            clock=self.position,
            inside=self.ring == 0,
            columns=self.cols or (math.ceil(len(keys) / self.rows) if self.rows else 0),
            title=titled(self.title, Text()),
            font=self.font(),
            subtitle=titled(self.subtitle, Text()),
            note=titled(self.note, Text()),
            caption=titled(self.caption, Text()),
        )

    def _keys(self, chart: Chart) -> Iterator[tuple[int, Text]]:
        count = len(chart.layers)
        texts = dict(enumerate(layer.legend for layer in chart.layers)) | dict(self.label)
        usual = [(position, None) for position, text in texts.items() if text or self.all]
        for position, _ in (*self.label, *(self.order or ())):
            if position >= count:
                self.passed_over.append(f"a key for plot {position + 1} (there are {count})")
        for position, text in self.order or usual:
            if position < count:
                yield position, texts[position] if text is None else text
