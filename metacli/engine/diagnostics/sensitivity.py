"""A meta-regression done again, with one choice changed at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from metacli.arrays import Floats, Integers, Mask
from metacli.engine.between_study.estimators import Estimator
from metacli.engine.between_study.scoring import Control
from metacli.engine.diagnostics.influence import INDISPENSABLE, influence
from metacli.engine.distributions import Test
from metacli.engine.inference.robust import Satterthwaite
from metacli.engine.inference.wald import Coefficients, Intervals
from metacli.engine.univariate.model import Adjustment, Model
from metacli.engine.univariate.regression import Regression, meta_regression

TIE = 1e-5
"""Distances that differ by less than this share are equal, for all that the iteration can tell."""


@dataclass(frozen=True)
class Variant:
    intervals: Intervals
    tau2: float | None
    is_repeat: bool
    """Whether this is the fitted analysis over again."""
    joint: tuple[Test, ...]
    """The test of each factor as a whole."""

    @classmethod
    def of(
        cls,
        coefficients: Coefficients,
        level: float,
        factors: Sequence[Mask],
        tau2: float | None,
        *,
        is_repeat: bool,
    ) -> "Variant":
        """The intervals and tests of a fit, without those whose robust errors are not valid."""
        intervals = coefficients.intervals(level)
        if isinstance(coefficients.reference, Satterthwaite):
            se = np.where(coefficients.reference.invalid(), np.nan, intervals.se)
            intervals = replace(intervals, se=se)
        joint = []
        for tested in factors:
            test = coefficients.wald(np.eye(len(tested))[tested])
            is_valid = (intervals.se[tested] > 0).all()
            joint.append(test if is_valid else replace(test, statistic=np.nan))
        return cls(intervals, tau2, is_repeat, tuple(joint))

    @property
    def conclusions(self) -> Floats:
        """What this analysis concludes about each coefficient, and then about each factor."""
        p = np.array([test.p for test in self.joint])
        return np.append(_by_interval(self.intervals), _by_test(p, self.intervals.level))


@dataclass(frozen=True)
class Deletions:
    """The results without each study in turn, or each cluster of a robust fit.

    A row is NaN if the model cannot do without its study.
    """

    distances: Floats
    """Cook's distance of each study or cluster."""
    conclusions: Floats
    """The conclusions without each study or cluster, coded as those of a variant are."""
    needed: Mask
    """For each coefficient and then each factor, whether some estimate needs the study."""


