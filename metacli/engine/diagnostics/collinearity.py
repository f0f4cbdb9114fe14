"""How much the other moderators inflate the variance of each term's coefficients."""

from collections.abc import Iterable

import numpy as np

from metacli.arrays import Floats, Mask


def variance_inflation(root: Floats, terms: Iterable[Mask]) -> Floats:
    """The generalised VIF of each term (Fox and Monette 1992); for one coefficient, the usual VIF.

    `root` is a root of the coefficients' covariance V. The VIF is the determinant of a term's block
    of V, times that of its block of the inverse of V.
    """
    triangle = np.linalg.qr((root / np.linalg.norm(root, axis=1, keepdims=True)).T).R
    inverse = np.linalg.inv(triangle).T
    logs = [_log_det(triangle[:, term]) + _log_det(inverse[:, term]) for term in terms]
    return np.exp(np.maximum(logs, 0))


def _log_det(columns: Floats) -> float:
    """That of the cross-products of these columns, which are not formed."""
    return 2 * float(np.log(np.abs(np.diag(np.linalg.qr(columns).R))).sum())
