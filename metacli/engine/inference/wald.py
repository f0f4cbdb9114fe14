"""Wald tests and intervals for estimated coefficients and their linear combinations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from metacli.arrays import Floats, Integers, Mask
from metacli.engine.distributions import Test, critical_value, two_sided_p
from metacli.engine.least_squares.basis import independent_columns

REDUNDANT = 1e-11


class Reference(Protocol):
    """Gives the denominator degrees of freedom of a test, which may depend on what is tested."""

    @property
    def is_fixed(self) -> bool:
        """Whether the degrees of freedom are the same for every test."""

    def single(self, combinations: Floats) -> Floats:
        """The degrees of freedom for a t test of each row of `combinations`."""

    def joint(self, wald: float, constraints: Floats) -> Test: ...

    def through(self, jacobian: Floats) -> "Reference":
        """The reference for new coefficients that are these combinations of the old."""

    def model_root(self, root: Floats) -> Floats:
        """A root of the covariance that has full rank for all that can be estimated, as a robust one need not."""


@dataclass(frozen=True)
class FixedReference:
    """Tests by z and chi-squared, or by t and F with the same degrees of freedom for every test."""

    df: float = math.inf
    is_fixed = True

    def single(self, combinations: Floats) -> Floats:
        return np.full(len(combinations), float(self.df))

    def joint(self, wald: float, constraints: Floats) -> Test:
        count = len(constraints)
        return Test(wald if math.isinf(self.df) else wald / max(count, 1), count, self.df)

    def through(self, jacobian: Floats) -> Reference:
        return self

    def model_root(self, root: Floats) -> Floats:
        return root


@dataclass(frozen=True)
class Intervals:
    """Estimates with their tests of 0 and confidence limits; NaN where there is no variance."""

    estimate: Floats
    se: Floats
    df: Floats
    level: float
    own_df: bool = field(default=False, kw_only=True)
    """Whether each estimate has degrees of freedom of its own."""

    @staticmethod
    def stacked(parts: Sequence["Intervals"]) -> "Intervals":
        """The Wald intervals of several fits, one after another, at the level of the first."""
        estimate, se, df = map(
            np.concatenate, zip(*((p.estimate, p.se, p.df) for p in parts), strict=True)
        )
        return Intervals(estimate, se, df, parts[0].level, own_df=parts[0].own_df)

    def __getitem__(self, rows: slice | Integers) -> "Intervals":
        return Intervals(
            self.estimate[rows], self.se[rows], self.df[rows], self.level, own_df=self.own_df
        )

    @property
    def statistic(self) -> Floats:
        return self.estimate / self.positive_se

    @property
    def positive_se(self) -> Floats:
        return np.where(self.se > 0, self.se, np.nan)

    @property
    def p(self) -> Floats:
        return two_sided_p(self.statistic, self.df)

    @cached_property
    def critical(self) -> Floats:
        return critical_value(self.level, self.df)

    @property
    def lower(self) -> Floats:
        return self.estimate - self.critical * self.positive_se

    @property
    def upper(self) -> Floats:
        return self.estimate + self.critical * self.positive_se

    def exponentials(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The estimates, standard errors and limits of the exponentials of these quantities."""
        with np.errstate(over="ignore", invalid="ignore"):
            ratios = np.exp(self.estimate)
            return ratios, ratios * self.positive_se, np.exp(self.lower), np.exp(self.upper)


@dataclass(frozen=True, kw_only=True)
class OwnIntervals(Intervals):
    """Estimates whose limits, and perhaps tests, do not follow from their standard errors."""

    limits: tuple[Floats, Floats]
    z: Floats
    """The statistic of each test, such as the signed root of a likelihood ratio."""

    @classmethod
    def replacing(
        cls, wald: Intervals, limits: tuple[Floats, Floats] | None = None, z: Floats | None = None
    ) -> "OwnIntervals":
        """Wald's intervals with other limits, other statistics, or both."""
        limits, z = limits or (wald.lower, wald.upper), wald.statistic if z is None else z
        return cls(wald.estimate, wald.se, wald.df, wald.level, limits=limits, z=z)

    def __getitem__(self, rows: slice | Integers) -> "OwnIntervals":
        limits = self.lower[rows], self.upper[rows]
        return self.replacing(super().__getitem__(rows), limits, self.z[rows])

    @property
    def statistic(self) -> Floats:
        return self.z

    @property
    def lower(self) -> Floats:
        return self.limits[0]

    @property
    def upper(self) -> Floats:
        return self.limits[1]


