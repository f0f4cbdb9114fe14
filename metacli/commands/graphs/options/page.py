"""The options that every graph takes: its titles, its size and its name."""

import re
from dataclasses import replace

from metacli.commands.graphs.options import vocabulary
from metacli.commands.graphs.options.base import GraphOptions, WithOptions
from metacli.commands.graphs.options.styles import NotDrawn
from metacli.commands.graphs.options.texts import TITLE, titled
from metacli.figures.model import Graph
from metacli.syntax import readers
from metacli.syntax.options import Options, flag, option, repeated
from metacli.syntax.shape import TypedOption
from metacli.syntax.span import Span

GREY_SCHEMES = (
    "s1mono",
    "s2mono",
    "s1manual",
    "s2manual",
    "s2gmanual",
    "sj",
    "stsj",
    "stmono1",
    "stmono2",
)
COLOUR_SCHEMES = ("s1color", "s2color", "stcolor")
WHITE = ("white", "none", "gs16")


def _white(span: Span) -> str:
    """The page is white and has no border, so asking for that changes nothing."""
    if readers.text(span) not in WHITE:
        raise NotDrawn(span.text)
    return span.text


class RegionOptions(GraphOptions):
    takes = vocabulary.REGION

    def take(self, typed: TypedOption) -> None:
        is_white = typed.argument and readers.text(typed.argument) in WHITE
        if not (is_white and self.meaning(typed)):
            super().take(typed)


def region(span: Span) -> str:
    """Read graphregion() or plotregion(), which pass with a note unless they ask for white."""
    if span.text not in WHITE and RegionOptions.parse(span).passed_over:
        raise NotDrawn(span.text)
    return span.text


def _is_monochrome(span: Span) -> bool:
    if span.text not in (*GREY_SCHEMES, *COLOUR_SCHEMES):
        raise NotDrawn(span.text)
    return span.text in GREY_SCHEMES


def _inches(span: Span) -> float:
    """Read a length of the page, in points. One below an inch or above 100 is passed over."""
    factor = {"cm": 72 / 2.54, "pt": 1}.get(span.text[-2:], 72)
    points = factor * readers.real(above=0)(Span(re.sub("(in|cm|pt)$", "", span.text), span.start))
    if not 72 <= points <= 7200:
        raise NotDrawn(span.text)
    return points


def _name(span: Span) -> str:
    return readers.name(Span(readers.text(span), span.start))


class SavingOptions(Options):
    replace = flag("replace")
    asis = flag("asis")


class PageOptions(GraphOptions):
    takes = vocabulary.TITLES + vocabulary.PAGE
    title = repeated("title", TITLE)
    subtitle = repeated("subtitle", TITLE)
    note = repeated("note", TITLE)
    caption = repeated("caption", TITLE)
    t1title = repeated("t1title", TITLE)
    t2title = repeated("t2title", TITLE)
    b1title = repeated("b1title", TITLE)
    b2title = repeated("b2title", TITLE)
    l1title = repeated("l1title", TITLE)
    l2title = repeated("l2title", TITLE)
    r1title = repeated("r1title", TITLE)
    r2title = repeated("r2title", TITLE)
    xsize = option("xsize", _inches)
    ysize = option("ysize", _inches)
    scheme = option("scheme", _is_monochrome)
    graphregion = option("graphregion", region)
    plotregion = option("plotregion", region)
    bgcolor = option("bgcolor", _white)
    name = option("name", WithOptions(_name, SavingOptions))
    saving = option("saving", WithOptions(readers.filename, SavingOptions))
    nodraw = flag("nodraw")

    def page(self, graph: Graph) -> Graph:
        """The graph with these titles, size and colours."""
        return replace(
            graph,
            title=titled(self.title, graph.title, 1.4),
            subtitle=titled(self.subtitle, graph.subtitle, 1.1),
            note=titled(self.note, graph.note, 0.85),
            caption=titled(self.caption, graph.caption),
            top_title=titled(self.t1title, graph.top_title),
            outer_top_title=titled(self.t2title, graph.outer_top_title),
            bottom_title=titled(self.b1title, graph.bottom_title),
            outer_bottom_title=titled(self.b2title, graph.outer_bottom_title),
            left_title=titled(self.l1title, graph.left_title),
            outer_left_title=titled(self.l2title, graph.outer_left_title),
            right_title=titled(self.r1title, graph.right_title),
            outer_right_title=titled(self.r2title, graph.outer_right_title),
            width=self.xsize or graph.width,
            height=self.ysize or graph.height,
            monochrome=graph.monochrome if self.scheme is None else self.scheme,
        )
