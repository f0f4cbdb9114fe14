"""Studies that each give a short vector of correlated effects.

The effects may be several outcomes, or the contrasts of a trial that has several arms. Arrays have
a study in each row, and are padded to the length of the longest vector.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metacli.arrays import Floats, Mask
from metacli.engine.mixed.problem import Level, Problem
from metacli.engine.univariate.model import check_magnitudes

SINGULAR = 1e-12


def padded(within: Floats, observed: Mask) -> Floats:
    """Each study's covariance, with the identity in the place of its missing effects."""
    both = observed[:, :, None] & observed[:, None, :]
    return np.where(both, within, np.eye(observed.shape[1]))


def not_positive_definite(within: Floats, least: float = SINGULAR) -> Mask:
    """Which matrices, scaled to correlations, have an eigenvalue below the least."""
    variances = np.diagonal(within, axis1=1, axis2=2)
    scale = np.sqrt(np.where(variances > 0, variances, 1))
    return np.linalg.eigvalsh(within / (scale[:, :, None] * scale[:, None, :]))[:, 0] < least


@dataclass(frozen=True)
class StudyVectors:
    """The model y = Xb + Zu + e of each study, whose random effects u have the covariance Sigma."""

    effects: Floats
    """The effects y. A missing one is NaN."""
    within: Floats
    """The covariance of each study's sampling errors e, as `padded` gives it."""
    design: Floats
    """X, as studies by effects by coefficients. It is 0 for a missing effect."""
    loadings: Floats
    """Z, as studies by effects by random effects. It is 0 for a missing effect."""

    @cached_property
    def observed(self) -> Mask:
        return ~np.isnan(self.effects)

    @property
    def size(self) -> int:
        """The number of random effects."""
        return self.loadings.shape[2]

    def marginal(self, sigma: Floats) -> Floats:
        """The covariance of each study's effects, padded like `within`."""
        return self.within + self.loadings @ sigma @ self.loadings.mT

    def problem(self, *, restricted: bool) -> Problem:
        """The data as the mixed-model core takes them: whitened, they are a model of one level."""
        whiten, observed = self._whitening, self.observed
        z = np.ascontiguousarray((whiten @ self.loadings)[observed].T)
        return self._problem(whiten, observed, Level(observed.sum(axis=1), z), restricted)

    def proportional_problem(self, shape: Floats, *, restricted: bool) -> Problem:
        """The same for Sigma = tau2 * shape, as a model whose only variance is tau2.

        Each study is turned to the axes of its whitened Z shape Z'. Its rows are then independent,
        so the cost no longer depends on the number of random effects.
        """
        z, observed = self._whitening @ self.loadings, self.observed
        spread = z @ shape @ z.mT
        # A negative value in the place of each missing effect sorts those axes first.
        below = -1 - np.trace(spread, axis1=1, axis2=2)
        spread += np.eye(observed.shape[1]) * (~observed * below[:, None])[:, None, :]
        values, axes = np.linalg.eigh(spread)
        kept = np.sort(observed, axis=1)
        lengths = np.sqrt(np.maximum(values[kept], 0))
        level = Level(np.ones(len(lengths), dtype=np.intp), lengths[None])
        return self._problem(axes.mT @ self._whitening, kept, level, restricted)

    @cached_property
    def _factor(self) -> Floats:
        variances = np.diagonal(self.within, axis1=1, axis2=2)
        check_magnitudes(self.effects[self.observed], variances[self.observed])
        return np.linalg.cholesky(self.within)

    @cached_property
    def _whitening(self) -> Floats:
        return np.linalg.inv(self._factor)

    def _problem(self, transform: Floats, kept: Mask, level: Level, restricted: bool) -> Problem:
        y = np.einsum("kij,kj->ki", transform, np.nan_to_num(self.effects))[kept]
        x = np.ascontiguousarray((transform @ self.design)[kept].T)
        log_det = 2 * float(np.log(np.diagonal(self._factor, axis1=1, axis2=2)).sum())
        return Problem(y, x, (level,), log_det, restricted)


def own_effects(observed: Mask) -> Floats:
    """The loadings by which each outcome has a random effect of its own."""
    return observed[:, :, None] * np.eye(observed.shape[1])
