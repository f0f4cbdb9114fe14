"""The columns of a forest plot: what each prints of a row, and the text around that."""

import math
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.data import formats
from metacli.data.dataset import Dataset, Variable
from metacli.data.formats import Format
from metacli.figures.builders.forest.rows import Entry, Estimate
from metacli.figures.model import Colour, Column, Side, Text
from metacli.figures.scales import with_minus

Value: TypeAlias = Callable[[Entry, Format | None], str]
"""Prints one value of a row, in the format given or else in its own. It is empty if there is none."""


@dataclass(frozen=True)
class Part:
    """One value of a cell, such as the lower limit, with the text before and after it."""

    value: Value
    before: str = ""
    after: str = ""
    format: Format | None = None
    gap: str = " "
    """What parts it from the value before, in a column without padding."""

    def text(self, entry: Entry) -> str:
        value = self.value(entry, self.format)
        return self.before + value + self.after if value else ""


@dataclass(frozen=True)
class TableColumn:
    head: Column
    parts: tuple[Part, ...] = ()
    """Each part lines up with the same part of the other rows."""
    badge: Callable[[Entry], Colour | None] | None = None
    """Gives the colour of a disc behind a row's cell, as in a column of risk of bias."""
    is_padded: bool = True
    """If it is not, the parts run on as one text, as in a sentence."""
    when_missing: str = ""
    """What the cell of a study says if it has no value."""

    def cell(self, entry: Entry) -> tuple[str, ...]:
        texts = tuple(part.text(entry) for part in self.parts)
        if not any(texts):
            return (self.when_missing,) if self.when_missing and entry.study is not None else ()
        if self.is_padded:
            return texts
        pieces = (part.gap + text for part, text in zip(self.parts, texts, strict=True) if text)
        return ("".join(pieces).strip(),)


def number(of: Callable[[Entry], float], decimals: int = 2) -> Value:
    """The value that prints a number of each row, with so many decimals by default."""
    usual = formats.parse(f"%12.{decimals}f{'' if decimals else 'c'}")

    def printed(entry: Entry, style: Format | None) -> str:
        value = of(entry)
        return "" if math.isnan(value) else with_minus((style or usual).bare(value))

    return printed


def of_estimate(of: Callable[[Estimate], float], decimals: int = 2) -> Value:
    return number(lambda entry: of(entry.estimate or Estimate()), decimals)


def p_value(p: float) -> str:
    """A p-value to three decimals, which never reads as zero."""
    return "< 0.001" if p < 0.001 else formats.fixed(p, 3)


def _p_value(entry: Entry, style: Format | None) -> str:
    p = (entry.estimate or Estimate()).p
    return "" if math.isnan(p) else style.bare(p) if style else p_value(p)


ESTIMATE = of_estimate(lambda estimate: estimate.value)
LOWER = of_estimate(lambda estimate: estimate.lower)
UPPER = of_estimate(lambda estimate: estimate.upper)
STANDARD_ERROR = of_estimate(lambda estimate: estimate.se)
P_VALUE: Value = _p_value
WEIGHT = number(lambda entry: entry.weight)
STUDY_COUNT = number(lambda entry: len(entry.members) or math.nan, 0)
PLOT = TableColumn(Column(side="center", is_plot=True))


def ratio(of: Callable[[Estimate], float], decimals: int) -> Value:
    """The value that prints a ratio, with a digit of its own if it would otherwise read as zero."""
    usual = of_estimate(of, decimals)

    def printed(entry: Entry, style: Format | None) -> str:
        value = of(entry.estimate or Estimate())
        if style is None and 1e-9 < value <= 0.5 * 10**-decimals:
            return np.format_float_positional(value, 1, fractional=False)
        return usual(entry, style)

    return printed


def decimals_for(sizes: Floats) -> int:
    """Two decimals, or as many as show two digits of the typical one among these numbers."""
    sizes = np.abs(sizes[np.isfinite(sizes) & (sizes != 0)])
    typical = float(np.median(sizes)) if len(sizes) else 1
    return min(max(1 - math.floor(math.log10(typical)), 2), 9)


def typed_decimals(values: Floats) -> int:
    """The decimals with which these numbers were typed, or the usual ones if they were computed."""
    most = decimals_for(values)
    fits = (np.allclose(values.round(d), values, 1e-6, 0, equal_nan=True) for d in range(most))
    return next((decimals for decimals, fit in enumerate(fits) if fit), most)


def study_numbers(values: Floats, *, totals: bool = False, decimals: int | None = None) -> Value:
    """The value that prints each study's number. With `totals`, a pooled row has their sum."""

    def of(entry: Entry) -> float:
        if entry.study is not None:
            return float(values[entry.study])
        return float(values[list(entry.members)].sum()) if totals and entry.members else math.nan

    usual = 0 if np.all(values == np.floor(values)) else 2
    return number(of, usual if decimals is None else decimals)


def study_texts(texts: list[str]) -> Value:
    return lambda entry, _: "" if entry.study is None else texts[entry.study]


def interval(brackets: str = "[]", separator: str = ",") -> tuple[Part, Part]:
    """The parts that print both limits, between a pair of brackets or none."""
    return Part(LOWER, brackets[:1], separator), Part(UPPER, "", brackets[1:])


def column(title: str, *parts: Part | Value, group: str = "", side: Side = "right") -> TableColumn:
    """A column of these parts. Neighbours with the same `group` have it as a title above theirs."""
    return TableColumn(
        Column(Text.literal(title), Text.literal(group), side),
        tuple(part if isinstance(part, Part) else Part(part) for part in parts),
    )


def with_interval(title: str, estimates: Floats, *, are_ratios: bool) -> TableColumn:
    """A column of estimates and their limits, with the decimals that suit these estimates."""
    decimals, value = decimals_for(estimates), ratio if are_ratios else of_estimate
    lower = Part(value(lambda estimate: estimate.lower, decimals), "(", ",")
    upper = Part(value(lambda estimate: estimate.upper, decimals), "", ")")
    return column(title, value(lambda estimate: estimate.value, decimals), lower, upper)


def head_lines(title: str) -> list[str]:
    """A long title, in lines that are short enough for a column of numbers."""
    return textwrap.wrap(title, 14, break_long_words=False)


def labels(title: str) -> TableColumn:
    return column(title, lambda entry, _: entry.label, side="left")


def variable_column(data: Dataset, variable: Variable, rows: Integers) -> TableColumn:
    """A variable's values in the studies' rows of the data, under its label."""
    values = variable.values[rows]
    usual = data.shown(variable, values)
    is_text = variable.is_string or bool(data.labels_of(variable))

    def printed(entry: Entry, style: Format | None) -> str:
        if entry.study is None or (usual[entry.study] == "." and not variable.is_string):
            return ""
        if is_text:
            return usual[entry.study]
        return with_minus(style.bare(values[entry.study]) if style else usual[entry.study])

    title = head_lines(variable.label or variable.name)
    head = Column(Text.literal(*title), side="left" if is_text else "right")
    return TableColumn(head, (Part(printed),))
