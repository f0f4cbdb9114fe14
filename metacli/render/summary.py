"""The tables of meta summarize."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from metacli.analysis.scales import Effects, Titles
from metacli.analysis.summaries import Analysis, Subgroups, Summaries
from metacli.data.formats import Format, fixed, shown
from metacli.engine.distributions import Test
from metacli.render.coefficients import (
    CoefficientTable,
    Label,
    Style,
    interval_title,
    statistic_name,
)
from metacli.render.regression import homogeneity_line
from metacli.render.text import (
    TABLE_WIDTH,
    Grid,
    Line,
    Result,
    labelled,
    shortened,
    side_by_side,
    spread,
)

NARROWEST_STUB = 17
LONGEST_HEAD = 15


@dataclass(frozen=True)
class Formats:
    """The number formats that the user chose. None keeps the usual format of each place."""

    effect: Format | None = None
    weight: Format | None = None
    p: Format | None = None
    statistic: Format | None = None


def effects_head(
    grid: Grid, corner: str, titles: Titles, level: float, *others: str, lead: str = ""
) -> Iterator[Line]:
    """The head of a table of effects.

    `lead` heads a column before the effects, and `others` those after their limits.
    """
    head, (first, lower, upper, *rest) = titles.label, grid.widths[bool(lead) :]
    if len(head) > LONGEST_HEAD:
        head = titles.short_label
        yield f"{head:>{grid.stub + 1}}: ", Result(titles.label)
    text = (
        lead.rjust(grid.widths[0]) if lead else ""
    ) + f"{head:>{first}}{interval_title(level):>{lower + upper}}"
    text += "".join(f"{other:>{width}}" for other, width in zip(others, rest, strict=True))
    yield from (grid.rule(), grid.text(corner, text), grid.divider())


def effect_width(titles: Titles, least: int) -> int:
    return max(
        least, len(titles.label if len(titles.label) <= LONGEST_HEAD else titles.short_label) + 1
    )


def effect_cells(effects: Effects, row: int, style: Format | None) -> list[str]:
    return [shown(column[row], style, 3) for column in effects.columns]


@dataclass(frozen=True)
class SummaryTables:
    analysis: Analysis
    formats: Formats
    with_header: bool
    with_studies: bool

    def lines(self) -> Iterator[Line]:
        analysis = self.analysis
        if analysis.steps:
            return self._steps(analysis.steps)
        if analysis.subgroups:
            return self._subgroups()
        return self._standard() if self.with_studies else self._estimate_only()

    def _standard(self) -> Iterator[Line]:
        grid = self._grid(self.analysis.labels, 15, 10)
        yield from self._header("Meta-analysis summary", grid.width, heterogeneity=True)
        yield from self._head(grid, "Study", "% weight")
        yield from self._study_rows(grid, range(len(self.analysis.labels)))
        yield from (grid.divider(), self._theta(grid, self.analysis.overall), grid.rule())
        yield from self._predictions()
        overall = self.analysis.overall.effects.intervals
        name = statistic_name("t", overall.df[0])
        left = labelled(
            f"Test of theta = 0: {name} = ", shown(overall.statistic[0], self.formats.statistic, 2)
        )
        yield spread(
            left,
            labelled(f"Prob > |{name[0]}| = ", shown(overall.p[0], self.formats.p, 4), 6),
            grid.width,
        )
        yield from self._homogeneity(grid.width)

    def _estimate_only(self) -> Iterator[Line]:
        titles, overall, usual = self.analysis.titles, self.analysis.overall.effects, Style()
        style = Style(
            coefficient=self.formats.effect or usual.coefficient,
            statistic=self.formats.statistic or usual.statistic,
            p=self.formats.p or usual.p,
        )
        yield from self._header("Meta-analysis summary", TABLE_WIDTH, heterogeneity=True)
        yield f"{titles.theta:>13}: ", Result(f"Overall {titles.label}")
        transformed = None if titles.theta == "theta" else overall.columns
        yield from CoefficientTable(
            [Label(titles.theta)],
            overall.intervals,
            style,
            title="Estimate",
            transformed=transformed,
        ).lines()
        yield from self._predictions()
        yield from self._homogeneity(TABLE_WIDTH)

    def _steps(self, steps: Summaries) -> Iterator[Line]:
        analysis, order = self.analysis, self.analysis.accumulation
        extra = [shortened(order.variable, 9)] if order else []
        grid = self._grid(analysis.labels, 12, 9, *[10] * len(extra))
        details = (
            [f"Order variable: {order.variable}{' (descending)' * order.descending}"]
            if order
            else []
        )
        details += [f"Stratum: {order.by.variable}"] if order and order.by else []
        yield from self._header(
            f"{'Cumulative' if order else 'Leave-one-out'} meta-analysis summary",
            grid.width,
            *details,
        )
        yield from self._head(grid, "Study" if order else "Omitted study", "p-value", *extra)
        strata = order.by if order else None
        p = steps.effects.intervals.p
        for number, rows in enumerate(strata.members if strata else [np.arange(len(p))]):
            if strata:
                yield from (
                    *([grid.divider()] if number else []),
                    grid.heading(f"Group: {strata.labels[number]}"),
                )
            for row in rows:
                cells = effect_cells(steps.effects, row, self.formats.effect)
                yield grid.row(
                    analysis.labels[row],
                    *cells,
                    shown(p[row], self.formats.p, 3),
                    *([order.values[row]] if order else []),
                )
        if not order:
            yield from (grid.divider(), self._theta(grid, analysis.overall, with_p=True))
        yield grid.rule()

    def _subgroups(self) -> Iterator[Line]:
        analysis, splits = self.analysis, self.analysis.subgroups
        detailed = self.with_studies and len(splits) == 1
        grid = self._grid(analysis.labels, 15, 10)
        if not detailed:
            stub = max(
                NARROWEST_STUB, *(len(label) for split in splits for label in split.groups.labels)
            )
            grid = Grid(stub, (8, effect_width(analysis.titles, 12), 12, 12, 9))
        variables = " ".join(split.groups.variable for split in splits)
        yield from self._header("Subgroup meta-analysis summary", grid.width, f"Group: {variables}")
        yield from self._studies_by_group(grid, splits[0]) if detailed else self._groups_only(grid)
        yield from self._predictions(blank=False)
        yield from heterogeneity_summary(analysis, self.formats)

    def _studies_by_group(self, grid: Grid, split: Subgroups) -> Iterator[Line]:
        yield from self._head(grid, "Study", "% weight")
        for number, (label, rows) in enumerate(
            zip(split.groups.labels, split.groups.members, strict=True)
        ):
            yield grid.heading(f"Group: {label}")
            yield from self._study_rows(grid, rows.tolist())
            yield from (
                grid.text(""),
                self._theta(grid, split.summaries.one(number)),
                grid.divider(),
            )
        yield from (grid.heading("Overall"), self._theta(grid, self.analysis.overall), grid.rule())

    def _groups_only(self, grid: Grid) -> Iterator[Line]:
        def row(label: str, summary: Summaries) -> Line:
            cells = effect_cells(summary.effects, 0, self.formats.effect)
            p = shown(summary.effects.intervals.p[0], self.formats.p, 3)
            return grid.row(label, f"{summary.pooled.count[0]:,.0f}", *cells, p)

        analysis = self.analysis
        yield from effects_head(
            grid, "Group", analysis.titles, analysis.level, "p-value", lead="Studies"
        )
        for split in analysis.subgroups:
            yield grid.heading(split.groups.variable)
            yield from (
                row(label, split.summaries.one(i)) for i, label in enumerate(split.groups.labels)
            )
            yield grid.divider()
        yield from (
            grid.heading("Overall"),
            row(analysis.titles.theta, analysis.overall),
            grid.rule(),
        )

    def _grid(self, labels: Sequence[str], least: int, *others: int) -> Grid:
        titles = self.analysis.titles
        stub = max(NARROWEST_STUB, len(titles.theta), *map(len, labels))
        return Grid(stub, (effect_width(titles, least), 12, 12, *others))

    def _header(
        self, title: str, width: int, *details: str, heterogeneity: bool = False
    ) -> Iterator[Line]:
        analysis, pooled = self.analysis, self.analysis.overall.pooled
        yield ""
        if not self.with_header:
            return
        left = [title, f"{analysis.choice.adjective} model", f"Method: {analysis.method}"]
        left += [f"SE adjustment: {analysis.adjustment}"] if analysis.adjustment else []
        right: list[Line] = [labelled("Number of studies = ", f"{pooled.count[0]:,.0f}", 6)]
        if heterogeneity and not analysis.choice.is_common:
            measures = [("tau2", fixed(pooled.tau2[0], 4))] * (analysis.choice.is_random)
            measures += [("I2 (%)", fixed(pooled.i2[0], 2)), ("H2", fixed(pooled.h2[0], 2))]
            right += [
                "Heterogeneity:",
                *(labelled(f"{name:>16} = ", value, 7) for name, value in measures),
            ]
        yield from side_by_side([*left, *details], right, width - 26)
        yield ""

    def _head(self, grid: Grid, corner: str, *others: str) -> Iterator[Line]:
        return effects_head(grid, corner, self.analysis.titles, self.analysis.level, *others)

    def _study_rows(self, grid: Grid, rows: Sequence[int]) -> Iterator[Line]:
        analysis, percentages = self.analysis, self.analysis.percentages
        for row in rows:
            cells = effect_cells(analysis.studies, row, self.formats.effect)
            yield grid.row(
                analysis.labels[row], *cells, shown(percentages[row], self.formats.weight, 2)
            )

    def _theta(self, grid: Grid, summary: Summaries, *, with_p: bool = False) -> Line:
        p = [shown(summary.effects.intervals.p[0], self.formats.p, 3)] if with_p else []
        return grid.row(
            self.analysis.titles.theta, *effect_cells(summary.effects, 0, self.formats.effect), *p
        )

    def _predictions(self, *, blank: bool = True) -> Iterator[Line]:
        analysis = self.analysis
        summaries = [("", analysis.overall)]
        for split in analysis.subgroups:
            summaries += [
                (f" in {label}", split.summaries.one(i))
                for i, label in enumerate(split.groups.labels)
            ]
        for where, summary in summaries:
            if summary.prediction:
                ends = ",".join(
                    shown(end[0], self.formats.effect, 3).rjust(6) for end in summary.prediction
                )
                title = f"{analysis.prediction_level:g}% prediction interval for {analysis.titles.theta}{where}: "
                yield title, Result(f"[{ends}]")
        yield from [""] * (blank and analysis.prediction_level is not None)

    def _homogeneity(self, width: int) -> Iterator[Line]:
        pooled = self.analysis.overall.pooled
        if not self.analysis.choice.is_common:
            test = Test(pooled.q[0], pooled.df_q[0])
            yield homogeneity_line(
                "Test of homogeneity",
                "Q",
                test,
                width,
                styles=(self.formats.statistic, self.formats.p),
            )


def heterogeneity_summary(analysis: Analysis, formats: Formats) -> Iterator[Line]:
    random, splits = analysis.choice.is_random, analysis.subgroups
    grid = Grid(14, (8, 11, 8, *([12] if random else []), 11, 11))

    def row(label: str, summary: Summaries) -> Line:
        pooled = summary.pooled
        test = (
            f"{pooled.df_q[0]:,.0f}",
            shown(pooled.q[0], formats.statistic, 2),
            shown(pooled.p_q[0], formats.p, 3),
        )
        measures = (
            *([fixed(pooled.tau2[0], 3)] if random else []),
            fixed(pooled.i2[0], 2),
            fixed(pooled.h2[0], 2),
        )
        return grid.row(shortened(label, 14), *test, *measures)

    if not analysis.choice.is_common:
        yield from ("", "Heterogeneity summary", grid.rule())
        yield from (
            grid.head("Group", "df", "Q", "P > Q", *(["tau2"] if random else []), "% I2", "H2"),
            grid.divider(),
        )
        for split in splits:
            yield from [grid.heading(split.groups.variable)] * (len(splits) > 1)
            yield from (
                row(label, split.summaries.one(i)) for i, label in enumerate(split.groups.labels)
            )
            yield grid.divider()
        yield from (row("Overall", analysis.overall), grid.rule())
    if len(splits) == 1:
        styles = formats.statistic, formats.p
        yield homogeneity_line(
            "Test of group differences",
            "Q_b",
            splits[0].differences,
            grid.width,
            styles=styles,
            decimals=3,
        )
        return
    tests = Grid(14, (8, 11, 10))
    yield from (
        "",
        "Tests of group differences",
        tests.rule(),
        tests.head("", "df", "Q_b", "P > Q_b"),
        tests.divider(),
    )
    for split in splits:
        test = split.differences
        cells = (
            f"{test.df:.0f}",
            shown(test.statistic, formats.statistic, 2),
            shown(test.p, formats.p, 3),
        )
        yield tests.row(shortened(split.groups.variable, 14), *cells)
    yield tests.rule()
