"""Multivariate meta-regression: several outcomes per study, some of which may be missing."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metacli.arrays import Floats, Integers, Mask
from metacli.engine.failures import Inestimable
from metacli.engine.least_squares.basis import independent_columns, orthonormalise
from metacli.engine.least_squares.wls import Studies
from metacli.engine.mixed import structures
from metacli.engine.mixed.climbing import Stopping
from metacli.engine.mixed.fit import MixedFit, maximise, with_known_covariance
from metacli.engine.mixed.likelihood import symmetric_root
from metacli.engine.mixed.problem import Problem
from metacli.engine.mixed.vectors import SINGULAR, StudyVectors, own_effects
from metacli.engine.univariate.model import Fits, Model

TOO_FEW_FOR_MOMENTS = (
    "the method of moments has too few studies for some outcome or pair of outcomes"
)


@dataclass(frozen=True)
class Outcomes:
    effects: Floats
    """The effects, with a row per study and a column per outcome. A missing one is NaN."""
    within: Floats
    """The sampling covariance matrix of each study, as `padded` gives it."""
    designs: tuple[Floats, ...]
    """For each outcome, a design of full rank with a row for each study that has the outcome."""

    @cached_property
    def observed(self) -> Mask:
        return ~np.isnan(self.effects)

    @cached_property
    def slices(self) -> list[slice]:
        """Where each outcome's coefficients lie among those of all outcomes."""
        ends = np.cumsum([design.shape[1] for design in self.designs])
        return [
            slice(end - design.shape[1], end)
            for design, end in zip(self.designs, ends, strict=True)
        ]

    @cached_property
    def design(self) -> Floats:
        """The whole design, as studies by outcomes by coefficients. It is 0 for a missing outcome."""
        stacked = np.zeros((*self.effects.shape, self.slices[-1].stop))
        for outcome, (design, columns) in enumerate(zip(self.designs, self.slices, strict=True)):
            stacked[self.observed[:, outcome], outcome, columns] = design
        return stacked

    @cached_property
    def vectors(self) -> StudyVectors:
        return StudyVectors(self.effects, self.within, self.design, own_effects(self.observed))

    def covariances(self, between: Floats, rows: Integers) -> Floats:
        """The fitted covariance matrix of each row of observations, which count the effects that are there."""
        study, outcome = (numbers[rows][:, :, None] for numbers in np.nonzero(self.observed))
        return (study == study.mT) * (
            self.within[study, outcome, outcome.mT] + between[outcome, outcome.mT]
        )

    def alone(self, outcome: int) -> Fits:
        """The fixed-effects regression of one outcome."""
        rows = self.observed[:, outcome]
        effects, variances = self.effects[rows, outcome], self.within[rows, outcome, outcome]
        return Fits(
            Studies(effects[None], variances[None], orthonormalise(self.designs[outcome])),
            Model(None),
        )

    def standardised(self, residuals: Floats) -> Floats:
        """The residuals times the symmetric inverse root of each study's sampling covariance."""
        values, vectors = np.linalg.eigh(self.within)
        scaled = np.einsum(
            "kij,kj,klj,kl->ki", vectors, values**-0.5, vectors, np.nan_to_num(residuals)
        )
        return np.where(self.observed, scaled, np.nan)


def by_likelihood(
    outcomes: Outcomes, structure: structures.Structure, *, restricted: bool, stop: Stopping
) -> MixedFit:
    spreads = []
    for outcome in range(structure.size):
        studies = outcomes.alone(outcome).studies
        spreads.append(
            studies.unweighted.rss[0] / max(studies.df_residual[0], 1)
            + np.median(studies.variances)
        )
    problem = outcomes.vectors.problem(restricted=restricted)
    return maximise(problem, [structure], [np.diag(spreads)], stop)


def fixed_effects(outcomes: StudyVectors) -> MixedFit:
    none = np.zeros((outcomes.size,) * 2)
    return with_known_covariance(outcomes.problem(restricted=False), structures.known(none), none)


