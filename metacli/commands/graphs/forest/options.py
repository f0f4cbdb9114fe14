"""The options of meta forestplot."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace

from metacli.analysis.scales import Scale, Transform
from metacli.commands.graphs.forest.columns import ColumnOptions
from metacli.commands.graphs.forest.layouts import LAYOUTS
from metacli.commands.graphs.options import vocabulary
from metacli.commands.graphs.options.axes import AxesOptions
from metacli.commands.graphs.options.base import WithOptions
from metacli.commands.graphs.options.looks import RANGES, LineOptions, LookOptions
from metacli.commands.graphs.options.styles import NotDrawn
from metacli.commands.graphs.options.texts import TITLE, FontOptions, text_lines
from metacli.commands.graphs.options.ticks import numbers
from metacli.commands.graphs.options.words import group
from metacli.commands.meta.analysis_options import AnalysisOptions, GlmmOption
from metacli.commands.meta.declaration import Declaration
from metacli.commands.meta.scale_options import ScaleOptions
from metacli.errors import Error
from metacli.figures.builders.looks import Look
from metacli.figures.kinds import Kind
from metacli.figures.model import Text
from metacli.syntax import readers, shape
from metacli.syntax.numlist import numlist
from metacli.syntax.options import Options, flag, option, repeated
from metacli.syntax.shape import TypedOption
from metacli.syntax.span import Span
from metacli.syntax.varlist import varlist

BRACKETS = readers.Keyword("binding", {"BRackets": "[]", "PARENtheses": "()", "none": ""})
WORDING = re.compile(
    r"(o(hetstats|homtest|sigtest)|g(hetstats|whomtest|sigtest|bhomtest)[1-9]\d*)text"
)


def _crop(span: Span) -> tuple[float, float]:
    ends = numlist(span)
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise Error("give a lower and an upper limit; a point stands for none", place=span.place)
    low, high = ends
    return -math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high


def _custom(span: Span) -> tuple[float, ...]:
    values = numbers(span)
    if len(values) != 3 or not values[1] <= values[0] <= values[2]:
        raise Error("give the estimate, and then its lower and upper limit", place=span.place)
    return values


def _interval_kind(span: Span) -> Kind:
    """Read recast(). Any range shows the same interval, so one that we lack is passed over."""
    kind = RANGES(span)
    if kind not in ("rcap", "rspike"):
        raise NotDrawn(span.text)
    return kind


class NullLineOptions(LineOptions):
    favorsleft = repeated("FAVORSLeft", TITLE)
    favorsright = repeated("FAVORSRight", TITLE)


class RuleOptions(LineOptions):
    takes = group("Margin()")


class CustomOptions(LookOptions):
    takes = vocabulary.MARKER + vocabulary.TEXT_BOX
    label = repeated("LABel", TITLE)


class IntervalOptions(LookOptions):
    recast = option("recast", _interval_kind)

    def look(self, index: int = 0) -> Look:
        return replace(super().look(index), kind=self.recast)


class LayoutOptions(Options):
    layout = option("LAYout", LAYOUTS)
    robias = option("robias", varlist)
    notransform = flag("NOTRANSForm")


class ForestOptions(AxesOptions, LayoutOptions, AnalysisOptions, GlmmOption):
    columnopts = repeated("COLumnopts", WithOptions(readers.verbatim, ColumnOptions))
    cibind = option("cibind", BRACKETS)
    sebind = option("sebind", BRACKETS, default="()")
    nullrefline = option("NULLREFline", NullLineOptions.parse, bare=NullLineOptions())
    nonullrefline = flag("NONULLREFline")
    esrefline = option("ESREFline", LineOptions.parse, bare=LineOptions())
    nohrule = flag("nohrule")
    hruleopts = option("HRULEopts", RuleOptions.parse, default=RuleOptions())
    crop = option("crop", _crop)
    ciopts = option("CIOPts", IntervalOptions.parse, default=IntervalOptions())
    nowmarkers = flag("NOWMARKers")
    nomarkers = flag("NOMARKers")
    markeropts = option("MARKeropts", LookOptions.parse, default=LookOptions())
    noomarker = flag("NOOMARKer")
    omarkeropts = option("OMARKeropts", LookOptions.parse, default=LookOptions())
    nogmarkers = flag("NOGMARKers")
    gmarkeropts = option("GMARKeropts", LookOptions.parse, default=LookOptions())
    insidemarker = option("INSIDEMARKer", LookOptions.parse, bare=LookOptions())
    customoverall = repeated("CUSTOMOVERall", WithOptions(_custom, CustomOptions))
    nooverall = flag("NOOVERall")
    noohetstats = flag("NOOHETstats")
    noohomtest = flag("NOOHOMtest")
    noosigtest = flag("NOOSIGtest")
    noghetstats = flag("NOGHETstats")
    nogwhomtests = flag("NOGWHOMtests")
    nogsigtests = flag("NOGSIGtests")
    nogbhomtests = flag("NOGBHOMtests")
    nonotes = flag("NONOTEs")
    coltitleopts = option("COLTItleopts", FontOptions.parse, default=FontOptions())
    itemopts = option("ITEMopts", FontOptions.parse, default=FontOptions())
    overallopts = option("OVERALLopts", FontOptions.parse, default=FontOptions())
    groupopts = option("GROUPopts SUBGROUPOpts", FontOptions.parse, default=FontOptions())
    bodyopts = option("BODYopts", FontOptions.parse, default=FontOptions())

    def __init__(self, typed: Iterable[TypedOption] = ()) -> None:
        self.wordings: dict[str, Text] = {}
        """This holds the text that replaces a line of statistics, by the name of its option."""
        super().__init__(typed)

    @property
    def prediction_looks(self) -> IntervalOptions:
        return self.values.get("prediction_looks") or IntervalOptions()

    def scale(self, declared: Declaration) -> Scale:
        """A layout shows the ratio, proportion or correlation itself, unless an option differs."""
        if chosen := self.given_from(ScaleOptions):
            self.refuse(["notransform"], f"may not be combined with {chosen[0]}")
        if chosen or self.notransform or not self.layout:
            return super().scale(declared)
        has_way_back = declared.measure and declared.measure.way_back is not Transform.NONE
        kind = declared.summary_data
        word = "eform" if declared.ratio_label else kind.value if kind and has_way_back else ""
        return ScaleOptions.parse(Span(word)).scale(declared)

    def take(self, typed: TypedOption) -> None:
        if WORDING.fullmatch(typed.name.text) and typed.argument is not None:
            self.wordings[typed.name.text] = text_lines(typed.argument)
            return
        if typed.argument and self.find(typed.name.text) is self.declared()["predinterval"]:
            level, looks = shape.at_comma(typed.argument)
            self.values["prediction_looks"] = IntervalOptions.parse(looks)
            typed = replace(typed, argument=level)
        super().take(typed)
