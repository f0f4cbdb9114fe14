"""The rows of a meta-analysis: its studies, groups and overall result, in their usual order."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from metacli.analysis.summaries import Analysis, Subgroups, Summaries
from metacli.figures.builders.forest.rows import GAP, Entry, Estimate, Marks, heading
from metacli.figures.model import GREEN, RED, Colour, Font, Text


@dataclass(frozen=True, kw_only=True)
class Remarks:
    """The lines of statistics. The command words them, so that each dialect has its own."""

    overall: Sequence[Text] = ()
    """The lines under the overall result."""
    groups: Mapping[int, Sequence[Text]] = field(default_factory=dict)
    """The lines of each group, by its position. The first stands in the row of its diamond."""
    differences: Mapping[int, Text] = field(default_factory=dict)
    """The test between the groups of each grouping variable, by the variable's position."""


@dataclass(frozen=True, kw_only=True)
class RowStyle:
    """How one kind of row is drawn and printed."""

    marks: Marks = field(default_factory=Marks)
    font: Font = field(default_factory=Font)
    label: str = ""
    """What a pooled row is called, such as "Subtotal"."""
    is_bold: bool = False
    """Whether the row under a group's studies is bold. That of the overall effect always is."""


@dataclass(frozen=True, kw_only=True)
class AnalysisRows:
    analysis: Analysis
    remarks: Remarks = field(default_factory=Remarks)
    studies: RowStyle = field(default_factory=RowStyle)
    groups: RowStyle = field(default_factory=RowStyle)
    overall: RowStyle = field(default_factory=lambda: RowStyle(label="Overall"))
    predictions: Marks = field(default_factory=Marks)
    has_overall: bool = True
    """Whether the overall effect has its row. The lines under it stay in any case."""
    has_group_weights: bool = False
    """Whether the row under a group's studies has the sum of their weights."""
    has_total_weight: bool = False
    """Whether the overall row has its 100%."""
    has_overall_after_omissions: bool = False
    """Whether a leave-one-out analysis ends with the result from all the studies."""
    variable_titles: Mapping[str, str] = field(default_factory=dict)
    """The heading of each of several grouping variables, if it is not the variable's name."""
    is_weighted: bool = True
    """Whether the area of a study's marker follows its weight."""

    def entries(self) -> list[Entry]:
        analysis, splits = self.analysis, self.analysis.subgroups
        if analysis.steps:
            has_overall = self.has_overall_after_omissions and not analysis.accumulation
            return [*self._steps(analysis.steps), *(self._overall() if has_overall else ())]
        if len(splits) == 1:
            return [*self._groups(splits[0]), *self._overall(), *self._differences(0)]
        if splits:
            rows = [row for n, split in enumerate(splits) for row in self._groups_alone(split, n)]
            return [*rows, *self._overall()]
        return [*map(self._study, range(len(analysis.labels))), GAP, *self._overall()]

    def _study(self, position: int) -> Entry:
        analysis = self.analysis
        estimate = Estimate.of(analysis.studies, position)
        area = float(analysis.weights[position] / (analysis.weights.max() or 1))
        return Entry(
            label=analysis.labels[position],
            estimate=estimate,
            marks=self.studies.marks.square(estimate, area if self.is_weighted else None),
            study=position,
            weight=float(analysis.percentages[position]),
            font=self.studies.font,
        )

    def _steps(self, steps: Summaries) -> Iterator[Entry]:
        """The rows of a cumulative or leave-one-out analysis."""
        analysis = self.analysis
        strata = analysis.accumulation.by if analysis.accumulation else None
        everyone = [np.arange(len(analysis.labels))]
        for number, members in enumerate(strata.members if strata else everyone):
            if strata:
                yield heading(strata.labels[number], self.groups.font)
            for position in members.tolist():
                estimate = Estimate.of(steps.effects, position)
                yield Entry(
                    label=analysis.labels[position],
                    estimate=estimate,
                    marks=self.studies.marks.dot(estimate, GREEN),
                    study=position,
                    font=self.studies.font,
                )
            yield GAP

    def _groups(self, split: Subgroups) -> Iterator[Entry]:
        """Each group with its studies, its pooled effect and its lines of statistics."""
        style = self.groups
        for number, members in enumerate(split.groups.members):
            summary = split.summaries.one(number)
            estimate = Estimate.of(summary.effects)
            first, *rest = self.remarks.groups.get(number) or [Text()]
            weight = float(self.analysis.percentages[members].sum())
            yield heading(split.groups.labels[number], style.font)
            yield from map(self._study, members.tolist())
            yield Entry(
                label=style.label,
                estimate=estimate,
                marks=style.marks.diamond(estimate, RED),
                members=members.tolist(),
                weight=weight if self.has_group_weights else math.nan,
                remark=first,
                bold=style.is_bold,
                font=style.font,
            )
            yield from self._prediction(summary, RED, style.font)
            yield from (Entry(remark=text, font=style.font) for text in rest)
            yield GAP

    def _groups_alone(self, split: Subgroups, position: int) -> Iterator[Entry]:
        """A row for each group of one of several variables, without the studies."""
        name = split.groups.variable
        yield heading(self.variable_titles.get(name, name), self.groups.font)
        for number, members in enumerate(split.groups.members):
            summary = split.summaries.one(number)
            estimate = Estimate.of(summary.effects)
            yield Entry(
                label=split.groups.labels[number],
                estimate=estimate,
                marks=self.groups.marks.diamond(estimate, RED),
                members=members.tolist(),
                weight=float(self.analysis.percentages[members].sum()),
                font=self.studies.font,
            )
            yield from self._prediction(summary, RED, self.groups.font)
        yield from self._differences(position)
        yield GAP

    def _overall(self) -> Iterator[Entry]:
        style, summary = self.overall, self.analysis.overall
        estimate = Estimate.of(summary.effects)
        if self.has_overall:
            yield Entry(
                label=style.label,
                estimate=estimate,
                marks=style.marks.diamond(estimate, GREEN),
                members=range(len(self.analysis.labels)),
                weight=100 if self.has_total_weight else math.nan,
                bold=True,
                font=style.font,
            )
        yield from self._prediction(summary, GREEN, style.font)
        yield from (Entry(remark=text, font=style.font) for text in self.remarks.overall)
        yield GAP

    def _differences(self, position: int) -> Iterator[Entry]:
        if position in self.remarks.differences:
            yield Entry(remark=self.remarks.differences[position], font=self.groups.font)

    def _prediction(self, summary: Summaries, colour: Colour, font: Font) -> Iterator[Entry]:
        if summary.prediction and not np.isnan(summary.prediction[0][0]):
            lower, upper = (float(ends[0]) for ends in summary.prediction)
            estimate = Estimate(lower=lower, upper=upper)
            yield Entry(
                label=f"{self.analysis.prediction_level:g}% prediction interval",
                estimate=estimate,
                marks=self.predictions.bar(estimate, colour),
                font=font,
            )
