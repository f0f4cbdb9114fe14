"""The permutation test of a meta-regression (Higgins and Thompson 2004)."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, islice

import numpy as np

from metacli.arrays import Floats, Integers, Mask
from metacli.engine.between_study.scoring import Control
from metacli.engine.effects.transforms import proportion_limits
from metacli.engine.least_squares.wls import Studies, chunks
from metacli.engine.univariate.model import Fits
from metacli.engine.univariate.regression import Regression

TIE = 1e-8
NOISE = 1e-10
"""A z this small is 0, and statistics that differ by this share are equal."""


@dataclass(frozen=True)
class Hypotheses:
    """A fit, and which of its coefficients are tested."""

    fit: Regression
    single: Mask
    """Each of these is tested alone."""
    joint: tuple[Mask, ...] = ()
    """Each of these sets is tested as a whole."""


@dataclass(frozen=True)
class Shares:
    """Some tests, with the share of the orders in which each reached its observed statistic."""

    observed: Floats
    """The Wald chi-squared statistics, with the model's own adjustment."""
    p: Floats


@dataclass(frozen=True)
class Permutation:
    """The result of a permutation test.

    Its p-values are shares of the orders tried, the observed one included.
    """

    orders: int
    is_exact: bool
    single: Shares
    joint: Shares
    p_adjusted: Floats
    """The single p-values adjusted for multiplicity, by comparison with the largest of their statistics."""

    def simulation_error(self, p: Floats) -> Floats:
        """The standard error that these p-values owe to the choice of orders."""
        return np.sqrt(p * (1 - p) / self.orders) * (not self.is_exact)

    def limits(self, p: Floats, level: float) -> tuple[Floats, Floats]:
        """Binomial confidence limits for the p-values that all the orders would give."""
        if self.is_exact:
            return p, p
        return proportion_limits(np.round(p * self.orders), 0 * p + self.orders, level, "exact")


def permute(
    models: Sequence[Hypotheses], most: int, seed: int, progress: Callable[[float], None]
) -> Permutation:
    """Test the moderators without assuming normality, by shuffling the studies many times.

    The studies move among the rows of the design, so that the whole batch has one design. Several
    models of the same studies see the same orders, and their tests are adjusted as one family.
    """
    design = np.hstack([model.fit.design for model in models])
    kinds = np.unique(design, axis=0, return_inverse=True)[1].ravel()
    count, distinct = len(kinds), _distinct_orders(np.bincount(kinds), most)
    total, singles = distinct or most, sum(int(model.single.sum()) for model in models)
    every, bits = _every_order(kinds), np.random.PCG64(seed)
    observed = _statistics(models, np.arange(count)[None])[0]
    bar = observed * (1 - NOISE) - TIE
    reached, exceeded = np.zeros(len(observed)), np.zeros(singles)
    for chunk in chunks(total, *design.shape):
        size = chunk.stop - chunk.start
        if distinct:
            orders = np.array(list(islice(every, size)))
        else:
            # numpy promises the raw stream for all releases, and its shuffles only for one.
            orders = np.argsort(bits.random_raw((size, count)), axis=1)
            orders[: chunk.start == 0] = np.arange(count)
        found = _statistics(models, orders)
        reached += (found >= bar).sum(axis=0)
        exceeded += (found[:, :singles].max(axis=1)[:, None] >= bar[:singles]).sum(axis=0)
        progress(chunk.stop / total)
    single, joint = (
        Shares(observed[part], reached[part] / total)
        for part in (slice(singles), slice(singles, None))
    )
    return Permutation(total, bool(distinct), single, joint, exceeded / total)


def _statistics(models: Sequence[Hypotheses], orders: Integers) -> Floats:
    """A row for each order: the Wald statistics of all single tests, and then of all joint ones."""
    single, joint = zip(*(_of_model(model, orders) for model in models), strict=True)
    return np.hstack([*single, *joint])


def _of_model(tested: Hypotheses, orders: Integers) -> list[Floats]:
    fit, single = tested.fit, tested.single
    studies = Studies(fit.effects[orders], fit.variances[orders], fit.fits.studies.basis)
    fits = Fits(studies, replace(fit.model, control=Control(scoring=False)))
    z = fits.coefficients[:, single] / np.linalg.norm(fits.unadjusted_root[:, single], axis=2)
    statistics = np.column_stack([z**2, *map(fits.wald, tested.joint)])
    statistics[statistics < NOISE**2] = 0
    return np.hsplit(statistics / np.maximum(fits.scale, 1e-100)[:, None], [z.shape[1]])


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
