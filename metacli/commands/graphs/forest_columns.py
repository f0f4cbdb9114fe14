"""The columns of a forest plot: their heads, and their cells for a study or a summary."""

import math
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from metacli.analysis.measures import SummaryData
from metacli.analysis.scales import Effects
from metacli.analysis.summaries import Analysis
from metacli.arrays import Floats
from metacli.commands.graphs import masks
from metacli.commands.graphs.masks import Mask, Slot
from metacli.commands.graphs.style_options import TITLE, FontOptions, titled
from metacli.commands.meta import declared_studies
from metacli.commands.meta.declaration import Declaration
from metacli.data import formats, names
from metacli.data.dataset import Dataset
from metacli.data.formats import Format
from metacli.errors import Error, did_you_mean
from metacli.figures.model import Column, Side, Text
from metacli.figures.scales import with_minus
from metacli.syntax.options import Nested, option
from metacli.syntax.span import Span, unquoted
from metacli.syntax.varlist import varlist
from metacli.wording import counted

DATA_COLUMNS: dict[SummaryData | None, dict[str, tuple[str, str]]] = {
    SummaryData.BINARY: {
        "_a": ("Treatment", "Yes"),
        "_b": ("Treatment", "No"),
        "_c": ("Control", "Yes"),
        "_d": ("Control", "No"),
    },
    SummaryData.CONTINUOUS: {
        f"_{name.lower()}{number}": (group, name)
        for number, group in ((1, "Treatment"), (2, "Control"))
        for name in ("N", "Mean", "SD")
    },
    SummaryData.PROPORTION: {"_e": ("Number of", "successes"), "_n": ("", "Total")},
    SummaryData.CORRELATION: {"_r": ("", "Correlation"), "_n": ("", "N")},
}
"""Each has its group's title and its own, in the order of the variables of meta esize."""
PAIRS = {"_esci": ("_es", "_ci"), "_esse": ("_es", "_se")}


@dataclass(frozen=True)
class Item:
    """What one row reports."""

    label: str
    effects: Effects
    """Of length 1."""
    study: int | None = None
    """Its position in the analysis, if the row is a study's."""
    weight: float | None = None
    count: float | None = None
    is_prediction: bool = False


Value: TypeAlias = Callable[[Item, Format | None], str]
"""Empty if the row has none."""


@dataclass(frozen=True)
class Source:
    column: Column
    values: tuple[Value, ...] = ()
    mask: Mask = masks.PLAIN

    def parts(self, item: Item) -> tuple[str, ...]:
        parts = tuple(
            slot.around(value(item, slot.format))
            for value, slot in zip(self.values, self.mask, strict=False)
        )
        return parts if any(parts) else ()


class ColumnOptions(FontOptions):
    decorative = "PLOTRegion"
    title = option("TItle", TITLE)
    supertitle = option("SUPERTItle", TITLE)
    format = option("Format", lambda span: formats.parse(unquoted(span.text)))
    mask = option("mask", masks.read)


