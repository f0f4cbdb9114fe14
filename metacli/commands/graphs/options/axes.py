"""The arguments of xlabel(), xscale() and their kin."""

import math
import re
from dataclasses import dataclass, replace

from metacli.commands.graphs.options import styles
from metacli.commands.graphs.options.looks import Cosmetic, text_lines
from metacli.commands.graphs.options.styles import single
from metacli.data import formats
from metacli.data.dataset import ValueLabel
from metacli.errors import Error
from metacli.figures import scales
from metacli.figures.builders.looks import over
from metacli.figures.model import Axis, Font, Text, Tick
from metacli.syntax import readers
from metacli.syntax.numlist import numlist
from metacli.syntax.options import flag, option, switch
from metacli.syntax.span import Span, is_quoted, unquoted

MOST_TICKS = 1_000


def numbers(span: Span) -> tuple[float, ...]:
    values = numlist(span)
    if any(map(math.isnan, values)) or len(values) > MOST_TICKS:
        raise Error(f"give up to {MOST_TICKS:,} numbers, none of them missing", place=span.place)
    return values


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
            if word and not is_quoted(word):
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


def with_labels(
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
