"""What ifplot and network forest print."""

from collections.abc import Iterator, Sequence

import numpy as np

from metacli.analysis.network.evidence import Comparison, Source
from metacli.analysis.network.loops import Factors
from metacli.data.formats import fixed, general
from metacli.render.text import Grid, Line
from metacli.wording import counted

POOLED = {Source.DESIGN: "(design)", Source.NETWORK: "(network)"}


def loops(factors: Factors, labels: Sequence[str], method: str, *, eform: bool) -> Iterator[Line]:
    sizes, found = list(map(len, (*factors.loops, *factors.left_out))), factors.intervals
    triangles, squares = counted(sizes.count(3), "triangular loop"), sizes.count(4)
    yield from ("", f"{triangles} and {counted(squares, 'quadratic loop')} found")
    if not labels:
        return
    values = np.array([found.estimate, found.lower, found.upper])
    with np.errstate(over="ignore"):
        estimate, lower, upper = np.exp(values) if eform else values
    heads = ["exp(IF)" if eform else "IF", "SE of IF", "z", "P>|z|", "Lower", "Upper", "tau2"]
    table = np.column_stack([estimate, found.se, found.statistic, found.p, lower, upper])
    cells = [
        [fixed(value, 3) for value in (*row, tau2)]
        for row, tau2 in zip(table.tolist(), factors.tau2.tolist(), strict=True)
    ]
    yield from (f"Heterogeneity: {method}", f"The {found.level:g}% limits of IF are cut at 0.")
    yield from _table(["Loop", *heads], [[a, *b] for a, b in zip(labels, cells, strict=True)])


def findings(
    comparisons: Sequence[Comparison], codes: Sequence[str], label: str, *, eform: bool
) -> Iterator[Line]:
    rows = []
    for comparison in comparisons:
        for each in comparison.findings:
            found = each.interval
            plain = (found.estimate, found.se, found.lower, found.upper)
            numbers = (general(v[0]) for v in (found.exponentials() if eform else plain))
            contrast = f"{codes[comparison.second]} - {codes[comparison.first]}"
            rows.append([contrast, POOLED.get(each.source, each.study), each.design, *numbers])
    yield from ("", f"{label}, with {comparisons[0].findings[0].interval.level:g}% limits")
    heads = ["Contrast", "Study", "Design", "Estimate", "Std. err.", "Lower", "Upper"]
    yield from _table(heads, rows)


def _table(heads: list[str], rows: list[list[str]]) -> Iterator[Line]:
    stub, *widths = (max(map(len, column)) for column in zip(heads, *rows, strict=True))
    grid = Grid(stub, tuple(width + 2 for width in widths))
    yield from (grid.rule(), grid.head(*heads), grid.divider())
    yield from (grid.row(*row) for row in rows)
    yield grid.rule()
