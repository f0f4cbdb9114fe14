"""A meta-regression of accuracy on one variable, which may shift both sensitivity and specificity."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from metacli.analysis.accuracy.statistics import inconsistency
from metacli.analysis.fits.accuracy import PROPORTIONS, AccuracyStudies, check_estimable, doubts
from metacli.analysis.notes import Note, warning
from metacli.arrays import Floats, Mask
from metacli.engine.accuracy.fit import BivariateFit, fit_bivariate, separated
from metacli.engine.accuracy.summaries import Quantity
from metacli.engine.distributions import Test
from metacli.errors import Code, Error


@dataclass(frozen=True)
class Category:
    """The studies in which an indicator is 1, or 0; or all of them, at the mean of another variable."""

    label: str
    count: int
    proportions: tuple[Quantity, ...]
    """Sensitivity and specificity, with limits that are symmetric until they are cut at 0 and 1."""


@dataclass(frozen=True)
class CovariateEffect:
    name: str
    categories: tuple[Category, ...]
    p_values: Floats
    """Those of Wald's tests that the variable leaves sensitivity, and specificity, as it is."""
    joint: Test
    level: float
    notes: tuple[Note, ...]

    @property
    def i2(self) -> Quantity:
        return inconsistency(self.joint, self.level)


def covariate_effect(
    studies: AccuracyStudies, name: str, values: Floats, points: int, level: float
) -> CovariateEffect:
    """Compare the models with and without the variable, in these studies, which all have a value."""
    check_estimable(studies, f"the model with {name}")
    if not np.ptp(values):
        raise Error(f"{name} has the same value in every study", Code.INVALID_DATA)
    if np.isin(values, (0, 1)).all():
        design, shift = np.column_stack([values, 1 - values]), np.array([[1, -1]])
        groups = {"Yes": values == 1, "No": values == 0}
    else:
        scaled = values / np.abs(values).max()
        design = np.column_stack([np.ones(len(values)), (scaled - scaled.mean()) / scaled.std()])
        shift, groups = np.array([[0, 1]]), {"": np.full(len(values), True)}
    plain, fit = (
        fit_bivariate(studies.counts, points),
        fit_bivariate(studies.counts, points, design),
    )
    infinite = separated(studies.counts, design)
    shifts = fit.coefficients.intervals(level, np.pad(np.kron(shift, np.eye(2)), ((0, 0), (0, 3))))
    categories = tuple(
        Category(
            label, int(members.sum()), tuple(_proportions(fit, place, members, infinite, level))
        )
        for place, (label, members) in enumerate(groups.items())
    )
    notes = [*doubts(fit, f" with {name}"), *_infinite_effects(studies, name, infinite)]
    notes += [] if plain.peak.converged else doubts(plain, f" without {name}")
    if any(p.lower == 0 or p.upper == 1 for each in categories for p in each.proportions):
        notes.append(
            Note(
                f"note: the limits for {name} are symmetric, as midas prints them, and one is cut "
                "at 0 or 1, where such limits are poor"
            )
        )
    if len(groups) == 1:
        notes.append(
            Note(f"note: the accuracy for {name} is that at its mean, {values.mean():.6g}")
        )
    return CovariateEffect(
        name,
        categories,
        np.where(infinite.any(axis=0), np.nan, shifts.p),
        Test(max(2 * (fit.log_likelihood - plain.log_likelihood), 0), 2),
        level,
        tuple(notes),
    )


def _proportions(
    fit: BivariateFit, column: int, members: Mask, infinite: Mask, level: float
) -> Iterator[Quantity]:
    """The two proportions that the coefficients of this column of the design stand for."""
    logits, counts = fit.coefficients.intervals(level)[2 * column : 2 * column + 2], fit.counts
    for which in range(2):
        if not infinite[members, which].any():
            share = Quantity(float(logits.estimate[which]), float(logits.se[which])).expit()
            yield Quantity.normal(share.value, share.se, level).as_share()
        elif members.all():
            yield Quantity()
        else:
            yield Quantity(float(counts.events[members, which].any()))


def _infinite_effects(studies: AccuracyStudies, name: str, infinite: Mask) -> Iterator[Note]:
    for proportion, which in zip(PROPORTIONS, infinite.T, strict=True):
        if which.any():
            yield warning(
                f"warning: the effect of {name} on {proportion} is infinite, and has no Wald test, "
                f"as it singles out studies with 0% or 100%: {studies.named(which)}"
            )
