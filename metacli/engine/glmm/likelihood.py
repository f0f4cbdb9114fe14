"""The likelihood of counts whose true effects are normal about a regression line.

A study's effect is theta = mean + tau z. The derivatives of its log likelihood are moments of z
given its counts (Louis 1982), so one pass of the quadrature gives them all.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.engine.glmm.binomial import Binomial
from metacli.engine.glmm.hypergeometric import Hypergeometric
from metacli.engine.glmm.quadrature import Posterior, integrate
from metacli.engine.least_squares.basis import Basis

Counts: TypeAlias = Binomial | Hypergeometric
"""Studies with one outcome each."""

CHUNK_NODES = 2**11
MODE_PRECISION = 1e-3
"""The nodes are many, so it matters little where exactly they are centred."""
MOST_STEPS = 200
FIRST_REACH = 4.0
"""The first step moves no study's mean further than this, so that it cannot leap to a flat tail."""
UNCHECKED_RISE = 1e-3
"""A step that promises less is taken on trust, since the error of few nodes could hide the rise."""
TINY = 1e-14


class Derivatives(NamedTuple):
    """Each study's log likelihood, and its derivatives by its mean and by tau."""

    value: Floats
    mean: Floats
    mean_mean: Floats
    tau: Floats
    mean_tau: Floats
    tau_tau: Floats


class Ridge(NamedTuple):
    """The best coefficients for each of some values of tau, and the studies' terms there."""

    coefficients: Floats
    value: Floats
    slope: Floats
    curvature: Floats
    converged: bool


@dataclass(frozen=True)
class Problem:
    """Counts and their moderators. Coefficients refer to the orthonormal basis of the design."""

    counts: Counts
    basis: Basis

    @cached_property
    def crude(self) -> tuple[Floats, Floats]:
        estimates, variances = self.counts.crude
        return estimates[:, 0], variances[:, 0]

    @cached_property
    def rounding(self) -> float:
        """The error of a study's log probability, which is a difference of large numbers."""
        largest = (
            self.counts.sizes if isinstance(self.counts, Binomial) else self.counts.tables.n
        ).max()
        return float(1e-15 * largest * np.log(largest + 1))

    def derivatives(self, means: Floats, taus: Floats, points: int) -> Derivatives:
        """The derivatives at each row of `means`, with the tau of that row."""
        studies = np.tile(np.arange(len(self.counts)), len(taus))
        own_means, own_taus = means.ravel(), np.repeat(taus, len(self.counts))
        found, size = np.empty((len(Derivatives._fields), means.size)), CHUNK_NODES // points + 1
        for start in range(0, means.size, size):
            part = slice(start, start + size)
            counts = self.counts.take(studies[part])
            found[:, part] = _derivatives(
                posterior(counts, own_means[part], own_taus[part], points), own_taus[part]
            )
        return Derivatives(*found.reshape(-1, *means.shape))

    def ridge(self, taus: Floats, points: int, precision: float) -> Ridge:
        """Find the best coefficients for each tau, to within `precision` standard errors."""
        estimates, variances = self.crude
        weights = 1 / (variances + taus[:, None] ** 2)
        start = _solved(self.basis, weights, (weights * estimates) @ self.basis.q)

        def terms(rows: Integers, means: Floats) -> tuple[Floats, Floats, Floats]:
            return self.derivatives(means, taus[rows], points)[:3]

        reach = FIRST_REACH * np.hypot(1, taus)
        return climb_concave(terms, self.basis, start, reach, max(precision, self.rounding))


def posterior(counts: Counts, means: Floats, taus: Floats, points: int) -> Posterior:
    return integrate(counts, means[:, None], taus[:, None, None], points, MODE_PRECISION)


def climb_concave(
    terms: Callable[[Integers, Floats], tuple[Floats, Floats, Floats]],
    basis: Basis,
    start: Floats,
    reach: Floats,
    precision: float,
) -> Ridge:
    """Maximise, for each row of `start`, a sum of concave functions of the studies' means.

    `terms` gives those functions and two derivatives, for some rows. A Newton step is cut to the
    `reach` of its row, which doubles after a rise and shrinks after a fall.
    """
    at, rows, reach = start.copy(), np.arange(len(start)), reach.copy()
    value, slope, curvature = terms(rows, at @ basis.q.T)
    for _ in range(MOST_STEPS):
        gradient = slope[rows] @ basis.q
        step = _solved(basis, np.maximum(-curvature[rows], TINY), gradient)
        promise = (step * gradient).sum(axis=1)
        goes_on = promise > precision**2
        if not goes_on.any():
            return Ridge(at, value, slope, curvature, converged=True)
        rows, step, promise = rows[goes_on], step[goes_on], promise[goes_on]
        length = np.abs(step @ basis.q.T).max(axis=1)
        trial = at[rows] + step * np.minimum(1, reach[rows] / length)[:, None]
        new = terms(rows, trial @ basis.q.T)
        rise = (new[0] - value[rows]).sum(axis=1)
        rose = (rise > 0) | ((promise < UNCHECKED_RISE) & (rise > -UNCHECKED_RISE))
        reach[rows] = np.where(rose, 2 * reach[rows], np.minimum(length, reach[rows]) / 4)
        for old, fresh in zip((at, value, slope, curvature), (trial, *new), strict=True):
            old[rows[rose]] = fresh[rose]
    return Ridge(at, value, slope, curvature, converged=False)


def _solved(basis: Basis, weights: Floats, right: Floats) -> Floats:
    return np.linalg.solve(basis.gram(weights), right[:, :, None])[:, :, 0]


def _derivatives(found: Posterior, tau: Floats) -> Derivatives:
    """Differentiate under the integral, in whichever of two ways loses fewer digits.

    With z held fixed, the counts' own terms are differentiated, which also works at tau = 0. For a
    study that is precise beside tau those terms are huge and nearly cancel, so theta is held fixed
    instead, and the normal density is differentiated.
    """
    z, slope, information = (
        found.z[..., 0],
        found.terms.slope[..., 0],
        found.terms.information[..., 0],
    )
    is_precise = found.mode.curvature[:, 0] > 2
    unit = 1 / np.where(is_precise, tau[:, None], 1)
    by_mean = np.where(is_precise, z * unit, slope)
    by_tau = np.where(is_precise, (z * z - 1) * unit, slope * z)
    bends = (
        np.where(is_precise, unit**2, information),
        np.where(is_precise, 2 * z * unit**2, information * z),
        np.where(is_precise, (3 * z * z - 1) * unit**2, information * z * z),
    )
    mean, along_tau = found.mean(by_mean), found.mean(by_tau)
    off_mean, off_tau = by_mean - mean[:, None], by_tau - along_tau[:, None]
    return Derivatives(
        value=found.log_likelihood,
        mean=mean,
        mean_mean=found.mean(off_mean**2 - bends[0]),
        tau=along_tau,
        mean_tau=found.mean(off_mean * off_tau - bends[1]),
        tau_tau=found.mean(off_tau**2 - bends[2]),
    )
