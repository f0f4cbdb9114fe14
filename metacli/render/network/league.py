"""The tables of netleague and intervalplot."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from metacli.arrays import Floats
from metacli.data import formats
from metacli.data.formats import Format
from metacli.engine.inference.wald import Intervals
from metacli.render.network.comparisons import measure_name
from metacli.render.tables import text_formats
from metacli.render.tables.analyses import number
from metacli.render.tables.model import Cell, Row, Table
from metacli.render.text import Line


def decimals(found: Intervals) -> int:
    """Two decimals, or more if the typical interval would be too narrow to show in them."""
    margins = (found.upper - found.lower) / 2
    margins = margins[margins > 0]
    typical = float(np.median(margins)) if len(margins) else 1
    return min(max(-math.floor(math.log10(typical / 3)), 2), 9) if typical < 1 else 2


def effect_title(measure: str, *, eform: bool) -> str:
    name = measure_name(measure, eform=eform)
    return name if name.startswith("exp(") else name[0].upper() + name[1:]


def league(
    names: Sequence[str], found: Intervals, measure: str, style: Format | None, *, eform: bool
) -> Table:
    """Each column's treatment against each row's. `found` has them row by row."""
    values, size, places = (
        np.array([found.estimate, found.lower, found.upper]),
        len(names),
        decimals(found),
    )
    with np.errstate(over="ignore"):
        values = np.exp(values) if eform else values

    def text(row: int, column: int) -> str:
        own = values[:, row * size + column]
        if row == column or np.isnan(own).any():
            return names[row] * (row == column)
        return "{} ({},{})".format(*(formats.shown(each, style, places) for each in own))

    rows = (Row(text(i, 0), tuple(Cell(text(i, j)) for j in range(1, size))) for i in range(size))
    note = (
        f"{effect_title(measure, eform=eform)} ({found.level:g}% CI) of the column's treatment "
        "against the row's."
    )
    return Table(("",) * size, tuple(rows), "League table", (note,), centred=True)


def shown(table: Table, room: int) -> Iterator[Line]:
    """A league table with its treatments along the edges too, so that it can be cut to a width."""
    cells = [table.cells(row) for row in table.rows]
    names = [own[position].text for position, own in enumerate(cells)]
    rows = (
        Row(name, (*own[:position], Cell("-"), *own[position + 1 :]))
        for position, (name, own) in enumerate(zip(names, cells, strict=True))
    )
    for part in text_formats.blocks(replace(table, heads=("", *names), rows=tuple(rows)), room):
        yield from text_formats.lines(part)


def comparisons(
    pairs: Sequence[tuple[str, str]],
    values: Floats,
    found: Intervals,
    measure: str,
    style: Format | None,
    prediction_df: int | None,
) -> Table:
    """A row for each treatment and comparator. `values` has the estimate and each pair of limits."""
    places = decimals(found)

    def cells(own: Floats) -> Iterator[Cell]:
        yield number(own[0], places, style)
        for limits in own[1:].reshape(-1, 2):
            yield Cell("({}, {})".format(*(formats.shown(each, style, places) for each in limits)))

    rows = (Row(" vs ".join(p), tuple(cells(own))) for p, own in zip(pairs, values, strict=True))
    heads = "Comparison", measure, f"{found.level:g}% CI"
    if prediction_df is None:
        return Table(heads, tuple(rows))
    note = f"PrI: prediction interval, by t on {prediction_df} degrees of freedom."
    return Table((*heads, f"{found.level:g}% PrI"), tuple(rows), notes=(note,))
