"""The forms that the between-study covariance Sigma may have, and the parameters reported of each."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from metacli.arrays import Floats
from metacli.engine.mixed import structures
from metacli.engine.mixed.problem import Problem
from metacli.engine.mixed.structures import Parameter, Pattern, Structure
from metacli.engine.mixed.vectors import StudyVectors

DEPENDENT = 1e-10
"""A random effect with no more than this share of its variance left is a sum of the earlier ones."""


class Form(ABC):
    """The core searches for a matrix G of some structure, which is Sigma itself unless a form says otherwise."""

    @abstractmethod
    def structure(self, size: int) -> Structure: ...

    @abstractmethod
    def parameters(self, sigma: Floats) -> dict[str, float]:
        """The parameters that are reported, by name."""

    def problem(self, studies: StudyVectors, *, restricted: bool) -> Problem:
        return studies.problem(restricted=restricted)

    def sigma(self, g: Floats) -> Floats:
        return g

    def pattern(self, sigma: Floats) -> Floats:
        """A matrix with the correlations of Sigma. Those that a form fixes hold at a variance of 0 too."""
        return sigma

    def largest(self, spreads: Floats) -> Floats:
        """A value of G that gives each random effect at least about this variance."""
        return np.diag(spreads)


class Unstructured(Form):
    def structure(self, size: int) -> Structure:
        return structures.unstructured(size)

    def parameters(self, sigma: Floats) -> dict[str, float]:
        factor, joint = _cholesky(sigma), "_" * (len(sigma) > 9)
        cells = zip(*np.triu_indices(len(sigma)), strict=True)
        return {f"chol{i + 1}{joint}{j + 1}": factor[j, i] for i, j in cells}


class Exchangeable(Form):
    """One standard deviation and one correlation."""

    def structure(self, size: int) -> Structure:
        return structures.exchangeable(size)

    def parameters(self, sigma: Floats) -> dict[str, float]:
        values = np.nan_to_num(self.structure(len(sigma)).values(sigma))
        return dict(zip(("tau", "rho"), values.tolist(), strict=False))


@dataclass(frozen=True)
class Proportional(Form):
    """Sigma is tau2 times a known matrix."""

    shape: Floats

    @classmethod
    def exchangeable(cls, size: int, correlation: float) -> "Proportional":
        return cls(np.where(np.eye(size, dtype=bool), 1.0, correlation))

    def structure(self, size: int) -> Structure:
        return structures.identity(1)

    def parameters(self, sigma: Floats) -> dict[str, float]:
        return {"tau": float(np.sqrt(sigma.trace() / self.shape.trace()))}

    def problem(self, studies: StudyVectors, *, restricted: bool) -> Problem:
        return studies.proportional_problem(self.shape, restricted=restricted)

    def sigma(self, g: Floats) -> Floats:
        return g[0, 0] * self.shape

    def pattern(self, sigma: Floats) -> Floats:
        return self.shape

    def largest(self, spreads: Floats) -> Floats:
        varies = self.shape.diagonal() > 0
        return np.array([[np.max(spreads[varies] / self.shape.diagonal()[varies])]])


@dataclass(frozen=True)
class KnownCorrelation(Form):
    """Each random effect has a standard deviation of its own."""

    correlation: Floats

    def structure(self, size: int) -> Structure:
        deviations = (Parameter(((i, i),)) for i in range(size))
        fixed = (Parameter((c,), float(self.correlation[c])) for c in combinations(range(size), 2))
        return Pattern(size, (*deviations, *fixed))

    def parameters(self, sigma: Floats) -> dict[str, float]:
        return {f"tau{i}": sd for i, sd in enumerate(np.sqrt(sigma.diagonal()).tolist(), 1)}

    def pattern(self, sigma: Floats) -> Floats:
        return self.correlation


@dataclass(frozen=True)
class Known(Form):
    covariance: Floats

    def structure(self, size: int) -> Structure:
        return structures.known(self.covariance)

    def parameters(self, sigma: Floats) -> dict[str, float]:
        return {}


def _cholesky(sigma: Floats) -> Floats:
    """The lower triangle L with LL' = Sigma. Unlike numpy's, it exists for a singular matrix."""
    factor, rest = np.zeros_like(sigma), sigma.copy()
    for j in range(len(sigma)):
        if rest[j, j] > DEPENDENT * sigma[j, j]:
            factor[j:, j] = rest[j:, j] / np.sqrt(rest[j, j])
            rest -= np.outer(factor[:, j], factor[:, j])
    return factor
