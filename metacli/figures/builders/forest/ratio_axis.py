"""The axis of a forest plot of ratios as journals print it: in decimals, and even about 1."""

import math
from collections.abc import Sequence

from metacli.figures.builders.forest.plot import UNCUT
from metacli.figures.builders.forest.rows import Entry
from metacli.figures.model import Effect, Numbers

LADDERS: tuple[tuple[float, Numbers], ...] = (
    (1.3, ()),
    (2, (0.5, 0.7, 1, 1.5, 2)),
    (5, (0.2, 0.5, 1, 2, 5)),
    (30, (0.1, 0.5, 1, 2, 10)),
    (100, (0.01, 0.1, 1, 10, 100)),
)
"""The labels for ratios that lie within each factor of 1. Any round numbers do for the nearest."""
USUAL, WIDEST = (most for most, _ in LADDERS[-2:])
MOST_CUT = 0.2
"""The share of the studies that may be cut to keep to the usual labels, 0.1 to 10."""


def ratio_crop(entries: Sequence[Entry]) -> tuple[float, float]:
    """Where to cut prediction intervals and the least precise studies, lest they squeeze the rest.

    No estimate is ever cut off, nor is any part of a diamond.
    """
    marks = [mark for entry in entries for mark in entry.marks]
    estimated = [mark for mark in marks if mark.estimate is not None]
    diamonds = [mark for mark in estimated if mark.is_diamond]
    kept = _reach([*(mark.estimate or 0 for mark in estimated), *_ends(diamonds)])
    reaches = sorted(_reach(_ends([mark])) for mark in estimated) or [1]
    needed = reaches[-1]
    if needed > USUAL:
        most = reaches[math.ceil(len(reaches) * (1 - MOST_CUT)) - 1]
        needed = max(kept, 10, min(most, WIDEST))
    if needed > WIDEST:
        return UNCUT
    allowed, labels = next(ladder for ladder in LADDERS[1:] if needed <= ladder[0])
    cut = max(needed, *labels)
    return (1 / cut, cut) if _reach(_ends(marks)) > allowed else UNCUT


def ratio_labels(values: Sequence[float]) -> Numbers:
    """The labels of an axis that shows these ratios. With none, the axis chooses its own."""
    reach = _reach(values)
    return next((labels for most, labels in LADDERS if reach <= most * (1 + 1e-9)), ())


def _reach(ratios: Sequence[float]) -> float:
    """The largest factor by which one of the ratios differs from 1."""
    factors = (max(ratio, 1 / ratio) if ratio else math.inf for ratio in ratios)
    return max((factor for factor in factors if not math.isnan(factor)), default=1)


def _ends(marks: Sequence[Effect]) -> list[float]:
    return [end for mark in marks for end in (mark.lower, mark.upper)]
