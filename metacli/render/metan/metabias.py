"""The output of metabias and metabias6."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from metacli.analysis.small_studies import BeggAndEgger, RegressionTest, TraditionalTest
from metacli.data import formats
from metacli.data.formats import fixed
from metacli.engine.bias.small_studies import RankTest
from metacli.engine.inference.wald import Intervals
from metacli.render.coefficients import CoefficientTable, Label, Style
from metacli.render.text import Grid, Line, Result, labelled, placed, shortened

OLD_TITLE = "Tests for Publication Bias"
_TITLES = {
    RegressionTest.EGGER: (
        "Egger's test for small-study effects:",
        "Regress standard normal deviate of intervention",
        "  effect estimate against its standard error",
    ),
    RegressionTest.HARBORD: (
        "Harbord's modified test for small-study effects:",
        "Regress Z/sqrt(V) on sqrt(V), where Z is the efficient score and V is the score variance",
    ),
    RegressionTest.PETERS: (
        "Peter's test for small-study effects:",
        "Regress intervention effect estimate on 1/Ntot, with weights S×F/Ntot",
    ),
}


def coefficients(test: RegressionTest, found: TraditionalTest) -> tuple[list[str], Intervals]:
    """The rows of the table, with their names."""
    if test is RegressionTest.PETERS:
        names, pair = ["bias", "constant"], (found.bias, found.limit)
    else:
        slope = "sqrt(V)" if test is RegressionTest.HARBORD else "slope"
        names, pair = [slope, "bias"], (found.limit, found.bias)
    columns = np.hstack([[each.estimate, each.se, each.df] for each in pair])
    return names, Intervals(columns[0], columns[1], columns[2], found.bias.level)


def regression_test(test: RegressionTest, found: TraditionalTest, rmse: float) -> Iterator[Line]:
    count = f"{found.count:{2 if test is RegressionTest.PETERS else 3}}"
    yield from ("", *_TITLES[test], "")
    yield placed(
        labelled("Number of studies = ", count),
        labelled("Root MSE      = ", formats.parse("%6.0g").bare(rmse), 7),
        55,
    )
    yield from _table(test, found)
    yield ""
    yield labelled("Test of H0: no small-study effects          P = ", fixed(found.bias.p[0], 3))


def rank_test(test: RankTest, count: int) -> Iterator[Line]:
    yield from (
        "",
        "Begg's test for small-study effects:",
        "Rank correlation between standardized intervention effect and its standard error",
        "",
    )
    yield from _ranks(test, count)


def both_tests(ranks: RankTest, egger: TraditionalTest) -> Iterator[Line]:
    yield from ("", OLD_TITLE, "", "Begg's Test", "")
    yield from _ranks(ranks, egger.count)
    yield from ("", "Egger's test")
    yield from _table(RegressionTest.EGGER, egger)


def stratified(
    variable: str, strata: Mapping[str, BeggAndEgger], overall: BeggAndEgger
) -> Iterator[Line]:
    grid = Grid(min(max(10, len(variable), *map(len, strata)), 30), (5, 7, 8, 7, 7, 7, 7, 8, 7))

    def row(label: str, found: BeggAndEgger) -> Line:
        return grid.row(shortened(label, grid.stub), *_cells(found))

    spans = (("Begg's", 15), ("Begg's", 14), ("cont. corr.", 14), ("Egger's", 15))
    yield from ("", OLD_TITLE, "", grid.rule())
    yield grid.text("", " " * 8 + "".join(f"{title:^{width}}" for title, width in spans).rstrip())
    yield grid.head(
        shortened(variable, grid.stub), "n", "score", "s.d.", "z", "p", "z", "p", "bias", "p"
    )
    yield from (grid.divider(), *(row(*each) for each in strata.items()), grid.divider())
    yield from (row("overall", overall), grid.rule())


def _cells(found: BeggAndEgger) -> Sequence[str]:
    ranks = found.ranks
    return (
        f"{found.count}",
        fixed(ranks.score, 0),
        fixed(ranks.se, 2),
        fixed(ranks.plain_z, 2),
        fixed(ranks.plain_p, 3),
        fixed(ranks.absolute_z, 2),
        fixed(ranks.p, 3),
        fixed(found.bias.estimate[0], 2) if found.bias else ".",
        fixed(found.bias.p[0], 3) if found.bias else ".",
    )


def _ranks(test: RankTest, count: int) -> Iterator[Line]:
    corrected = " (continuity corrected)"
    for name, value, remark in (
        ("adj. Kendall's Score (P-Q)", fixed(test.score, 0), ""),
        ("Std. Dev. of Score", fixed(test.se, 2), " (corrected for ties)" * test.has_ties),
        ("Number of Studies", f"{count}", ""),
        ("z ", fixed(test.plain_z, 2), ""),
        ("Pr > |z|", fixed(test.plain_p, 3), ""),
        ("z ", fixed(test.absolute_z, 2), corrected),
        ("Pr > |z|", fixed(test.p, 3), corrected),
    ):
        yield f"{name:>28} = ", Result(value.rjust(7)), remark


def _table(test: RegressionTest, found: TraditionalTest) -> Iterator[Line]:
    names, intervals = coefficients(test, found)
    corner = "Z/sqrt(V)" if test is RegressionTest.HARBORD else "Std_Eff"
    labels = [Label(name) for name in names]
    return CoefficientTable(labels, intervals, Style(old_heads=True), corner).lines()