@dataclass(frozen=True)
class Coefficients:
    """Estimates and their covariance V, which is held as a root S with V = SS'.

    Beside a moderator such as the calendar year, LVL' is a difference of huge numbers; the length
    of LS loses only half as many digits.

    A coefficient that is not estimable has the value NaN and no variance. Whatever gives it a weight
    other than 0 is not estimable either, and all else is untouched by it.
    """

    values: Floats
    root: Floats
    reference: Reference

    is_posterior = False

    @property
    def covariance(self) -> Floats:
        return self.root @ self.root.T

    @property
    def reported(self) -> Floats:
        """The values as they are stored for the user."""
        return self.values

    @property
    def is_missing(self) -> Mask:
        """Which coefficients are not estimable."""
        return np.isnan(self.values)

    def needs_missing(self, combinations: Floats) -> Mask:
        """Which combinations give weight to a coefficient that is not estimable."""
        return np.asarray(combinations[:, self.is_missing].any(axis=1))

    def lack_variance(self, combinations: Floats) -> Mask:
        """Which combinations have no standard error, whatever `root` holds for them."""
        return self.needs_missing(combinations)

    def combined(self, combinations: Floats) -> Floats:
        """The value of each combination; NaN for those that are not estimable."""
        sums = combinations @ np.where(self.is_missing, 0, self.values)
        return np.where(self.needs_missing(combinations), np.nan, sums)

    def standard_errors(self, combinations: Floats) -> Floats:
        errors = np.linalg.norm(combinations @ self.root, axis=1)
        return np.where(self.needs_missing(combinations), np.nan, errors)

    def standard_error(self, index: int) -> float:
        return float(np.linalg.norm(self.root[index]))

    def intervals(self, level: float, combinations: Floats | None = None) -> Intervals:
        rows = np.eye(len(self.values)) if combinations is None else combinations
        df = self.reference.single(rows)
        return Intervals(
            self.combined(rows),
            self.standard_errors(rows),
            df,
            level,
            own_df=not self.reference.is_fixed,
        )

    def derived_intervals(self, level: float, values: Floats, jacobian: Floats) -> Intervals:
        """The intervals of many functions of the coefficients, whose joint covariance is not needed."""
        known = ~np.isnan(values + jacobian.sum(axis=1))
        found = self.intervals(level, np.where(known[:, None], jacobian, 0))
        return replace(found, estimate=values, se=np.where(known, found.se, np.nan))

    def testable(self, constraints: Floats) -> Mask:
        """Which constraints are estimable, have a variance, and do not follow from earlier ones."""
        estimable = constraints * ~self.needs_missing(constraints)[:, None]
        return _independent(estimable @ self.reference.model_root(self.root))

    def rank(self, positions: Integers) -> int:
        """How many of these coefficients have a variance and do not follow from the others."""
        return int(_independent(self.reference.model_root(self.root)[positions]).sum())

    def wald(self, constraints: Floats, distances: Floats | None = None) -> Test:
        """Test that the `distances`, by default Lb, are all 0; redundant rows are passed over."""
        keep = self.testable(constraints)
        if not keep.any():
            return self.reference.joint(math.nan, constraints)
        if not (self.reference.is_fixed or _independent(constraints[keep] @ self.root).all()):
            return self.reference.joint(math.nan, constraints[keep])
        distances = self.combined(constraints) if distances is None else distances
        r = np.linalg.qr((constraints[keep] @ self.root).T).R
        standardised = np.linalg.solve(r.T, distances[keep])
        return self.reference.joint(float(standardised @ standardised), constraints[keep])

    def followed_by(self, values: Floats, root: Floats) -> "Coefficients":
        """These coefficients, followed by further parameters that are uncorrelated with them."""
        count = len(self.values)
        own = self.transformed(
            np.concatenate([self.values, values]), np.eye(count + len(values), count)
        )
        return replace(
            own, root=np.hstack([own.root, np.vstack([np.zeros((count, root.shape[1])), root])])
        )

    def transformed(self, values: Floats, jacobian: Floats) -> "Coefficients":
        """Functions of these coefficients, by the delta method. A value of NaN is not estimable."""
        values = np.where(self.needs_missing(jacobian), np.nan, values)
        jacobian = np.where(np.isnan(values)[:, None], 0, jacobian)
        return Coefficients(values, jacobian @ self.root, self.reference.through(jacobian))

    def spread_over(self, estimated: Mask) -> "Coefficients":
        """These coefficients with a zero put in for each base or omitted column, where `estimated` is false."""
        if estimated.all() and not self.is_missing.any():
            return self
        placing = np.eye(len(estimated))[:, estimated]
        return self.transformed(placing @ self.values, placing)


def _independent(rows: Floats) -> Mask:
    return independent_columns(rows.T, tolerance=REDUNDANT)
