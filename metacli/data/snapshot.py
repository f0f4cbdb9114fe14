"""The values that a model was fitted to, kept so that later changes of the data can be found."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from metacli.arrays import Integers, Mask, Values
from metacli.data import groups
from metacli.data.dataset import Dataset


@dataclass(frozen=True)
class Snapshot:
    """Some variables in the rows of an estimation sample."""

    columns: Mapping[str, Values]
    count: int

    @classmethod
    def of(cls, data: Dataset, rows: Integers, names: Iterable[str]) -> "Snapshot":
        """Keep the values of these variables in these rows.

        Names that are not in the data are passed over.
        """
        return cls({name: data[name].values[rows] for name in names if name in data}, len(rows))

    def changes(self, data: Dataset, positions: Integers) -> dict[str, Integers]:
        """For each variable that has changed, the rows in which it has.

        `positions` has each row's place in the sample, or -1. A dropped variable has not changed.
        """
        rows = np.flatnonzero(positions >= 0)
        found = {
            name: rows[_differ(data[name].values[rows], then[positions[rows]])]
            for name, then in self.columns.items()
            if name in data
        }
        return {name: changed for name, changed in found.items() if len(changed)}

    def is_all_of(self, data: Dataset) -> bool:
        """Whether the data have these rows and no others, in any order."""
        if data.count != self.count or not all(name in data for name in self.columns):
            return False
        names = list(self.columns)
        now = self.matches(names, [data[name].values for name in names])
        then = self.matches(names, list(self.columns.values()))
        return np.array_equal(np.sort(now), np.sort(then))

    def matches(self, names: Sequence[str], keys: Sequence[Values]) -> Integers:
        """For each row of `keys`, a row of the sample that had those values of the variables, or -1."""
        pairs = [(self.columns[name], key) for name, key in zip(names, keys, strict=True)]
        if any(_is_text(then) != _is_text(now) for then, now in pairs):
            return np.full(len(keys[0]), -1)
        codes = groups.group_codes(list(map(np.concatenate, pairs)), self.count + len(keys[0]))
        holders = np.full(codes.max() + 1, -1)
        holders[codes[: self.count]] = np.arange(self.count)
        return holders[codes[self.count :]]


def _is_text(values: Values) -> bool:
    return values.dtype == object


def _differ(now: Values, then: Values) -> Mask:
    if _is_text(now) != _is_text(then):
        return np.ones(len(now), dtype=bool)
    unequal = np.asarray(now != then, dtype=bool)
    return unequal if _is_text(now) else unequal & ~(np.isnan(now) & np.isnan(then))
