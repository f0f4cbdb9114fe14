"""The options that all graphs take: titles, axes, reference lines, the legend, and the graph's name."""

import math
import re
from dataclasses import dataclass, replace

from metacli.commands.graphs import styles
from metacli.commands.graphs.looks import (
    TITLE,
    Cosmetic,
    FontOptions,
    LineOptions,
    WithOptions,
    text_lines,
    titled,
)
from metacli.commands.graphs.styles import NotDrawn, over, single
from metacli.data import formats
from metacli.data.dataset import ValueLabel
from metacli.errors import Error
from metacli.render.graphs import scales
from metacli.render.graphs.model import (
    RED,
    Axis,
    Chart,
    Font,
    Graph,
    Guide,
    Label,
    Legend,
    Stroke,
    Text,
    Tick,
)
from metacli.render.graphs.tags import tagged
from metacli.syntax import readers, shape, tokens
from metacli.syntax.numlist import numlist
from metacli.syntax.options import Nested, Options, flag, option, repeated, switch
from metacli.syntax.span import Span, unquoted

MOST_TICKS = 1_000


def numbers(span: Span) -> tuple[float, ...]:
    values = numlist(span)
    if any(map(math.isnan, values)) or len(values) > MOST_TICKS:
        raise Error(f"give up to {MOST_TICKS:,} numbers, none of them missing", place=span.place)
    return values


def _is_quoted(word: str) -> bool:
    return word != unquoted(word)


@dataclass(frozen=True)
class TickRule:
    values: dict[float, Text | None] | None = None
    count: int | None = None
    extremes: bool = False

    def __bool__(self) -> bool:
        return self != TickRule()

    @classmethod
    def read(cls, span: Span) -> "TickRule":
        """Numbers, each of which a text may follow; or #5, minmax or none."""
        if span.text in ("", "none", "minmax"):
            return cls({} if span.text == "none" else None, extremes=span.text == "minmax")
        if span.text.startswith("#"):
            return cls(
                count=readers.integer(least=0, most=100)(Span(span.text.lstrip("#"), span.start))
            )
        values: dict[float, Text | None] = {}
        pending: list[str] = []
        for word in [*re.findall(r"`\".*?\"'|\"[^\"]*\"|[^\s\"`]+", span.text), ""]:
            if word and not _is_quoted(word):
                pending.append(word)
                continue
            found = numbers(Span(" ".join(pending), span.start))
            if word and not found:
                raise Error(f"a number must come before {word}", place=span.place)
            values |= dict.fromkeys(found) | (
                {found[-1]: text_lines(Span(unquoted(word)))} if word else {}
            )
            pending = []
        return cls(values)


class LabelOptions(Cosmetic):
    decorative = """NOTICKs TICKs labgap ALTernate TLength TLColor TLWidth TPosition GLColor GLWidth GLPattern GSTYle
        gmin gmax NOGMIN NOGMAX NOGEXtend LABSTYle TSTYle"""
    format = option("Format", lambda span: formats.numeric_format(span) and unquoted(span.text))
    angle = option("ANGle", single(styles.angle))
    labsize = option("LABSize", single(styles.text_scale))
    labcolor = option("LABColor", single(styles.colour))
    grid = switch("grid")
    valuelabel = flag("VALuelabels")
    nolabels = flag("NOLABels")


class ScaleOptions(Cosmetic):
    decorative = "NOLIne line alt titlegap outergap LColor LWidth LPattern LSTYle fill FEXtend EXtend NOEXtend"
    range = option("Range", numbers)
    log = switch("log")
    reverse = switch("REVerse")
    off = flag("off")


def _legend_order(span: Span) -> list[tuple[int, Text | None]]:
    keys: list[tuple[int, Text | None]] = []
    for word in tokens.words(span.text, quotes=True):
        if _is_quoted(word) and keys:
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


class PlacedTextOptions(FontOptions):
    placement = option("PLACEment", single(styles.clock), default=0)


def _placed_texts(span: Span) -> list[Label]:
    """y x "text" ..., repeated."""
    labels: list[Label] = []
    pending: list[str] = []
    for word in tokens.words(span.text, quotes=True):
        if not _is_quoted(word):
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


class ReplaceOption(Options):
    replace = flag("replace")
    asis = flag("asis")


class PageOptions(Cosmetic):
    """Of any graph, also a combined one."""

    decorative = "scale ASPECTratio iscale IMargin ALTshrink COMmonscheme"
    title = option("TItle", TITLE)
    subtitle = option("SUBtitle", TITLE)
    note = option("note", TITLE)
    caption = option("CAPtion", TITLE)
    xsize = option("XSIZe", _inches)
    ysize = option("YSIZe", _inches)
    scheme = option("SCHeme", _is_monochrome)
    graphregion = option("GRAPHRegion", _white)
    plotregion = option("PLOTRegion", _white)
    bgcolor = option("BGColor", _white)
    name = option(
        "name",
        WithOptions(lambda span: readers.name(Span(readers.text(span), span.start)), ReplaceOption),
    )
    saving = option("SAVing", WithOptions(readers.filename, ReplaceOption))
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
            Guide(value, line.options.stroke(Stroke(RED, 0.8)))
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
            _labelled(axis, chosen.value, chosen.options, values, labels or {}) if chosen else axis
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


def _labelled(
    axis: Axis, rule: TickRule, options: LabelOptions, values: list[float], labels: ValueLabel
) -> Axis:
    axis = replace(
        axis,
        count=axis.count if rule.count is None else rule.count,
        format=options.format or axis.format,
        angle=axis.angle if options.angle is None else options.angle,
        grid=axis.grid if options.grid is None else options.grid,
        font=Font(options.labsize or 1, over(options.labcolor, axis.font.colour)),
        ticks=None if rule.count else axis.ticks,
    )
    given = dict.fromkeys((min(values), max(values))) if rule.extremes and values else rule.values
    if given is None and (options.valuelabel or options.nolabels):
        given = dict.fromkeys(tick.value for tick in scales.scale(axis, values).ticks)
    if given is None:
        return axis
    ticks = []
    for tick, text in zip(scales.labelled(list(given), axis.format), given.values(), strict=True):
        named = (
            Text.literal(labels[tick.value])
            if options.valuelabel and tick.value in labels
            else tick.text
        )
        ticks.append(
            Tick(tick.value, Text() if options.nolabels else named if text is None else text)
        )
    return replace(axis, ticks=tuple(ticks))
