"""The options that all graphs take: titles, axes, reference lines, the legend, and the graph's name."""

import re
from dataclasses import replace

from metacli.commands.graphs.options import styles
from metacli.commands.graphs.options.axes import (
    LabelOptions,
    ScaleOptions,
    TickRule,
    numbers,
    with_labels,
)
from metacli.commands.graphs.options.legends import LegendOptions
from metacli.commands.graphs.options.looks import (
    TITLE,
    Cosmetic,
    FontOptions,
    LineOptions,
    WithOptions,
    titled,
)
from metacli.commands.graphs.options.styles import NotDrawn, single
from metacli.data.dataset import ValueLabel
from metacli.errors import Error
from metacli.figures import scales
from metacli.figures.model import RED, Axis, Chart, Graph, Guide, Label, Stroke, Text
from metacli.figures.tags import tagged
from metacli.syntax import readers, tokens
from metacli.syntax.options import Nested, Options, flag, option, repeated
from metacli.syntax.span import Span, is_quoted, unquoted


class PlacedTextOptions(FontOptions):
    placement = option("PLACEment", single(styles.clock), default=0)


def _placed_texts(span: Span) -> list[Label]:
    """y x "text" ..., repeated."""
    labels: list[Label] = []
    pending: list[str] = []
    for word in tokens.words(span.text, quotes=True):
        if not is_quoted(word):
            pending.append(word)
        elif len(pending) == 2:
            y, x = (readers.real()(Span(number, span.start)) for number in pending)
            labels, pending = [*labels, Label(x, y, tagged(unquoted(word)))], []
        elif labels and not pending:
            labels[-1] = replace(
                labels[-1], text=Text(labels[-1].text.lines + tagged(unquoted(word)).lines)
            )
    if pending or not labels:
        raise Error('give y, x and then "text"', place=span.place)
    return labels


def _white(span: Span) -> str:
    """The page is white and has no border, so asking for that changes nothing."""
    if not re.fullmatch(
        r"(\s*(i?[fl]?col(or)?|i?[fl]?c|l?style)\s*\(\s*(white|none)\s*\)|white|none)*", span.text
    ):
        raise NotDrawn(span.text)
    return span.text


def _is_monochrome(span: Span) -> bool:
    if span.text not in (
        "s1mono",
        "s2mono",
        "sj",
        "stsj",
        "stmono1",
        "stmono2",
        "s1color",
        "s2color",
        "stcolor",
    ):
        raise NotDrawn(span.text)
    return "color" not in span.text


def _inches(span: Span) -> float:
    factor = {"cm": 72 / 2.54, "pt": 1}.get(span.text[-2:], 72)
    return factor * readers.real(least=72 / factor, most=7200 / factor)(
        Span(re.sub("(in|cm|pt)$", "", span.text), span.start)
    )


class SavingOptions(Options):
    replace = flag("replace")
    asis = flag("asis")


class PageOptions(Cosmetic):
    """Of any graph, also a combined one."""

    decorative = """scale ASPECTratio iscale IMargin ALTshrink COMmonscheme t1title t2title r1title r2title
        b2title l2title t1 t2 r1 r2 b2 l2"""
    title = option("TItle", TITLE)
    subtitle = option("SUBtitle", TITLE)
    note = option("note", TITLE)
    caption = option("CAPtion", TITLE)
    b1title = option("b1title b1", TITLE)
    l1title = option("l1title l1", TITLE)
    xsize = option("XSIZe", _inches)
    ysize = option("YSIZe", _inches)
    scheme = option("SCHeme", _is_monochrome)
    graphregion = option("GRAPHRegion", _white)
    plotregion = option("PLOTRegion", _white)
    bgcolor = option("BGColor", _white)
    name = option(
        "name",
        WithOptions(lambda span: readers.name(Span(readers.text(span), span.start)), SavingOptions),
    )
    saving = option("SAVing", WithOptions(readers.filename, SavingOptions))
    nodraw = flag("nodraw")

    def text(self, attribute: str, usual: Text, relative_to: float = 1) -> Text:
        return titled(self.values.get(attribute), usual, self.typed.get(attribute), relative_to)

    def page(self, graph: Graph) -> Graph:
        return replace(
            graph,
            title=self.text("title", graph.title, 1.4),
            subtitle=self.text("subtitle", graph.subtitle, 1.1),
            note=self.text("note", graph.note, 0.85),
            caption=self.text("caption", graph.caption),
            bottom_title=self.text("b1title", graph.bottom_title),
            left_title=self.text("l1title", graph.left_title),
            width=self.xsize or graph.width,
            height=self.ysize or graph.height,
            monochrome=graph.monochrome if self.scheme is None else self.scheme,
        )


class XAxisOptions(PageOptions):
    decorative = "XTIck XMTIck XMLABel"
    xtitle = option("XTItle", TITLE)
    xlabel = option("XLAbel xlabels", WithOptions(TickRule.read, LabelOptions))
    xscale = option("XSCale", ScaleOptions.parse)
    xline = repeated("XLIne", WithOptions(numbers, LineOptions))

    def axis(
        self, letter: str, usual: Axis, values: list[float], labels: ValueLabel | None = None
    ) -> Axis:
        """`values` are those drawn, and `labels` the value label of the variable on it."""
        scale: ScaleOptions = self.values.get(f"{letter}scale") or ScaleOptions()
        lines: tuple[Nested[tuple[float, ...], LineOptions], ...] = self.values.get(
            f"{letter}line", ()
        )
        guides = (
            Guide(value, line.options.look().stroke(Stroke(RED, 0.8)))
            for line in lines
            for value in line.value
        )
        axis = replace(
            usual,
            title=self.text(f"{letter}title", usual.title),
            include=usual.include + (scale.range or ()),
            guides=(*usual.guides, *guides),
            log=usual.log if scale.log is None else scale.log,
            reverse=usual.reverse if scale.reverse is None else scale.reverse,
            visible=not scale.off,
        )
        chosen = self.values.get(f"{letter}label")
        axis = (
            with_labels(axis, chosen.value, chosen.options, values, labels or {})
            if chosen
            else axis
        )
        scales.scale(axis, values)
        return axis


class ChartOptions(XAxisOptions):
    decorative = "YTIck YMTIck YMLABel"
    ytitle = option("YTItle", TITLE)
    ylabel = option("YLAbel ylabels", WithOptions(TickRule.read, LabelOptions))
    yscale = option("YSCale", ScaleOptions.parse)
    yline = repeated("YLIne", WithOptions(numbers, LineOptions))
    legend = option("LEGend", LegendOptions.parse)
    texts = repeated("text", WithOptions(_placed_texts, PlacedTextOptions))

    def chart(self, chart: Chart, labels: tuple[ValueLabel, ValueLabel] = ({}, {})) -> Chart:
        placed = (
            replace(
                label,
                clock=each.options.placement,
                text=replace(label.text, font=each.options.font()),
            )
            for each in self.texts
            for label in each.value
        )
        chart = replace(chart, labels=(*chart.labels, *placed))
        return replace(
            chart,
            x=self.axis("x", chart.x, chart.values(0), labels[0]),
            y=self.axis("y", chart.y, chart.values(1), labels[1]),
            legend=(self.legend or LegendOptions()).legend(chart),
        )