@dataclass(frozen=True)
class Variants:
    fit: Regression
    clusters: Integers | None
    """The cluster of each study, if the fit has robust standard errors."""
    level: float
    factors: Sequence[Mask] = ()
    """The coefficients of each term that is to be judged as a whole."""

    @property
    def units(self) -> Integers:
        """The independent units that can be left out: the clusters, or else the studies."""
        return np.arange(len(self.fit.effects)) if self.clusters is None else self.clusters

    def as_fitted(self) -> Variant:
        return self._refitted(self.fit.model, self.clusters)

    def with_estimator(self, estimator: Estimator) -> Variant:
        old = self.fit.model
        adjustment = (
            Adjustment.NONE if old.adjustment is Adjustment.MULTIPLICATIVE else old.adjustment
        )
        model = Model(estimator, adjustment=adjustment, student=old.student)
        return self._refitted(model, self.clusters)

    def knapp_hartung(self) -> Variant:
        """The fit with Knapp and Hartung's adjustment.

        That belongs to random effects, so a fixed-effects fit is done again by REML.
        """
        model = self.fit.model if self.fit.model.estimator else Model(Estimator.REML)
        return self._refitted(replace(model, adjustment=Adjustment.KNAPP_HARTUNG), None)

    def robust(self) -> Variant:
        return self._refitted(replace(self.fit.model, adjustment=Adjustment.NONE), self.units)

    def without(self, unit: int) -> Variant:
        kept = np.flatnonzero(self.units != unit)
        clusters = None
        if self.clusters is not None:
            clusters = self.clusters[kept] - (self.clusters[kept] > unit)
        return self._refitted(replace(self.fit.model, control=Control()), clusters, kept)

    def deletions(self, progress: Callable[[float], None]) -> Deletions:
        needed = self._needed()
        if self.clusters is None:
            found = influence(self.fit, progress, self.factors)
            df = np.full(found.se.shape, found.df)
            intervals = Intervals(found.coefficients, found.se, df, self.level)
            verdicts = np.hstack([_by_interval(intervals), _by_test(found.joint_p, self.level)])
            return Deletions(found.cooksd, verdicts, needed)
        count, size = len(needed), self.fit.design.shape[1]
        estimates, verdicts = np.full((count, size), np.nan), np.full(needed.shape, np.nan)
        leaves_enough = len(self.clusters) - np.bincount(self.clusters) > size
        for unit in np.flatnonzero(~needed.any(axis=1) & leaves_enough & (count > 2)).tolist():
            variant = self.without(unit)
            estimates[unit], verdicts[unit] = variant.intervals.estimate, variant.conclusions
            progress(unit / count)
        whiten = np.linalg.inv(self.fit.fits.unadjusted_root[0])
        shifts = (estimates - self.fit.coefficients.values) @ whiten.T
        return Deletions((shifts**2).sum(axis=1), verdicts, needed)

    def most_influential(self, deleted: Deletions) -> int | None:
        """The unit with the largest Cook's distance.

        A tie is settled by the data, and not by their order.
        """
        distances = np.nan_to_num(deleted.distances, nan=-1)
        if distances.max() < 0:
            return None
        tied = np.flatnonzero(distances >= distances.max() * (1 - TIE) - TIE**2)
        columns = [*self.fit.design.T, self.fit.variances, self.fit.effects]
        sums = np.array([np.bincount(self.units, column)[tied] for column in columns])
        return int(tied[np.lexsort(sums.astype(np.float32))[-1]])

    def _needed(self) -> Mask:
        """Which estimates need which unit: it is needed in each direction in which its leverage is 1."""
        basis, units = self.fit.fits.studies.basis, self.units
        leverage = np.bincount(units, (basis.q**2).sum(axis=1))
        lengths = np.linalg.norm(basis.to_design, axis=1)
        needed = np.zeros((len(leverage), len(lengths)), bool)
        for unit in np.flatnonzero(leverage > 1 - INDISPENSABLE):
            _, singular, directions = np.linalg.svd(basis.q[units == unit], full_matrices=False)
            lost = basis.to_design @ directions[singular**2 > 1 - INDISPENSABLE].T
            needed[unit] = np.linalg.norm(lost, axis=1) > INDISPENSABLE**0.5 * lengths
        return np.column_stack([needed, *(needed[:, each].any(axis=1) for each in self.factors)])

    def _refitted(
        self, model: Model, clusters: Integers | None, rows: Integers | slice = slice(None)
    ) -> Variant:
        old = self.fit
        fit = meta_regression(
            old.effects[rows], old.variances[rows], old.design[rows], model, has_constant=False
        )
        coefficients = fit.coefficients if clusters is None else fit.robust(clusters)
        is_repeat = (
            replace(model, control=old.model.control) == old.model
            and (clusters is None) == (self.clusters is None)
            and isinstance(rows, slice)
        )
        return Variant.of(coefficients, self.level, self.factors, fit.tau2, is_repeat=is_repeat)


def _by_interval(intervals: Intervals) -> Floats:
    """Code each interval: 1 above 0, -1 below, 0 if it includes 0, and NaN if there is none."""
    return (intervals.lower > 0).astype(float) - (intervals.upper < 0) + 0 * intervals.lower


def _by_test(p: Floats, level: float) -> Floats:
    """Code each test: 1 if it finds a difference, 0 if it does not, and NaN if there is none."""
    return (p < 1 - level / 100) + 0 * p
