"""The table of studies and pooled effects in version 3 of metan, whose frame metaprop shares."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from metacli.analysis.review.request import Pooling
from metacli.analysis.review.results import Stratum
from metacli.data.formats import fixed
from metacli.render.metan.pooling.view import View, cells, estimate_text
from metacli.render.text import BAR, Line, Result, Rule, one_line

STUB = 21
DIVIDER = Rule(f"{'-' * STUB}+{'-' * 51}")
RULE = Rule("-" * 73)


def padded(label: str) -> str:
    return one_line(label)[: STUB - 1].ljust(STUB)


@dataclass(frozen=True)
class OldTable:
    view: View
    head: str
    """What stands above the numbers, but for the weights."""
    widths: tuple[int, ...]
    pooled_label: Callable[[Pooling], str]
    decimals: int = 3
    weight_head: str = "     % Weight"

    def lines(self) -> Iterator[Line]:
        view = self.view
        yield f"{'Study':>16}".ljust(STUB), BAR, self.head + self.weight_head * view.has_weights
        yield DIVIDER
        for stratum in view.sections():
            yield from self._section(stratum)
            yield DIVIDER
        overall = list(self._pooled(view.review.overall))
        for given, weight in view.given_rows():
            numbers = [float(column[0]) for column in given.effects.columns]
            overall.append(self._row(self._indent + given.label, numbers, weight))
        if overall:
            yield from [(padded("Overall"), BAR)] * view.is_grouped
            yield from (*overall, DIVIDER)

    @property
    def _indent(self) -> str:
        return "  " * self.view.is_grouped

    def _section(self, stratum: Stratum) -> Iterator[Line]:
        view = self.view
        if view.is_grouped:
            yield f"     {one_line(stratum.label)[: STUB - 1]}"
        for position in view.listed(stratum):
            label = view.review.request.labels[position]
            numbers = [float(column[position]) for column in view.rows.columns]
            if view.review.usable[position]:
                yield self._row(label, numbers, view.study_weight(position))
            else:
                yield padded(label), BAR, "  (Excluded)"
        if view.is_grouped and (pooled := list(self._pooled(stratum))):
            yield from ((padded(" Sub-total"), BAR), *pooled)

    def _pooled(self, stratum: Stratum) -> Iterator[Line]:
        for result, weight in self.view.pooled_rows(stratum):
            yield self._row(self._indent + self.pooled_label(result.pooling), result.shown, weight)

    def _row(self, label: str, estimate: Sequence[float], weight: float) -> Line:
        texts = [estimate_text(value, self.decimals) for value in estimate]
        if self.view.has_weights and not math.isnan(weight):
            texts.append(fixed(weight, 2))
        return padded(label), BAR, Result(cells(texts, self.widths))


def reported(view: View) -> list[tuple[str, Stratum]]:
    """The groups that are pooled, and then all the studies, each with its label."""
    groups = [(each.label, each) for each in view.review.groups if view.results(each)]
    return groups + [("Overall", view.review.overall)] * view.pools_all
