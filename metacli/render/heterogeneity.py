"""The tables of estat heterogeneity after meta regress."""

from collections.abc import Iterator, Mapping, Sequence

from metacli.data.formats import fixed, general
from metacli.engine.between_study.heterogeneity import Split
from metacli.render.coefficients import interval_title
from metacli.render.text import Grid, Line, Result, labelled, spread

WIDTH = 56


def intervals(
    method: str, level: float, measures: Mapping[str, Sequence[float]], *, is_empty: bool
) -> Iterator[Line]:
    grid = Grid(12, (14, 16, 12))
    yield from ("", "Residual heterogeneity", ("Method: ", Result(method)), grid.rule())
    yield grid.text("", f"{'Q-profile':>36}")
    yield from (grid.text("", f"{'Estimate':>14}{interval_title(level):>28}"), grid.divider())
    for name, values in measures.items():
        cells = [general(value) if name == "tau2" else fixed(value, 2) for value in values]
        label = "I2 (%)" if name == "I2" else name
        yield grid.row(label, cells[0], "(empty)") if is_empty else grid.row(label, *cells)
    yield grid.rule()


def split(found: Split) -> Iterator[Line]:
    grid = Grid(12, (12, 8, 10, 12))
    total, explained, residual = found.i2
    rows = (
        ("Explained", found.explained, explained),
        ("Residual", found.residual, residual),
        ("Total", found.total, total),
    )
    yield from (
        "",
        "What the moderators explain",
        grid.rule(),
        grid.head("Source", "Q", "df", "P > Q", "I2 (%)"),
    )
    for name, test, i2 in rows:
        yield from [grid.divider()] * (name != "Residual")
        p = "" if name == "Explained" else fixed(test.p, 4)
        yield grid.row(name, fixed(test.statistic, 2), f"{test.df:.0f}", p, fixed(i2, 2))
    yield from (grid.rule(), "Here each I2 is a share of the total Q.")
    yield "The explained Q has no p-value, which would assume that tau2 = 0."
    yield "To judge the moderators, use the model's own test."


def boundary_test(statistic: float, p: float) -> Iterator[Line]:
    yield from ("", "Likelihood-ratio test of tau2 = 0")
    yield spread(
        labelled("chibar2(01) = ", fixed(statistic, 2)),
        labelled("Prob >= chibar2 = ", fixed(p, 4)),
        WIDTH,
    )
