"""The tables of summarize and tabstat."""

from collections.abc import Iterator, Mapping, Sequence

from metacli.arrays import Floats
from metacli.data import formats
from metacli.data.dataset import Variable
from metacli.data.formats import Format
from metacli.data.matrix import Matrix
from metacli.render.text import Grid, Line, Result, Rule, one_line, shortened


def summaries(
    rows: Sequence[tuple[str, Sequence[str]]], separator: int, *, weighted: bool
) -> Iterator[Line]:
    grid = Grid(12, (8, 12, 12, 11, 11, 11) if weighted else (11, 12, 12, 11, 11))
    yield ""
    if weighted:
        yield grid.text(
            "Variable", "     Obs      Weight        Mean   Std. dev.       Min        Max"
        )
    else:
        yield grid.text("Variable", "        Obs        Mean    Std. dev.       Min        Max")
    for position, (name, cells) in enumerate(rows):
        if position == 0 or (separator and position % separator == 0):
            yield grid.divider()
        yield grid.row(shortened(name, grid.stub), *cells)


def detail(
    title: str, found: Mapping[str, float], ordered: Floats, style: Format
) -> Iterator[Line]:
    """The table of summarize, detail. `found` holds the statistics under their names in r()."""
    yield from ("", one_line(title).center(61).rstrip(), Rule("-" * 61))
    if not len(ordered):
        yield "no observations"
        return
    smallest = [*map(style.bare, ordered[:4]), ".", ".", "."]
    largest = [".", ".", ".", *map(style.bare, ordered[-4:])][-4:]

    def line(percent: int, extreme: str, label: str = "", value: str = "") -> Line:
        left = f"{style.bare(found[f'p{percent}']):>13}{extreme:>15}"
        return (
            f"{percent:>2}%",
            Result(left),
            f"       {label:<12}" if label else "",
            Result(f"{value:>11}" if label else ""),
        )

    yield "      Percentiles      Smallest"
    yield from (line(1, smallest[0]), line(5, smallest[1]))
    yield line(10, smallest[2], "Obs", f"{found['N']:,.0f}")
    yield line(25, smallest[3], "Sum of wgt.", formats.parse("%11.0gc").bare(found["sum_w"]))
    yield from ("", line(50, "", "Mean", style.bare(found["mean"])))
    yield f"{'Largest':>31}       Std. dev.   ", Result(f"{style.bare(found['sd']):>11}")
    yield from (line(75, largest[0]), line(90, largest[1], "Variance", style.bare(found["Var"])))
    yield line(95, largest[2], "Skewness", formats.general(found["skewness"]))
    yield line(99, largest[3], "Kurtosis", formats.general(found["kurtosis"]))


def statistics(
    tables: Sequence[tuple[str, Matrix]],
    by: Variable | None,
    style: Format,
    *,
    across: bool,
    has_total: bool,
) -> Iterator[Line]:
    """The table of tabstat.

    Each of `tables` has a row for each statistic and a column for each variable; `across` turns it.
    """
    first = tables[0][1]
    turned = [(label, table.transposed() if across else table) for label, table in tables]
    model = turned[0][1]
    stub = (
        min(max(8, len(by.name), *(len(label) for label, _ in tables)), 16)
        if by
        else 12
        if across
        else 8
    )
    grid = Grid(stub, (max(style.width, 9) + 1,) * model.shape[1])
    if by:
        what = f"Summary for variables: {' '.join(first.columns)}"
        yield from ("", what if across else f"Summary statistics: {', '.join(first.rows)}")
        yield f"Group variable: {by.name}" + (f" ({one_line(by.label)})" if by.label else "")
    heads = (shortened(name, grid.widths[0] - 2) for name in model.columns)
    yield from ("", grid.head(by.name[:stub] if by else "Variable" if across else "Stats", *heads))
    for position, (label, table) in enumerate(turned):
        if position == 0 or model.shape[0] > 1 or (has_total and position == len(turned) - 1):
            yield grid.divider()
        for row, (name, values) in enumerate(zip(table.rows, table.values.tolist(), strict=True)):
            yield grid.row(
                shortened(label * (row == 0) if by else name, stub), *map(style.bare, values)
            )
    yield grid.rule()
