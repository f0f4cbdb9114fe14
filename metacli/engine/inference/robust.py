"""Cluster-robust inference: CR2 (Bell and McCaffrey 2002), with Satterthwaite's degrees of freedom
(Tipton 2015) and the HTZ test (Tipton and Pustejovsky 2015).

All is computed for the design XS, where SS' is the model's covariance of the coefficients. Its own
covariance is the identity.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from metacli import limits
from metacli.arrays import Floats, Integers, Mask
from metacli.engine.distributions import Test
from metacli.engine.failures import Inestimable
from metacli.engine.inference.wald import Coefficients, Reference

NO_RESIDUAL = 1e-10
"""A cluster's leverage that is this close to 1 counts as 1."""
NO_VARIANCE = 1e-7
"""A robust standard error this small beside the model's is rounding error."""
UNSEEN = 0.01
TRUSTED_DF = 4
CELLS_AT_ONCE = 2**20

Covariances = Callable[[Integers], Floats]
"""The fitted covariance matrix of each row of an array of observations."""


@dataclass(frozen=True)
class Satterthwaite:
    """What the degrees of freedom of robust tests are computed from.

    Below, B is a cluster's adjusted contribution to the coefficients, and V its covariance.
    """

    to_basis: Floats
    own: Floats
    """The part that involves only the cluster itself, B (V - XX') B', for each cluster."""
    shared: Floats
    """The part that links a cluster with the others, BX, for each cluster."""
    is_fixed = False

    def single(self, combinations: Floats) -> Floats:
        rows = combinations @ self.to_basis
        return np.array([self._df(row[None]) if row.any() else math.inf for row in rows])

    def invalid(self) -> Mask:
        """Whether some of each coefficient's variance lies in clusters whose residuals cannot show it."""
        rows = self.to_basis
        whole = (rows**2).sum(axis=1)
        seen = np.einsum("kp,pq,kq->k", rows, self.own.sum(axis=0), rows)
        return np.abs(whole - seen) > UNSEEN * whole

    def joint(self, wald: float, constraints: Floats) -> Test:
        count, rows = len(constraints), constraints @ self.to_basis
        # Parameters of the variance have the model's errors, and share no test with robust ones.
        is_robust = rows.any(axis=1)
        if count and not is_robust.any() and not math.isnan(wald):
            return Test(wald, count)
        df = (
            self._df(rows) - count + 1
            if count and is_robust.all() and not math.isnan(wald)
            else math.nan
        )
        return (
            Test(wald * df / (df + count - 1) / count, count, df)
            if df > 0
            else Test(math.nan, count, math.nan)
        )

    def through(self, jacobian: Floats) -> Reference:
        return replace(self, to_basis=jacobian @ self.to_basis)

    def model_root(self, root: Floats) -> Floats:
        return np.hstack([self.to_basis, root * ~self.to_basis.any(axis=1, keepdims=True)])

    def _df(self, constraints: Floats) -> float:
        """The degrees of freedom, eta, of a test of these constraints.

        For clusters i and j that differ, P_ij = -U_i U_j', so their sum has low rank.
        """
        m = np.linalg.qr(constraints.T).Q.T
        # The expectation of the robust covariance is the model's, unless a cluster is pivotal.
        seen, directions = np.linalg.eigh(m @ self.own.sum(axis=0) @ m.T)
        if seen[0] < NO_RESIDUAL:
            return math.nan
        m = (directions / np.sqrt(seen)).T @ m
        count, u = len(m), m @ self.shared
        total = _spread(m @ self.own @ m.T)
        # A cluster with a leverage near 1 has a huge U, which must not be added and taken away again.
        order = np.argsort(-(u**2).sum(axis=(1, 2)))
        heavy, light = order[: u.shape[2]], u[order[u.shape[2] :]]
        for position, cluster in enumerate(heavy):
            total += 2 * _spread(u[cluster] @ u[order[position + 1 :]].mT)
        for row in range(count):
            sums = np.tensordot(light[:, row], light, (0, 0))
            total += float((sums * (sums + sums.T)).sum())
        total -= _spread(light @ light.mT)
        return count * (count + 1) / total


def _spread(matrices: Floats) -> float:
    """The sum of tr(PP) + (tr P)^2 over the matrices P."""
    return float((matrices * matrices.mT).sum() + (np.einsum("kii->k", matrices) ** 2).sum())


def cluster_robust(
    values: Floats,
    root: Floats,
    design: Floats,
    effects: Floats,
    clusters: Integers,
    covariances: Covariances,
) -> Coefficients:
    """The coefficients with their CR2 covariance in place of the model's.

    `values` and `root` are the model's, and `clusters` are numbered from 0.
    """
    sizes = np.bincount(clusters)
    if len(sizes) < 2:
        raise Inestimable("robust standard errors need at least two clusters")
    if sizes.max() > limits.CLUSTER_SIZE or len(sizes) * len(values) ** 2 > limits.DESIGN_CELLS:
        raise Inestimable(
            f"robust standard errors allow {limits.CLUSTER_SIZE:,} effects in a cluster, and fewer coefficients"
        )
    x, residuals = design @ root, effects - design @ values
    parts = [
        _adjusted(x[rows], residuals[rows], covariances(rows)) for rows in _batches(clusters, sizes)
    ]
    scores, own, shared = (np.concatenate(each) for each in zip(*parts, strict=True))
    robust = root @ np.linalg.qr(scores).R.T
    robust[np.linalg.norm(robust, axis=1) < NO_VARIANCE * np.linalg.norm(root, axis=1)] = 0
    return Coefficients(values, robust, Satterthwaite(root, own, shared))


def independent(variances: Floats) -> Covariances:
    return lambda rows: variances[rows][:, :, None] * np.eye(rows.shape[1])


def _batches(clusters: Integers, sizes: Integers) -> Iterator[Integers]:
    """Yield all clusters of one size at a time, with a row of observations for each cluster."""
    order, starts = np.argsort(clusters, kind="stable"), np.cumsum(sizes) - sizes
    for size in np.unique(sizes).tolist():
        rows = order[starts[sizes == size, None] + np.arange(size)]
        step = max(CELLS_AT_ONCE // size**2, 1)
        yield from (rows[start : start + step] for start in range(0, len(rows), step))


def _adjusted(x: Floats, residuals: Floats, v: Floats) -> tuple[Floats, Floats, Floats]:
    """Apply the CR2 adjustment to a batch of clusters.

    With D the root of V and H the whitened hat matrix, D (V - XX') D = NN' for N = V (I - H)^(1/2).
    """
    variances, axes = np.linalg.eigh(v)
    if (variances <= 0).any():
        raise Inestimable("the variances within a cluster differ too widely for robust errors")
    d, inverse_d = ((axes * variances[:, None, :] ** power) @ axes.mT for power in (0.5, -0.5))
    whitened = inverse_d @ x
    left, directions = np.linalg.eigh(np.eye(v.shape[1]) - whitened @ whitened.mT)
    is_left = left > NO_RESIDUAL
    u, singular, _ = np.linalg.svd(v @ directions * np.sqrt(left * is_left)[:, None, :])
    # Eigenvalues rise and singular values fall.
    kept = is_left[:, ::-1]
    reach = whitened.mT @ u * kept[:, None, :]
    b = (reach / np.where(kept, singular, 1)[:, None, :]) @ u.mT @ d
    return (
        np.einsum("kpn,kn->kp", b, residuals),
        reach @ reach.mT,
        b @ x,
    )
