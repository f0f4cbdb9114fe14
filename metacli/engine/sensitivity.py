"""A meta-regression done again, with one choice changed at a time."""

from dataclasses import dataclass, replace

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.engine.estimators import Estimator
from metacli.engine.inference import Intervals
from metacli.engine.model import Adjustment, Model
from metacli.engine.regression import Regression, meta_regression
from metacli.engine.scoring import Control


@dataclass(frozen=True)
class Variant:
    intervals: Intervals
    tau2: float | None


@dataclass(frozen=True)
class Variants:
    fit: Regression
    clusters: Integers | None
    """If the fit has robust standard errors."""
    level: float

    def as_fitted(self) -> Variant:
        return self._refitted(self.fit.model, self.clusters)

    def with_estimator(self, estimator: Estimator) -> Variant:
        model = self.fit.model
        adjustment = (
            Adjustment.NONE if model.adjustment is Adjustment.MULTIPLICATIVE else model.adjustment
        )
        return self._refitted(
            Model(estimator, adjustment=adjustment, student=model.student), self.clusters
        )

    def knapp_hartung(self) -> Variant:
        """It belongs to random effects, so a fixed-effects fit gets REML's."""
        model = self.fit.model if self.fit.model.estimator else Model(Estimator.REML)
        return self._refitted(replace(model, adjustment=Adjustment.KNAPP_HARTUNG), None)

    def robust(self) -> Variant:
        clusters = np.arange(len(self.fit.effects)) if self.clusters is None else self.clusters
        return self._refitted(replace(self.fit.model, adjustment=Adjustment.NONE), clusters)

    def without(self, study: int) -> Variant:
        kept = np.delete(np.arange(len(self.fit.effects)), study)
        clusters = (
            None
            if self.clusters is None
            else np.unique(self.clusters[kept], return_inverse=True)[1]
        )
        return self._refitted(replace(self.fit.model, control=Control()), clusters, kept)

    def _refitted(
        self, model: Model, clusters: Integers | None, rows: Integers | slice = slice(None)
    ) -> Variant:
        old = self.fit
        fit = meta_regression(
            old.effects[rows], old.variances[rows], old.design[rows], model, has_constant=False
        )
        coefficients = fit.coefficients if clusters is None else fit.robust(clusters)
        return Variant(coefficients.intervals(self.level), fit.tau2)


def conclusions(intervals: Intervals) -> Floats:
    """1 where the interval lies above 0, -1 below, 0 if it includes 0, and NaN if there is none."""
    return (intervals.lower > 0).astype(float) - (intervals.upper < 0) + 0 * intervals.lower
