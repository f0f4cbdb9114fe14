"""The argument of legend()."""

import math

from metacli.commands.graphs.options import styles
from metacli.commands.graphs.options.looks import TITLE, Cosmetic, text_lines, titled
from metacli.commands.graphs.options.styles import NotDrawn, single
from metacli.errors import Error
from metacli.figures.model import Chart, Font, Legend, Text
from metacli.figures.tags import tagged
from metacli.syntax import readers, shape, tokens
from metacli.syntax.options import flag, option, repeated
from metacli.syntax.span import Span, is_quoted, unquoted


def _legend_order(span: Span) -> list[tuple[int, Text | None]]:
    keys: list[tuple[int, Text | None]] = []
    for word in tokens.words(span.text, quotes=True):
        if is_quoted(word) and keys:
            earlier = keys[-1][1].lines if keys[-1][1] else ()
            keys[-1] = keys[-1][0], Text(earlier + tagged(unquoted(word)).lines)
        elif word == "-":
            raise NotDrawn(word)
        else:
            keys.append((readers.integer(least=1)(Span(word, span.start)), None))
    return keys


def _legend_label(span: Span) -> tuple[int, Text]:
    number, text = shape.head(span)
    return readers.integer(least=1)(number), text_lines(text)


class LegendOptions(Cosmetic):
    decorative = """Region BPLACEment SYMXsize SYMYsize SYMPlacement KEYGap COLGap ROWGap span STACK TEXTFirst
        COLFirst HOLes Margin BMargin box NOBOX SUBtitle note"""
    off = flag("off")
    on = flag("on")
    order = option("ORDer", _legend_order)
    label = repeated("LABel", _legend_label)
    position = option("POSition", single(styles.clock), default=6)
    ring = option("ring", readers.real(least=0), default=1.0)
    rows = option("Rows", readers.integer(least=1))
    cols = option("Cols", readers.integer(least=1))
    size = option("SIze", single(styles.text_scale), default=1.0)
    title = option("TItle", TITLE)

    def legend(self, chart: Chart) -> Legend:
        texts = [layer.legend for layer in chart.layers]
        usual = [(position + 1, None) for position, text in enumerate(texts) if text]
        for number, _ in (*self.label, *(self.order or ())):
            if number > len(texts):
                raise Error(f"option legend(): there is no plot {number}, only {len(texts)}")
        for number, text in self.label:
            texts[number - 1] = text
        keys = tuple(
            (n - 1, texts[n - 1] if text is None else text) for n, text in self.order or usual
        )
        if self.off or (len(keys) < 2 and not (self.on or self.order or self.label)):
            return Legend()
        columns = self.cols or (math.ceil(len(keys) / self.rows) if self.rows else 0)
        return Legend(
            keys,
            self.position,
            self.ring == 0,
            columns,
            titled(self.title, Text()),
            Font(self.size),
        )
