"""The ticks and labels that xlabel(), xmlabel(), xtick(), xmtick() and their twins ask for."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from metacli.commands.graphs.options import styles, vocabulary
from metacli.commands.graphs.options.base import GraphOptions, WithOptions, first_axis
from metacli.commands.graphs.options.styles import NotDrawn, single
from metacli.commands.graphs.options.texts import text_lines
from metacli.data import formats
from metacli.data.dataset import ValueLabel
from metacli.errors import Error
from metacli.figures import scales
from metacli.figures.builders.looks import over
from metacli.figures.model import Axis, Font, Text, Tick
from metacli.syntax import readers
from metacli.syntax.numlist import numlist
from metacli.syntax.options import Nested, flag, option, switch
from metacli.syntax.span import Span, is_quoted, unquoted

MOST_TICKS = 1_000
_WORDS = re.compile(r"`\".*?\"'|\"[^\"]*\"|[^\s\"`]+")


def numbers(span: Span) -> tuple[float, ...]:
    values = numlist(span)
    if any(map(math.isnan, values)) or len(values) > MOST_TICKS:
        raise Error(f"give up to {MOST_TICKS:,} numbers, none of them missing", place=span.place)
    return values


@dataclass(frozen=True)
class TickRule:
    """A rule for choosing ticks, and further values, each perhaps with a text of its own."""

    values: dict[float, Text | None] = field(default_factory=dict)
    count: int | None = None
    """About so many round numbers are wanted."""
    parts: int = 0
    """Minor ticks are to cut the space between two labels into so many parts."""
    extremes: bool = False

    @classmethod
    def read(cls, span: Span) -> "TickRule":
        """Read #5, ##5, minmax, none or a point; and then numbers, each of which a text may follow."""
        words, rule = _WORDS.findall(span.text), cls()
        if words and (words[0] in (".", "none", "minmax") or words[0].startswith("#")):
            first = words.pop(0)
            rule = cls(extremes=first == "minmax")
            if first.startswith("#"):
                count = readers.integer(least=0, most=100)(Span(first.lstrip("#"), span.start))
                rule = cls(parts=count) if first.startswith("##") else cls(count=count or None)
        pending: list[str] = []
        for word in [*words, ""]:
            if word and not is_quoted(word):
                pending.append(word)
                continue
            found, pending = numbers(Span(" ".join(pending), span.start)), []
            if word and not found:
                raise Error(f"a number must come before {word}", place=span.place)
            rule.values.update(dict.fromkeys(found))
            rule.values.update({found[-1]: text_lines(Span(unquoted(word)))} if word else {})
        return rule


class TickOptions(GraphOptions):
    takes = vocabulary.TICKS + vocabulary.WHICH_AXIS
    add = flag("add")
    axis = option("axis", first_axis)


class MinorLabelOptions(TickOptions):
    format = option("format", lambda span: formats.numeric_format(span) and unquoted(span.text))
    labsize = option("labsize", single(styles.text_scale))
    labcolor = option("labcolor", single(styles.colour))
    valuelabels = flag("valuelabels")
    labels = switch("labels")

    def font(self, usual: Font) -> Font:
        return Font(self.labsize or usual.scale, over(self.labcolor, usual.colour))


class LabelOptions(MinorLabelOptions):
    angle = option("angle", single(styles.angle))
    grid = switch("grid")
    custom = flag("custom")


def _rule_of_ticks(span: Span) -> TickRule | None:
    """Ticks without labels only decorate, so those that cannot be drawn are passed over."""
    try:
        return readers.optional(TickRule.read)(span)
    except Error as error:
        raise NotDrawn(error.message) from None


LABELS = WithOptions(readers.optional(TickRule.read), LabelOptions)
MINOR_LABELS = WithOptions(readers.optional(TickRule.read), MinorLabelOptions)
TICKS = WithOptions(_rule_of_ticks, TickOptions)
Labels: TypeAlias = Nested[TickRule | None, LabelOptions]


