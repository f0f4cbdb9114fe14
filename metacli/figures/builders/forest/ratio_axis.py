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
WIDEST = LADDERS[-1][0]


def ratio_crop(entries: Sequence[Entry]) -> tuple[float, float]:
    """Where to cut prediction intervals and the least precise studies, lest they squeeze the rest."""
    marks = [mark for entry in entries for mark in entry.marks]
    estimated = [mark for mark in marks if mark.estimate is not None]
    centres = [mark.estimate or 0 for mark in estimated]
    if _reach([*centres, *_ends([mark for mark in estimated if mark.is_diamond])]) > WIDEST:
        return UNCUT
    needed = min(_reach(_ends(estimated)), WIDEST)
    reach = max(needed, *ratio_labels([needed]), 2)
    allowed = next(most for most, _ in LADDERS if reach <= most)
    return (1 / reach, reach) if _reach(_ends(marks)) > allowed else UNCUT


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
