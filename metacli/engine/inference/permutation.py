"""The permutation test of a meta-regression (Higgins and Thompson 2004)."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations, islice

import numpy as np

from metacli.arrays import Floats, Integers, Mask
from metacli.engine.between_study.scoring import Control
from metacli.engine.least_squares.wls import Studies, chunks
from metacli.engine.univariate.model import Fits
from metacli.engine.univariate.regression import Regression

TIE = 1e-8
NOISE = 1e-10
"""A z this small is 0, and statistics that differ by this share are equal."""


@dataclass(frozen=True)
class Permutation:
    """The result of a permutation test.

    Its p-values are shares of the orders tried, the observed one included.
    """

    orders: int
    is_exact: bool
    p_model: float
    p: Floats
    p_adjusted: Floats
    """The p-values adjusted for multiplicity, by comparison with the largest statistic of any moderator."""

    @property
    def simulation_error(self) -> float:
        return 0 if self.is_exact else math.sqrt(self.p_model * (1 - self.p_model) / self.orders)


def permute(
    fit: Regression, tested: Mask, most: int, seed: int, progress: Callable[[float], None]
) -> Permutation:
    """Test the moderators without assuming normality, by shuffling the studies many times.

    The studies move among the rows of the design, so that the whole batch has one design.
    """
    kinds = np.unique(fit.design, axis=0, return_inverse=True)[1].ravel()
    count, distinct = len(kinds), _distinct_orders(np.bincount(kinds), most)
    total = distinct or most
    every, bits = _every_order(kinds), np.random.PCG64(seed)
    observed = _statistics(fit, np.arange(count)[None], tested)[0] * (1 - NOISE) - TIE
    reached = np.zeros(len(observed))
    exceeded = np.zeros(len(observed) - 1)
    for chunk in chunks(total, *fit.design.shape):
        size = chunk.stop - chunk.start
        if distinct:
            orders = np.array(list(islice(every, size)))
        else:
            # numpy promises the raw stream for all releases, and its shuffles only for one.
            orders = np.argsort(bits.random_raw((size, count)), axis=1)
            orders[: chunk.start == 0] = np.arange(count)
        found = _statistics(fit, orders, tested)
        reached += (found >= observed).sum(axis=0)
        exceeded += (found[:, 1:].max(axis=1)[:, None] >= observed[1:]).sum(axis=0)
        progress(chunk.stop / total)
    return Permutation(
        total, bool(distinct), reached[0] / total, reached[1:] / total, exceeded / total
    )


def _statistics(fit: Regression, orders: Integers, tested: Mask) -> Floats:
    """The Wald statistic of all tested coefficients, and then that of each."""
    studies = Studies(fit.effects[orders], fit.variances[orders], fit.fits.studies.basis)
    fits = Fits(studies, replace(fit.model, control=Control(scoring=False)))
    z = fits.coefficients[:, tested] / np.linalg.norm(fits.unadjusted_root[:, tested], axis=2)
    statistics = np.column_stack([fits.wald(tested), z**2])
    statistics[statistics < NOISE**2] = 0
    return statistics / np.maximum(fits.scale, 1e-100)[:, None]


def _distinct_orders(sizes: Integers, most: int) -> int | None:
    """Every order of the studies that makes a difference, or None if there are over `most`.

    Studies with the same row of the design may swap places to no effect.
    """
    total, placed = 1, 0
    for size in sizes.tolist():
        placed += size
        if min(size, placed - size) > 64 or (total := total * math.comb(placed, size)) > most:
            return None
    return total


def _every_order(kinds: Integers) -> Iterator[Integers]:
    rows = np.argsort(kinds, kind="stable")

    def dealt(studies: tuple[int, ...], sizes: list[int]) -> Iterator[tuple[int, ...]]:
        if len(sizes) == 1:
            yield studies
            return
        for chosen in combinations(studies, sizes[0]):
            taken = set(chosen)
            rest = tuple(study for study in studies if study not in taken)
            yield from (chosen + others for others in dealt(rest, sizes[1:]))

    places = np.argsort(rows)
    return (
        np.array(order)[places]
        for order in dealt(tuple(range(len(kinds))), np.bincount(kinds).tolist())
    )
