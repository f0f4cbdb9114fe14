"""The rows of a forest plot: studies, groups and the overall result, with their lines of statistics."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from metacli.analysis.scales import Effects, Scale
from metacli.analysis.summaries import Analysis, Subgroups, Summaries
from metacli.commands.graphs.forest_columns import Item, Source
from metacli.commands.graphs.forest_options import ForestOptions
from metacli.commands.graphs.style_options import FontOptions, LookOptions, titled
from metacli.data.formats import fixed
from metacli.engine.inference.wald import Intervals
from metacli.errors import Error
from metacli.figures.model import BLUE, GREEN, ORANGE, RED, WHITE, Effect, Marker, Row, Stroke, Text
from metacli.figures.scales import with_minus
from metacli.figures.tags import tagged
from metacli.render.coefficients import statistic_name

GAP = Row(height=0.5)
LARGEST_SQUARE, PLAIN_MARKER = 10.5, 5.5
THETA = "{&theta}"


@dataclass(frozen=True)
class Rows:
    analysis: Analysis
    options: ForestOptions
    sources: Sequence[Source]
    scale: Scale
    limits: tuple[float, float]
    """Beyond which an interval is cut."""
    reworded: set[str] = field(default_factory=set)
    """The options whose text has found its line."""

    def all(self) -> list[Row]:
        analysis, splits = self.analysis, self.analysis.subgroups
        if analysis.steps:
            rows = list(self._steps(analysis.steps))
        else:
            rows = [
                row for split in splits for row in self._groups(split, detailed=len(splits) == 1)
            ]
            rows += [] if splits else [*map(self._study, range(len(analysis.labels))), GAP]
            rows += [] if self.options.nooverall else self._overall()
            rows += self._differences(splits[0]) if len(splits) == 1 else []
        rows += self._custom()
        for name in sorted(self.options.wordings.keys() - self.reworded):
            raise Error(f"option {name}(): this plot has no such line")
        return rows[:-1] if rows[-1] is GAP else rows

    def _study(self, position: int) -> Row:
        analysis, options = self.analysis, self.options
        item = Item(
            analysis.labels[position],
            analysis.studies[position : position + 1],
            position,
            analysis.percentages[position],
        )
        is_plain = options.nowmarkers
        marker = Marker(
            "square", BLUE + "c0", BLUE, PLAIN_MARKER if is_plain else LARGEST_SQUARE, 0.4
        )
        area = 1 if is_plain else float(analysis.weights[position] / (analysis.weights.max() or 1))
        return self._marked(item, marker, area)

    def _marked(self, item: Item, marker: Marker, area: float = 1) -> Row:
        options = self.options
        effect = self._effect(item, marker, options.markeropts, options.nomarkers)
        if options.insidemarker:
            inside = options.insidemarker.marker(Marker("circle", WHITE, WHITE, 2))
            effect = replace(effect, inside=inside)
        return self._row(item, options.itemopts, replace(effect, area=area))

    def _steps(self, steps: Summaries) -> Iterator[Row]:
        analysis = self.analysis
        strata = analysis.accumulation.by if analysis.accumulation else None
        for number, members in enumerate(
            strata.members if strata else [np.arange(len(analysis.labels))]
        ):
            yield from [self._heading(strata.labels[number])] if strata else []
            for position in members.tolist():
                item = Item(
                    analysis.labels[position], steps.effects[position : position + 1], position
                )
                yield self._marked(item, Marker("circle", GREEN, GREEN, PLAIN_MARKER))
            yield GAP

    def _groups(self, split: Subgroups, *, detailed: bool) -> Iterator[Row]:
        options, groups = self.options, split.groups
        looks = options.groupopts
        yield from [] if detailed else [self._heading(groups.variable)]
        for number, (label, members) in enumerate(zip(groups.labels, groups.members, strict=True)):
            summary = split.summaries.one(number)
            weight = float(self.analysis.percentages[members].sum())
            item = Item(
                "" if detailed else label,
                summary.effects,
                None,
                weight if not detailed else None,
                len(members),
            )
            diamond = self._diamond(item, RED, options.gmarkeropts, options.nogmarkers)
            if not detailed:
                yield from (
                    self._row(item, options.itemopts, diamond),
                    *self._prediction(summary, RED, looks),
                )
                continue
            yield from (self._heading(label), *map(self._study, members.tolist()))
            first, *rest = self._statistics(
                summary,
                options.noghetstats,
                options.nogwhomtests,
                options.nogsigtests,
                group=number + 1,
            )
            yield replace(self._row(item, looks, diamond), remark=first)
            yield from (
                *self._prediction(summary, RED, looks),
                *(self._remark(text, looks) for text in rest),
                GAP,
            )
        yield from [] if detailed else [*self._differences(split), GAP]

    def _overall(self) -> Iterator[Row]:
        options, summary = self.options, self.analysis.overall
        item = Item("Overall", summary.effects, count=len(self.analysis.labels))
        diamond = self._diamond(item, GREEN, options.omarkeropts, options.noomarker)
        yield replace(self._row(item, options.overallopts, diamond), bold=True)
        yield from self._prediction(summary, GREEN, options.overallopts)
        for text in self._statistics(
            summary, options.noohetstats, options.noohomtest, options.noosigtest
        ):
            yield self._remark(text, options.overallopts)
        yield GAP

    def _differences(self, split: Subgroups) -> list[Row]:
        test = split.differences
        if self.options.nogbhomtests or not test.df:
            return []
        q = f"Q{{sub:b}}({test.df:.0f}) = {fixed(test.statistic, 2)}"
        text = f"Test of group differences: {q}, p = {fixed(test.p, 2)}"
        number = [each is split for each in self.analysis.subgroups].index(True) + 1
        return [self._remark(self._worded(f"gbhomtest{number}", text), self.options.groupopts)]

    def _custom(self) -> Iterator[Row]:
        for custom in self.options.customoverall:
            estimate, lower, upper = (np.array([value]) for value in custom.value)
            unknown = Intervals(
                estimate, np.array([np.nan]), np.array([np.inf]), self.analysis.level
            )
            item = Item(
                "", Effects(unknown, self.scale.apply(estimate), *self.scale.limits(lower, upper))
            )
            row = self._row(
                item, self.options.overallopts, self._diamond(item, ORANGE, custom.options, False)
            )
            yield replace(row, remark=titled(custom.options.label, Text()))

    def _prediction(self, summary: Summaries, colour: str, looks: FontOptions) -> Iterator[Row]:
        if summary.prediction and not np.isnan(summary.prediction[0][0]):
            effects = Effects(
                replace(summary.effects.intervals, se=np.array([np.nan])),
                summary.effects.estimate,
                *summary.prediction,
            )
            item = Item(
                f"{self.analysis.prediction_level:g}% prediction interval",
                effects,
                is_prediction=True,
            )
            effect = self._effect(item, Marker("none", colour, colour), LookOptions(), True)
            own = self.options.prediction_looks
            stroke, capped = own.stroke(Stroke(colour, 2.2)), own.recast == "rcap"
            yield self._row(
                item, looks, replace(effect, estimate=None, stroke=stroke, capped=capped)
            )

    def _statistics(
        self,
        summary: Summaries,
        no_measures: bool,
        no_homogeneity: bool,
        no_significance: bool,
        *,
        group: int = 0,
    ) -> list[Text]:
        """The first of a group's is the line of heterogeneity, even if that is empty."""
        pooled, test = summary.pooled, summary.effects.intervals
        varies, lines = not self.analysis.choice.is_common and pooled.df_q[0] > 0, {}
        names = (
            (f"ghetstats{group}", f"gwhomtest{group}", f"gsigtest{group}")
            if group
            else ("ohetstats", "ohomtest", "osigtest")
        )
        if varies and not no_measures:
            tau2 = (
                f"{{&tau}}{{sup:2}} = {fixed(pooled.tau2[0], 2)}, "
                if self.analysis.choice.is_random
                else ""
            )
            lines[names[0]] = (
                f"Heterogeneity: {tau2}I{{sup:2}} = {fixed(pooled.i2[0], 2)}%, H{{sup:2}} = {fixed(pooled.h2[0], 2)}"
            )
        elif group:
            lines[names[0]] = ""
        if varies and not no_homogeneity:
            q = f"Q({pooled.df_q[0]:.0f}) = {fixed(pooled.q[0], 2)}, p = {fixed(pooled.p_q[0], 2)}"
            lines[names[1]] = f"Test of {THETA}{{sub:i}} = {THETA}{{sub:j}}: {q}"
        if not no_significance:
            statistic = (
                f"{statistic_name('t', test.df[0])} = {with_minus(fixed(test.statistic[0], 2))}"
            )
            lines[names[2]] = f"Test of {THETA} = 0: {statistic}, p = {fixed(test.p[0], 2)}"
        return [self._worded(name, line) for name, line in lines.items()]

    def _worded(self, line: str, usual: str) -> Text:
        self.reworded.add(f"{line}text")
        return self.options.wordings.get(f"{line}text", tagged(usual))

    def _heading(self, label: str) -> Row:
        return replace(
            self._remark(Text.literal(label, bold=True), self.options.groupopts), bold=True
        )

    def _remark(self, text: Text, looks: FontOptions) -> Row:
        return Row(remark=text, font=looks.font(self.options.bodyopts.font()))

    def _row(self, item: Item, looks: FontOptions, effect: Effect | None) -> Row:
        cells = tuple(source.parts(item) for source in self.sources)
        drawn = (effect,) if effect and np.isfinite([effect.lower, effect.upper]).all() else ()
        return Row(cells, effects=drawn, font=looks.font(self.options.bodyopts.font()))

    def _diamond(self, item: Item, colour: str, looks: LookOptions, hidden: bool) -> Effect | None:
        effect = self._effect(
            item, Marker("diamond", colour, colour, PLAIN_MARKER + 1, 0.5), looks, False
        )
        return (
            None
            if hidden
            else replace(
                effect,
                is_diamond=effect.marker.symbol == "diamond",
                stroke=Stroke(effect.marker.edge),
            )
        )

    def _effect(self, item: Item, marker: Marker, looks: LookOptions, hidden: bool) -> Effect:
        (low, high), (estimate, lower, upper) = (
            self.limits,
            (float(column[0]) for column in item.effects.columns),
        )
        if np.isnan(lower + upper):
            lower = upper = estimate
        marker = looks.marker(marker)
        return Effect(
            estimate if low <= estimate <= high else None,
            min(max(lower, low), high),
            max(min(upper, high), low),
            replace(marker, symbol="none") if hidden else marker,
            self.options.ciopts.stroke(
                Stroke(marker.edge[:7] if marker.symbol != "square" else BLUE, 0.9)
            ),
            arrows=(lower < low, upper > high),
            capped=self.options.ciopts.recast == "rcap",
        )
