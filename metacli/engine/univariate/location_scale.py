"""A meta-regression whose heterogeneity has moderators too (Viechtbauer and López-López 2022).

The mean is x'b, and ln tau2 is z'a. Where the likelihood is highest with a tau2 of 0 for some studies,
a is infinite in some direction; the rest of it is then estimated from the other studies.
"""

from dataclasses import dataclass, replace

import numpy as np

from metacli.arrays import Floats, Mask
from metacli.engine.between_study import scale_search
from metacli.engine.between_study.estimators import Estimator
from metacli.engine.between_study.scale_search import FINE, NEGLIGIBLE, ScaleSurface
from metacli.engine.between_study.scoring import Control
from metacli.engine.distributions import Test
from metacli.engine.inference.undecided import PartlyDecided, along, cleaned
from metacli.engine.inference.wald import FixedReference
from metacli.engine.least_squares.basis import Basis, orthonormalise
from metacli.engine.univariate.model import Model
from metacli.engine.univariate.prediction import Prediction
from metacli.engine.univariate.regression import Regression, meta_regression

LOG_OF_ZERO = -100.0
"""The stand-ins for infinite coefficients give a tau2 of 0 this logarithm, or a lower one."""
SINGULAR = 1e-8
FLAT = 1e-11


@dataclass(frozen=True)
class LocationScale:
    location: Regression
    """The weighted fit of the mean. Its variances are v + tau2, and are taken as known."""
    common: Regression
    """The fit with one tau2 for all studies."""
    scale: PartlyDecided
    """The coefficients of ln tau2."""
    arbitrary: Floats
    """The directions of those coefficients along which the likelihood is flat."""
    tau2: Floats
    """That of each study. It is NaN if the data say nothing of it."""
    is_alone: Mask
    """The studies that have a coefficient of ln tau2 to themselves."""
    mean_without_variance: Floats
    """The directions of the mean's coefficients whose variance needs a tau2 that is NaN."""
    log_likelihood: float
    converged: bool

    def tau2_at(self, z: Floats) -> Floats:
        """The tau2 for these moderators; NaN if the data do not decide it."""
        logs = z @ self.scale.values
        is_zero = (logs < LOG_OF_ZERO + 1) & ~along(z, self.arbitrary).any(axis=1)
        with np.errstate(over="ignore"):
            return np.where(self.scale.needs_missing(z), np.where(is_zero, 0, np.nan), np.exp(logs))

    @property
    def test_of_one_tau2(self) -> Test:
        """The likelihood-ratio test against one tau2 for all, for a model that includes that one."""
        assert self.common.log_likelihood is not None
        gain = self.log_likelihood - self.common.log_likelihood
        return Test(max(2 * gain, 0), len(self.scale.values) - self.arbitrary.shape[1] - 1)


@dataclass(frozen=True)
class ScalePrediction(Prediction):
    """The predictions of a location-scale model, whose `fit` is that of the mean."""

    common: Regression
    own_tau2: Floats

    @property
    def tau2(self) -> Floats:
        return self.own_tau2

    @property
    def is_random(self) -> bool:
        return True

    @property
    def with_sampling_variances(self) -> Regression:
        return self.common


