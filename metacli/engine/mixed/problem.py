"""The data of a mixed model, as the likelihood takes them.

The rows come whitened, so that their covariance is V = I + the sum of Z G Z' over levels and groups.
Arrays hold a variable in each row, so that sums within groups run over contiguous memory.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TYPE_CHECKING

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.engine.failures import Inestimable

if TYPE_CHECKING:
    from metacli.engine.mixed.crossed import CrossedLevels


@dataclass(frozen=True)
class Level:
    """A division of the rows into groups, each of which has its own random effects."""

    sizes: Integers
    """The number of rows in each group."""
    z: Floats
    """The design of the random effects, with a row for each effect."""
    order: Integers | None = None
    """The rows, listed group by group. It is None if they already stand in that order."""

    @classmethod
    def of(cls, codes: Integers, z: Floats) -> "Level":
        """The level whose rows are in these groups, which are numbered from 0."""
        is_sorted = (np.diff(codes) >= 0).all()
        return cls(np.bincount(codes), z, None if is_sorted else np.argsort(codes, kind="stable"))

    @cached_property
    def starts(self) -> Integers:
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def codes(self) -> Integers:
        """The group of each row."""
        codes = np.repeat(np.arange(len(self.sizes)), self.sizes)
        return codes if self.order is None else codes[np.argsort(self.order)]

    @cached_property
    def is_rowwise(self) -> bool:
        """Whether each row is a group of its own."""
        return len(self.sizes) == self.z.shape[1]

    def sums(self, values: Floats) -> Floats:
        """Add up the values within each group."""
        if self.order is not None:
            values = values.take(self.order, axis=-1)
        return values if self.is_rowwise else np.add.reduceat(values, self.starts, axis=-1)

    def spread(self, values: Floats) -> Floats:
        """Repeat each group's value for each of its rows."""
        if self.order is not None:
            return values.take(self.codes, axis=-1)
        return values if self.is_rowwise else values.repeat(self.sizes, axis=-1)

    def lies_within(self, outer: "Level") -> bool:
        """Whether each group is wholly inside one group of the other level."""
        parents = np.empty(len(self.sizes), dtype=np.intp)
        parents[self.codes] = outer.codes
        return bool((parents[self.codes] == outer.codes).all())


@dataclass(frozen=True)
class SharedError:
    """The part of the sampling error that the rows of a group have in common.

    It enters the likelihood as one more random effect, whose variance is known.
    """

    level: Level
    variance: float
    """This is negative for a negative correlation, which takes its term away from V."""


@dataclass(frozen=True)
class Problem:
    y: Floats
    x: Floats
    """The design of the fixed effects, transposed: it has a row for each coefficient."""
    levels: tuple[Level, ...]
    """The levels of random effects. Those with several effects must be nested in each other."""
    log_det_sampling: float
    """The log determinant of the covariance by which the rows were whitened."""
    restricted: bool
    shared: SharedError | None = None

    @cached_property
    def terms(self) -> tuple[Level, ...]:
        """The levels, followed by that of the shared error if there is one."""
        return (*self.levels, self.shared.level) if self.shared else self.levels

    @cached_property
    def nested(self) -> list[int]:
        """The positions of the terms that are treated as nested, the outermost first.

        Nested terms cost far less than crossed ones, so as many groups as possible are put here,
        however the model was written.
        """
        wanted = [i for i, level in enumerate(self.levels) if len(level.z) > 1]
        chain = _longest_chain(self.terms, [*wanted, *range(len(self.levels), len(self.terms))])
        assert set(wanted) <= set(chain)
        if self.shared and self.shared.variance < 0 and len(self.levels) not in chain:
            raise Inestimable(
                "a negative correlation is not possible in groups that cut across those of a random slope"
            )
        return sorted(chain, key=lambda i: (len(self.terms[i].sizes), i))

    @cached_property
    def crossed(self) -> "CrossedLevels | None":
        """The other terms, if there are any."""
        others = {i: term for i, term in enumerate(self.terms) if i not in self.nested}
        if not others:
            return None
        from metacli.engine.mixed.crossed import CrossedLevels  # It imports scipy.sparse.

        return CrossedLevels.of(others, self.terms[self.nested[0]])


def _longest_chain(terms: Sequence[Level], preferred: list[int]) -> set[int]:
    """Choose terms that are nested in each other, beginning with the preferred ones.

    Each of the others is tried as the next, with the rest following from the largest down.
    """
    counts = [len(term.sizes) for term in terms]
    largest_first = sorted(range(len(terms)), key=lambda i: -counts[i])

    @cache
    def are_nested(i: int, j: int) -> bool:
        return terms[i].lies_within(terms[j]) or terms[j].lies_within(terms[i])

    def chain_from(first: int) -> set[int]:
        chain: set[int] = set()
        for i in (*preferred, first, *largest_first):
            if all(are_nested(min(i, j), max(i, j)) for j in chain - {i}):
                chain.add(i)
        return chain

    return max(map(chain_from, largest_first), key=lambda chain: sum(counts[i] for i in chain))
