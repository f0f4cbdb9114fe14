"""The columns as layout() prints them: the data of each arm with their totals, and the results."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from metacli.analysis.measures import SummaryData
from metacli.analysis.summaries import Analysis
from metacli.arrays import Floats
from metacli.commands.graphs.forest.layouts import REVMAN, Layout
from metacli.commands.meta import declared_studies
from metacli.commands.meta.declaration import Declaration
from metacli.commands.meta.system_variables import SIZE
from metacli.data.dataset import Dataset
from metacli.figures.builders.forest import columns
from metacli.figures.builders.forest.columns import Part, TableColumn, Value
from metacli.figures.builders.forest.rows import Entry
from metacli.figures.model import Text

ARMS = ("Treatment", "Control")
Named = dict[str, TableColumn]


@dataclass(frozen=True)
class LayoutColumns:
    data: Dataset
    declared: Declaration
    analysis: Analysis
    layout: Layout

    def usual(self) -> str:
        """The names of the columns that are shown unless others are typed."""
        analysis, sizes = self.analysis, "_N" if "_N" in self.counts else ""
        results = f"_esci _plot {'_pvalue' if self.declared.has_null else ''}"
        if analysis.steps:
            order = "_order" if analysis.accumulation else ""
            return f"_id {order} _K {sizes} {results}"
        if len(analysis.subgroups) > 1:
            return f"_id _K {sizes} {results}"
        data = "_data" if self.arms else sizes
        if self.layout is REVMAN and not self.arms:
            data = f"_theta _setheta {data}"
        return f"_id {data} {self.layout.results}"

    def results(self, usual: Named, brackets: str | None) -> Named:
        """The columns of results that take the place of the `usual` ones, or are added to them."""
        analysis, is_revman = self.analysis, self.layout is REVMAN
        label, level = analysis.titles.label.replace(" diff.", " difference"), analysis.level
        decimals = columns.decimals_for(analysis.studies.upper - analysis.studies.lower)
        brackets = "()" if brackets is None else brackets
        limits = columns.interval(brackets, "," if brackets == "[]" else " to")
        printed = columns.ratio if analysis.scale.shows_ratios else columns.of_estimate
        estimate = Part(printed(lambda row: row.value, decimals))
        lower = replace(limits[0], value=printed(lambda row: row.lower, decimals))
        upper = replace(limits[1], value=printed(lambda row: row.upper, decimals))
        title = f"{self._method}, {level:g}% CI" if is_revman else f"({level:g}% CI)"
        whole = columns.column("", estimate, lower, upper)
        head = replace(whole.head, title=Text.literal(label, title), is_main=True)
        weight = Part(columns.number(lambda entry: entry.weight, 1), after="%" * is_revman)
        found = {
            "_es": columns.column(label, estimate),
            "_ci": replace(columns.column(f"{level:g}% CI", lower, upper), is_padded=False),
            "_esci": replace(whole, head=head, is_padded=False, when_missing="Not estimable"),
            "_pvalue": columns.column("p value", columns.P_VALUE),
            **self.counts,
        }
        if "_weight" in usual:
            found["_weight"] = _titled(
                columns.column("", weight), "Weight", "" if is_revman else "(%)"
            )
        if is_revman:
            found["_plot"] = TableColumn(replace(columns.PLOT.head, title=head.title))
        if not analysis.steps and len(analysis.subgroups) < 2:
            found |= self._declared_effects()
        if order := analysis.accumulation:
            title = self.data[order.variable].label or order.variable
            found["_order"] = _titled(usual["_order"], *columns.head_lines(title))
        return found | {"_id": columns.labels(self._first_title)}

    @cached_property
    def arms(self) -> list[Named]:
        """The columns of the summary data, for each arm that the studies have."""
        kind = self.declared.summary_data
        if kind is None:
            return []
        given = declared_studies.summary_data(self.data, self.declared, self.analysis.rows)
        if kind is SummaryData.BINARY:
            a, b, c, d = given
            return [self._events(a, a + b, 1), self._events(c, c + d, 2)]
        if kind is SummaryData.RATES:
            return [self._events(given[0], given[1], 1), self._events(given[2], given[3], 2)]
        if kind in (SummaryData.PROPORTION, SummaryData.RATE):
            return [self._events(given[0], given[1])]
        if kind in (SummaryData.CONTINUOUS, SummaryData.MEAN):
            return self._means(given)
        return [
            {"_n": columns.column("Total" if self.layout is REVMAN else "N", _summed(given[1]))}
        ]

    @cached_property
    def counts(self) -> Named:
        """The columns of how many studies each row pools, and if that is known how many people."""
        analysis = self.analysis
        found = {"_K": columns.column("Studies", columns.STUDY_COUNT)}
        if analysis.steps:
            found["_K"] = columns.column("Studies", self._pooled(np.ones(len(analysis.rows))))
        if (sizes := self._sizes()) is not None:
            total = self._pooled(sizes) if analysis.steps else _summed(sizes)
            found["_N"] = columns.column("Person-time" if self._has_time else "Participants", total)
        return found

    def _sizes(self) -> Floats | None:
        """Each study's participants, or its person-time if the data are rates."""
        data, rows = self.data, self.analysis.rows
        if self._has_time:
            return np.sum(declared_studies.summary_data(data, self.declared, rows)[1::2], axis=0)
        return data[SIZE].values[rows] if SIZE in data and not data[SIZE].is_string else None

    def _events(self, events: Floats, totals: Floats, arm: int | None = None) -> Named:
        group, suffix = (ARMS[arm - 1], arm) if arm else ("", "")
        first, second = _summed(events), _summed(totals)
        letter, title = ("t", "Time") if self._has_time else ("n", "Total")
        if self.layout is REVMAN:
            return {
                f"_e{suffix}": columns.column("Events", first, group=group),
                f"_{letter}{suffix}": columns.column(title, second, group=group),
            }
        both = columns.column(
            f"Events/{title.lower()}", first, Part(second, "/", gap=""), group=group
        )
        return {f"_e{letter}{suffix}": replace(both, is_padded=False)}

    def _means(self, given: list[Floats]) -> list[Named]:
        """The size, mean and SD of each arm, in columns whose decimals are the same in all arms."""
        count, found = len(given) // 3, []
        decimals = [columns.typed_decimals(np.concatenate(given[k::3])) for k in (1, 2)]
        for arm in range(count):
            group, suffix = (ARMS[arm], arm + 1) if count > 1 else ("", "")
            n = _summed(given[3 * arm])
            mean, sd = (
                columns.study_numbers(given[3 * arm + k], decimals=decimals[k - 1]) for k in (1, 2)
            )
            if self.layout is REVMAN:
                heads = {"mean": ("Mean", mean), "sd": ("SD", sd), "n": ("Total", n)}
                own = {name: columns.column(*each, group=group) for name, each in heads.items()}
            else:
                both = columns.column("Mean (SD)", mean, Part(sd, "(", ")"), group=group)
                own = {
                    "n": columns.column("N", n, group=group),
                    "meansd": replace(both, is_padded=False),
                }
            found.append({f"_{name}{suffix}": column for name, column in own.items()})
        return found

    def _declared_effects(self) -> Named:
        """Each study's effect and standard error, on the scale on which they are pooled."""
        own = self.analysis.studies.intervals
        decimals = max(columns.decimals_for(own.se), 3)
        effect, se = (columns.study_numbers(v, decimals=decimals) for v in (own.estimate, own.se))
        title = columns.head_lines(self.declared.effect_label)
        return {
            "_theta": _titled(columns.column("", effect), *title),
            "_setheta": columns.column("SE", se),
        }

    def _pooled(self, values: Floats) -> Value:
        """The value that prints the sum over the studies which a step, or the last row, pools."""
        sums = {i: float(values[members].sum()) for i, members in self.analysis.step_members()}

        def of(entry: Entry) -> float:
            return float(values.sum()) if entry.study is None else sums[entry.study]

        return columns.number(of, 0)

    @property
    def _has_time(self) -> bool:
        kind = self.declared.summary_data
        return kind is not None and kind.has_person_time

    @property
    def _first_title(self) -> str:
        analysis = self.analysis
        if analysis.steps:
            return "Study added" if analysis.accumulation else "Study omitted"
        if len(analysis.subgroups) > 1:
            return "Subgroup"
        return "Study or subgroup" if self.layout is REVMAN else "Study"

    @property
    def _method(self) -> str:
        """The weights and the model as RevMan abbreviates them, such as "IV, Random"."""
        choice = self.analysis.choice
        weights = "GLMM" if choice.uses_counts else "M-H" if choice.uses_tables else "IV"
        return f"{weights}, {choice.kind.value.capitalize()}"


def _summed(values: Floats) -> Value:
    return columns.study_numbers(values, totals=True, decimals=columns.typed_decimals(values))


def _titled(column: TableColumn, *lines: str) -> TableColumn:
    return replace(column, head=replace(column.head, title=Text.literal(*lines)))
