"""The output of heterogi."""

from collections.abc import Iterator

from metacli.arrays import Floats
from metacli.data.formats import Format, fixed, shown
from metacli.engine.distributions import Test
from metacli.render.coefficients import interval_title
from metacli.render.text import Grid, Line, Result


def report(q: Test, h: Floats, i2: Floats, level: float, style: Format | None) -> Iterator[Line]:
    """`h` and `i2` hold the estimate and then its limits."""
    grid = Grid(9, (11, 13, 11))
    heads = f"{'Estimate':>11}{interval_title(level).title():>24}"
    yield from ("", grid.text("Statistic", heads), grid.divider())
    yield grid.row("H", *(shown(value, style, 2) for value in h))
    yield grid.row("I^2 (%)", *(shown(value, style, 1) for value in i2))
    yield grid.rule()
    yield (
        "Q-test = ",
        Result(fixed(q.statistic, 2)),
        " d.f. = ",
        Result(f"{q.df:.0f}"),
        " p-value = ",
        Result(fixed(q.p, 4)),
    )
