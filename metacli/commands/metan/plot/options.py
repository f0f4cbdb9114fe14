"""The options of metan's forest plot."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace
from typing import Self

from metacli.commands.graphs.options import vocabulary
from metacli.commands.graphs.options.axes import AxesOptions
from metacli.commands.graphs.options.base import GraphOptions, WithOptions
from metacli.commands.graphs.options.looks import BandOptions, LineOptions, LookOptions
from metacli.commands.graphs.options.texts import text_lines
from metacli.commands.graphs.options.ticks import numbers
from metacli.commands.graphs.options.words import group
from metacli.errors import Error
from metacli.figures.builders.looks import Look
from metacli.figures.model import Forest, Graph, Text
from metacli.syntax import readers, shape
from metacli.syntax.options import NestedReader, Options, flag, option
from metacli.syntax.shape import TypedOption
from metacli.syntax.span import Span
from metacli.syntax.varlist import varlist

NUMBERED = re.compile(r"(box|diam|point|ci|oline|rf)([1-9]\d*)opts?")
NOT_TYPED = 10_000
"""Saved options start at this position, so that an error in one points at no part of the command.

It must stay small, because the parser pads its text with as many blanks.
"""
_COMMA_BEFORE_NUMBER = re.compile(r'"[^"]*"|,(?=\s*-?\.?\d)')


class ScaleOptions(GraphOptions):
    eform = option("EForm", readers.text, bare="")
    effect = option("EFFect", readers.text)


class MarkOptions(BandOptions):
    """These style the boxes, points, diamonds or intervals."""

    takes = vocabulary.MARKER_LABEL + group("HIDE OVerlay SEPline")
    rcap = flag("rcap")

    def look(self, index: int = 0) -> Look:
        look = super().look(index)
        return replace(look, kind="rcap") if self.rcap else look


class SideOptions(GraphOptions):
    takes = vocabulary.TICKS + vocabulary.TEXT_BOX + group("fp() NOSYMmetric")


class IdOptions(GraphOptions):
    takes = group("List NOGRaph")


class SizeOptions(Options):
    noplot = flag("NOPlot")


SIZES = NestedReader(varlist, SizeOptions)


@dataclass(frozen=True)
class Sides:
    """What the two sides of the null line favour."""

    left: Text
    right: Text
    options: SideOptions


def _sides(span: Span) -> Sides:
    """Read `left # right`. Only a comma after the # starts the suboptions."""
    left, mark, _ = span.text.partition("#")
    middle = span.start + len(left)
    right, options = shape.at_comma(span.between(middle + len(mark)))
    texts = text_lines(span.between(span.start, middle)), text_lines(right)
    return Sides(*texts, SideOptions.parse(options))


def _null(span: Span) -> float | str:
    return span.text if span.text == "none" else readers.real()(span)


def _ends(span: Span) -> tuple[float, ...]:
    if len(ends := numbers(span)) != 2 or ends[0] >= ends[1]:
        raise Error("give a lower and a higher end", place=span.place)
    return ends


