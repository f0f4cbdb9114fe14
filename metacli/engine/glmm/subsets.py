"""The pooled effect of some of the studies by their exact likelihood, as a forest plot needs it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.engine.glmm import peak
from metacli.engine.glmm.binomial import Binomial
from metacli.engine.glmm.fit import AllSeparated, Tau2Unidentified, fit_counts
from metacli.engine.glmm.identification import is_informative
from metacli.engine.glmm.likelihood import Counts, Problem
from metacli.engine.least_squares.basis import constant_basis


class PooledCounts(NamedTuple):
    """What the counts do not identify is NaN."""

    informative: float
    """How many studies add to the likelihood."""
    theta: float = math.nan
    se: float = math.nan
    tau2: float = math.nan
    likelihood_ratio: float = math.nan
    """The statistic of the test of tau2 = 0."""
    converged: float = 1


@dataclass(frozen=True)
class CountedStudies:
    counts: Counts
    units: Integers | None = None
    """Proportions that have the same number here share one true value."""

    def take(self, rows: Integers) -> "CountedStudies":
        units = None if self.units is None else self.units[rows]
        return CountedStudies(self.counts.take(rows), units)

    def pooled(self, *, random: bool) -> PooledCounts:
        """A single study is its own pooled effect, with a tau2 of 0."""
        counts = self._merged()
        counts = counts.take(np.flatnonzero(is_informative(counts)))
        if not (count := len(counts)):
            return PooledCounts(0)
        try:
            fit = fit_counts(counts, np.ones((count, 1)), random=random and count > 1)
        except (AllSeparated, Tau2Unidentified):
            return PooledCounts(count)
        return PooledCounts(
            informative=count,
            theta=fit.coefficients.values[0],
            se=math.sqrt(fit.coefficients.covariance[0, 0]),
            tau2=fit.tau2 or 0,
            likelihood_ratio=math.nan if fit.tau2 is None else fit.boundary_test[0],
            converged=fit.converged,
        )

    def information(self, tau2: float) -> Floats:
        """Each study's part of the observed information about the pooled effect, at this tau2.

        Where the normal approximation holds, it is the usual weight 1 / (v + tau2).
        """
        found, used = np.zeros(len(self.counts)), np.flatnonzero(is_informative(self.counts))
        if not math.isnan(tau2):
            problem, tau = Problem(self.counts.take(used), constant_basis(len(used))), tau2**0.5
            ridge = problem.ridge(np.array([tau]), 4 * peak.points_for(tau) + 3, peak.SETTLED)
            found[used] = np.maximum(-ridge.curvature[0], 0)
        return found

    def _merged(self) -> Counts:
        """Proportions with one true value say as much about it as their sum does."""
        if self.units is None or not isinstance(self.counts, Binomial):
            return self.counts
        events, sizes = (
            np.bincount(self.units, column[:, 0]).astype(float)[:, None]
            for column in (self.counts.events, self.counts.sizes)
        )
        return Binomial(events, sizes)
