"""The posterior of the coefficients and of their linear combinations: a mixture of normals.

`Posterior` stands wherever `Coefficients` do, so that whatever combines the coefficients linearly
gets credible intervals. It has no test statistic, and no p-value.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NoReturn

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.engine import special
from metacli.engine.failures import Inestimable
from metacli.engine.inference.wald import Coefficients, FixedReference, Intervals
from metacli.engine.least_squares.wls import chunks

HALVINGS = 56


def bisect(rising: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """Where each value of a rising function passes 0, to the precision of a float."""
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        is_below = rising(middle) < 0
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return (low + high) / 2


@dataclass(frozen=True)
class Mixtures:
    """Several mixtures of normals, one in each row, whose components have the same probabilities."""

    probabilities: Floats
    means: Floats
    sds: Floats

    def below(self, limits: Floats) -> Floats:
        """The probability that each mixture lies below its limit."""
        return special.ndtr((limits[:, None] - self.means) / self.sds) @ self.probabilities

    def mirrored(self) -> "Mixtures":
        """The mixtures with their signs changed, whose lower tails are the upper tails of these."""
        return replace(self, means=-self.means)

    def limits(self, level: float) -> tuple[Floats, Floats]:
        """The ends of each equal-tailed interval."""
        tail = (100 - level) / 200
        return self._quantiles(tail), -self.mirrored()._quantiles(tail)

    def _quantiles(self, tail: float) -> Floats:
        # A mixture's quantile lies among those of its components. Their SDs may span many orders
        # of magnitude, so the search runs on a scale that is logarithmic far out.
        unit = self.sds.min(axis=1)
        own = np.arcsinh((self.means + special.ndtri(tail) * self.sds) / unit[:, None])
        found = bisect(
            lambda at: self.below(unit * np.sinh(at)) - tail, own.min(axis=1), own.max(axis=1)
        )
        return unit * np.sinh(found)


@dataclass(frozen=True)
class Components:
    """The normal distribution of some parameters at each value of tau, about their posterior mean."""

    probabilities: Floats
    shifts: Floats
    """How far each component's mean lies from the posterior mean."""
    roots: Floats
    """A root of each component's covariance."""
    has_variance: bool
    """False if the tail of tau is so heavy that the posterior variance is infinite."""

    @cached_property
    def root(self) -> Floats:
        """A root of the posterior covariance, which sums those within and between the components."""
        parts = np.concatenate([self.roots.mT, self.shifts[:, None, :]], axis=1)
        weighted = np.sqrt(self.probabilities)[:, None, None] * parts
        return np.linalg.qr(weighted.reshape(-1, parts.shape[2])).R.T

    def of(self, loadings: Floats) -> Mixtures:
        """The distribution of each of these combinations, about its mean. A constant has none."""
        sds = np.linalg.norm(loadings @ self.roots, axis=2).T
        return Mixtures(
            self.probabilities, loadings @ self.shifts.T, np.where(sds > 0, sds, np.nan)
        )


@dataclass(frozen=True, kw_only=True)
class CredibleIntervals(Intervals):
    """Posterior means and SDs, with equal-tailed limits. An infinite SD is NaN."""

    components: Components
    loadings: Floats

    def __getitem__(self, rows: slice | Integers) -> "CredibleIntervals":
        return replace(
            self,
            estimate=self.estimate[rows],
            se=self.se[rows],
            df=self.df[rows],
            loadings=self.loadings[rows],
        )

    @property
    def statistic(self) -> Floats:
        return np.full(len(self.estimate), np.nan)

    @property
    def critical(self) -> Floats:
        return np.full(len(self.estimate), np.nan)

    @property
    def lower(self) -> Floats:
        return self._summaries[0]

    @property
    def upper(self) -> Floats:
        return self._summaries[1]

    @property
    def p_positive(self) -> Floats:
        """The posterior probability that each quantity is above 0."""
        return self._summaries[2]

    def exponentials(self) -> tuple[Floats, Floats, Floats, Floats]:
        """An exponential gets no SD: the delta method's is wrong, and the true one is often infinite."""
        ratios, errors, lower, upper = super().exponentials()
        return ratios, np.full_like(errors, np.nan), lower, upper

    @cached_property
    def _summaries(self) -> Floats:
        found = np.empty((3, len(self.estimate)))
        for rows in chunks(len(self.estimate), *self.components.shifts.shape):
            mixtures, means = self.components.of(self.loadings[rows]), self.estimate[rows]
            found[:2, rows] = means + np.array(mixtures.limits(self.level))
            found[2, rows] = np.minimum(mixtures.mirrored().below(means), 1)
        return found


@dataclass(frozen=True)
class Posterior(Coefficients):
    """Posterior means, with the whole distribution about them. An infinite variance has a root of NaN."""

    components: Components
    loadings: Floats
    """Each coefficient as a combination of the parameters of the components."""

    is_posterior = True

    @classmethod
    def of(cls, means: Floats, components: Components, loadings: Floats) -> "Posterior":
        root = loadings @ components.root
        if not components.has_variance:
            root[loadings.any(axis=1)] = np.nan
        return cls(means, root, FixedReference(), components, loadings)

    @property
    def covariance(self) -> Floats:
        varies = self.loadings.any(axis=1)
        return np.where(np.outer(varies, varies), super().covariance, 0)

    def intervals(self, level: float, combinations: Floats | None = None) -> CredibleIntervals:
        if combinations is not None:
            return self.transformed(self.combined(combinations), combinations).intervals(level)
        return CredibleIntervals(
            self.values,
            np.where(self.is_missing, np.nan, np.linalg.norm(self.root, axis=1)),
            np.full(len(self.values), np.inf),
            level,
            components=self.components,
            loadings=self.loadings,
        )

    def transformed(self, values: Floats, jacobian: Floats) -> "Posterior":
        """Functions of these coefficients, which must be linear: there is no delta method here."""
        values = np.where(self.needs_missing(jacobian), np.nan, values)
        jacobian = np.where(np.isnan(values)[:, None], 0, jacobian)
        return Posterior.of(values, self.components, jacobian @ self.loadings)

    def derived_intervals(self, level: float, values: Floats, jacobian: Floats) -> Intervals:
        return self.transformed(values, jacobian).intervals(level)

    def wald(self, constraints: Floats, distances: Floats | None = None) -> NoReturn:
        raise Inestimable("a posterior distribution has no Wald test")
