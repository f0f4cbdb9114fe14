"""The likelihood of a mixed model and its gradient.

V is whitened one random effect at a time, from the innermost level outwards, by sums within groups.
There is no loop over groups and no matrix of a group's size, so nested levels take time linear in the
rows. Levels that cut across those are then dealt with together, in `crossed.py`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from metacli.arrays import Floats
from metacli.engine.mixed.problem import Level, Problem
from metacli.engine.mixed.whitening import Whitening

if TYPE_CHECKING:
    from metacli.engine.mixed.crossed import Crossing, Overlaps


@dataclass(frozen=True)
class GroupScores:
    """What the gradient and the predicted effects need of each group of one level.

    P is the residual precision of the restricted likelihood. A group's Z'PZ is Z~'Z~, less HH' for
    each column of H in `lost`, less its overlap with the crossed levels.
    """

    level: Level
    """The groups, with the whitened design Z~."""
    zpy: Floats
    """Z'Py, with a row per effect and a column per group."""
    lost: Floats
    """H, as effects by columns by groups."""
    signs: Floats
    """For each column of H, 1; or -1 if it stems from a negative correlation, and is added."""
    overlaps: "Overlaps | None" = None

    def total_information(self) -> Floats:
        """The sum of Z'PZ over the groups."""
        z = self.level.z
        signed = (self.lost * self.signs[:, None]).reshape(len(z), -1)
        total = z @ z.T - signed @ self.lost.reshape(len(z), -1).T
        return total - self.overlaps.total() if self.overlaps else total

    def variances(self, g: Floats) -> Floats:
        """The diagonal of G Z'PZ G, with a row per effect and a column per group."""
        whole = self.level.sums((g @ self.level.z) ** 2)
        found = whole - self.signs @ np.tensordot(g, self.lost, 1) ** 2
        if self.overlaps:
            found -= np.array([self.overlaps.of_combination(weights) for weights in g])
        return found


