"""The tables of meta summarize."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from metacli.arrays import Floats
from metacli.data import formats
from metacli.data.formats import Format, fixed
from metacli.engine.distributions import Test
from metacli.engine.inference import Intervals
from metacli.engine.pooling import Pooled
from metacli.render.coefficients import interval_title, statistic_name
from metacli.render.regression import homogeneity_line
from metacli.render.text import Grid, Line, Result, labelled, side_by_side, spread

NARROWEST_STUB = 17
WIDEST_HEAD = 15


@dataclass(frozen=True)
class Scale:
    """The scale on which effects are shown."""

    label: str
    short_label: str = "Effect size"
    """Heads the column if the label is too long."""
    theta: str = "theta"
    transform: Callable[[Floats], Floats] = np.asarray

    def limits(self, intervals: Intervals) -> tuple[Floats, Floats, Floats]:
        """The estimate and its limits, the lower first even if the transformation falls."""
        with np.errstate(all="ignore"):
            ends = self.transform(intervals.lower), self.transform(intervals.upper)
            return self.transform(intervals.estimate), np.minimum(*ends), np.maximum(*ends)


@dataclass(frozen=True)
class Formats:
    effect: Format = field(default_factory=lambda: formats.parse("%9.3f"))
    weight: Format = field(default_factory=lambda: formats.parse("%5.2f"))
    p: Format | None = None
    statistic: Format = field(default_factory=lambda: formats.parse("%8.2f"))

    def probability(self, p: float, decimals: int) -> str:
        return self.p.bare(p) if self.p else fixed(p, decimals)


def stub_width(labels: Sequence[str]) -> int:
    return max(NARROWEST_STUB, max(map(len, labels), default=0))


def header(
    left: Sequence[Line], pooled: Pooled, width: int, measures: Sequence[str]
) -> Iterator[Line]:
    right: list[Line] = [labelled("Number of studies = ", f"{pooled.count[0]:,.0f}", 6)]
    shown = {
        "tau2": fixed(pooled.tau2[0], 4),
        "I2 (%)": fixed(pooled.i2[0], 2),
        "H2": fixed(pooled.h2[0], 2),
    }
    if measures:
        right += ["Heterogeneity:", *(labelled(f"{m:>16} = ", shown[m], 7) for m in measures)]
    return side_by_side(left, right, width - 26)


def table_head(grid: Grid, corner: str, scale: Scale, level: float, *others: str) -> Iterator[Line]:
    head = scale.label
    if len(head) >= max(grid.widths[0], WIDEST_HEAD):
        head = scale.short_label
        yield f"{head:>{grid.stub + 1}}: ", Result(scale.label)
    yield grid.rule()
    rest = "".join(f"{text:>{width}}" for text, width in zip(others, grid.widths[3:], strict=True))
    span = grid.widths[1] + grid.widths[2]
    yield grid.text(corner, f"{head:>{grid.widths[0]}}{interval_title(level):>{span}}{rest}")
    yield grid.divider()


def effect_rows(
    grid: Grid,
    labels: Sequence[str],
    limits: Sequence[Floats],
    style: Formats,
    *others: Sequence[str],
) -> Iterator[Line]:
    for row, label in enumerate(labels):
        effects = [style.effect.bare(values[row]) for values in limits]
        yield grid.row(label, *effects, *(column[row] for column in others))


def prediction_line(scale: Scale, level: float, limits: Sequence[float]) -> Line:
    ends = ",".join(fixed(limit, 3).rjust(6) for limit in limits)
    return f"{level:g}% prediction interval for {scale.theta}: ", Result(f"[{ends}]")


def effect_test_line(overall: Intervals, width: int, style: Formats) -> Line:
    name = statistic_name("t", overall.df[0])
    left = labelled(f"Test of theta = 0: {name} = ", style.statistic.bare(overall.statistic[0]))
    return spread(
        left, labelled(f"Prob > |{name[0]}| = ", style.probability(overall.p[0], 4), 6), width
    )


def homogeneity(pooled: Pooled, width: int) -> Line:
    return homogeneity_line(
        "Test of homogeneity", "Q", Test(pooled.q[0], pooled.count[0] - 1), width
    )
