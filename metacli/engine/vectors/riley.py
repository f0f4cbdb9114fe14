"""The model of Riley, Thompson and Abrams (2008), for outcomes whose sampling correlations are unknown.

A study's covariance is GRG, where G is diagonal with the roots of S_jj + tau2_j, and R is one overall
correlation matrix. That is no sum of two covariances, so it has a search of its own.
"""

from dataclasses import dataclass, replace

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.engine.failures import Inestimable
from metacli.engine.mixed import structures
from metacli.engine.mixed.fit import MixedFit, with_known_covariance
from metacli.engine.mixed.vectors import StudyVectors, padded
from metacli.engine.newton import Climber, Terrain
from metacli.engine.vectors import fit
from metacli.engine.vectors.fit import VectorFit
from metacli.engine.vectors.forms import Unstructured

PEAK = 1e-13
NEARLY_SINGULAR = 1e-7
"""The search keeps the eigenvalues of R above this. The likelihood can rise without end below it."""


@dataclass(frozen=True)
class RileyFit(VectorFit):
    """Its `sigma` has the between-study standard deviations, but the overall correlations."""

    correlation: Floats


@dataclass(frozen=True)
class _Surface:
    """The coordinates are each tau over its scale, then the cells below the unit diagonal of a
    triangle whose rows, once of length 1, are a root of R."""

    studies: StudyVectors
    scales: Floats
    restricted: bool

    def parts(self, at: Floats) -> tuple[Floats, Floats]:
        """The standard deviations with their signs, and the triangle."""
        size, triangle = self.studies.size, np.eye(self.studies.size)
        triangle[np.tril_indices(size, -1)] = at[size:]
        return self.scales * at[:size], triangle

    def correlation(self, at: Floats) -> Floats:
        triangle = self.parts(at)[1]
        root = triangle / np.linalg.norm(triangle, axis=1, keepdims=True)
        return root @ root.T

    def sigma(self, at: Floats) -> Floats:
        sd = np.abs(self.parts(at)[0])
        return self.correlation(at) * np.outer(sd, sd)

    def total_sd(self, at: Floats) -> Floats:
        variances = np.diagonal(self.studies.within, axis1=1, axis2=2)
        return np.sqrt(variances + self.parts(at)[0] ** 2)

    def marginal(self, at: Floats) -> Floats:
        g = self.total_sd(at)
        return padded(g[:, :, None] * self.correlation(at) * g[:, None, :], self.studies.observed)

    def core(self, at: Floats) -> MixedFit:
        """The fit of the core in which the whole covariance counts as known."""
        known = replace(self.studies, within=self.marginal(at))
        none = np.zeros((known.size, known.size))
        problem = known.problem(restricted=self.restricted)
        return with_known_covariance(problem, structures.known(none), none)

    def probe(self, at: Floats) -> tuple[Floats, Floats]:
        """The gradient, and the values that are reported."""
        studies, found = self.studies, self.core(at).evaluation
        precision = studies.loadings @ np.linalg.inv(self.marginal(at))
        residuals = np.nan_to_num(studies.effects) - studies.design @ found.coefficients
        u = precision @ residuals[:, :, None]
        lost = precision @ studies.design @ found.covariance_root * self.restricted
        by_marginal = (u @ u.mT + lost @ lost.mT - precision) / 2
        (sd, triangle), g = self.parts(at), self.total_sd(at)
        by_sd = 2 * np.einsum("kij,ij,kj,ki->i", by_marginal, self.correlation(at), g, sd / g)
        lengths = np.linalg.norm(triangle, axis=1, keepdims=True)
        root = triangle / lengths
        by_root = 2 * np.einsum("kij,ki,kj->ij", by_marginal, g, g) @ root
        by_triangle = (by_root - root * (by_root * root).sum(axis=1, keepdims=True)) / lengths
        gradient = np.concatenate([by_sd * self.scales, by_triangle[np.tril_indices(len(sd), -1)]])
        return gradient, fit.reported(found.coefficients, Unstructured(), self.sigma(at))

    def terrain(self, _: Integers, points: Floats) -> Terrain:
        heights, gradients = np.full(len(points), -np.inf), np.zeros_like(points)
        information = np.zeros((*points.shape, points.shape[1]))
        for number, at in enumerate(points):
            if np.linalg.eigvalsh(self.correlation(at))[0] > NEARLY_SINGULAR:
                slopes = fit.differences(self.probe, at)[0]
                heights[number] = self.core(at).evaluation.log_likelihood
                gradients[number], information[number] = self.probe(at)[0], -(slopes + slopes.T) / 2
        return Terrain(heights, gradients, information)


def overall_correlation(studies: StudyVectors, *, restricted: bool, iterations: int) -> RileyFit:
    observed, size = studies.observed.astype(float), studies.size
    if not (observed.T @ observed).all():
        raise Inestimable("Riley's model needs every pair of outcomes together in some study")
    surface = _Surface(studies, np.sqrt(fit.spreads(studies)), restricted)
    starts = np.array(
        [
            [*[sd] * size, *[cell] * (size * (size - 1) // 2)]
            for sd, cell in ((0.7, 0), (0.1, 0), (0.4, 1), (0.4, -1))
        ]
    )
    climber = Climber(
        surface.terrain,
        lambda at, steps: 4 * np.abs(steps / (1 + np.abs(at))).max(axis=1),
        longest=4,
        iterations=min(iterations, 100),
    )
    summits = climber.climb(starts, PEAK)
    # A true peak is worth more than a climb that was still rising towards a singular R.
    best = np.lexsort((summits.height, summits.converged))[-1]
    at = summits.at[best]
    at[:size] *= np.abs(at[:size]) > 1e-6
    core = replace(
        surface.core(at),
        heights=(float(summits.height[best]),),
        converged=bool(summits.converged[best]),
    )
    spread = fit.uncertainty(surface.probe, at)
    return RileyFit(
        core,
        Unstructured(),
        surface.sigma(at),
        surface.marginal(at),
        spread,
        surface.correlation(at),
    )
