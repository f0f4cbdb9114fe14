"""Covariance structures: what is reported of them, and the coordinates in which they are searched.

The search moves a root T of G = TT', so a variance of 0 and a correlation of 1 are ordinary points.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations

import numpy as np

from metacli.arrays import Floats
from metacli.engine.failures import Inestimable
from metacli.engine.mixed.likelihood import root_of, symmetric_root

PERFECT = 1 - 1e-10
"""A correlation beyond this is 1 but for rounding."""


@dataclass(frozen=True)
class Parameter:
    """A standard deviation or a correlation, shared by some cells of the upper triangle."""

    cells: tuple[tuple[int, int], ...]
    fixed: float | None = None

    @property
    def is_sd(self) -> bool:
        return self.cells[0][0] == self.cells[0][1]


@dataclass(frozen=True)
class Chart:
    """Coordinates near a covariance matrix, scaled so that a unit step is a large one."""

    origin: Floats
    root: Callable[[Floats], Floats | None]
    """From coordinates to a root of the covariance matrix, or to None where they give no such matrix."""
    pull_back: Callable[[Floats, Floats], Floats]
    """Turns the derivative with respect to G into that with respect to the coordinates."""


@dataclass(frozen=True)
class Structure(ABC):
    size: int
    parameters: tuple[Parameter, ...]

    @property
    def free(self) -> list[Parameter]:
        return [parameter for parameter in self.parameters if parameter.fixed is None]

    def values(self, covariance: Floats) -> Floats:
        """The value of each parameter; NaN for the correlation of an effect that does not vary."""
        sd = np.sqrt(np.diag(covariance))
        with np.errstate(invalid="ignore", divide="ignore"):
            cells = covariance / np.outer(sd, sd)
        cells = np.where(np.abs(cells) > PERFECT, np.sign(cells), cells)
        np.fill_diagonal(cells, sd)
        return np.array(
            [
                np.mean([cells[cell] for cell in p.cells]) if p.fixed is None else p.fixed
                for p in self.parameters
            ]
        )

    def correlation(self, values: Floats) -> Floats:
        matrix = np.eye(self.size)
        for parameter, value in zip(self.parameters, values, strict=True):
            for i, j in () if parameter.is_sd else parameter.cells:
                matrix[i, j] = matrix[j, i] = np.nan_to_num(value)
        return matrix

    def covariance(self, values: Floats) -> Floats:
        sd = np.zeros(self.size)
        for parameter, value in zip(self.parameters, values, strict=True):
            sd[[i for i, j in parameter.cells if i == j]] = value
        return self.correlation(values) * np.outer(sd, sd)

    def nearest(self, covariance: Floats) -> Floats:
        """A matrix of this structure that resembles the given covariance matrix."""
        return self.covariance(self.values(covariance))

    @abstractmethod
    def chart(self, covariance: Floats, precision: Floats) -> Chart: ...

    @abstractmethod
    def boundaries(self, precision: Floats) -> Iterator[Callable[[Floats], Floats]]:
        """Ways to move a matrix onto the boundary, to be tried in turn."""


def _linear_chart(directions: Floats, origin: Floats) -> Chart:
    """Coordinates in which the root T is a linear combination of the directions."""
    flat = directions.reshape(len(origin), -1)

    def root(at: Floats) -> Floats:
        return (at @ flat).reshape(directions.shape[1:])

    return Chart(origin, root, lambda at, gradient: 2 * flat @ (gradient @ root(at)).ravel())


@dataclass(frozen=True)
class Spectral(Structure):
    """A structure whose eigenspaces are known, given by their projectors.

    Each has a free eigenvalue.
    """

    projectors: Floats

    def chart(self, covariance: Floats, precision: Floats) -> Chart:
        scale = self._eigenvalues(precision) ** -0.5
        origin = np.sqrt(self._eigenvalues(covariance)) / scale
        return _linear_chart(self.projectors * scale[:, None, None], origin)

    def nearest(self, covariance: Floats) -> Floats:
        return np.tensordot(self._eigenvalues(covariance), self.projectors, 1)

    def boundaries(self, precision: Floats) -> Iterator[Callable[[Floats], Floats]]:
        def keeping(kept: Floats, g: Floats) -> Floats:
            return np.tensordot(kept * self._eigenvalues(g), self.projectors, 1)

        yield from (partial(keeping, kept) for kept in 1 - np.eye(len(self.projectors)))
        yield np.zeros_like

    def _eigenvalues(self, matrix: Floats) -> Floats:
        return np.maximum(np.einsum("kij,ij->k", self.projectors, matrix), 0) / np.einsum(
            "kii->k", self.projectors
        )


@dataclass(frozen=True)
class Unstructured(Structure):
    """A structure in which every variance and correlation is free.

    Its root T is a full square, since a triangular one has false peaks where its first variance
    nears 0.
    """

    def chart(self, covariance: Floats, precision: Floats) -> Chart:
        whiten = np.linalg.cholesky(precision).T
        units = np.eye(self.size**2).reshape(-1, self.size, self.size)
        origin = symmetric_root(whiten @ covariance @ whiten.T)
        return _linear_chart(np.linalg.inv(whiten) @ units, origin.ravel())

    def nearest(self, covariance: Floats) -> Floats:
        return covariance

    def boundaries(self, precision: Floats) -> Iterator[Callable[[Floats], Floats]]:
        whiten = np.linalg.cholesky(precision).T

        def of_rank(g: Floats, rank: int) -> Floats:
            values, vectors = np.linalg.eigh(whiten @ g @ whiten.T)
            root = np.linalg.solve(
                whiten, (vectors * np.sqrt(np.maximum(values, 0)))[:, self.size - rank :]
            )
            return root @ root.T

        for rank in reversed(range(self.size)):
            yield partial(of_rank, rank=rank)
        for kept in 1 - np.eye(self.size):
            yield partial(np.multiply, np.outer(kept, kept))


@dataclass(frozen=True)
class Pattern(Structure):
    """Any parameters may be fixed or shared. The coordinates are the square roots of the standard
    deviations, whose signs would otherwise turn the correlations, and the arcsines of those."""

    def nearest(self, covariance: Floats) -> Floats:
        values = np.nan_to_num(self.values(covariance))
        shrinking = np.array([not p.is_sd and p.fixed is None for p in self.parameters])
        for factor in (1, 0.5, 0):
            if self._is_valid(shrunk := np.where(shrinking, factor * values, values)):
                return self.covariance(shrunk)
        # Fixed correlations can call for free ones that are not 0: 0.9 and 0.9 leave 0.62 to 1.
        for guess in np.random.default_rng(0).uniform(-1, 1, (5000, len(values))):
            if self._is_valid(guessed := np.where(shrinking, guess, values)):
                return self.covariance(guessed)
        raise Inestimable("the fixed correlations do not form a positive semidefinite matrix")

    def chart(self, covariance: Floats, precision: Floats) -> Chart:
        now = np.nan_to_num(self.values(covariance))
        free = np.array([p.fixed is None for p in self.parameters])
        is_sd = np.array([p.is_sd for p in self.free], dtype=bool)
        scale = np.array([precision[p.cells[0][0], p.cells[0][0]] ** -0.5 for p in self.free])

        def values(at: Floats) -> Floats:
            result = now.copy()
            result[free] = np.where(is_sd, scale * at**2, np.sin(at))
            return result

        def root(at: Floats) -> Floats | None:
            return root_of(self.covariance(values(at))) if self._is_valid(values(at)) else None

        def pull_back(at: Floats, gradient: Floats) -> Floats:
            slopes = np.where(is_sd, 2 * scale * at, np.cos(at))
            return slopes * np.einsum("kij,ij->k", derivatives(self, values(at))[free], gradient)

        origin = np.where(
            is_sd, np.sqrt(np.abs(now[free]) / scale), np.arcsin(np.clip(now[free], -1, 1))
        )
        return Chart(origin, root, pull_back)

    def boundaries(self, precision: Floats) -> Iterator[Callable[[Floats], Floats]]:
        def moved(g: Floats, index: int) -> Floats:
            values = np.nan_to_num(self.values(g))
            values[index] = 0 if self.parameters[index].is_sd else np.sign(values[index])
            return self.covariance(values) if self._is_valid(values) else g

        return (partial(moved, index=i) for i, p in enumerate(self.parameters) if p.fixed is None)

    def _is_valid(self, values: Floats) -> bool:
        return bool(np.linalg.eigvalsh(self.correlation(values))[0] > -1e-12)


def derivatives(structure: Structure, values: Floats) -> Floats:
    """The derivative of G by each parameter.

    G is quadratic in each, so a central difference is exact.
    """
    steps = np.diag(np.where(values != 0, np.abs(values), 1))
    return np.array(
        [
            (structure.covariance(values + step) - structure.covariance(values - step))
            / (2 * step.sum())
            for step in steps
        ]
    )


def _diagonal(size: int) -> tuple[tuple[int, int], ...]:
    return tuple((i, i) for i in range(size))


def _separately(cells: Sequence[tuple[int, int]]) -> tuple[Parameter, ...]:
    return tuple(Parameter((cell,)) for cell in cells)


def identity(size: int) -> Structure:
    return Spectral(size, (Parameter(_diagonal(size)),), np.eye(size)[None])


def independent(size: int) -> Structure:
    return Spectral(
        size, _separately(_diagonal(size)), np.array([np.diag(row) for row in np.eye(size)])
    )


def exchangeable(size: int) -> Structure:
    if size == 1:
        return identity(1)
    mean = np.full((size, size), 1 / size)
    parameters = Parameter(_diagonal(size)), Parameter(tuple(combinations(range(size), 2)))
    return Spectral(size, parameters, np.array([mean, np.eye(size) - mean]))


def unstructured(size: int) -> Structure:
    if size == 1:
        return identity(1)
    return Unstructured(size, _separately([*_diagonal(size), *combinations(range(size), 2)]))


def known(covariance: Floats) -> Structure:
    whole = unstructured(len(covariance))
    values = np.nan_to_num(whole.values(covariance))
    return Pattern(
        whole.size,
        tuple(replace(p, fixed=v) for p, v in zip(whole.parameters, values, strict=True)),
    )
