"""A meta-regression done again, with one choice changed at a time."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from metacli.arrays import Floats, Integers, Mask
from metacli.engine.estimators import Estimator
from metacli.engine.inference import Intervals
from metacli.engine.influence import INDISPENSABLE, influence
from metacli.engine.model import Adjustment, Model
from metacli.engine.regression import Regression, meta_regression
from metacli.engine.robust import Satterthwaite
from metacli.engine.scoring import Control


@dataclass(frozen=True)
class Variant:
    intervals: Intervals
    tau2: float | None
    is_repeat: bool
    """Whether this is the fitted analysis over again."""


@dataclass(frozen=True)
class Deletions:
    """A row for each study, or for each cluster of a robust fit; NaN if the model needs it."""

    distances: Floats
    """Cook's."""
    conclusions: Floats
    needed: Mask
    """For each coefficient, whether it has no estimate without the study."""


@dataclass(frozen=True)
class Variants:
    fit: Regression
    clusters: Integers | None
    """If the fit has robust standard errors."""
    level: float

    @property
    def units(self) -> Integers:
        """What is independent, and so can be left out."""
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
        """It belongs to random effects, so a fixed-effects fit gets REML's."""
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
            found = influence(self.fit, progress)
            df = np.full(found.se.shape, found.df)
            intervals = Intervals(found.coefficients, found.se, df, self.level)
            return Deletions(found.cooksd, conclusions(intervals), needed)
        count, size = needed.shape
        estimates, verdicts = np.full((2, count, size), np.nan)
        leaves_enough = len(self.clusters) - np.bincount(self.clusters) > size
        for unit in np.flatnonzero(~needed.any(axis=1) & leaves_enough & (count > 2)).tolist():
            intervals = self.without(unit).intervals
            estimates[unit], verdicts[unit] = intervals.estimate, conclusions(intervals)
            progress(unit / count)
        whiten = np.linalg.inv(self.fit.fits.unadjusted_root[0])
        shifts = (estimates - self.fit.coefficients.values) @ whiten.T
        return Deletions((shifts**2).sum(axis=1), verdicts, needed)

    def _needed(self) -> Mask:
        """A unit is needed for each direction of the coefficients in which its leverage is 1."""
        basis, units = self.fit.fits.studies.basis, self.units
        leverage = np.bincount(units, (basis.q**2).sum(axis=1))
        lengths = np.linalg.norm(basis.to_design, axis=1)
        needed = np.zeros((len(leverage), len(lengths)), bool)
        for unit in np.flatnonzero(leverage > 1 - INDISPENSABLE):
            _, singular, directions = np.linalg.svd(basis.q[units == unit], full_matrices=False)
            lost = basis.to_design @ directions[singular**2 > 1 - INDISPENSABLE].T
            needed[unit] = np.linalg.norm(lost, axis=1) > INDISPENSABLE**0.5 * lengths
        return needed

    def _refitted(
        self, model: Model, clusters: Integers | None, rows: Integers | slice = slice(None)
    ) -> Variant:
        old = self.fit
        fit = meta_regression(
            old.effects[rows], old.variances[rows], old.design[rows], model, has_constant=False
        )
        coefficients = fit.coefficients if clusters is None else fit.robust(clusters)
        intervals = coefficients.intervals(self.level)
        if isinstance(coefficients.reference, Satterthwaite):
            se = np.where(coefficients.reference.invalid(), np.nan, intervals.se)
            intervals = replace(intervals, se=se)
        is_repeat = (
            replace(model, control=old.model.control) == old.model
            and (clusters is None) == (self.clusters is None)
            and isinstance(rows, slice)
        )
        return Variant(intervals, fit.tau2, is_repeat)


def conclusions(intervals: Intervals) -> Floats:
    """1 where the interval lies above 0, -1 below, 0 if it includes 0, and NaN if there is none."""
    return (intervals.lower > 0).astype(float) - (intervals.upper < 0) + 0 * intervals.lower
