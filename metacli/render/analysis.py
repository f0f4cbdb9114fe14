"""A meta-analysis, computed and ready to be shown as a table or a forest plot."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.engine.distributions import Test
from metacli.engine.inference.wald import Intervals
from metacli.engine.univariate.pooling import Pooled


@dataclass(frozen=True)
class Titles:
    """What the effects are called on the scale on which they are shown."""

    label: str
    short_label: str = "Effect size"
    """Heads a column that the label is too long for."""
    theta: str = "theta"


@dataclass(frozen=True)
class Effects:
    """`intervals` are on the scale of the analysis, and the rest on the scale shown."""

    intervals: Intervals
    estimate: Floats
    lower: Floats
    upper: Floats

    @property
    def columns(self) -> tuple[Floats, Floats, Floats]:
        return self.estimate, self.lower, self.upper

    def __getitem__(self, rows: slice | Integers) -> "Effects":
        return Effects(self.intervals[rows], *(column[rows] for column in self.columns))


@dataclass(frozen=True)
class Summaries:
    """Pooled effects of one or more subsets of the studies."""

    pooled: Pooled
    effects: Effects
    prediction: tuple[Floats, Floats] | None

    def one(self, index: int) -> "Summaries":
        rows = slice(index, index + 1)
        prediction = self.prediction and (self.prediction[0][rows], self.prediction[1][rows])
        return Summaries(self.pooled[rows], self.effects[rows], prediction)


@dataclass(frozen=True)
class Groups:
    variable: str
    labels: list[str]
    members: list[Integers]
    """The positions of each group's studies."""


@dataclass(frozen=True)
class Subgroups:
    groups: Groups
    summaries: Summaries
    differences: Test


@dataclass(frozen=True)
class Accumulation:
    variable: str
    values: list[str]
    descending: bool
    by: Groups | None


@dataclass(frozen=True)
class Analysis:
    """The studies are in the order in which they are shown."""

    kind: str
    """random, common or fixed"""
    method: str
    adjustment: str
    titles: Titles
    level: float
    prediction_level: float | None
    rows: Integers
    labels: list[str]
    studies: Effects
    weights: Floats
    overall: Summaries
    subgroups: tuple[Subgroups, ...] = ()
    steps: Summaries | None = None
    """A summary per study: of those up to it if there is an accumulation, or else of all others."""
    accumulation: Accumulation | None = None

    def subsets(self) -> Iterator[tuple[str, Summaries, Integers]]:
        """Every pooled result, with a phrase that names it and the positions of its studies."""
        everyone = np.arange(len(self.labels))
        yield "the overall result", self.overall, everyone
        for split in self.subgroups:
            for i, label in enumerate(split.groups.labels):
                yield (
                    f"the result of group {label}",
                    split.summaries.one(i),
                    split.groups.members[i],
                )
        if self.steps is None:
            return
        order = self.accumulation
        for stratum in order.by.members if order and order.by else [everyone]:
            for i in stratum.tolist():
                name = f"the result {'up to' if order else 'without'} {self.labels[i]}"
                yield name, self.steps.one(i), stratum[stratum <= i if order else stratum != i]

    @property
    def percentages(self) -> Floats:
        return 100 * self.weights / (self.weights.sum() or 1)

    @property
    def model(self) -> str:
        return "Common-effect" if self.kind == "common" else f"{self.kind.capitalize()}-effects"
