"""centile, which gives percentiles with their confidence limits."""

from collections.abc import Iterator

import numpy as np

from metacli.commands.call import Call
from metacli.commands.describing.ci import CiOptions
from metacli.commands.registry import Shown, Takes, Uses, command
from metacli.data import formats, names
from metacli.engine.descriptive.centiles import Centile, centile
from metacli.progress import tracked
from metacli.render.text import Grid, Line, shortened
from metacli.session.results import results
from metacli.syntax.numlist import numlist
from metacli.syntax.options import option
from metacli.syntax.varlist import Varlist, varlist

GRID = Grid(12, (10, 11, 12, 16, 12))


class CentileOptions(CiOptions):
    centile = option("Centile", numlist)


@command(
    "centile",
    body=varlist,
    takes=Takes.IF_IN | Takes.EACH_GROUP,
    options=CentileOptions,
    page="ci",
    uses=Uses.DATA,
)
def centile_(call: Call[Varlist], options: CentileOptions) -> Shown:
    percents, level = options.centile or [50], options.chosen_level(call.session)
    if not all(0 <= percent <= 100 for percent in percents):
        options.refuse(["centile"], "takes numbers from 0 to 100")
    rows, table = call.rows(), []
    for variable in names.expand_or_all(call.data, call.body):
        is_skipped = variable.is_string and not call.body
        values = np.empty(0) if is_skipped else names.numbers(variable)[rows]
        values = values[~np.isnan(values)]
        found = [centile(values, percent, level) for percent in tracked(percents, "Centiles")]
        table.append((variable.name, len(values), found))
        stored: dict[str, float] = {"N": len(values), "n_cent": len(found)}
        for j, each in enumerate(found, 1):
            stored |= {f"c_{j}": each.value, f"lb_{j}": each.lower, f"ub_{j}": each.upper}
        call.session.r = results(stored)
    return _lines(table, level)


def _lines(table: list[tuple[str, int, list[Centile]]], level: float) -> Iterator[Line]:
    interval = f"[{level:g}% conf. interval]"
    yield from ("", f"{'Binom. interp.':>72}")
    yield GRID.text("Variable", f"       Obs  Percentile    Centile{interval:>28}")
    yield GRID.divider()
    for name, count, found in table:
        for position, each in enumerate(found):
            stub, size = ("", "") if position else (shortened(name, GRID.stub), f"{count:,}")
            value, lower, upper = map(formats.general, (each.value, each.lower, each.upper))
            # A mark stands after its number, so as not to move the digits out of their column.
            limits = f"{lower:>15}{'*' if each.is_lower_held else ' '}{upper:>11}"
            cells = size, formats.general(each.percent), value, limits
            yield GRID.row(stub, *cells, remark="*" * each.is_upper_held)
    if any(each.is_lower_held or each.is_upper_held for _, _, found in table for each in found):
        yield from ("", "* Lower (upper) confidence limit held at minimum (maximum) of sample")
