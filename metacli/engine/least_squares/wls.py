"""The weighted least-squares kernel, for a batch of problems that share one design.

Every array has a leading batch axis. With W the weights, P = W - WX (X'WX)^-1 X'W is the matrix in
which the estimators of tau2 are written. It is never formed: its traces and quadratic forms cost
O(K p^2) for K studies and p coefficients.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.engine.least_squares.basis import Basis

STIFF = 1e4
"""Beyond this ratio of weights, a Gram matrix loses digits that a QR decomposition keeps."""

CHUNK_CELLS = 2**17


@dataclass(frozen=True)
class Studies:
    """Effects and sampling variances, a row per problem. An infinite variance omits a study."""

    effects: Floats
    variances: Floats
    basis: Basis

    def __len__(self) -> int:
        return len(self.variances)

    @cached_property
    def included(self) -> Floats:
        return np.isfinite(self.variances).astype(float)

    @cached_property
    def count(self) -> Floats:
        return self.included.sum(axis=1)

    @cached_property
    def df_residual(self) -> Floats:
        return self.count - self.basis.size

    @cached_property
    def smallest_variance(self) -> Floats:
        return self.variances.min(axis=1)

    @cached_property
    def finite_variances(self) -> Floats:
        return np.where(self.included, self.variances, 0)

    @cached_property
    def are_alike(self) -> bool:
        """Whether the variances are close enough for a Gram matrix, which any tau2 then keeps so."""
        return bool((self.finite_variances.max(axis=1) <= STIFF * self.smallest_variance).all())

    @cached_property
    def unweighted(self) -> "WeightedFit":
        return _GramFit(self, self.included)

    def take(self, problems: Integers | slice) -> "Studies":
        """Some of the problems. A single one is kept as it is, since it broadcasts."""
        if len(self) == 1:
            return self
        return replace(self, effects=self.effects[problems], variances=self.variances[problems])

    def fit(self, tau2: Floats) -> "WeightedFit":
        """The weighted fit with the random-effects weights 1 / (v + tau2)."""
        weights = 1 / (self.variances + tau2[:, None])
        is_easy = len(self) == 1 and self.are_alike
        return _GramFit(self, weights) if is_easy else weighted_fit(self, weights)


def chunks(problems: int, studies: int, coefficients: int = 1) -> Iterator[slice]:
    """Divide a batch so that memory stays bounded and each part fits the processor's cache."""
    size = max(1, CHUNK_CELLS // (studies * max(1, coefficients // 4)))
    for start in range(0, problems, size):
        yield slice(start, min(start + size, problems))


def weighted_fit(studies: Studies, weights: Floats) -> "WeightedFit":
    smallest = weights.min(axis=1)
    if not smallest.all():
        smallest = weights.min(axis=1, where=weights > 0, initial=np.inf)
    stiff = (weights.max(axis=1) > STIFF * smallest).any()
    return (_QRFit if stiff else _GramFit)(studies, weights)


class WeightedFit(ABC):
    """A weighted least-squares fit of each problem.

    Its coefficients, and everything about them, refer to the orthonormal basis Q of the design.
    """

    coefficients: Floats
    py: Floats
    """The weights times the residuals, Py."""
    rss: Floats
    """The weighted sum of squared residuals, y'Py."""

    def __init__(self, studies: Studies, weights: Floats) -> None:
        self.basis = studies.basis
        self.weights = weights

    @property
    def yppy(self) -> Floats:
        return np.vecdot(self.py, self.py)

    @cached_property
    def trace_w(self) -> Floats:
        return self.weights.sum(axis=1)

    @property
    def trace_ww(self) -> Floats:
        return np.vecdot(self.weights, self.weights)

    @abstractmethod
    def trace_p(self) -> Floats: ...

    @abstractmethod
    def trace_pp(self) -> Floats: ...

    @abstractmethod
    def leverage(self) -> Floats: ...

    @abstractmethod
    def log_det(self) -> Floats:
        """The log determinant of the Gram matrix, ln |Q'WQ|."""

    @abstractmethod
    def covariance_root(self) -> Floats:
        """A root S of the coefficients' covariance: SS' is the inverse of Q'WQ."""


class _GramFit(WeightedFit):
    """A fit by the normal equations, whose condition is at most the ratio of the weights."""

    def __init__(self, studies: Studies, weights: Floats) -> None:
        super().__init__(studies, weights)
        q = self.basis.q
        self.gram = self.basis.gram(weights)
        self.inverse = 1 / self.gram if self.basis.size == 1 else np.linalg.inv(self.gram)
        self.coefficients = _times(self.inverse, (weights * studies.effects) @ q)
        residuals = studies.effects - self.coefficients @ q.T
        self.py = weights * residuals
        self.rss = np.vecdot(self.py, residuals)

    @cached_property
    def _squared(self) -> Floats:
        return self.weights * self.weights

    @cached_property
    def _inverse_times_second(self) -> Floats:
        return self.inverse @ self.basis.gram(self._squared)

    def trace_p(self) -> Floats:
        return self.trace_w - self._inverse_times_second.trace(axis1=1, axis2=2)

    def trace_pp(self) -> Floats:
        third = self.basis.gram(self._squared * self.weights)
        second = self._inverse_times_second
        of_design = second * second.mT - 2 * self.inverse * third
        return self._squared.sum(axis=1) + of_design.sum(axis=(1, 2))

    def leverage(self) -> Floats:
        return self.weights * self.basis.quadratic_forms(self.inverse)

    def log_det(self) -> Floats:
        return np.linalg.slogdet(self.gram)[1]

    def covariance_root(self) -> Floats:
        return np.linalg.inv(np.linalg.cholesky(self.gram)).mT


class _QRFit(WeightedFit):
    """A fit by Householder QR with the heaviest rows first, which is stable under any weights.

    With U the orthonormal factor and M = I - UU', P = W^(1/2) M W^(1/2). A study that outweighs the
    rest has a leverage near 1, and 1 - h then keeps no digits. So the rows of M that belong to the
    2p largest leverages are formed outright; all other leverages are at most 1/2.
    """

    def __init__(self, studies: Studies, weights: Floats) -> None:
        super().__init__(studies, weights)
        root = np.sqrt(weights)
        order = np.argsort(-weights, axis=1)
        batch = np.arange(len(weights))[:, None]
        u, self.r = np.linalg.qr(root[batch, order, None] * self.basis.q[order])
        self.u = np.empty_like(u)
        self.u[batch, order] = u
        scaled = (root * studies.effects)[:, None, :]
        self.coefficients = np.linalg.solve(self.r, (scaled @ self.u).mT)[:, :, 0]
        residuals = self._project(self._project(scaled))[:, 0]
        self.py = root * residuals
        self.rss = np.vecdot(residuals, residuals)

    def _project(self, rows: Floats) -> Floats:
        """Multiply the rows by M. A second application removes the rounding error of the first."""
        return rows - (rows @ self.u) @ self.u.mT

    @cached_property
    def _split(self) -> tuple[Integers, Floats, Floats]:
        """The heavy studies, their rows of M, and the weights with theirs set to 0."""
        heavy = np.argsort(-self.leverage(), axis=1)[:, : 2 * self.basis.size]
        units = (heavy[:, :, None] == np.arange(self.weights.shape[1])).astype(float)
        light_weights = self.weights.copy()
        np.put_along_axis(light_weights, heavy, 0, axis=1)
        return heavy, self._project(self._project(units)), light_weights

    def trace_p(self) -> Floats:
        heavy, rows, light = self._split
        heavy_weights = np.take_along_axis(self.weights, heavy, axis=1)
        return np.vecdot(heavy_weights, (rows**2).sum(axis=2)) + np.vecdot(
            light, 1 - self.leverage()
        )

    def trace_pp(self) -> Floats:
        heavy, rows, light = self._split
        heavy_weights = np.take_along_axis(self.weights, heavy, axis=1)
        light_gram = (self.u.mT * light[:, None, :]) @ self.u
        return (
            np.vecdot(heavy_weights, _times(rows**2, self.weights + light))
            + np.vecdot(light**2, 1 - 2 * self.leverage())
            + (light_gram**2).sum(axis=(1, 2))
        )

    def leverage(self) -> Floats:
        return np.einsum("bkp,bkp->bk", self.u, self.u)

    def log_det(self) -> Floats:
        return 2 * np.log(np.abs(np.diagonal(self.r, axis1=1, axis2=2))).sum(axis=1)

    def covariance_root(self) -> Floats:
        return np.linalg.inv(self.r)


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return np.vecdot(matrices, vectors[:, None, :])
