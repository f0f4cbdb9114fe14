"""The influence of each study, found by refitting without it (Viechtbauer and Cheung 2010)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats, Mask
from metacli.engine import special
from metacli.engine.failures import Inestimable
from metacli.engine.least_squares.wls import Studies, chunks
from metacli.engine.univariate.model import Adjustment, Fits
from metacli.engine.univariate.regression import Regression

INDISPENSABLE = 1e-9
"""Without a study whose unweighted leverage is this close to 1, some coefficient has no estimate."""
OUTLYING = 1.96


@dataclass(frozen=True)
class Influence:
    """Measures of each study's influence. They are NaN for one that the model cannot do without."""

    rstudent: Floats
    dfits: Floats
    cooksd: Floats
    covratio: Floats
    leverage: Floats
    tau2: Floats
    q: Floats
    coefficients: Floats
    """The coefficients without each study, a row per study.

    The next two arrays have the same shape.
    """
    se: Floats
    dfbetas: Floats
    joint_p: Floats
    """The p-value of each joint test (in columns) without each study (in rows)."""
    df: float

    @property
    def is_influential(self) -> Mask:
        """Whether each study is influential by any of the rules of thumb of Viechtbauer (2010)."""
        count, size = self.coefficients.shape
        return (
            (np.abs(self.dfits) > 3 * np.sqrt(size / (count - size)))
            | (self.cooksd > special.chdtri(size, 0.5))
            | (self.leverage > 3 * size / count + INDISPENSABLE)
            | (np.abs(self.dfbetas) > 1).any(axis=1)
            | np.isnan(self.cooksd)
        )

    @property
    def is_outlying(self) -> Mask:
        return np.abs(self.rstudent) > OUTLYING


def influence(
    fit: Regression,
    progress: Callable[[float], None] = lambda _: None,
    jointly: Sequence[Mask] = (),
) -> Influence:
    full, (count, size) = fit.fits, fit.design.shape
    if count < size + 2:
        raise Inestimable(f"leaving a study out needs at least {size + 2} studies for this model")
    basis, leverage = full.studies.basis, full.final.leverage()[0]
    found = {
        name: np.full(count, np.nan)
        for name in ("rstudent", "dfits", "cooksd", "covratio", "tau2", "q")
    }
    found |= {name: np.full((count, size), np.nan) for name in ("coefficients", "se", "dfbetas")}
    joint_p = np.full((count, len(jointly)), np.nan)
    dispensable = np.flatnonzero((basis.q**2).sum(axis=1) < 1 - INDISPENSABLE)
    whiten = np.linalg.inv(full.final.covariance_root()[0])
    df = np.inf
    for chunk in chunks(len(dispensable), count, size):
        left_out = dispensable[chunk]
        variances = np.where(left_out[:, None] == np.arange(count), np.inf, fit.variances)
        fits = Fits(
            Studies(np.broadcast_to(fit.effects, variances.shape), variances, basis), fit.model
        )
        x, shift = basis.q[left_out], full.final.coefficients - fits.final.coefficients
        dispersion, usual = _dispersion(fits), _dispersion(full)
        variance = (fit.variances[left_out] + fits.tau2.value) * dispersion
        spread = (np.einsum("kp,kpq->kq", x, fits.final.covariance_root()) ** 2).sum(
            axis=1
        ) * dispersion
        residual = fit.effects[left_out] - (x * fits.final.coefficients).sum(axis=1)
        # The standard errors of all the studies, at the tau2 without this one.
        yardstick = basis.to_design @ full.studies.fit(fits.tau2.value).covariance_root()
        with np.errstate(invalid="ignore", divide="ignore"):
            values = {
                "rstudent": residual / np.sqrt(variance + spread),
                "dfits": (x * shift).sum(axis=1) / np.sqrt(leverage[left_out] * variance),
                "cooksd": ((shift @ whiten.T) ** 2).sum(axis=1) / usual,
                "covratio": np.exp(full.final.log_det() - fits.final.log_det())
                * (dispersion / usual) ** size,
                "tau2": fits.tau2.value,
                "q": fits.q,
                "coefficients": fits.coefficients,
                "se": np.linalg.norm(fits.root, axis=2),
                "dfbetas": shift
                @ basis.to_design.T
                / np.linalg.norm(yardstick, axis=2)
                / np.sqrt(dispersion)[:, None],
            }
        for name, column in values.items():
            found[name][left_out] = column
        for number, tested in enumerate(jointly):
            joint_p[left_out, number] = fits.joint_p(tested)
        df = fits.df[0]
        progress(chunk.stop / len(dispensable))
    return Influence(**found, leverage=leverage, joint_p=joint_p, df=df)


def _dispersion(fits: Fits) -> Floats:
    """The factor by which the model scales the variances.

    Knapp and Hartung's does not count: it adjusts a test, whereas a multiplicative one is part of
    the model.
    """
    return (
        fits.scale
        if fits.model.adjustment is Adjustment.MULTIPLICATIVE
        else np.ones(len(fits.studies))
    )
