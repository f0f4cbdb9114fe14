"""Where the information on each coefficient comes from."""

import numpy as np

from metacli.arrays import Floats
from metacli.engine.mixed.vectors import StudyVectors
from metacli.engine.vectors.fit import VectorFit


def study_weights(studies: StudyVectors, fit: VectorFit) -> Floats:
    """Each study's percentage of the information on each coefficient (Jackson and others 2017)."""
    covariance = fit.plain_root @ fit.plain_root.T
    whitened = np.linalg.solve(np.linalg.cholesky(fit.marginal), studies.design @ covariance)
    return 100 * (whitened**2).sum(axis=1) / covariance.diagonal()


def direct_weights(studies: StudyVectors, fit: VectorFit) -> Floats:
    """The percentage of the information on each mean that comes from effects which estimate just that."""
    is_direct = (studies.design == 1) & (np.count_nonzero(studies.design, axis=2) == 1)[:, :, None]
    precisions = 1 / np.diagonal(fit.marginal, axis1=1, axis2=2)
    return 100 * (fit.plain_root**2).sum(axis=1) * np.einsum("ki,kir->r", precisions, is_direct)
