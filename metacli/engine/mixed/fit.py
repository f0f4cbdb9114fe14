"""A fitted mixed model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metacli.arrays import Floats, Integers, Mask
from metacli.engine.distributions import Test
from metacli.engine.inference.comparison import Likelihood
from metacli.engine.inference.robust import Covariances, cluster_robust
from metacli.engine.inference.wald import Coefficients
from metacli.engine.least_squares.basis import orthonormalise
from metacli.engine.mixed import identification
from metacli.engine.mixed.climbing import Stopping
from metacli.engine.mixed.likelihood import Evaluation, evaluate
from metacli.engine.mixed.peak import highest_peak
from metacli.engine.mixed.problem import Problem
from metacli.engine.mixed.structures import Structure, derivatives

CONVERGED = 1e-5
"""A point counts as a peak if its scaled gradient is no larger than this."""
LOG_OF_ZERO = -50.0
ATANH_OF_ONE = 20.0
_DIFFERENCE = 1e-4


@dataclass(frozen=True)
class Component:
    """The covariance of one level's random effects."""

    structure: Structure
    covariance: Floats
    unidentified: Mask

    @cached_property
    def values(self) -> Floats:
        return self.structure.values(self.covariance)

    @cached_property
    def is_sd(self) -> Mask:
        return np.array([parameter.is_sd for parameter in self.structure.parameters])

    @property
    def is_free(self) -> Mask:
        return np.array([parameter.fixed is None for parameter in self.structure.parameters])

    @property
    def is_singular(self) -> bool:
        """Whether the effects that vary are linearly dependent."""
        return bool(np.linalg.eigvalsh(self.structure.correlation(self.values))[0] < 1e-9)

    @property
    def is_interior(self) -> Mask:
        inside = np.where(
            self.is_sd, self.values > 0, ~np.isnan(self.values) & (not self.is_singular)
        )
        return inside & self.is_free & ~self.unidentified

    @property
    def unbounded(self) -> Floats:
        """The parameters on an unbounded scale: log SDs, and inverse hyperbolic tangents of correlations."""
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.where(self.values > 0, np.log(self.values), LOG_OF_ZERO)
            angles = np.clip(np.arctanh(np.nan_to_num(self.values)), -ATANH_OF_ONE, ATANH_OF_ONE)
        return np.where(self.is_sd, logs, angles)

    def cell(self, i: int, j: int, *, variance: bool) -> tuple[float, Floats]:
        """A standard deviation or correlation, or else a variance or covariance, and its
        derivatives with respect to the `unbounded` parameters."""
        parameters = self.structure.parameters
        own, first, second = (
            np.array([cell in p.cells for p in parameters]) for cell in ((i, j), (i, i), (j, j))
        )
        value = float(self.values[own][0])
        slope = own * np.nan_to_num(value if i == j else 1 - value**2)
        if not variance:
            return value, slope
        covariance, scale = (
            self.covariance[i, j],
            np.sqrt(self.covariance[i, i] * self.covariance[j, j]),
        )
        return covariance, covariance * first + covariance * second + (i != j) * scale * slope


@dataclass(frozen=True)
class Effects:
    """The predicted random effects of one level.

    Each array has a row per effect and a column per group.
    """

    values: Floats
    diagnostic_se: Floats
    comparative_se: Floats


