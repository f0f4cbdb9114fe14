"""Multilevel meta-regression: one effect size per row, in nested or crossed groups."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.engine.failures import Inestimable
from metacli.engine.inference import robust
from metacli.engine.inference.wald import Coefficients, FixedReference
from metacli.engine.least_squares.basis import orthonormalise
from metacli.engine.least_squares.wls import Studies
from metacli.engine.mixed.climbing import Stopping
from metacli.engine.mixed.fit import MixedFit, maximise
from metacli.engine.mixed.likelihood import evaluate
from metacli.engine.mixed.problem import Level, Problem, SharedError
from metacli.engine.mixed.structures import Structure
from metacli.engine.univariate.model import Fits, Model, check_magnitudes

SINGULAR = 1e-8
"""A correlation matrix of sampling errors needs eigenvalues above this."""


@dataclass(frozen=True)
class Grouping:
    codes: Integers
    """Each row's group, numbered from 0."""
    z: Floats
    structure: Structure


@dataclass(frozen=True)
class SamplingCorrelation:
    """Two sampling errors of one group have the covariance rho se_i se_j (Pustejovsky and Tipton 2022)."""

    rho: float
    codes: Integers
    """Each row's group, numbered from 0."""

    @property
    def largest_group(self) -> int:
        return int(np.bincount(self.codes).max())

    @property
    def matters(self) -> bool:
        return self.rho != 0 and self.largest_group > 1

    def check_possible(self) -> None:
        size = self.largest_group
        if 1 - self.rho < SINGULAR:
            raise Inestimable("the correlation of the sampling errors is too close to 1")
        if 1 + (size - 1) * self.rho < SINGULAR:
            raise Inestimable(
                f"{size:,} effects cannot all have a correlation of {self.rho:g} with each other; "
                f"it must be above {-1 / (size - 1):.4g}"
            )


@dataclass(frozen=True)
class Multilevel:
    """A fitted multilevel model. Its arrays are in the caller's order of rows."""

    effects: Floats
    variances: Floats
    design: Floats
    groupings: tuple[Grouping, ...]
    correlation: SamplingCorrelation | None
    fit: MixedFit
    without_random_effects: Fits
    """The fixed-effects regression that takes all sampling errors to be independent."""

    def coefficients(self, clusters: Integers | None = None) -> Coefficients:
        """The coefficients with the model's covariance, or with the robust one for these clusters."""
        if clusters is not None:
            return self.fit.robust(self.design, self.effects, clusters, self.covariances)
        found = self.fit.evaluation
        return Coefficients(found.coefficients, found.covariance_root, FixedReference())

    def with_correlation(self, rho: float) -> "Multilevel":
        """The same model, fitted again with another correlation of the sampling errors."""
        assert self.correlation is not None
        return fit_multilevel(
            self.effects,
            self.variances,
            self.design,
            self.groupings,
            correlation=replace(self.correlation, rho=rho),
            restricted=self.fit.problem.restricted,
            stop=Stopping(),
        )

    def higgins_thompson_i2(self) -> Floats:
        """Each level's share of the total variance, in percent, for models of random intercepts."""
        tau2 = np.array([component.covariance[0, 0] for component in self.fit.components])
        return 100 * tau2 / (tau2.sum() + self._typical_variance())

    def _typical_variance(self) -> float:
        """The typical sampling variance (n - p) / tr P, where P is that of the fixed-effects model."""
        problem = self.fit.problem
        if not problem.shared:
            return float(self.without_random_effects.typical_variance[0])
        # With a random intercept for each row, Z is the identity and so the sum of Z'PZ is tr P.
        scale = _own_errors(self.variances, self.correlation)[_order(self.groupings)]
        rowwise = replace(problem, levels=(Level.of(np.arange(len(scale)), 1 / scale[None]),))
        (scores,) = evaluate(rowwise, [np.zeros((1, 1))]).group_scores(restricted=True)
        return self.fit.df_residual / scores.total_information().item()

    def covariances(self, rows: Integers) -> Floats:
        """The fitted covariance matrix of each row of observations."""

        def together(codes: Integers) -> Floats:
            return codes[rows][:, :, None] == codes[rows][:, None, :]

        total = robust.independent(self.variances)(rows)
        if self.correlation:
            rho, se = self.correlation.rho, np.sqrt(self.variances[rows])[:, :, None]
            total = (1 - rho) * total + rho * together(self.correlation.codes) * se * se.mT
        for grouping, component in zip(self.groupings, self.fit.components, strict=True):
            z = grouping.z[rows]
            total += together(grouping.codes) * (z @ component.covariance @ z.mT)
        return total


def fit_multilevel(
    effects: Floats,
    variances: Floats,
    design: Floats,
    groupings: Sequence[Grouping],
    *,
    restricted: bool,
    stop: Stopping,
    correlation: SamplingCorrelation | None = None,
    progress: Callable[[float], None] | None = None,
) -> Multilevel:
    """Fit a multilevel model.

    The design and each Z must have full rank. Groupings may cut across each other, unless both have
    several random effects.
    """
    check_magnitudes(effects, variances)
    if correlation:
        correlation.check_possible()
    order = _order(groupings)
    scale = _own_errors(variances, correlation)[order]

    def whitened(columns: Floats) -> Floats:
        return np.ascontiguousarray(columns[order].T / scale)

    shared = None
    if correlation and correlation.matters:
        level = Level.of(correlation.codes[order], whitened(np.sqrt(variances)[:, None]))
        shared = SharedError(level, correlation.rho)
    levels = tuple(Level.of(grouping.codes[order], whitened(grouping.z)) for grouping in groupings)
    log_det = 2 * float(np.log(scale).sum())
    problem = Problem(whitened(effects), whitened(design), levels, log_det, restricted, shared)
    studies = Studies(effects[None], variances[None], orthonormalise(design))
    spread = studies.unweighted.rss[0] / studies.df_residual[0] + np.median(variances)
    largest_covariances = [
        spread * len(effects) * _inverse_gram(grouping.z) for grouping in groupings
    ]
    structures = [grouping.structure for grouping in groupings]
    fit = maximise(problem, structures, largest_covariances, stop, progress)
    return Multilevel(
        effects, variances, design, tuple(groupings), correlation, fit, Fits(studies, Model(None))
    )


def _own_errors(variances: Floats, correlation: SamplingCorrelation | None) -> Floats:
    """The standard deviation of that part of each sampling error which no other row shares."""
    return np.sqrt(variances * (1 - correlation.rho if correlation and correlation.matters else 1))


def _order(groupings: Sequence[Grouping]) -> Integers:
    """The order of the rows in the likelihood, which is fastest if groups stand together."""
    finest = max(reversed(groupings), key=lambda grouping: grouping.codes.max())
    return np.argsort(finest.codes, kind="stable")


def _inverse_gram(columns: Floats) -> Floats:
    root = orthonormalise(columns).to_design
    return root @ root.T