def jackson_white_riley(outcomes: StudyVectors) -> MixedFit:
    """The matrix method of moments of Jackson, White and Riley (2013).

    Their sum over pairs of studies of B_ji' (x) A_ij has a diagonal part and a part of low rank.
    """
    observed, size = outcomes.observed.astype(float), outcomes.size
    if not (observed.T @ observed).all():
        raise Inestimable(
            "the method of moments needs every pair of outcomes to occur together in some study"
        )
    fixed = fixed_effects(outcomes)
    x = outcomes.design @ fixed.evaluation.covariance_root  # So that X'WX is the identity.
    r = outcomes.loadings
    w = np.linalg.inv(outcomes.within) @ r
    u = w @ x
    residuals = np.nan_to_num(outcomes.effects) - outcomes.design @ fixed.evaluation.coefficients
    q = np.einsum("kij,kj,kl->il", w, residuals, residuals)

    def summed(left: Floats, right: Floats) -> Floats:
        """The sum over studies of Kronecker products."""
        return np.tensordot(left, right, (0, 0)).transpose(0, 2, 1, 3).reshape(size**2, -1)

    system = summed(r, w - u @ u.mT) - summed(x @ u.mT, w) + summed(x, u) @ summed(u, u).T
    # Outcomes in very different units would make a sound system look singular.
    unit = np.sqrt(np.diag(w.sum(axis=0)))
    rows, columns = np.kron(unit, 1 / unit), np.kron(1 / unit, 1 / unit)
    scaled = rows[:, None] * system * columns
    if np.linalg.cond(scaled) > 1 / SINGULAR:
        raise Inestimable(TOO_FEW_FOR_MOMENTS)
    excess = (q - (r - u @ x.mT).sum(axis=0)).ravel(order="F")
    moments = (columns * np.linalg.solve(scaled, rows * excess)).reshape(size, size)
    return _truncated(fixed.problem, moments)


def jackson_white_thompson(outcomes: StudyVectors) -> MixedFit:
    """The method of moments of Jackson, White and Thompson (2010), one pair of outcomes at a time.

    It is DerSimonian and Laird's, with products of two residuals in the place of squares.
    """
    moments = np.zeros((outcomes.size,) * 2)
    for i, j in zip(*np.triu_indices(outcomes.size), strict=True):
        both = outcomes.observed[:, i] & outcomes.observed[:, j]
        within, effects = outcomes.within[both], outcomes.effects[both]
        weights = (within[:, i, i] * within[:, j, j]) ** -0.5
        x = np.hstack([outcomes.design[both, i], outcomes.design[both, j]])
        x = x[:, independent_columns(x)] if len(x) else x
        if len(x) <= x.shape[1]:
            raise Inestimable(TOO_FEW_FOR_MOMENTS)
        q = np.linalg.qr(x * np.sqrt(weights)[:, None]).Q
        scaled = effects[:, [i, j]] * np.sqrt(weights)[:, None]
        product = (scaled - q @ (q.T @ scaled)).prod(axis=1).sum()
        kept = weights * (1 - (q**2).sum(axis=1))
        moments[i, j] = moments[j, i] = (product - kept @ within[:, i, j]) / kept.sum()
    return _truncated(outcomes.problem(restricted=False), moments)


def _truncated(problem: Problem, moments: Floats) -> MixedFit:
    """The fit at a moment estimate, whose negative eigenvalues are set to 0."""
    root = symmetric_root((moments + moments.T) / 2)
    return with_known_covariance(problem, structures.unstructured(len(root)), root @ root)


def jackson_riley_factor(fit: MixedFit) -> float:
    """The multivariate Knapp-Hartung factor on the covariance (Jackson and Riley 2014)."""
    return fit.evaluation.rss / fit.df_residual


def jackson_white_riley_r(outcomes: Outcomes, fit: MixedFit, subset: Sequence[int]) -> float:
    """How much wider random effects make the confidence region of some outcomes' coefficients."""
    rows = np.concatenate(
        [np.arange(outcomes.slices[i].start, outcomes.slices[i].stop) for i in subset]
    )
    return widening(fit.evaluation.covariance_root[rows], fit.fixed.covariance_root[rows])


def white_i2(outcomes: StudyVectors, tau2: Floats) -> Floats:
    """Each outcome's tau2 as a percentage of its total variance (White 2011)."""
    return 100 * tau2 / (tau2 + _typical_variances(outcomes))


def _typical_variances(studies: StudyVectors) -> Floats:
    """Higgins and Thompson's typical sampling variance of each outcome, from that outcome alone."""
    found = np.full(studies.size, np.nan)
    for outcome, rows in enumerate(studies.observed.T):
        x = studies.design[rows, outcome]
        x = x[:, independent_columns(x)]
        if len(x) > x.shape[1]:
            effects, variances = (
                studies.effects[rows, outcome],
                studies.within[rows, outcome, outcome],
            )
            alone = Studies(effects[None], variances[None], orthonormalise(x))
            found[outcome] = Fits(alone, Model(None)).typical_variance[0]
    return found


def widening(random_root: Floats, fixed_root: Floats) -> float:
    """How much wider one confidence region is than another, per coefficient (Jackson, White and
    Riley 2012). Each is given by a root of its covariance.
    """
    random, fixed = (
        np.log(np.abs(np.diag(np.linalg.qr(root.T).R))).mean() for root in (random_root, fixed_root)
    )
    return float(np.exp(random - fixed))