@dataclass(frozen=True)
class MixedFit:
    problem: Problem
    components: tuple[Component, ...]
    heights: tuple[float, ...] = ()
    """The log likelihood at each iteration; empty if it was not maximised."""
    converged: bool = True

    @cached_property
    def evaluation(self) -> Evaluation:
        return evaluate(self.problem, [component.covariance for component in self.components])

    @cached_property
    def fixed(self) -> Evaluation:
        """The same model evaluated without random effects."""
        return evaluate(self.problem, [0 * component.covariance for component in self.components])

    @property
    def df_residual(self) -> int:
        return len(self.problem.y) - len(self.problem.x)

    @property
    def homogeneity(self) -> Test:
        return Test(self.fixed.rss, self.df_residual)

    @property
    def parameter_count(self) -> int:
        return len(self.problem.x) + sum(len(c.structure.free) for c in self.components)

    def robust(
        self, design: Floats, effects: Floats, clusters: Integers, covariances: Covariances
    ) -> Coefficients:
        found = self.evaluation
        return cluster_robust(
            found.coefficients, found.covariance_root, design, effects, clusters, covariances
        )

    def likelihood(self, effects: Floats, design: Floats, *, with_constant: bool) -> Likelihood:
        """The log likelihood, for comparing models.

        `with_constant` adds ln|X'X| / 2 to a restricted one.
        """
        constant = self.problem.restricted * orthonormalise(design).log_det / 2
        return Likelihood(
            self.evaluation.log_likelihood + constant * with_constant,
            parameters=self.parameter_count,
            variance_parameters=self.parameter_count - len(self.problem.x),
            restricted=self.problem.restricted,
            effects=effects,
            sampling=self.fixed.log_det,
            homogeneity=self.homogeneity,
            missing_constant=constant * (not with_constant),
        )

    def random_effects(self) -> list[Effects]:
        """Predict the random effects of each level, with their standard errors.

        They are u = G Z'Py, whose variance is G Z'PZ G; the error of prediction has the rest of G.
        """
        found = []
        for component, scores in zip(
            self.components, self.evaluation.group_scores(True), strict=True
        ):
            g = component.covariance
            variance = np.clip(scores.variances(g), 0, np.diag(g)[:, None])
            found.append(
                Effects(g @ scores.zpy, np.sqrt(variance), np.sqrt(np.diag(g)[:, None] - variance))
            )
        return found

    def parameter_root(self) -> Floats:
        """A root of the covariance of all `unbounded` parameters, from the observed information.

        Those on the boundary, fixed or unidentified have no variance.
        """
        interior = np.concatenate([component.is_interior for component in self.components])
        root = np.zeros((len(interior), int(interior.sum())))
        if not self.heights or not interior.any():
            return root
        steps = _DIFFERENCE * np.eye(len(interior))[interior]
        slopes = np.array([self._gradient(-step) - self._gradient(step) for step in steps])[
            :, interior
        ]
        values, vectors = np.linalg.eigh((slopes + slopes.T) / (4 * _DIFFERENCE))
        if values[0] > 0:
            root[interior] = vectors / np.sqrt(values)
        return root

    def _gradient(self, shift: Floats) -> Floats:
        """The gradient of the log likelihood by the unbounded parameters, when they are shifted."""
        ends = np.cumsum([len(component.values) for component in self.components])[:-1]
        points = []
        for component, own in zip(self.components, np.split(shift, ends), strict=True):
            now, t = np.nan_to_num(component.values), np.tanh(own) * ~component.is_sd
            points.append(np.where(component.is_sd, now * np.exp(own), (now + t) / (1 + now * t)))
        pairs = list(zip(self.components, points, strict=True))
        gradients = evaluate(
            self.problem, [c.structure.covariance(at) for c, at in pairs]
        ).gradients()
        return np.concatenate(
            [
                np.einsum("kij,ij->k", derivatives(c.structure, at), gradient)
                * np.where(c.is_sd, at, 1 - at**2)
                for (c, at), gradient in zip(pairs, gradients, strict=True)
            ]
        )


def maximise(
    problem: Problem,
    structures: Sequence[Structure],
    largest_covariances: Sequence[Floats],
    stop: Stopping,
    progress: Callable[[float], None] | None = None,
) -> MixedFit:
    peak = highest_peak(problem, structures, largest_covariances, stop, progress)
    flags = identification.unidentified(problem, structures)
    components = tuple(map(Component, structures, peak.covariances, flags))
    loose = stop.step > 0 or stop.rise > 0
    converged = not peak.ran_out and (loose or peak.scaled_gradient < max(CONVERGED, stop.gradient))
    return MixedFit(problem, components, peak.heights, converged)


def with_known_covariance(problem: Problem, structure: Structure, covariance: Floats) -> MixedFit:
    """The model of one level whose covariance was found in another way."""
    identified = np.zeros(len(structure.parameters), dtype=bool)
    return MixedFit(problem, (Component(structure, covariance, identified),))
