"""The output of metaan."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from metacli.analysis.review.results import Heterogeneity, Limits
from metacli.analysis.scales import Effects
from metacli.analysis.summaries import Analysis
from metacli.data.formats import fixed
from metacli.render.coefficients import interval_title
from metacli.render.text import BAR, Grid, Line, Result, one_line

_TITLES = {
    "fe": "Fixed-effect",
    "dl": "DerSimonian-Laird random-effects",
    "ml": "Maximum Likelihood",
    "reml": "Restricted Maximum Likelihood (REML)",
    "pl": "Profile Likelihood",
}
NARROWEST, WIDEST = 21, 41
"""The bounds on the width of the column of labels."""


@dataclass(frozen=True)
class Spread:
    """The heterogeneity of some studies, with the tau2 that it was measured by."""

    measured: Heterogeneity
    tau2: float
    tau2_limits: Limits

    @property
    def i2(self) -> tuple[float, ...]:
        return self.measured.i2, *self.measured.i2_limits

    @property
    def h2(self) -> tuple[float, ...]:
        return tuple(h**2 for h in (self.measured.h, *self.measured.h_limits))


def report(
    analysis: Analysis, method: str, overall: Spread, groups: Sequence[Spread]
) -> Iterator[Line]:
    yield from ("", f"{_TITLES[method]} method selected")
    yield from _studies(analysis, method)
    if method in ("ml", "reml", "pl") and analysis.overall.pooled.converged[0]:
        # The misspelling is the original's, so that a log of it can be compared.
        yield f"{'REML' if method == 'reml' else 'ML'} method succesfully converged"
    if analysis.scale.needs_sizes:
        yield "Proportions are pooled after the Freeman-Tukey transformation"
    labels = [label for split in analysis.subgroups for label in split.groups.labels]
    for label, spread in zip(labels, groups, strict=True):
        yield from _heterogeneity(f": {one_line(label)}", method, spread, analysis.level)
    yield from _heterogeneity(": all studies" * bool(groups), method, overall, analysis.level)


def _studies(analysis: Analysis, method: str) -> Iterator[Line]:
    headings = [label for split in analysis.subgroups for label in split.groups.labels]
    width = min(
        max(NARROWEST, *(len(label) + 1 for label in (*analysis.labels, *headings))), WIDEST
    )
    grid, weights = Grid(width - 1, (9, 11, 10, 11, 4)), analysis.percentages

    def row(label: str, effects: Effects, position: int, weight: float) -> Line:
        numbers = (fixed(column[position], 3) for column in effects.columns)
        return *grid.heading(label), Result(grid.cells([*numbers, fixed(weight, 2)]))

    def rows(positions: Iterable[int]) -> Iterator[Line]:
        return (row(analysis.labels[i], analysis.studies, i, weights[i]) for i in positions)

    title, interval = analysis.titles.short_label, interval_title(analysis.level).title()
    yield grid.rule()
    yield f"{'Study':^{width}}", BAR, f"{title:^12}{interval:>20}   % Weight"
    yield grid.divider()
    for split in analysis.subgroups:
        for number, members in enumerate(split.groups.members):
            yield grid.heading(split.groups.labels[number])
            yield from rows(members.tolist())
            yield row(
                f"Subgroup ({method})", split.summaries.effects, number, weights[members].sum()
            )
            yield grid.divider()
    if not analysis.subgroups:
        yield from (*rows(range(len(weights))), grid.divider())
    yield from (row(f"Overall effect ({method})", analysis.overall.effects, 0, 100), grid.rule())


def _heterogeneity(subject: str, method: str, spread: Spread, level: float) -> Iterator[Line]:
    q = spread.measured.q
    if not q.df:
        return
    test, table = Grid(14, (11, 7, 10, 7)), Grid(14, (11, 9, 9, 6))

    def row(grid: Grid, name: str, *cells: str) -> Line:
        return *grid.heading(name), Result(grid.cells(cells))

    yield from ("", "", f"Heterogeneity Measures{subject}", test.rule())
    yield from (test.text("", "     value     df     p-value"), test.divider())
    yield row(test, "Cochrane Q", fixed(q.statistic, 2), f"{q.df:.0f}", fixed(q.p, 3))
    yield from (test.rule(), "", table.rule())
    yield from (table.text("", f"     value{interval_title(level).title():>25}"), table.divider())
    yield row(table, "I^2(%)", *(fixed(each, 2) for each in spread.i2))
    yield row(table, "H^2", *(fixed(each, 2) for each in spread.h2))
    limits = (fixed(each, 3) for each in spread.tau2_limits if not math.isnan(each))
    name = f"tau^2({'dl' if method == 'fe' else method})"
    yield from (row(table, name, fixed(spread.tau2, 3), *limits), table.rule())
