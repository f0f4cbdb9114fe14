"""The likelihood of a nested mixed model and its gradient, in time linear in the rows.

The rows come whitened by the sampling covariance, so V = I + sum of Z G Z' over levels and groups.
With G = TT', each column a of ZT adds a rank-one term to each group, and (I + aa')^(-1/2) is
I - c aa' for a number c. So V is whitened one random effect at a time, from the innermost level
outwards, by sums within groups: there is no loop over groups, and no matrix of a group's size.
Arrays hold a variable in each row, so that those sums run over contiguous memory.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metacli.arrays import Floats, Integers


@dataclass(frozen=True)
class Level:
    sizes: Integers
    """The number of rows in each group. A group's rows are consecutive."""
    z: Floats
    """The design of the random effects, with a row for each effect."""

    @cached_property
    def starts(self) -> Integers:
        return np.cumsum(self.sizes) - self.sizes

    def sums(self, values: Floats) -> Floats:
        return values if self._is_rowwise else np.add.reduceat(values, self.starts, axis=-1)

    def spread(self, values: Floats) -> Floats:
        """Repeat each group's value for each of its rows."""
        return values if self._is_rowwise else np.repeat(values, self.sizes, axis=-1)

    @property
    def _is_rowwise(self) -> bool:
        return len(self.sizes) == self.z.shape[1]


@dataclass(frozen=True)
class Problem:
    y: Floats
    x: Floats
    """The design of the fixed effects, transposed: it has a row for each coefficient."""
    levels: tuple[Level, ...]
    """The levels of random effects, the outermost first."""
    log_det_sampling: float
    restricted: bool


@dataclass(frozen=True)
class _Whitening:
    """One step of whitening, which multiplies each group of a level by I - c aa'."""

    level: Level
    a: Floats
    length: Floats
    """The value of 1 + a'a for each group."""

    def apply(self, rows: Floats) -> None:
        root = np.sqrt(self.length)
        rows -= self.a * self.level.spread(self.level.sums(rows * self.a) / (self.length + root))


@dataclass(frozen=True)
class GroupScores:
    """What the gradient needs of each group of one level.

    P is the residual precision of the restricted likelihood.
    """

    zpy: Floats
    """Z'Py, with a row per effect and a column per group."""
    lost: Floats
    """What whitening leaves out of Z'PZ: H such that Z'PZ = Z~'Z~ - HH', as effects by columns by groups."""


class Evaluation:
    """The model at given roots T of the covariance matrices, with the coefficients profiled out."""

    def __init__(self, problem: Problem, roots: Sequence[Floats]) -> None:
        self.problem = problem
        self.whitenings: list[list[_Whitening]] = []
        self.whitened_z: list[Floats] = []
        """Each level's Z~, whitened by that level and those within it."""
        rows = np.vstack([problem.y, problem.x, *(level.z for level in problem.levels)])
        log_det = problem.log_det_sampling
        for level, root in zip(reversed(problem.levels), reversed(roots), strict=True):
            size, steps = len(level.z), []
            for column in root.T[root.any(axis=0)]:
                a = column @ rows[-size:]
                steps.append(_Whitening(level, a, 1 + level.sums(a * a)))
                steps[-1].apply(rows)
                log_det += np.log(steps[-1].length).sum()
            self.whitenings.insert(0, steps)
            self.whitened_z.insert(0, rows[-size:])
            rows = rows[:-size]
        self.q, self.r = np.linalg.qr(rows[1:].T)
        self.projection = rows[0] @ self.q
        self.residuals = rows[0] - self.q @ self.projection
        self.rss = float(self.residuals @ self.residuals)
        count = len(problem.y) - len(problem.x) * problem.restricted
        if problem.restricted:
            log_det += 2 * np.log(np.abs(np.diag(self.r))).sum()
        self.log_likelihood = -float(count * np.log(2 * np.pi) + log_det + self.rss) / 2

    @property
    def covariance_root(self) -> Floats:
        """A root S of the coefficients' covariance: SS' is the inverse of X'V^-1 X."""
        return np.linalg.inv(self.r)

    @property
    def coefficients(self) -> Floats:
        return np.linalg.solve(self.r, self.projection)

    def precisions(self) -> list[Floats]:
        """For each level, how precisely the average group shows its effects: about 1 / (G + noise)."""
        return [
            z @ z.T / len(level.sizes)
            for z, level in zip(self.whitened_z, self.problem.levels, strict=True)
        ]

    def gradients(self) -> list[Floats]:
        """The derivative with respect to each G: half the sum of Z'Py y'PZ - Z'PZ over its groups."""
        found: list[Floats] = []
        for z, scores in zip(
            self.whitened_z, self.group_scores(self.problem.restricted), strict=True
        ):
            lost = scores.lost.reshape(len(z), -1)
            found.append((scores.zpy @ scores.zpy.T - z @ z.T + lost @ lost.T) / 2)
        return found

    def group_scores(self, restricted: bool) -> list[GroupScores]:
        """By Sherman and Morrison, each outer random effect takes a rank-one term from a group's
        precision, as each coefficient does under REML. They are carried inwards with the residuals.
        """
        carried = np.vstack([self.residuals, *(self.q.T if restricted else ())])
        found = []
        for level, z, steps in zip(
            self.problem.levels, self.whitened_z, self.whitenings, strict=True
        ):
            sums = level.sums(z[:, None, :] * carried)
            found.append(GroupScores(sums[:, 0], sums[:, 1:]))
            if level is not self.problem.levels[-1]:
                for step in reversed(steps):
                    step.apply(carried)
                    carried = np.vstack([carried, step.a / level.spread(np.sqrt(step.length))])
        return found


def symmetric_root(covariance: Floats) -> Floats:
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T


def root_of(covariance: Floats) -> Floats:
    """A root T of a covariance matrix, TT', that is accurate whatever the units of each effect."""
    sd = np.sqrt(np.diag(covariance))
    unit = np.where(sd > 0, sd, 1)
    return sd[:, None] * symmetric_root(covariance / np.outer(unit, unit))


def evaluate(problem: Problem, covariances: Sequence[Floats]) -> Evaluation:
    return Evaluation(problem, [root_of(covariance) for covariance in covariances])
