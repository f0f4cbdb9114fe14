"""Adaptive Gauss-Hermite quadrature over the normal random effects of each study.

A study has d outcomes, whose linear predictors are eta = mean + Lz with z standard normal. Its
likelihood is the mean, over z, of the probability of those outcomes. The nodes are centred on the
mode of that integrand and scaled by its curvature there (Liu and Pierce 1994), so one point is
Laplace's approximation. Working in z keeps all of it valid when LL' is singular.

Arrays have the axes study, node and outcome, in that order.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from typing import NamedTuple, Protocol

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from metacli.arrays import Floats

MOST_STEPS = 200
SAFE_STEP = 1e-4
"""A Newton step that promises a smaller rise is not checked, since rounding could hide the rise."""
MOST_POINTS_OF_NUMPY = 150
"""Beyond this numpy's rule overflows."""
FARTHEST_NODE = 36


class Terms(NamedTuple):
    """The log probability of each outcome, and its derivatives by the linear predictor."""

    value: Floats
    slope: Floats
    information: Floats
    """Minus the second derivative. It must not be negative."""


class Outcomes(Protocol):
    """What the studies observed. Given their linear predictors, the outcomes are independent."""

    def terms(self, eta: Floats) -> Terms: ...

    @property
    def crude(self) -> tuple[Floats, Floats]:
        """A finite estimate of each study's own predictors, and its variance, to start from."""


@dataclass(frozen=True)
class Mode:
    """The likeliest z of each study, given its outcomes."""

    z: Floats
    curvature: Floats
    """Minus the Hessian of the log integrand there, H = L' diag(information) L + I."""


@dataclass(frozen=True)
class Posterior:
    """Each study's likelihood, and the distribution of its z over the nodes."""

    log_likelihood: Floats
    mode: Mode
    z: Floats
    weights: Floats
    """The probability of each node, given the study's outcomes."""
    terms: Terms
    """The outcomes' terms at the nodes, whose posterior moments are the likelihood's derivatives."""

    def mean(self, values: Floats) -> Floats:
        """The posterior mean of values that have the axes study and node, and perhaps more."""
        return np.einsum("kn,kn...->k...", self.weights, values)

    @cached_property
    def mean_z(self) -> Floats:
        return self.mean(self.z)


def integrate(
    outcomes: Outcomes, means: Floats, root: Floats, points: int, precision: float = 1e-10
) -> Posterior:
    """Integrate with so many `points` in each dimension.

    `means` has a row for each study, and `root` is L, for all studies or for each. The modes are
    found to within `precision` posterior standard deviations.
    """
    mode = find_mode(outcomes, means, root, precision)
    nodes, log_weights = product_rule(points, means.shape[1])
    lower = np.linalg.cholesky(mode.curvature)
    z = mode.z[:, None] + nodes @ np.linalg.inv(lower)
    terms = outcomes.terms(means[:, None] + z @ root.mT)
    heights = (terms.value - z * z / 2).sum(axis=2) + log_weights
    top = heights.max(axis=1)
    weights = np.exp(heights - top[:, None])
    total = weights.sum(axis=1)
    log_volume = np.log(np.diagonal(lower, axis1=1, axis2=2)).sum(axis=1)
    return Posterior(top + np.log(total) - log_volume, mode, z, weights / total[:, None], terms)


def find_mode(outcomes: Outcomes, means: Floats, root: Floats, precision: float = 1e-10) -> Mode:
    """Climb each study's log integrand, which is concave, by Newton's method with step halving."""
    identity = np.eye(means.shape[1])

    def curvature_of(information: Floats) -> Floats:
        return root.mT @ (information[:, :, None] * root) + identity

    def at(z: Floats) -> tuple[Floats, Floats, Floats]:
        value, slope, information = outcomes.terms(means[:, None] + z[:, None] @ root.mT)
        height = (value[:, 0] - z * z / 2).sum(axis=1)
        return height, (slope @ root)[:, 0] - z, curvature_of(information[:, 0])

    estimate, variance = outcomes.crude
    z = _solved(curvature_of(1 / variance), (((estimate - means) / variance)[:, None] @ root)[:, 0])
    height, gradient, curvature = at(z)
    lengths = np.ones((len(z), 1))
    for _ in range(MOST_STEPS):
        step = _solved(curvature, gradient)
        promise = (step * gradient).sum(axis=1)
        if promise.max() <= precision**2:
            break
        trial = z + lengths * step
        new = at(trial)
        fell = ~(new[0] >= height) & (promise > SAFE_STEP)
        if fell.any():
            for old, fresh in zip((z, height, gradient, curvature), (trial, *new), strict=True):
                fresh[fell] = old[fell]
        z, (height, gradient, curvature) = trial, new
        lengths = np.where(fell[:, None], lengths / 2, np.minimum(2 * lengths, 1))
        # The error after a full step is about the square of that before it.
        if promise.max() <= precision:
            break
    return Mode(z, curvature)


@cache
def product_rule(points: int, dimensions: int) -> tuple[Floats, Floats]:
    """The nodes x for a standard normal vector, and the logarithm of each weight plus x'x/2."""
    nodes, weights = hermegauss(points) if points <= MOST_POINTS_OF_NUMPY else _long_rule(points)
    log_weights = np.log(weights / weights.sum()) + nodes**2 / 2
    grid = np.array(list(product(range(len(nodes)), repeat=dimensions)))
    return nodes[grid], log_weights[grid].sum(axis=1)


def _long_rule(points: int) -> tuple[Floats, Floats]:
    """The nodes of Golub and Welsch (1969), without those whose weights underflow.

    A weight is 1 over the sum of the squared orthonormal polynomials. scipy has this rule too, but
    through complex functions that some C libraries lack.
    """
    from scipy.linalg import eigvalsh_tridiagonal

    roots = np.sqrt(np.arange(points))
    nodes = eigvalsh_tridiagonal(np.zeros(points), roots[1:])
    nodes = nodes[np.abs(nodes) < FARTHEST_NODE]
    before, now, squares = np.zeros_like(nodes), np.ones_like(nodes), np.ones_like(nodes)
    for degree in range(1, points):
        before, now = now, (nodes * now - roots[degree - 1] * before) / roots[degree]
        squares += now**2
    return nodes, 1 / squares


def _solved(matrices: Floats, vectors: Floats) -> Floats:
    if vectors.shape[1] == 1:
        return vectors / matrices[:, 0]
    return np.linalg.solve(matrices, vectors[:, :, None])[:, :, 0]
