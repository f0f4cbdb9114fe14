"""Sorting rows, and dividing them into groups."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metacli.arrays import Integers, Values
from metacli.data import missing


def ranks(values: Values) -> Integers:
    """Each value's position among the distinct values, missing numbers last."""
    if values.dtype != object:
        return np.unique(missing.ordered(values), return_inverse=True)[1]
    rank = {text: position for position, text in enumerate(sorted(set(values)))}
    return np.fromiter(map(rank.__getitem__, values), np.intp, len(values))


def group_codes(keys: Sequence[Values], count: int) -> Integers:
    """A number from 0 for each distinct combination of the keys, in sorted order."""
    codes = np.zeros(count, dtype=np.intp)
    for key in keys:
        inner = ranks(key)
        codes = np.unique(codes * (inner.max(initial=0) + 1) + inner, return_inverse=True)[1]
    return codes


def members(codes: Integers) -> list[Integers]:
    """For each code from 0, the positions at which it stands."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.cumsum(np.bincount(codes))[:-1]) if len(codes) else []


@dataclass(frozen=True)
class Runs:
    """Groups of consecutive rows, as the by prefix makes them. `codes` never falls."""

    codes: Integers
    keys: tuple[str, ...] = ()
    """The variables that tell the groups apart."""

    @cached_property
    def sizes(self) -> Integers:
        return np.bincount(self.codes)

    @cached_property
    def starts(self) -> Integers:
        return np.cumsum(self.sizes) - self.sizes