@dataclass(frozen=True)
class Ticker:
    """Puts ticks on the axis that shows these values of a variable with this value label."""

    values: Sequence[float]
    value_label: ValueLabel

    def with_labels(self, axis: Axis, chosen: Sequence[Labels]) -> Axis:
        """The axis as xlabel() leaves it. The text options of a custom one are for its own labels."""
        shared = LabelOptions(
            typed
            for each in chosen
            for typed in each.options.every
            if not each.options.custom or typed.name.text in ("angle", "grid", "nogrid")
        )
        axis = replace(
            axis,
            format=shared.format or axis.format,
            angle=axis.angle if shared.angle is None else shared.angle,
            grid=axis.grid if shared.grid is None else shared.grid,
            font=shared.font(axis.font),
        )
        for each in chosen:
            axis = self._with_rule(axis, each.value, each.options, shared) if each.value else axis
        is_ruled = any(e.value and not e.value.count and not e.options.add for e in chosen)
        if not is_ruled and (shared.valuelabels or shared.labels is False):
            usual = dict.fromkeys(self._round_values(axis))
            axis = replace(axis, ticks=self._ticks(usual, shared, axis.format, Font()))
        return axis

    def _with_rule(
        self, axis: Axis, rule: TickRule, options: LabelOptions, shared: LabelOptions
    ) -> Axis:
        own = LabelOptions([*shared.every, *options.every]) if options.custom else shared
        style, font = own.format or axis.format, own.font(Font()) if options.custom else Font()
        if rule.count and not options.add:
            # The round numbers are chosen last, as panels may still widen the axis.
            given = self._ticks(rule.values, own, style, font)
            return replace(axis, ticks=None, count=rule.count, added=given)
        given = self._ticks(self._chosen(axis, rule), own, style, font)
        if options.add:
            return replace(axis, added=axis.added + given)
        return replace(axis, ticks=given, added=())

    def with_added(
        self, axis: Axis, chosen: Sequence[Nested[TickRule | None, TickOptions]], *, minor: bool
    ) -> Axis:
        """The axis with the ticks of xtick() or xmtick(), or the labels of xmlabel()."""
        found: dict[float, Text | None] = {}
        for each in chosen:
            if each.value:
                found = (found if each.options.add else {}) | self._chosen(axis, each.value)
        found = {value: text for value, text in found.items() if value > 0 or not axis.log}
        if any(isinstance(each.options, MinorLabelOptions) for each in chosen):
            own = MinorLabelOptions(typed for each in chosen for typed in each.options.every)
            ticks = self._ticks(found, own, own.format or axis.format, own.font(Font()))
        else:
            ticks = tuple(Tick(value, Text()) for value in found)
        return replace(axis, added=(*axis.added, *(replace(t, is_minor=minor) for t in ticks)))

    def _chosen(self, axis: Axis, rule: TickRule) -> dict[float, Text | None]:
        ruled: Iterable[float] = ()
        if rule.extremes and self.values:
            ruled = min(self.values), max(self.values)
        elif rule.count:
            ruled = self._round_values(replace(axis, ticks=None, count=rule.count))
        elif rule.parts:
            gaps = pairwise(sorted(self._round_values(axis)))
            between = (np.linspace(*gap, rule.parts + 1)[1:-1] for gap in gaps)
            ruled = [float(f"{value:.12g}") for part in between for value in part][:MOST_TICKS]
        return dict.fromkeys(ruled) | rule.values

    def _round_values(self, axis: Axis) -> list[float]:
        return [tick.value for tick in scales.scale(replace(axis, added=()), self.values).ticks]

    def _ticks(
        self, given: dict[float, Text | None], options: MinorLabelOptions, style: str, font: Font
    ) -> tuple[Tick, ...]:
        ticks = []
        for tick, text in zip(scales.labelled(list(given), style), given.values(), strict=True):
            is_named = options.valuelabels and tick.value in self.value_label
            usual = Text.literal(self.value_label[tick.value]) if is_named else tick.text
            shown = Text() if options.labels is False else usual if text is None else text
            ticks.append(Tick(tick.value, replace(shown, font=font)))
        return tuple(ticks)
