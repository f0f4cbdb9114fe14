"""The headers and tables of multilevel and multivariate models."""

from collections.abc import Iterator, Sequence

from metacli.analysis.fits.mixed import ParameterRow
from metacli.analysis.fits.multilevel import CorrelatedErrors
from metacli.arrays import Integers
from metacli.data.formats import fixed, general
from metacli.engine.distributions import Test
from metacli.render.regression import degrees
from metacli.render.text import (
    TABLE_WIDTH,
    Grid,
    Line,
    Result,
    labelled,
    parts,
    shortened,
    side_by_side,
)

Entry = tuple[str, str | None]
"""A label and its value; a label alone is a heading."""


def likelihood_name(restricted: bool) -> str:
    return "Log restricted-likelihood" if restricted else "Log likelihood"


def likelihood_line(value: float, restricted: bool) -> Line:
    return labelled(f"{likelihood_name(restricted)} = ", general(value, 10))


def iteration_log(heights: Sequence[float], restricted: bool) -> Iterator[Line]:
    yield from ("", "Performing gradient-based optimization:")
    for number, height in enumerate(heights):
        yield f"Iteration {number}:".ljust(14), *parts(likelihood_line(height, restricted))


def correlation_line(errors: CorrelatedErrors) -> Line:
    label = f"Assumed correlation of sampling errors within {errors.groups} = "
    return labelled(label, general(errors.rho))


def sizes_entries(sizes: Integers, unit: str) -> list[Entry]:
    values = (
        ("min", f"{sizes.min():,}"),
        ("avg", fixed(sizes.mean(), 1)),
        ("max", f"{sizes.max():,}"),
    )
    return [(f"Obs per {unit}:", None), *values]


def test_entries(test: Test) -> list[Entry]:
    if test.is_f:
        name, tail = f"F({test.df:g}, {fixed(test.df_residual, 2):>9})", "Prob > F"
    else:
        name, tail = f"Wald chi2({degrees(test.df)})", "Prob > chi2"
    return [(name, fixed(test.statistic, 2)), (tail, fixed(test.p, 4))]


def right_block(entries: Sequence[Entry], least_width: int = 0) -> tuple[list[Line], int]:
    """Lines that end in the last column, and the column in which they start."""
    names = max(len(label) for label, value in entries if value is not None)
    values = max(least_width, *(len(value or "") for _, value in entries))
    lines = [
        label
        if value is None
        else labelled(
            f"{label:>{names}} = " if label in ("min", "avg", "max") else f"{label:<{names}} = ",
            value,
            values,
        )
        for label, value in entries
    ]
    return lines, TABLE_WIDTH - names - values - 3


def header(
    left: Sequence[Line], bottom: Line, entries: Sequence[Entry], least_width: int
) -> Iterator[Line]:
    right, column = right_block(entries, least_width)
    return side_by_side([*left, *[""] * (len(right) - len(left) - 1), bottom], right, column)


def nested_header(
    title: str, bottom: Line, count: int, groups: Sequence[Line], test: Test
) -> Iterator[Line]:
    right, column = right_block([("Number of obs", f"{count:,}"), *test_entries(test)])
    yield from side_by_side([title], right[:1], column)
    if groups:
        yield from ("", "        Grouping information")
        yield from ((" " * 8, *parts(line)) for line in groups)
        yield ""
    yield from side_by_side(["", bottom], right[1:], column)


def group_table(levels: Sequence[tuple[str, Integers]]) -> list[Line]:
    grid = Grid(15, (11, 11, 11, 11))
    rows = [
        grid.row(
            shortened(name, 15),
            f"{len(sizes):,}",
            *(value or "" for _, value in sizes_entries(sizes, "")[1:]),
        )
        for name, sizes in levels
    ]
    head = grid.head("Group variable", "groups", "Minimum", "Average", "Maximum")
    return [
        grid.rule(),
        grid.text("", "     No. of       Observations per group"),
        head,
        grid.divider(),
        *rows,
        grid.rule(),
    ]


def parameter_table(
    blocks: Sequence[tuple[str, Sequence[ParameterRow]]], *, multivariate: bool
) -> Iterator[Line]:
    texts = [text for heading, rows in blocks for text in (heading, *(row.label for row in rows))]
    grid = Grid(max(28, *map(len, texts)), (11,))
    yield from (
        "",
        grid.rule(),
        grid.head("Random-effects parameters" + " " * (not multivariate), "Estimate"),
    )
    for heading, rows in blocks:
        yield from (grid.divider(), grid.heading(heading))
        yield from (
            grid.row(row.label, general(row.value), remark="*" if row.constrained else "")
            for row in rows
        )
    yield grid.rule()
    if any(row.constrained for _, rows in blocks for row in rows):
        yield "(*) fixed during estimation"


def heterogeneity(
    method: str, blocks: Sequence[tuple[str, Sequence[tuple[str, float]]]]
) -> Iterator[Line]:
    for number, (title, measures) in enumerate(blocks):
        yield ""
        if not number:
            yield "Method: ", Result(method)
        yield f"{title}:"
        yield from (labelled(f"{name:>8} = ", fixed(value, 2), 5) for name, value in measures)
