"""Fitting study vectors, with standard errors that allow for the uncertainty of Sigma (White 2011).

Those come from the observed information of the coefficients b and the variance parameters t together.
With A = X'V^-1 X, the curvature H of the likelihood from which b is profiled out, and the slopes
D = db/dt, the covariance of b is inv(A) + D inv(H) D'. So the core's gradient is all that is needed.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats
from metacli.engine.mixed.climbing import Stopping, Surface
from metacli.engine.mixed.fit import MixedFit, maximise, with_known_covariance
from metacli.engine.mixed.likelihood import Evaluation
from metacli.engine.mixed.vectors import StudyVectors
from metacli.engine.vectors.forms import Form, Known

STEP = 1e-4
FLAT = 1e-7
"""A smaller curvature is that of a direction in which Sigma does not change."""


@dataclass(frozen=True)
class VectorFit:
    core: MixedFit
    """The fit as the core has it: the coefficients, their plain covariance and the likelihood."""
    form: Form
    sigma: Floats
    marginal: Floats
    """The fitted covariance of each study's effects."""
    uncertainty: Floats
    """A root of the covariance that the estimation of Sigma gives to `reported` values."""

    @property
    def coefficients(self) -> Floats:
        return self.core.evaluation.coefficients

    @property
    def plain_root(self) -> Floats:
        """A root of the coefficients' covariance if Sigma were known."""
        return self.core.evaluation.covariance_root

    @property
    def parameters(self) -> dict[str, float]:
        return self.form.parameters(self.sigma)

    @property
    def sd(self) -> Floats:
        return np.sqrt(self.sigma.diagonal())

    @property
    def sd_errors(self) -> Floats:
        """The standard error of each between-study standard deviation; NaN for one of 0."""
        errors = np.linalg.norm(self.uncertainty[-len(self.sigma) :], axis=1)
        return np.where((errors > 0) & (self.sd > 0), errors, np.nan)

    def root(self, *, with_uncertainty: bool) -> Floats:
        """A root of the covariance of the coefficients, followed by the parameters of Sigma."""
        count = len(self.coefficients)
        added = self.uncertainty[: -len(self.sigma)].copy()
        added[:count] *= with_uncertainty
        added[count:] *= np.array(list(self.parameters.values()))[:, None] != 0
        return np.hstack([np.eye(len(added), count) @ self.plain_root, added])


def reported(coefficients: Floats, form: Form, sigma: Floats) -> Floats:
    """The coefficients, the parameters of Sigma and its standard deviations, in one vector."""
    parameters = list(form.parameters(sigma).values())
    return np.concatenate([coefficients, parameters, np.sqrt(sigma.diagonal())])


def by_likelihood(
    studies: StudyVectors, form: Form, *, restricted: bool, stop: Stopping
) -> VectorFit:
    problem, structure = form.problem(studies, restricted=restricted), form.structure(studies.size)
    if isinstance(form, Known):
        return without_uncertainty(
            studies, form, with_known_covariance(problem, structure, form.covariance)
        )
    core = maximise(problem, [structure], [form.largest(spreads(studies))], stop)
    g = core.components[0].covariance
    surface = Surface(problem, [structure], [g])

    def probe(at: Floats) -> tuple[Floats, Floats]:
        roots, there = surface.roots(at), surface.evaluate(at)
        assert roots and there
        sigma = form.sigma(roots[0] @ roots[0].T)
        return surface.gradient(at, there), reported(there.coefficients, form, sigma)

    sigma = form.sigma(g)
    return VectorFit(core, form, sigma, studies.marginal(sigma), uncertainty(probe, surface.origin))


def without_uncertainty(studies: StudyVectors, form: Form, core: MixedFit) -> VectorFit:
    """The fit whose Sigma is given, or is a moment estimate."""
    sigma = core.components[0].covariance
    count = len(reported(core.evaluation.coefficients, form, sigma))
    return VectorFit(core, form, sigma, studies.marginal(sigma), np.zeros((count, 0)))


def uncertainty(probe: Callable[[Floats], tuple[Floats, Floats]], peak: Floats) -> Floats:
    """A root of D inv(H) D'. The probe gives the gradient and the reported values at a point.

    The coordinates must be free of bounds. The likelihood is then even in any that has lost its
    variance, so that direction drops out by itself.
    """
    gradients, slopes = differences(probe, peak)
    curvatures, axes = np.linalg.eigh(-(gradients + gradients.T) / 2)
    kept = curvatures > FLAT
    return slopes @ axes[:, kept] / np.sqrt(curvatures[kept])


def differences(
    probe: Callable[[Floats], tuple[Floats, Floats]], at: Floats
) -> tuple[Floats, Floats]:
    """The derivatives of both results of the probe, with a column for each coordinate."""
    pairs = [(probe(at + step), probe(at - step)) for step in STEP * np.eye(len(at))]
    first, second = (
        np.array([ahead[i] - behind[i] for ahead, behind in pairs]).T / (2 * STEP) for i in (0, 1)
    )
    return first, second


def spreads(studies: StudyVectors) -> Floats:
    """For each random effect, a variance that would alone account for the scatter of its effects."""
    none = np.zeros((studies.size, studies.size))
    fixed = Evaluation(studies.problem(restricted=False), [none]).coefficients
    squares = (studies.effects - studies.design @ fixed) ** 2
    variances = np.diagonal(studies.within, axis1=1, axis2=2)
    touched = np.moveaxis(studies.loadings != 0, 2, 0)
    return np.array([squares[own].mean() + np.median(variances[own]) for own in touched])