class Evaluation:
    """The model at given roots T of the covariance matrices, with the coefficients profiled out."""

    def __init__(self, problem: Problem, roots: Sequence[Floats]) -> None:
        self.problem, self.roots = problem, roots
        if problem.shared:
            roots = [*roots, np.array([[math.sqrt(abs(problem.shared.variance))]])]
        self.steps: dict[int, list[Whitening]] = {}
        """The steps that whiten each nested term, by its position in the model."""
        self.whitened_z: dict[int, Floats] = {}
        """Each level's Z~: a nested one's is whitened by that level and those within it."""
        rows = self._whiten_nested(roots)
        steps = [step for own in self.steps.values() for step in own]
        self.log_det = problem.log_det_sampling + sum(np.log(s.determinants).sum() for s in steps)
        """The log determinant of the covariance of the effect sizes."""
        self.crossing: Crossing | None = None
        if problem.crossed:
            self.crossing = problem.crossed.at(roots, steps)
            rows = self.crossing.residuals(rows)
            self.log_det += self.crossing.log_det
            for position, columns in self.crossing.columns.items():
                # One row for each group, with the same Z~'Z~ as the whitened design has.
                precisions = np.maximum(self.crossing.precisions[None, columns], 0)
                self.whitened_z[position] = np.sqrt(precisions)
        self.q, self.r = np.linalg.qr(rows[1:].T)
        self.projection = rows[0] @ self.q
        self.residuals = rows[0] - self.q @ self.projection
        self.rss = float(self.residuals @ self.residuals)
        count, log_det = len(problem.y), self.log_det
        if problem.restricted:
            count -= len(problem.x)
            log_det += 2 * np.log(np.abs(self.r.diagonal())).sum()
        self.log_likelihood = -float(count * math.log(2 * math.pi) + log_det + self.rss) / 2

    def _whiten_nested(self, roots: Sequence[Floats]) -> Floats:
        """Whiten by each nested term from the innermost outwards, and return the whitened y and X."""
        problem = self.problem
        designs = (problem.terms[position].z for position in problem.nested)
        rows = np.concatenate([problem.y[None], problem.x, *designs])
        for position in reversed(problem.nested):
            level, root = problem.terms[position], roots[position]
            is_negative = (
                problem.shared and level is problem.shared.level and problem.shared.variance < 0
            )
            size, self.steps[position] = len(level.z), []
            for column in root.T[root.any(axis=0)]:
                step = Whitening(level, np.dot(column, rows[-size:]), -1 if is_negative else 1)
                step.apply(rows)
                self.steps[position].append(step)
            rows, self.whitened_z[position] = rows[:-size], rows[-size:]
        return rows

    @property
    def covariance_root(self) -> Floats:
        """A root S of the coefficients' covariance: SS' is the inverse of X'V^-1 X."""
        return np.linalg.inv(self.r)

    @property
    def coefficients(self) -> Floats:
        return np.linalg.solve(self.r, self.projection)

    @cached_property
    def precisions(self) -> list[Floats]:
        """For each level, how precisely the average group shows its effects: about 1 / (G + noise)."""
        return [
            self.whitened_z[position] @ self.whitened_z[position].T / len(level.sizes)
            for position, level in enumerate(self.problem.levels)
        ]

    def gradients(self) -> list[Floats]:
        """The derivative with respect to each G: half the sum of Z'Py y'PZ - Z'PZ over its groups."""
        return [
            (scores.zpy @ scores.zpy.T - scores.total_information()) / 2
            for scores in self.group_scores(self.problem.restricted)
        ]

    def group_scores(self, restricted: bool) -> list[GroupScores]:
        """The scores of each level, in the order of the model."""
        rows = [self.residuals[None], self.q.T] if restricted else [self.residuals[None]]
        carried, count = np.concatenate(rows), len(self.problem.y)
        found = self._nested_scores(carried[:, :count]) | self._crossed_scores(carried[:, count:])
        return [found[position] for position in range(len(self.problem.levels))]

    def _crossed_scores(self, effects: Floats) -> dict[int, GroupScores]:
        """U'V^-1 r is the standardised effect that was taken out of r, over its standard deviation."""
        if not self.crossing:
            return {}
        sums, found = (effects / self.crossing.sd)[None], {}
        for position, columns in self.crossing.columns.items():
            z = self.whitened_z[position]
            found[position] = GroupScores(
                Level(np.ones(z.size, dtype=np.intp), z),
                sums[:, 0, columns],
                sums[:, 1:, columns],
                np.ones(len(effects) - 1),
            )
        return found

    def _nested_scores(self, carried: Floats) -> dict[int, GroupScores]:
        """By Sherman and Morrison, each outer random effect takes a rank-one term from a group's
        precision, as each coefficient does under REML. They are carried inwards with the residuals.
        """
        problem, found = self.problem, {}
        signs: list[float] = [1] * (len(carried) - 1)
        outer: list[Whitening] = []
        for position in problem.nested:
            level, z = problem.terms[position], self.whitened_z[position]
            if position < len(problem.levels):
                sums = level.sums(z[:, None, :] * carried)
                found[position] = GroupScores(
                    Level(level.sizes, z, level.order),
                    sums[:, 0],
                    sums[:, 1:],
                    np.array(signs, dtype=float),
                    self.crossing.overlaps(level, z, outer) if self.crossing else None,
                )
            if position != problem.nested[-1]:
                for step in reversed(self.steps[position]):
                    step.apply(carried)
                    carried = np.concatenate([carried, step.lost[None]])
                    signs.append(step.sign)
                    outer.append(step)
        return found


def symmetric_root(covariance: Floats) -> Floats:
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T


def root_of(covariance: Floats) -> Floats:
    """A root T of a covariance matrix, TT', that is accurate whatever the units of each effect."""
    sd = np.sqrt(covariance.diagonal())
    if len(sd) == 1:
        return sd[None]
    unit = np.where(sd > 0, sd, 1)
    return sd[:, None] * symmetric_root(covariance / np.outer(unit, unit))


def evaluate(problem: Problem, covariances: Sequence[Floats]) -> Evaluation:
    return Evaluation(problem, [root_of(covariance) for covariance in covariances])
