"""The tables of metacum and metaninf."""

from collections.abc import Iterator, Sequence

import numpy as np

from metacli.data import formats
from metacli.render.metan.pooling import version3
from metacli.render.metan.pooling.table import Table
from metacli.render.metan.pooling.view import View
from metacli.render.text import BAR, Line, Result, Rule, one_line

LONGEST_LABEL = 16


def cumulative(view: View, *, is_old: bool) -> Iterator[Line]:
    """metacum's table is that of the metan on which it runs."""
    if not view.has_table:
        return
    yield ""
    yield from (version3.table(view) if is_old else Table(view)).lines()
    if view.weight_variable:
        yield f"Note: user-defined weights {view.weight_variable} used for pooled estimates"
    elif view.review.first.pooling.choice.is_random:
        yield "Note: random effects weighting used for pooled estimates"
    yield ""


def influence(view: View) -> Iterator[Line]:
    if not view.has_table:
        return
    review, divider = view.review, Rule(f"{'-' * 19}+{'-' * 58}")
    level = review.request.levels.pooled
    yield from ("", Rule("-" * 78))
    yield " Study omitted     ", BAR, f"   Estimate       [{level:g}%  Conf.  Interval]"
    yield divider
    for position in view.listed(review.overall):
        numbers = [float(column[position]) for column in view.rows.columns]
        yield _row(review.request.labels[position], numbers)
    yield from (divider, _row("Combined", review.first.shown), Rule("-" * 78), "")


def _row(label: str, numbers: Sequence[float]) -> Line:
    """The original keeps its results as floats, which shows in their last digit."""
    with np.errstate(over="ignore"):
        estimate, lower, upper = (formats.general(float(np.float32(x)), 10) for x in numbers)
    stub = f" {one_line(label)[:LONGEST_LABEL]:<18}"
    return stub, BAR, Result(f"   {estimate:<14} {lower:<12} {upper}")
