"""The statistics of heterogeneity that stand beside a diamond, as hetinfo() chooses them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from metacli.analysis.review.results import Heterogeneity
from metacli.data import formats
from metacli.data.formats import Format
from metacli.errors import Error
from metacli.figures.builders.forest.statistics import p_phrase
from metacli.syntax import readers, shape
from metacli.syntax.span import Span

_NAMES = readers.one_of("statistic", "ISQ i2", "Pvalue", "q", "TAUSQ tau2", "h", "h2m hsqm")


@dataclass(frozen=True)
class Statistic:
    name: str
    format: Format | None = None


USUAL: tuple[Statistic, ...] = (Statistic("isq"), Statistic("pvalue"))


def statistics(span: Span) -> tuple[Statistic, ...]:
    """Read names of statistics, each of which a format may follow."""
    found: list[Statistic] = []
    for piece in shape.pieces(span):
        if not piece.text.startswith("%"):
            found.append(Statistic(_NAMES(Span(piece.text.lower(), piece.start))))
        elif found:
            found[-1] = Statistic(found[-1].name, formats.numeric_format(piece))
        else:
            raise Error("a statistic must come before its format", place=piece.place)
    return tuple(found)


def old_statistics(span: Span) -> tuple[Statistic, ...]:
    """Read hetstat(), in which p stands for I2 with the p-value, and q for Q with it."""
    found = statistics(span)
    if found == USUAL[1:]:
        return USUAL
    return (*found, USUAL[1]) if found == (Statistic("q"),) else found


def described(chosen: Sequence[Statistic], found: Heterogeneity, tau2: float) -> str:
    """The text in parentheses after a pooled row's name, with Stata's tags. One study has none."""
    if found.boundary_test:
        return f"({{&tau}}{{sup:2}} = {formats.fixed(tau2, 3)}, {p_phrase(found.boundary_test[1])})"
    if not found.q.df > 0 or math.isnan(found.q.statistic) or not chosen:
        return ""
    known = {
        "isq": ("I{sup:2} = ", found.i2, 1, "%"),
        "q": ("Q = ", found.q.statistic, 2, f" on {found.q.df:.0f} df"),
        "tausq": ("{&tau}{sup:2} = ", tau2, 3, ""),
        "h": ("H = ", found.h, 2, ""),
        "h2m": ("H{sup:2}{sub:M} = ", found.h**2 - 1, 2, ""),
    }
    texts = []
    for each in chosen:
        if each.name == "pvalue":
            texts.append(
                f"p = {each.format.bare(found.q.p)}" if each.format else p_phrase(found.q.p)
            )
        else:
            before, value, decimals, after = known[each.name]
            texts.append(before + formats.shown(value, each.format, decimals) + after)
    return f"({', '.join(texts)})"
