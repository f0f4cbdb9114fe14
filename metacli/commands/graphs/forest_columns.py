"""The columns of a forest plot: their heads, and their cells for a study or a summary."""

import math
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from metacli.arrays import Floats
from metacli.commands.graphs.looks import TITLE, FontOptions, titled
from metacli.commands.meta import measures
from metacli.commands.meta.declaration import Declaration
from metacli.commands.meta.measures import BINARY, CONTINUOUS, CORRELATION, PROPORTION
from metacli.data import formats, names
from metacli.data.dataset import Dataset
from metacli.data.formats import Format
from metacli.errors import Error, did_you_mean
from metacli.render.analysis import Analysis, Effects
from metacli.render.graphs.model import Column, Text
from metacli.render.graphs.scales import with_minus
from metacli.syntax import readers
from metacli.syntax.options import Nested, option
from metacli.syntax.span import Span, unquoted
from metacli.syntax.varlist import varlist

DATA_COLUMNS = {
    BINARY: {
        "_a": ("Treatment", "Yes"),
        "_b": ("Treatment", "No"),
        "_c": ("Control", "Yes"),
        "_d": ("Control", "No"),
    },
    CONTINUOUS: {
        f"_{name.lower()}{number}": (group, name)
        for number, group in ((1, "Treatment"), (2, "Control"))
        for name in ("N", "Mean", "SD")
    },
    PROPORTION: {"_e": ("Number of", "successes"), "_n": ("", "Total")},
    CORRELATION: {"_r": ("", "Correlation"), "_n": ("", "N")},
}
"""Each has its group's title and its own, in the order of the variables of meta esize."""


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


@dataclass(frozen=True)
class Source:
    column: Column
    cell: Callable[[Item, Format | None], tuple[str, ...]]
    format: Format | None = None
    mask: str = "%s"

    def parts(self, item: Item) -> tuple[str, ...]:
        return tuple(self.mask.replace("%s", part) for part in self.cell(item, self.format))


class ColumnOptions(FontOptions):
    decorative = "PLOTRegion"
    title = option("TItle", TITLE)
    supertitle = option("SUPERTItle", TITLE)
    format = option("Format", lambda span: formats.parse(unquoted(span.text)))
    mask = option("mask", readers.text)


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
            targets = [name for name in self._expanded(change.value, known) if name in sources]
            if not targets:
                raise Error(
                    f"option columnopts(): {change.value} is not among the columns",
                    place=change.value.place,
                )
            sources |= {name: _changed(sources[name], change.options) for name in targets}
        return list(sources.values())

    def _expanded(self, word: Span, known: dict[str, Source]) -> list[str]:
        own = list(DATA_COLUMNS.get(self.declared["datatype"], ()))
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

        def source(
            group: str, title: str, cell: Callable[[Item, Format | None], tuple[str, ...]]
        ) -> Source:
            return Source(
                Column(Text.literal(title), Text.literal(group), "center" if group else "right"),
                cell,
            )

        known = {
            "_id": Source(Column(Text.literal(first), side="left"), lambda item, _: (item.label,)),
            "_plot": Source(Column(side="center", is_plot=True), lambda _item, _style: ()),
            "_es": source("", label, _estimate),
            "_ci": source("", f"{level} CI", self._interval),
            "_esci": source(
                label,
                f"with {level} CI",
                lambda i, f: (_estimate(i, f) or ("",)) + self._interval(i, f),
            ),
            "_lb": source(
                f"{level} CI", "Lower", lambda item, style: _number(item.effects.lower[0], style)
            ),
            "_ub": source(
                f"{level} CI", "Upper", lambda item, style: _number(item.effects.upper[0], style)
            ),
            "_pvalue": source(
                "", "p-value", lambda item, style: _number(item.effects.intervals.p[0], style, 3)
            ),
        }
        if analysis.titles.theta == "theta":
            known["_se"] = source(
                "", "Std. err.", lambda item, style: _number(item.effects.intervals.se[0], style)
            )
            known["_esse"] = source(
                label, "with std. err.", lambda i, f: _estimate(i, f) + self._error(i, f)
            )
        if not analysis.steps:
            known["_weight"] = source(
                "Weight", "(%)", lambda item, style: _number(item.weight, style)
            )
        if analysis.subgroups:
            known["_K"] = source("", "K", lambda item, style: _number(item.count, style, 0))
        if order := analysis.accumulation:
            known["_order"] = source(
                "", order.variable, lambda i, _: () if i.study is None else (order.values[i.study],)
            )
        return known if by_groups else known | self._summary_data()

    def _summary_data(self) -> dict[str, Source]:
        heads = DATA_COLUMNS.get(self.declared["datatype"], {})

        def source(position: int, group: str, title: str) -> Source:
            columns: list[Floats] = []

            def cell(item: Item, style: Format | None) -> tuple[str, ...]:
                columns[:] = columns or measures.summary_data(
                    self.data, self.declared, self.analysis.rows
                )
                values = columns[position]
                is_whole = bool(np.all(values % 1 == 0))
                return _number(
                    None if item.study is None else values[item.study], style, 0 if is_whole else 2
                )

            return Source(Column(Text.literal(title), Text.literal(group)), cell)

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

        def cell(item: Item, style: Format | None) -> tuple[str, ...]:
            if item.study is None or (usual[item.study] == "." and not variable.is_string):
                return ()
            return (
                (usual[item.study],)
                if is_text
                else (with_minus(style.bare(values[item.study]) if style else usual[item.study]),)
            )

        return Source(
            Column(
                Text.literal(*textwrap.wrap(variable.label or name, 14, break_long_words=False)),
                side="left" if is_text else "right",
            ),
            cell,
        )

    def _interval(self, item: Item, style: Format | None) -> tuple[str, ...]:
        ends = _number(item.effects.lower[0], style) + _number(item.effects.upper[0], style)
        return (
            (f"{self.ci_brackets[:1]}{ends[0]},", ends[1] + self.ci_brackets[1:])
            if len(ends) == 2
            else ()
        )

    def _error(self, item: Item, style: Format | None) -> tuple[str, ...]:
        return tuple(
            self.se_brackets[:1] + se + self.se_brackets[1:]
            for se in _number(item.effects.intervals.se[0], style)
        )


def _estimate(item: Item, style: Format | None) -> tuple[str, ...]:
    return () if item.is_prediction else _number(item.effects.estimate[0], style)


def _number(value: float | None, style: Format | None, decimals: int = 2) -> tuple[str, ...]:
    if value is None or math.isnan(value):
        return ()
    return (
        with_minus((style or formats.parse(f"%12.{decimals}f{'c' * (not decimals)}")).bare(value)),
    )


def _changed(source: Source, options: ColumnOptions) -> Source:
    options.passed_over += [
        options.typed[name].whole.text for name in ("size", "color") if name in options.typed
    ]
    column = replace(
        source.column,
        title=titled(options.title, source.column.title, options.typed.get("title")),
        group=titled(options.supertitle, source.column.group, options.typed.get("supertitle")),
    )
    return Source(column, source.cell, options.format or source.format, options.mask or source.mask)
