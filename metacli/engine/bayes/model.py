"""The posterior of a random-effects meta-regression.

Given tau the coefficients are normal, as in weighted least squares, and with them integrated out

    p(tau | y) is proportional to p(tau) |W|^(1/2) |X'WX|^(-1/2) exp(-y'Py / 2).

A normal prior on the constant enters as one more study, which has no heterogeneity.

The integral runs over t, where tau = c sinh(t) and c is the smallest of the standard errors and the
scale of the prior. That is linear below c and logarithmic above, so the log density is smooth in t
whatever the units, and a tail that falls as a power of tau falls exponentially.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from metacli.arrays import Floats
from metacli.engine.bayes import panels
from metacli.engine.bayes.mixtures import Components, Mixtures, Posterior
from metacli.engine.bayes.panels import Panels
from metacli.engine.bayes.priors import NormalPrior, TauPrior
from metacli.engine.distributions import chi2_tail
from metacli.engine.failures import Inestimable
from metacli.engine.least_squares.basis import orthonormalise
from metacli.engine.least_squares.wls import Studies, chunks, weighted_fit
from metacli.engine.univariate.shrinkage import GivenTau2

WIDEST_SPAN = 1e40
"""The largest scale of a problem may be so many times the smallest."""
TAIL_DECAY = 32
"""The integral runs on until the tail has fallen by this much, on the log scale."""


@dataclass(frozen=True)
class BayesFit:
    coefficients: Posterior
    panels: Panels
    """The posterior of t."""
    unit: float
    """The c in tau = c sinh(t)."""

    @property
    def tau(self) -> Floats:
        """The value of tau in each component of the posterior."""
        return self.unit * np.sinh(self.panels.nodes)

    def tau_quantile(self, probability: float) -> float:
        return self.unit * math.sinh(self.panels.quantile(probability))

    def tau_limits(self, level: float) -> tuple[float, float]:
        tail = (100 - level) / 200
        return self.tau_quantile(tail), self.tau_quantile(1 - tail)

    def prediction_limits(self, level: float) -> tuple[float, float]:
        """The interval of the true effect in a new study, in a model with only a constant."""
        mean, (lower, upper) = self.coefficients.values, self._constant(self.tau).limits(level)
        return float(mean[0] + lower[0]), float(mean[0] + upper[0])

    def conflict_with(self, prior: NormalPrior) -> float:
        """The chance that a draw from this prior lies on its less likely side of the constant."""
        difference, mean = self._constant(prior.sd), prior.mean - self.coefficients.values
        return float(min(difference.below(mean)[0], difference.mirrored().below(-mean)[0]))

    def given_tau2(self) -> Iterator[GivenTau2]:
        own, parts = self.coefficients, self.coefficients.components
        for probability, tau, shift, root in zip(
            parts.probabilities, self.tau, parts.shifts, parts.roots, strict=True
        ):
            yield GivenTau2(
                probability, tau**2, own.values + own.loadings @ shift, own.loadings @ root
            )

    def _constant(self, added_sd: Floats | float) -> Mixtures:
        """The constant about its mean, with independent normal noise added."""
        own = self.coefficients.components.of(self.coefficients.loadings)
        return replace(own, sds=np.hypot(own.sds, added_sd))


@dataclass(frozen=True)
class _Problem:
    """The studies in units of c, and after them the normal prior if there is one."""

    rows: Studies
    is_study: Floats
    prior: TauPrior

    def given(self, t: Floats) -> tuple[Floats, Floats, Floats]:
        """At each t: the log density, and the coefficients with the root of their covariance."""
        rows, tau = self.rows, np.sinh(t)
        size = rows.basis.size
        heights = self.prior.log_density(tau) + np.log(np.cosh(t))
        means, roots = np.empty((len(t), size)), np.empty((len(t), size, size))
        for part in chunks(len(t), len(self.is_study), size):
            weights = 1 / (rows.variances + tau[part, None] ** 2 * self.is_study)
            fit = weighted_fit(rows, weights)
            heights[part] += (np.log(weights).sum(axis=1) - fit.log_det() - fit.rss) / 2
            means[part], roots[part] = fit.coefficients, fit.covariance_root()
        return heights, means, roots

    def profile(self, t: Floats) -> tuple[Floats, Floats]:
        heights, means, roots = (
            each.reshape(t.shape + each.shape[1:]) for each in self.given(t.ravel())
        )
        steps = np.linalg.solve(roots[:, 1:], np.diff(means, axis=1)[..., None])
        return heights, np.linalg.norm(steps, axis=(2, 3)).sum(axis=1)


def chance_of_spread(effects: Floats, variances: Floats, design: Floats, tau: float) -> float:
    """The chance that studies differ as much as these do, given tau; NaN if none is to spare."""
    studies = Studies(effects[None], variances[None], orthonormalise(design))
    return float(chi2_tail(studies.fit(np.array([tau**2])).rss, studies.df_residual)[0])


def bayes_fit(
    effects: Floats,
    variances: Floats,
    design: Floats,
    tau_prior: TauPrior,
    prior: NormalPrior | None = None,
) -> BayesFit:
    """The posterior. The design has full rank, and with a normal `prior` is only a constant."""
    count, errors = len(effects), np.sqrt(variances)
    unit = min(float(errors.min()), tau_prior.scale)
    # Without a normal prior, tau's density falls by a further power for each residual degree of freedom.
    power = tau_prior.tail_power + count - (0 if prior else design.shape[1])
    has_variance = prior is not None or power > 3
    if prior:
        effects, errors = np.append(effects, prior.mean), np.append(errors, prior.sd)
        design = np.ones((count + 1, 1))
    basis = orthonormalise(design)
    largest = max(errors.max(), tau_prior.scale, np.abs(effects).max())
    if not largest < WIDEST_SPAN * min(unit, errors.min()):
        raise Inestimable(
            "the scales of the priors and the data are too far apart for the posterior to be computed"
        )
    rows = Studies(effects[None] / unit, (errors[None] / unit) ** 2, basis)
    # A first fit is taken out of the effects, so that no rounding grows with their distance from 0.
    first = weighted_fit(rows, 1 / rows.variances).coefficients[0]
    rows = replace(rows, effects=rows.effects - basis.q @ first)
    scaled_prior = replace(tau_prior, scale=tau_prior.scale / unit)
    problem = _Problem(rows, (np.arange(len(effects)) < count).astype(float), scaled_prior)
    # Beyond every scale of the problem only the tail is left. The variance weighs it by tau^2.
    tail_start = max(np.linalg.norm(rows.effects), errors.max() / unit, scaled_prior.scale)
    end = math.asinh(tail_start) + 3 + TAIL_DECAY / max(power - 3, 1)
    covered = panels.cover(problem.profile, end, growth=2)
    _, means, roots = problem.given(covered.nodes)
    probabilities = covered.probabilities
    mean = probabilities @ means
    components = Components(probabilities, means - mean, roots, has_variance)
    loadings = unit * basis.to_design
    return BayesFit(Posterior.of(loadings @ (first + mean), components, loadings), covered, unit)
