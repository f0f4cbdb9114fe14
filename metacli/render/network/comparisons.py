"""What network compare and network sidesplit print."""

from collections.abc import Iterator, Sequence

import numpy as np

from metacli.data.formats import Format, fixed, general
from metacli.data.matrix import Matrix
from metacli.engine.inference.wald import Intervals
from metacli.render.text import Grid, Line, Result, labelled

CORNER = "Comparator"
ONLY_DIRECT = "all the evidence on this side comes from the trials that compare it directly"


def measure_name(measure: str, *, eform: bool) -> str:
    """What the effects are called within a sentence, or with `eform` their exponentials."""
    name = measure.lower() or "effect"
    if not eform:
        return name
    return name.removeprefix("log ") if name.startswith("log ") else f"exp({name})"


def table(
    codes: Sequence[str],
    found: Intervals,
    measure: str,
    style: Format,
    line_size: int,
    *,
    eform: bool,
) -> Iterator[Line]:
    """Each column's treatment against each row's. `found` has them row by row."""
    name, size = measure_name(measure, eform=eform), len(codes)
    if eform:
        with np.errstate(over="ignore"):
            shown = np.exp([found.estimate, found.lower, found.upper]).T.tolist()
        pairs = [
            (style.bare(b), f"({style.bare(low)},{style.bare(high)})") for b, low, high in shown
        ]
        title = f"{name} (and its {found.level:g}% CI)"
    else:
        pairs = [
            (style.bare(b), style.bare(se)) for b, se in zip(found.estimate, found.se, strict=True)
        ]
        title = f"{name} and its standard error"
    cells = np.array(pairs, dtype=object).reshape(size, size, 2)
    cells[np.diag_indices(size)] = ""
    stub, width = max(map(len, (CORNER, *codes))), max(map(len, (*codes, *cells.flat))) + 2
    at_once = max((line_size - stub - 2) // width, 1)
    yield f"Table of {title} for Treatment vs. Comparator:"
    for start in range(0, size, at_once):
        part = slice(start, start + at_once)
        grid = Grid(stub, (width,) * len(codes[part]))
        yield from ("", grid.rule(), grid.text("", "Treatment".center(sum(grid.widths)).rstrip()))
        yield from (grid.head(CORNER, *codes[part]), grid.divider())
        for row, code in enumerate(codes):
            yield from [grid.text("")] if row else []
            yield from (grid.row(code, *cells[row, part, 0]), grid.row("", *cells[row, part, 1]))
        yield grid.rule()


def side_splits(
    found: Matrix, only_direct: Sequence[bool], *, with_tau: bool, is_t: bool
) -> Iterator[Line]:
    """The matrix has three estimates, each with its standard error, then a p-value and tau."""
    sides = [side + " *" * marked for side, marked in zip(found.rows, only_direct, strict=True)]
    stub = max(6, *map(len, sides)) + 2
    heads = f"{'Direct':<22}{'Indirect':<22}{'Difference':<30}{'tau' * with_tau}"
    yield from ("", ("Side".ljust(stub) + heads).rstrip())
    yield " " * stub + f"{'Coef.':<11}{'Std. Err.':<11}" * 3 + f"P>|{'t' if is_t else 'z'}|"
    for side, (*estimates, p, tau) in zip(sides, found.values.tolist(), strict=True):
        cells = "".join(general(value).rjust(9) + "  " for value in estimates) + fixed(p, 3).rjust(
            5
        )
        yield side.ljust(stub), Result(cells + general(tau).rjust(12) * with_tau)
    if any(only_direct):
        yield f"* Warning: {ONLY_DIRECT}."


def tau_line(tau: float) -> list[Line]:
    return [labelled("Between-studies SD: tau = ", general(tau))]