class PlotOptions(AxesOptions, ScaleOptions):
    takes = group("""
        SPacing() NOADJust ADJust ADDHeight() SAVEDIms() USEDIms() MAXWidth() MAXLines()
        NOTRUNCate TArget() NOLCOLSCHeck OCILINEOPts() RFCILINEOPts() PPOINTOPts() PCIOPts() fp()""")
    lcols = option("LCOLs", varlist)
    rcols = option("RCOLs", varlist)
    counts = flag("COUNTs")
    group1 = option("group1", readers.text, default="Treatment")
    group2 = option("group2", readers.text, default="Control")
    npts = option("npts", SIZES, bare=SIZES(Span("")))
    efficacy = flag("EFFIcacy")
    nostats = flag("NOSTATs")
    nowt = flag("nowt")
    nonames = flag("NONAMEs")
    nohet = flag("NOHET")
    nooverall = flag("NOOVerall")
    nosubgroup = flag("NOSUbgroup")
    summaryonly = flag("SUMMARYonly")
    nowarning = flag("NOWARNing")
    dp = option("dp", readers.integer(least=0, most=10), default=2)
    double = flag("DOUBLE")
    leftjustify = flag("LEFTJustify")
    astext = option("ASText", readers.real(least=10, most=90))
    textsize = option("TEXTSize textscale", readers.real(least=20, most=500), default=100.0)
    boxsca = option("BOXSCa boxscale", readers.real(least=0, most=1000), default=100.0)
    force = flag("force")
    range = option("RAnge", _ends)
    cirange = option("CIRAnge", _ends)
    favours = option("FAVours favors", _sides)
    null = option("null", _null)
    nulloff = flag("NULLOFF", "NONUll")
    nooline = flag("NOOLINE")
    nobox = flag("NOBOX")
    nodiamonds = flag("NODIAmonds")
    classic = flag("CLASSIC")
    boxopts = option("BOXOPts", MarkOptions.parse)
    diamopts = option("DIAMOPts", MarkOptions.parse)
    pointopts = option("POINTOPts", MarkOptions.parse)
    ciopts = option("CIOPts", MarkOptions.parse)
    rfopts = option("RFOPts", MarkOptions.parse)
    olineopts = option("OLINEOPts", LookOptions.parse)
    nlineopts = option("NLINEOPts", LineOptions.parse)
    plotid = option("PLOTID", WithOptions(readers.verbatim, IdOptions))

    def __init__(self, typed: Iterable[TypedOption] = ()) -> None:
        self.numbered: dict[tuple[str, int], tuple[TypedOption, MarkOptions]] = {}
        """This holds options such as box2opts(), by their kind of mark and their number."""
        super().__init__(typed)

    @classmethod
    def has(cls, name: str) -> bool:
        """Whether this is the full name of one of these options."""
        return bool(NUMBERED.fullmatch(name)) or any(word.name == name for word in cls.words())

    def take(self, typed: TypedOption) -> None:
        word = self.meaning(typed)
        if (found := NUMBERED.fullmatch(typed.name.text)) and typed.argument is not None:
            self.numbered[found[1], int(found[2])] = typed, MarkOptions.parse(typed.argument)
            self.every.append(typed)
        elif word and word.name in ("xlabel", "xtick") and typed.argument:
            for each in _in_usual_form(typed, typed.argument):
                super().take(each)
        else:
            super().take(typed)

    def look(self, mark: str, number: int, usual: Look) -> Look:
        """The usual look of a kind of mark, as its option and then that of one plot change it."""
        own = self.numbered.get((mark, number))
        for options in (self.values.get(f"{mark}opts"), own and own[1]):
            chosen = options.look() if options else Look()
            changes = {each.name: getattr(chosen, each.name) for each in fields(Look)}
            usual = replace(usual, **{k: v for k, v in changes.items() if v is not None})
        return usual

    def page(self, graph: Graph) -> Graph:
        graph = super().page(graph)
        return replace(graph, title=self._grown(graph.title), subtitle=self._grown(graph.subtitle))

    def forest(self, forest: Forest) -> Forest:
        forest = super().forest(forest)
        return replace(forest, x=replace(forest.x, title=self._grown(forest.x.title)))

    def _grown(self, title: Text) -> Text:
        """The page grows with textsize(), and a title that did not would look shrunken."""
        scale = title.font.scale * max(self.textsize / 100, 1)
        return replace(title, font=replace(title.font, scale=scale))

    def keep_positive_labels(self) -> None:
        """Pass over the labels and ticks that an axis of ratios has no place for, such as 0."""
        for name in ("xlabel", "xtick"):
            kept = []
            for each in self.values.get(name, ()):
                values = each.value.values if each.value else {}
                self.passed_over += [f"{name}({value:g})" for value in values if value <= 0]
                if (positive := {v: text for v, text in values.items() if v > 0}) == values:
                    kept.append(each)
                elif positive:
                    kept.append(replace(each, value=replace(each.value, values=positive)))
            self.values[name] = tuple(kept)

    def not_drawn(self) -> Iterator[str]:
        yield from super().not_drawn()
        yield from self.favours.options.not_drawn() if self.favours else ()
        for _, options in self.numbered.values():
            yield from options.not_drawn()


def _in_usual_form(typed: TypedOption, argument: Span) -> Iterator[TypedOption]:
    """An xlabel() without the commas between its numbers, and then its suboption force on its own."""
    text = _COMMA_BEFORE_NUMBER.sub(
        lambda found: found[0] if found[0] != "," else " ", argument.text
    )
    values, options = shape.at_comma(Span(text, argument.start))
    rest, forced = re.subn(r"\bforce\b", "     ", options.text)
    if forced:
        text = text[: options.start - argument.start] + rest if rest.strip() else values.text
    yield replace(typed, argument=Span(text, argument.start))
    if forced:
        yield TypedOption(Span("force", options.start), None, options)


class ForestplotOptions(PlotOptions):
    useopts = flag("USEOPTs")
    use = option("use", varlist)
    wgt = option("wgt", varlist)
    labels = option("LABels", varlist)
    dataid = option("DATAID", varlist)
    level = option("LEVel", readers.confidence_level)
    prefix = option("PREfix", readers.name, default="")
    keepall = flag("KEEPAll")
    odds_ratio = flag("or")
    rr = flag("rr")
    hr = flag("hr")

    @classmethod
    def after(cls, saved: str, typed: Iterable[TypedOption]) -> Self:
        """The options that a results set keeps, and then those that were typed, which override them."""
        return cls([*shape.segment(Span(f",{saved}", NOT_TYPED)).options, *typed])

    @property
    def ratio_name(self) -> str:
        """The name of the ratios, if an option gives one as it asks for them."""
        flags = {"Odds Ratio": self.odds_ratio, "Risk Ratio": self.rr, "Hazard Ratio": self.hr}
        return self.eform or next((name for name, is_given in flags.items() if is_given), "")

    @property
    def shows_ratios(self) -> bool:
        return self.eform is not None or bool(self.ratio_name)
