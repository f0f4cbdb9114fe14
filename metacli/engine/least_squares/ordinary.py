"""Least squares with an unknown error variance, and its sandwich standard errors.

The rules for weights and small samples are those of Stata's regress.
"""

import math
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.engine.distributions import Test
from metacli.engine.inference.wald import Coefficients, FixedReference
from metacli.engine.least_squares.basis import independent_columns

EXACT_FIT = 1e-28
"""A residual sum of squares this small beside that of the outcome is rounding error."""

FULL_LEVERAGE = 1 - 1e-10
"""Above this a row has a coefficient to itself, and leaves no residual to learn from."""


class Sandwich(Enum):
    """A robust covariance. Its value is the power of 1 - leverage that divides a squared residual."""

    HC1 = 0
    HC2 = 1
    HC3 = 2


@dataclass(frozen=True)
class RowWeights:
    """The weights of the rows, as they were given."""

    values: Floats
    are_counts: bool = False
    """Whether a row stands for so many equal rows. Otherwise only the ratios of the weights matter."""

    @cached_property
    def scaled(self) -> Floats:
        """The weights, made to add up to the number of observations."""
        return self.values if self.are_counts else self.values / self.values.mean()

    @property
    def count(self) -> int:
        return int(self.values.sum() * (1 + 1e-12)) if self.are_counts else len(self.values)

    def mean(self, columns: Floats) -> Floats:
        return np.average(columns, axis=0, weights=self.values)

    def squares_about_mean(self, columns: Floats) -> Floats:
        return self.scaled @ (columns - self.mean(columns)) ** 2