def location_scale(
    effects: Floats, variances: Floats, x: Floats, z: Floats, model: Model, *, has_constant: bool
) -> LocationScale:
    """Fit by REML or ML. Both designs must have full rank."""
    assert model.estimator is not None
    exactly = Model(model.estimator, control=Control(scoring=False))
    common = meta_regression(effects, variances, x, exactly, has_constant=has_constant)
    studies, basis = common.fits.studies, orthonormalise(z)

    def surface_of(varying: Mask) -> tuple[ScaleSurface, Floats]:
        assert model.estimator is not None
        axes = _Span.of(basis.q[varying]).axes
        surface = ScaleSurface(
            studies, model.estimator, basis.q @ axes, varying, model.control.iterations
        )
        return surface, axes

    # A study that has a coefficient of the mean to itself leaves no residual to estimate tau2 from.
    informative = _Span.of(basis.q[~_have_leverage_of_1(studies.basis.q)])
    unknown = ~informative.holds(basis.q)
    # The restricted likelihood is flat in the tau2 of such studies, which must not wander.
    surface, axes = surface_of(~unknown | (model.estimator is Estimator.ML))
    point, converged = scale_search.highest_peak(surface, common.tau2 or 0)
    found = axes @ point

    matters = (basis.q @ found > NEGLIGIBLE + np.log(variances)) & surface.varying
    finite = _Span.of(basis.q[matters])
    surface, axes = surface_of(finite.holds(basis.q) & surface.varying)
    peak = surface.climb(surface.nearest(basis.q @ found)[None], FINE)
    tau2 = surface.tau2(peak.at)[0]
    curvatures, principal = np.linalg.eigh(peak.information[0])
    is_flat = curvatures < FLAT
    flat, infinite = axes @ principal[:, is_flat], finite.complement
    is_alone = np.zeros(len(z), dtype=bool)
    is_alone[surface.varying] = _have_leverage_of_1(surface.z[surface.varying])

    def in_design(*directions: Floats) -> Floats:
        return cleaned(basis.to_design @ np.hstack(directions), z)

    values = _with_stand_ins(basis, axes @ peak.at[0], found, infinite, ~surface.varying & ~unknown)
    # What is added to the root along undecided directions is seen by no combination that has a variance.
    root = np.hstack([axes @ principal / np.sqrt(np.where(is_flat, 1, curvatures)), infinite])
    return LocationScale(
        location=meta_regression(
            effects, variances + tau2, x, replace(model, estimator=None), has_constant=has_constant
        ),
        common=common,
        scale=PartlyDecided(
            basis.to_design @ values,
            basis.to_design @ root,
            FixedReference(),
            without_value=in_design(infinite, informative.complement, flat),
            without_variance=in_design(axes @ surface.z[is_alone].T),
        ),
        arbitrary=in_design(informative.complement, flat),
        tau2=np.where(unknown | _see(basis.q, flat), np.nan, tau2),
        is_alone=is_alone | _have_leverage_of_1(basis.q),
        mean_without_variance=cleaned(studies.basis.to_design @ studies.basis.q[unknown].T, x),
        log_likelihood=float(peak.height[0]),
        converged=converged and bool(peak.converged[0]),
    )


@dataclass(frozen=True)
class _Span:
    """The space that some rows span, within that of an orthonormal basis."""

    axes: Floats
    """The rows times these are orthonormal."""
    complement: Floats
    """An orthonormal basis of the directions that none of the rows sees."""

    @classmethod
    def of(cls, rows: Floats) -> "_Span":
        size = rows.shape[1]
        _, lengths, axes = np.linalg.svd(
            np.vstack([rows, np.zeros((size, size))]), full_matrices=False
        )
        seen = lengths > SINGULAR
        return cls(axes[seen].T / lengths[seen], axes[~seen].T)

    def holds(self, rows: Floats) -> Mask:
        return ~_see(rows, self.complement)


def _see(rows: Floats, directions: Floats) -> Mask:
    """Which rows of an orthonormal basis change along any of these directions."""
    return (np.abs(rows @ directions) > SINGULAR * np.linalg.norm(directions, axis=0)).any(axis=1)


def _have_leverage_of_1(q: Floats) -> Mask:
    return (q**2).sum(axis=1) > 1 - 1e-10


def _with_stand_ins(
    basis: Basis, finite: Floats, found: Floats, infinite: Floats, is_zero: Mask
) -> Floats:
    """The finite part of the estimate, moved along the `infinite` directions until each tau2 of 0 is negligible.

    With a factor all get the same logarithm. Otherwise the way is that which the search has `found`.
    """
    rows = basis.q[is_zero]
    if not len(rows):
        return finite
    needed, own = LOG_OF_ZERO - rows @ finite, infinite.T @ found
    for way in (np.linalg.lstsq(rows @ infinite, needed)[0], own):
        if ((falls := rows @ infinite @ way) < 0).all():
            return finite + infinite @ way * (needed / falls).max()
    return finite + infinite @ own
