"""The options of esttab, and what those that were typed imply for the others."""

from dataclasses import dataclass
from typing import Any

from metacli.commands.estimation.estimates import NAMES
from metacli.commands.tables.estout import number_styles
from metacli.commands.tables.estout.number_styles import Adaptive, NumberStyle
from metacli.data import formats
from metacli.errors import Error
from metacli.syntax import readers, shape
from metacli.syntax.options import NestedReader, Option, Options, flag, option, repeated, switch
from metacli.syntax.span import Span


@dataclass(frozen=True)
class Star:
    """A mark for p-values below a level. The legend gives the level as it was typed."""

    mark: str
    level: float
    typed_level: str


USUAL_STARS: tuple[Star, ...] = (
    Star("*", 0.05, "0.05"),
    Star("**", 0.01, "0.01"),
    Star("***", 0.001, "0.001"),
)
STYLES = readers.each(number_styles.read)
FILE_FORMATS = ("fixed", "csv", "rtf", "html", "tex", "booktabs", "md")
_SECOND_LINES = ("t", "z", "se", "p", "ci")


def _pairs(span: Span, wanted: str) -> list[tuple[Span, Span]]:
    pieces = shape.pieces(span)
    if len(pieces) % 2:
        raise Error(f"give pairs of {wanted}", place=span.place)
    return list(zip(pieces[::2], pieces[1::2], strict=True))


def _stars(span: Span) -> tuple[Star, ...]:
    found = (
        Star(readers.text(mark), readers.real(above=0, most=1)(level), level.text)
        for mark, level in _pairs(span, "a mark and its level: * 0.10 ** 0.05")
    )
    return tuple(sorted(found, key=lambda star: -star.level))


def _labels(span: Span) -> dict[str, str]:
    pairs = _pairs(span, 'a coefficient and its label: _cons "Intercept"')
    return {readers.text(name): readers.text(label) for name, label in pairs}


def _styled(name: str, *, excludes: tuple[str, ...] = ()) -> Option[list[NumberStyle] | None]:
    """An option that shows a statistic, and may give its style in parentheses."""
    others = [other for other in excludes if other != name]
    return option(name, lambda span: [number_styles.read(span)], bare=[], excludes=others)


def _file_format(spelled: str) -> Option[bool]:
    """A flag that excludes the other formats. Booktabs is a style of LaTeX, so it may go with tex."""
    name = spelled.lower()
    alike = ("tex", "booktabs") if name in ("tex", "booktabs") else (name,)
    return flag(spelled, excludes=[other for other in FILE_FORMATS if other not in alike])


class StatsOptions(Options):
    fmt = option("Fmt", STYLES, default=list[NumberStyle]())
    labels = option("Labels", NAMES, default=list[str]())


class PatternOptions(Options):
    relax = flag("Relax")


class EsttabOptions(Options):
    b = _styled("b")
    t = _styled("t", excludes=_SECOND_LINES)
    z = _styled("z", excludes=_SECOND_LINES)
    se = _styled("se", excludes=_SECOND_LINES)
    p = _styled("p", excludes=_SECOND_LINES)
    ci = _styled("ci", excludes=_SECOND_LINES)
    not_ = flag("not", excludes=["t", "z"])
    level = option("LEvel", readers.confidence_level)
    star = option("STARlevels", _stars, bare=USUAL_STARS)
    nostar = flag("nostar", excludes=["star"])
    eform = flag("eform")
    parentheses = switch("PArentheses")
    brackets = flag("BRackets")

    r2 = _styled("r2")
    ar2 = _styled("ar2")
    aic = _styled("aic")
    bic = _styled("bic")
    scalars = option("SCAlars", NAMES, default=list[str]())
    sfmt = option("sfmt", STYLES, default=list[NumberStyle](), needs=["scalars"])
    stats = option("Stats", NestedReader(NAMES, StatsOptions))
    noobs = flag("noobs")
    obslast = flag("obslast")

    keep = option("Keep", NestedReader(NAMES, PatternOptions))
    drop = option("Drop", NestedReader(NAMES, PatternOptions))
    order = option("Order", NAMES, default=list[str]())
    constant = switch("CONStant")
    baselevels = switch("BASElevels")
    omitted = switch("OMITted")

    label = flag("Label")
    coeflabels = option("COEFlabels VARLabels", _labels, default=dict[str, str]())
    title = option("TItle", readers.text, default="")
    mtitles = option("MTItles", NAMES, bare=list[str]())
    nomtitles = flag("NOMTItles", excludes=["mtitles"])
    depvars = switch("DEPvars")
    numbers = switch("NUMbers")
    addnotes = repeated("ADDNotes", NAMES)
    note = option("note", readers.text)
    nonotes = flag("NONotes")

    wide = flag("wide")
    compress = flag("COMpress")
    gaps = switch("GAPs")
    lines = switch("LInes")
    plain = flag("plain")
    varwidth = option("VARwidth", readers.integer(least=3, most=250))
    modelwidth = option("MODELwidth", readers.integer(least=3, most=250))
    width = option("width", readers.verbatim)
    alignment = option("ALIGNment", readers.verbatim)

    replace = flag("Replace")
    append = flag("Append", excludes=["replace"])
    fragment = flag("Fragment")
    fixed = _file_format("fixed")
    csv = _file_format("csv")
    rtf = _file_format("rtf")
    html = _file_format("html")
    tex = _file_format("tex")
    booktabs = _file_format("BOOKTabs")
    md = _file_format("md")

    has_tests = True
    """Whether every fit has a t statistic. If not, the interval goes with each coefficient."""
    has_stars = True
    """Whether some fit has p-values."""

    @property
    def second(self) -> str | None:
        """The name of the statistic that goes with each coefficient, if any does."""
        usual = None if self.not_ else "t" if self.has_tests else "ci"
        return next((s for s in _SECOND_LINES if s in self.typed), usual)

    @property
    def stars(self) -> tuple[Star, ...]:
        return self.star or (() if self.nostar or self.plain or not self.has_stars else USUAL_STARS)

    @property
    def has_gaps(self) -> bool:
        return self.unless_plain(self.gaps, usual=bool(self.second) and not self.wide)

    def unless_plain(self, chosen: bool | None, *, usual: bool = True) -> bool:
        """Whether a feature is on that plain turns off, and that its own option overrules."""
        return usual and not self.plain if chosen is None else chosen

    def style(self, name: str) -> NumberStyle:
        """The style of a statistic. Most follow that of the coefficients."""
        chosen: Any = self.values.get(name)
        if chosen:
            return chosen[0]
        usual = {"t": 2, "z": 2, "p": 3, "r2": 3, "ar2": 3}.get(name)
        if name != "b" and usual is None:
            return self.style("b")
        if self.plain:
            return formats.general
        return Adaptive(3) if usual is None else number_styles.decimals(usual)