@dataclass(frozen=True)
class LeastSquares:
    """The design must have full rank."""

    outcome: Floats
    design: Floats
    weights: RowWeights
    has_constant: bool
    """Whether the model is measured against the mean, and not against 0."""
    centres_total: bool = False
    """Whether the total sum of squares is about the mean even without a constant."""

    @cached_property
    def _solution(self) -> tuple[Floats, Floats]:
        roots = np.sqrt(self.weights.scaled)
        # Householder's method stays accurate under very unequal weights if the heavy rows come first.
        order = np.argsort(-roots, kind="stable")
        q, r = np.linalg.qr((self.design * roots[:, None])[order])
        return np.linalg.solve(r, q.T @ (self.outcome * roots)[order]), np.linalg.inv(r)

    @property
    def values(self) -> Floats:
        return self._solution[0]

    @property
    def inverse_root(self) -> Floats:
        """S such that SS' is the inverse of X'WX."""
        return self._solution[1]

    @cached_property
    def residuals(self) -> Floats:
        residuals, weights = self.outcome - self.design @ self.values, self.weights.scaled
        is_exact = weights @ residuals**2 <= EXACT_FIT * (weights @ self.outcome**2)
        return np.zeros_like(residuals) if is_exact or not self.df_residual else residuals

    @property
    def rank(self) -> int:
        return self.design.shape[1]

    @property
    def df_model(self) -> int:
        return self.rank - self.has_constant

    @property
    def df_residual(self) -> int:
        return self.weights.count - self.rank

    @property
    def rss(self) -> float:
        return float(self.weights.scaled @ self.residuals**2)

    @property
    def tss(self) -> float:
        if self.has_constant or self.centres_total:
            return float(self.weights.squares_about_mean(self.outcome))
        return float(self.weights.scaled @ self.outcome**2)

    @property
    def mss(self) -> float:
        return self.tss - self.rss if self.df_model else 0

    @property
    def mean_square(self) -> float:
        return _ratio(self.rss, self.df_residual)

    @property
    def r2(self) -> float:
        return _ratio(self.mss, self.tss)

    @property
    def adjusted_r2(self) -> float:
        return 1 - (1 - self.r2) * _ratio(self.df_model + self.df_residual, self.df_residual)

    @property
    def f_test(self) -> Test:
        """The test of the analysis of variance."""
        statistic = _ratio(self.mss / self.df_model, self.mean_square) if self.df_model else 0
        return Test(statistic, self.df_model, self.df_residual)

    def log_likelihood(self, squares: float) -> float:
        """The normal log likelihood of a model with this residual sum of squares."""
        count = self.weights.count
        if squares <= 0:
            return math.nan
        return -count / 2 * (1 + math.log(2 * math.pi * squares / count))

    def leverage(self, rows: Floats) -> Floats:
        """x'(X'WX)^-1 x for each row of a design. As in Stata, it lacks the row's own weight."""
        return ((rows @ self.inverse_root) ** 2).sum(axis=1)

    def rows_without_residual(self, kind: Sandwich | None) -> int:
        """How many rows have a leverage so high that this sandwich learns nothing from them."""
        leverage = self.leverage(self.design)
        own = leverage if self.weights.are_counts else leverage * self.weights.scaled
        if kind in (Sandwich.HC2, Sandwich.HC3):
            own = np.maximum(own, leverage)
        return int((own > FULL_LEVERAGE).sum())

    def usual(self) -> Coefficients:
        scale = math.sqrt(self.mean_square) if self.df_residual else 0
        return Coefficients(
            self.values, scale * self.inverse_root, FixedReference(self.df_residual)
        )

    def with_unit_variance(self) -> Coefficients:
        return Coefficients(self.values, self.inverse_root, FixedReference(self.weights.count))

    def robust(self, kind: Sandwich) -> Coefficients:
        """White's (1980) covariance, or one of MacKinnon and White's (1985)."""
        weights = self.weights
        scores = self.residuals * (
            np.sqrt(weights.scaled) if weights.are_counts else weights.scaled
        )
        if kind is Sandwich.HC1:
            scores = scores * math.sqrt(weights.count / max(self.df_residual, 1))
        else:
            room = 1 - self.leverage(self.design)
            scores = scores / np.where(room >= 1 - FULL_LEVERAGE, room, np.inf) ** (kind.value / 2)
        return self._sandwich(self.design * scores[:, None], self.df_residual)

    def clustered(self, clusters: Integers) -> Coefficients:
        """Liang and Zeger's (1986) covariance, with Stata's factor for small samples."""
        scores = self.design * (self.weights.scaled * self.residuals)[:, None]
        sums = cluster_sums(scores, clusters)
        factor = (self.weights.count - 1) / max(self.df_residual, 1) * len(sums) / (len(sums) - 1)
        return self._sandwich(math.sqrt(factor) * sums, len(sums) - 1)

    def _sandwich(self, scores: Floats, df: int) -> Coefficients:
        filling = np.linalg.qr(scores @ self.inverse_root).R
        return Coefficients(self.values, self.inverse_root @ filling.T, FixedReference(df))

    def wald_test(self, coefficients: Coefficients) -> Test:
        """Test that the model is no more than its constant; missing if the covariance is singular."""
        constraints = np.eye(self.rank)
        if self.has_constant:
            # These coefficients give every row 1, be the constant a column or a sum of indicators.
            root = self.inverse_root
            constant = root @ (root.T @ (self.weights.scaled @ self.design))
            shares = np.abs(constant) * np.abs(self.design).max(axis=0)
            constant, pivot = np.where(shares < 1e-6, 0, constant), int(shares.argmax())
            constraints[:, pivot] = -constant / constant[pivot]
            constraints = np.delete(constraints, pivot, axis=0)
        test = coefficients.wald(constraints)
        df = coefficients.reference.single(np.eye(self.rank)[:1])[0]
        if test.df < len(constraints) or test.df > df:
            return Test(math.nan, min(test.df, df), df)
        return test

    def standardised(self) -> Floats:
        """The coefficients if every variable had a standard deviation of 1."""
        squares = self.weights.squares_about_mean
        total = float(squares(self.outcome)) or math.nan
        varies = np.ptp(self.design, axis=0) > 0
        return np.where(varies, self.values * np.sqrt(squares(self.design) / total), np.nan)


def spans_constant(design: Floats) -> bool:
    """Whether some combination of the columns is 1 in every row."""
    return not independent_columns(np.column_stack([design, np.ones(len(design))]))[-1]


def cluster_sums(scores: Floats, clusters: Integers) -> Floats:
    """The sum of the rows in each cluster. The clusters are numbered from 0."""
    return np.column_stack([np.bincount(clusters, column) for column in scores.T])


def _ratio(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator else math.nan
