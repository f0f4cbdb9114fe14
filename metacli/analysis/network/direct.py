"""The direct evidence of a network: how much each comparison has, and what it says by itself."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.data import groups
from metacli.engine.univariate.model import Model
from metacli.engine.univariate.pooling import Sample, pool_subsets

Summary: TypeAlias = Literal["sum", "mean", "max", "mode"]


@dataclass(frozen=True, eq=False)
class Direct:
    """A row for each pair of arms of a trial. An effect is the second treatment's less the first's.

    A side is a pair of treatments that some row compares, in either direction.
    """

    names: tuple[str, ...]
    """The treatments, each of which is in some row."""
    first: Integers
    second: Integers
    trials: Integers

    @cached_property
    def _sides(self) -> tuple[Integers, Integers]:
        ends = np.sort(np.column_stack([self.first, self.second]), axis=1)
        sides, of_rows = np.unique(ends, axis=0, return_inverse=True)
        return sides, of_rows.ravel()

    @property
    def sides(self) -> Integers:
        """The earlier and the later treatment of each side."""
        return self._sides[0]

    @property
    def side_of(self) -> Integers:
        return self._sides[1]

    @cached_property
    def members(self) -> list[Integers]:
        """The rows of each side."""
        return groups.members(self.side_of)

    @property
    def signs(self) -> Floats:
        """What turns each row's effect into that of the later treatment against the earlier."""
        return np.where(self.first < self.second, 1.0, -1.0)

    def of_sides(self, values: Floats, summary: Summary = "sum") -> Floats:
        """A summary of the rows' values for each side."""
        return np.array([_summed_up(values[rows], summary) for rows in self.members])

    def of_treatments(self, values: Floats, summary: Summary = "sum") -> Floats:
        """A summary of the arms' values for each treatment.

        `values` has a row for the first arms and one for the second. An arm that is in several
        pairs counts once, with the mean of its values.
        """
        treatments = np.concatenate([self.first, self.second])
        arms = groups.group_codes([treatments, np.tile(self.trials, 2)], len(treatments))
        means = np.bincount(arms, values.ravel()) / np.bincount(arms)
        owners = treatments[np.unique(arms, return_index=True)[1]]
        return np.array([_summed_up(means[own], summary) for own in groups.members(owners)])

    def centred(self, effects: Floats, se: Floats, model: Model) -> Floats:
        """Each row's effect less the pooled effect of its side, in the row's own direction."""
        sample = Sample(self.signs * effects, se**2)
        pooled = pool_subsets(sample, model, len(self.sides), lambda s: self.side_of == s[:, None])
        return effects - self.signs * pooled.theta[self.side_of]


def _summed_up(values: Floats, summary: Summary) -> float:
    """Of several modes, the highest is taken."""
    if summary == "mode":
        distinct, counts = np.unique(values, return_counts=True)
        return float(distinct[counts == counts.max()][-1])
    return float(getattr(np, summary)(values))
