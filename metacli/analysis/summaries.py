"""A meta-analysis, computed and ready to be shown as a table or a forest plot."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from metacli.analysis.absolute import AbsoluteEffects
from metacli.analysis.models import ADJUSTMENTS, Choice
from metacli.analysis.notes import Note
from metacli.analysis.scales import Effects, Scale, Titles
from metacli.analysis.studies import Groups
from metacli.arrays import Floats, Integers
from metacli.engine.distributions import Test
from metacli.engine.univariate.model import Model
from metacli.engine.univariate.pooling import Pooled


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
class Subgroups:
    """The pooled effect of each group, and the test of whether they differ."""

    groups: Groups
    summaries: Summaries
    differences: Test

    @property
    def i2_between(self) -> float:
        """The percentage of the variation between the groups' effects that is beyond chance."""
        q, df = self.differences.statistic, self.differences.df
        return 100 * (q - df) / q if q > df else 0.0


@dataclass(frozen=True)
class Accumulation:
    """The order in which a cumulative analysis adds the studies, within groups if there are any."""

    variable: str
    values: list[str]
    """Each study's value of the variable, as it is shown."""
    descending: bool
    by: Groups | None


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """The result of a meta-analysis. Its studies are in the order in which they are shown."""

    choice: Choice
    model: Model
    scale: Scale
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
    absolute: AbsoluteEffects | None = None
    notes: tuple[Note, ...] = ()

    @property
    def titles(self) -> Titles:
        return self.scale.titles

    @property
    def method(self) -> str:
        return self.choice.method_label(self.model)

    @property
    def adjustment(self) -> str:
        """The name of the adjustment of the standard errors, or nothing."""
        return ADJUSTMENTS.get(self.model.adjustment, "")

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
        for i, members in self.step_members():
            name = f"the result {'up to' if self.accumulation else 'without'} {self.labels[i]}"
            yield name, self.steps.one(i), members

    def step_members(self) -> Iterator[tuple[int, Integers]]:
        """Each study's position, with the positions of the studies that its step pools."""
        order = self.accumulation
        for stratum in order.by.members if order and order.by else [np.arange(len(self.labels))]:
            for i in stratum.tolist():
                yield i, stratum[stratum <= i if order else stratum != i]

    @property
    def percentages(self) -> Floats:
        return 100 * self.weights / (self.weights.sum() or 1)
