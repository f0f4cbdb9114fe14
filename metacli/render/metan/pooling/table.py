"""The table of studies and pooled effects, as version 4 of metan prints it."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from functools import cached_property

from metacli.analysis.review.request import Steps, Weighting
from metacli.analysis.review.results import Stratum
from metacli.data.formats import fixed
from metacli.render.metan.pooling import words
from metacli.render.metan.pooling.view import View, cells, estimate_text
from metacli.render.text import BAR, Line, Result, Rule, one_line

NARROWEST, WIDEST = 21, 32
"""The width of the labels' column, with the blank before its bar."""
WIDTHS = (10, 11, 10, 11)


class Table:
    def __init__(self, view: View) -> None:
        self.view = view

    @cached_property
    def stub(self) -> int:
        """The width of the left column, which the tables of heterogeneity share."""
        labels = [*self._titles, *(row[0] for part in self._parts for row in part)]
        return min(max(NARROWEST, *(len(label) + 1 for label in labels)), WIDEST)

    def lines(self) -> Iterator[Line]:
        width = 46 if self.view.has_weights else 36
        yield self.rule(width)
        yield from self._head()
        for part in self._parts:
            yield self.divider(width)
            yield from (self.row(label, text) for label, text in part)
        yield self.rule(width)

    def rule(self, width: int) -> Line:
        return Rule("-" * (self.stub + 1 + width))

    def divider(self, width: int) -> Line:
        return Rule(f"{'-' * self.stub}+{'-' * width}")

    def row(self, label: str, text: str = "") -> Line:
        return self.padded(label), BAR, text

    def padded(self, label: str) -> str:
        return one_line(label)[: self.stub - 1].ljust(self.stub)

    @cached_property
    def _titles(self) -> list[str]:
        """The head of the labels, in two lines as even as can be if it is long, or else in more."""
        view = self.view
        title = view.study_title if view.has_studies else ""
        title = " and ".join(filter(None, (view.group_title, title)))
        title += " omitted" * (view.review.request.steps is Steps.LEAVE_ONE_OUT)
        if len(title) < NARROWEST:
            return [title]
        wrapped = (textwrap.wrap(title, width) for width in range(len(title) // 2, WIDEST))
        whole = (lines for lines in wrapped if len(lines) <= 2 and " ".join(lines) == title)
        return next(whole, textwrap.wrap(title, WIDEST - 1))

    def _head(self) -> Iterator[Line]:
        view = self.view
        interval = f"[{view.review.request.levels.study:g}% Conf. Interval]"
        columns = self._titles, view.words.head, [interval], self._weight_head()
        for above in reversed(range(max(map(len, columns)))):
            title, effect, limits, weight = (
                column[-1 - above] if above < len(column) else "" for column in columns
            )
            text = f" {_centred(effect, 11)} {limits:<22} {_centred(weight, 9)}"
            yield self.row(title, text.rstrip())

    def _weight_head(self) -> list[str]:
        view, poolings = self.view, self.view.review.request.poolings
        if not view.has_weights:
            return []
        if view.shows_precisions:
            return ["Ratio of", "Variances"]
        return ["% Weight,", words.model_label(poolings[0])] if len(poolings) > 1 else ["% Weight"]

    @cached_property
    def _parts(self) -> list[list[tuple[str, str]]]:
        """The rows between each pair of rules, as their labels and the rest of their text."""
        view = self.view
        overall = list(self._pooled(view.review.overall, "Overall"))
        for given, weight in view.given_rows():
            numbers = [float(column[0]) for column in given.effects.columns]
            overall.append((f"Overall, {given.label}", self._numbers(numbers, weight)))
        parts = [*(list(self._section(each)) for each in view.sections()), overall]
        return [part for part in parts if part]

    def _section(self, stratum: Stratum) -> Iterator[tuple[str, str]]:
        view = self.view
        if view.is_grouped:
            yield stratum.label, ""
        yield from map(self._study, view.listed(stratum))
        if view.is_grouped and (pooled := list(self._pooled(stratum, "Subgroup"))):
            yield from [("", "")] * view.has_studies + pooled

    def _study(self, position: int) -> tuple[str, str]:
        view, review = self.view, self.view.review
        label = review.request.labels[position]
        if review.corrected[position]:
            label = f"{label[: WIDEST - 3]} *"
        numbers = [float(column[position]) for column in view.rows.columns]
        if not review.usable[position] or (review.steps and math.isnan(numbers[0])):
            return label, "   (Insufficient data)"
        if math.isnan(sum(numbers)):
            lacking = "   (Insufficient data for IV)"
            weight = view.study_weight(position)
            texts = [fixed(weight, 2)] * (view.has_weights and not math.isnan(weight))
            return label, lacking + cells(texts, (sum(WIDTHS) - len(lacking),))
        return label, self._numbers(numbers, view.study_weight(position))

    def _pooled(self, stratum: Stratum, name: str) -> Iterator[tuple[str, str]]:
        for result, weight in self.view.pooled_rows(stratum):
            mark = " **" * (result.pooling.weighting is Weighting.GIVEN)
            label = f"{name}, {words.model_label(result.pooling)}{mark}"
            yield label, self._numbers(result.shown, weight)

    def _numbers(self, estimate: Sequence[float], weight: float) -> str:
        texts = [estimate_text(value) for value in estimate]
        if self.view.has_weights and not math.isnan(weight):
            texts.append(fixed(weight, 2))
        return Result(cells(texts, WIDTHS))


def _centred(text: str, width: int) -> str:
    return (" " * ((width - len(text)) // 2) + text).ljust(width)
