"""Means and totals of several variables in groups, with their joint covariance."""

import math
from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.engine.inference.wald import Coefficients, FixedReference
from metacli.engine.least_squares.ordinary import RowWeights, cluster_sums


@dataclass(frozen=True)
class Means:
    """The estimates are ordered by variable, and within that by group."""

    columns: Floats
    weights: RowWeights
    groups: list[Integers]
    """The positions of each group's rows."""
    are_totals: bool = False

    def analytic(self) -> Coefficients:
        """The variance of a mean is S/n, and that of a total nS, with S and n of its own group."""
        values, scores = self._zeros()
        for number, members in enumerate(self.groups):
            weights = RowWeights(self.weights.values[members], self.weights.are_counts)
            count, mean = weights.scaled.sum(), weights.mean(self.columns[members])
            factor = count if self.are_totals else 1
            shares = weights.scaled / (count * (count - 1)) if count > 1 else 0 * weights.scaled
            values[:, number] = factor * mean
            scores[members, :, number] = (
                factor * np.sqrt(shares)[:, None] * (self.columns[members] - mean)
            )
        return _coefficients(values, scores.reshape(len(scores), -1), self.weights.count - 1)

    def linearised(self, clusters: Integers) -> Coefficients:
        """The covariance comes from the spread of the clusters' contributions to the estimates."""
        values, scores = self._zeros()
        for number, members in enumerate(self.groups):
            weights, columns = self.weights.values[members], self.columns[members]
            if self.are_totals:
                values[:, number] = weights @ columns
                scores[members, :, number] = weights[:, None] * columns
            else:
                values[:, number] = mean = weights @ columns / weights.sum()
                scores[members, :, number] = weights[:, None] * (columns - mean) / weights.sum()
        sums = cluster_sums(scores.reshape(len(scores), -1), clusters)
        factor = math.sqrt(len(sums) / max(len(sums) - 1, 1))
        return _coefficients(values, factor * (sums - sums.mean(axis=0)), len(sums) - 1)

    def _zeros(self) -> tuple[Floats, Floats]:
        """Room for the estimates, and for each row's contribution to their errors."""
        shape = (self.columns.shape[1], len(self.groups))
        return np.zeros(shape), np.zeros((len(self.columns), *shape))


def _coefficients(values: Floats, scores: Floats, df: int) -> Coefficients:
    return Coefficients(values.ravel(), np.linalg.qr(scores).R.T, FixedReference(df))