@dataclass(frozen=True)
class Catalogue:
    data: Dataset
    declared: Declaration
    analysis: Analysis
    ci_brackets: str
    se_brackets: str

    def chosen(
        self, typed: Sequence[Span], changes: Sequence[Nested[Span, ColumnOptions]]
    ) -> list[Source]:
        known = self._known()
        wanted = [name for word in typed for name in self._expanded(word, known)]
        if len(set(wanted)) < len(wanted):
            raise Error("a column may be named only once")
        sources = {name: known.get(name) or self._variable(name) for name in wanted}
        for change in changes:
            sources = _apart(sources, change.value.text)
            targets = [name for name in self._expanded(change.value, known) if name in sources]
            if not targets:
                raise Error(
                    f"option columnopts(): {change.value} is not among the columns",
                    place=change.value.place,
                )
            sources |= {name: _changed(sources[name], change.options) for name in targets}
        return list(sources.values())

    def _expanded(self, word: Span, known: dict[str, Source]) -> list[str]:
        own = list(DATA_COLUMNS.get(self.declared.summary_data, ()))
        half = len(own) // 2
        groups = {"_data": own, "_data1": own[:half], "_data2": own[half:]}
        if word.text in known or groups.get(word.text):
            return groups.get(word.text, [word.text])
        if (
            word.text.startswith("_")
            and not names.candidates(self.data, word.text)
            and "*" not in word.text
        ):
            hint = (
                f"Here the columns are {' '.join([*known, *['_data'] * bool(own)])}, and variables."
            )
            raise Error(
                f"column {word} not allowed{did_you_mean(word.text, known)}",
                hint=hint,
                place=word.place,
            )
        return [variable.name for variable in names.expand(self.data, varlist(word))]

    def _known(self) -> dict[str, Source]:
        analysis, label, level = (
            self.analysis,
            self.analysis.titles.label,
            f"{self.analysis.level:g}%",
        )
        by_groups = len(analysis.subgroups) > 1
        first = "Omitted study" if analysis.steps and not analysis.accumulation else "Study"

        def source(group: str, title: str, *values: Value, mask: Mask = masks.PLAIN) -> Source:
            side: Side = "center" if group else "right"
            return Source(Column(Text.literal(title), Text.literal(group), side), values, mask)

        interval, error = masks.bracketed(self.ci_brackets, 2), masks.bracketed(self.se_brackets, 1)
        lower = _numbers(lambda item: item.effects.lower[0])
        upper = _numbers(lambda item: item.effects.upper[0])
        estimate = _numbers(lambda item: None if item.is_prediction else item.effects.estimate[0])
        se = _numbers(lambda item: item.effects.intervals.se[0])
        known = {
            "_id": Source(Column(Text.literal(first), side="left"), (lambda item, _: item.label,)),
            "_plot": Source(Column(side="center", is_plot=True)),
            "_es": source("", label, estimate),
            "_ci": source("", f"{level} CI", lower, upper, mask=interval),
            "_esci": source(
                label, f"with {level} CI", estimate, lower, upper, mask=(Slot(), *interval)
            ),
            "_lb": source(f"{level} CI", "Lower", lower),
            "_ub": source(f"{level} CI", "Upper", upper),
            "_pvalue": source("", "p-value", _numbers(lambda item: item.effects.intervals.p[0], 3)),
        }
        if analysis.titles.theta == "theta":
            known["_se"] = source("", "Std. err.", se)
            known["_esse"] = source(label, "with std. err.", estimate, se, mask=(Slot(), *error))
        if not analysis.steps:
            known["_weight"] = source("Weight", "(%)", _numbers(lambda item: item.weight))
        if analysis.subgroups:
            known["_K"] = source("", "K", _numbers(lambda item: item.count, 0))
        if order := analysis.accumulation:
            known["_order"] = source(
                "", order.variable, lambda i, _: "" if i.study is None else order.values[i.study]
            )
        return known if by_groups else known | self._summary_data()

    def _summary_data(self) -> dict[str, Source]:
        heads = DATA_COLUMNS.get(self.declared.summary_data, {})

        def source(position: int, group: str, title: str) -> Source:
            columns: list[Floats] = []

            def cell(item: Item, style: Format | None) -> str:
                columns[:] = columns or declared_studies.summary_data(
                    self.data, self.declared, self.analysis.rows
                )
                values = columns[position]
                is_whole = bool(np.all(values % 1 == 0))
                return _number(
                    None if item.study is None else values[item.study], style, 0 if is_whole else 2
                )

            return Source(Column(Text.literal(title), Text.literal(group)), (cell,))

        return {
            name: source(position, *head) for position, (name, head) in enumerate(heads.items())
        }

    def _variable(self, name: str) -> Source:
        variable = self.data[name]
        if len(self.analysis.subgroups) > 1:
            raise Error(
                f"column {name} not allowed: with several subgroup variables, no studies are shown"
            )
        values = variable.values[self.analysis.rows]
        usual, is_text = (
            self.data.shown(variable, values),
            variable.is_string or bool(self.data.labels_of(variable)),
        )

        def cell(item: Item, style: Format | None) -> str:
            if item.study is None or (usual[item.study] == "." and not variable.is_string):
                return ""
            if is_text:
                return usual[item.study]
            return with_minus(style.bare(values[item.study]) if style else usual[item.study])

        return Source(
            Column(
                Text.literal(*textwrap.wrap(variable.label or name, 14, break_long_words=False)),
                side="left" if is_text else "right",
            ),
            (cell,),
        )


def _numbers(of: Callable[[Item], float | None], decimals: int = 2) -> Value:
    return lambda item, style: _number(of(item), style, decimals)


def _number(value: float | None, style: Format | None, decimals: int) -> str:
    if value is None or math.isnan(value):
        return ""
    usual = formats.parse(f"%12.{decimals}f{'' if decimals else 'c'}")
    return with_minus((style or usual).bare(value))


def _apart(sources: dict[str, Source], wanted: str) -> dict[str, Source]:
    """With _esci or _esse as two columns, if one of the two is to be changed alone."""
    found: dict[str, Source] = {}
    for name, whole in sources.items():
        if wanted not in PAIRS.get(name, ()) or sources.keys() & set(PAIRS[name]):
            found[name] = whole
            continue
        first, second = PAIRS[name]
        found[first] = Source(replace(whole.column, title=Text()), whole.values[:1], whole.mask[:1])
        found[second] = Source(whole.column, whole.values[1:], whole.mask[1:])
    return found


def _changed(source: Source, options: ColumnOptions) -> Source:
    if options.mask is not None and len(options.mask) != len(source.values):
        count = counted(len(source.values), "format")
        options.refuse(["mask"], f"needs {count} for this column, such as %6.2f or %s")
    options.pass_over("size", "color")
    column = replace(
        source.column,
        title=titled(options.title, source.column.title, options.typed.get("title")),
        group=titled(options.supertitle, source.column.group, options.typed.get("supertitle")),
    )
    mask = tuple(
        replace(
            own, format=own.format if options.mask and own.format else options.format or old.format
        )
        for own, old in zip(options.mask or source.mask, source.mask, strict=True)
    )
    return Source(column, source.values, mask)
