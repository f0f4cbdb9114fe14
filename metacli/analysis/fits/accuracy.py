"""The bivariate model of a diagnostic test, fitted to the 2 x 2 tables of its studies."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from metacli import limits
from metacli.analysis.fits import cautions
from metacli.analysis.fits.estimates import Estimates
from metacli.analysis.notes import Note, not_converged, warning
from metacli.arrays import Floats, Integers, Mask
from metacli.data.dataset import Dataset
from metacli.data.snapshot import Snapshot
from metacli.engine.accuracy import fit as engine
from metacli.engine.accuracy import summaries
from metacli.engine.accuracy.fit import BivariateFit
from metacli.engine.accuracy.summaries import SummaryPoint
from metacli.engine.effects.effect_sizes import Tables
from metacli.engine.glmm.binomial import Binomial
from metacli.engine.inference.wald import Coefficients, Intervals, OwnIntervals
from metacli.errors import Code, Error
from metacli.wording import counted, labelled_observations, listed

FEWEST_STUDIES = 4
NAMES = ("muA", "muB", "s2A", "s2B", "sAB")
"""The means, variances and covariance of the logits. A is sensitivity, and B specificity."""
PROPORTIONS = ("sensitivity", "specificity")


@dataclass(frozen=True)
class AccuracyStudies:
    tables: Tables
    """The diseased come first, and the positive results: a is tp, b is fn, c is fp and d is tn."""
    rows: Integers
    labels: Sequence[str]
    """A label is empty if the study has none."""

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def counts(self) -> Binomial:
        return engine.binomial_counts(self.tables)

    @property
    def proportions(self) -> Floats:
        """A row of the studies' sensitivities, and one of their specificities."""
        return (self.counts.events / self.counts.sizes).T

    @property
    def titles(self) -> list[str]:
        """What a table calls each study: its label, or else the number of its row."""
        return [label or str(row + 1) for label, row in zip(self.labels, self.rows, strict=True)]

    def take(self, which: Mask) -> "AccuracyStudies":
        tables = self.tables.take(np.flatnonzero(which))
        return AccuracyStudies(tables, self.rows[which], list(compress(self.labels, which)))

    def named(self, which: Mask | None = None) -> str:
        own = self if which is None else self.take(which)
        return labelled_observations(own.rows, own.labels)


class WithVariances(Coefficients):
    """The five parameters. A variance has limits on the log scale, and no test of 0."""

    def intervals(self, level: float, combinations: Floats | None = None) -> Intervals:
        wald = super().intervals(level, combinations)
        if combinations is not None:
            return wald
        lower, upper, z = wald.lower, wald.upper, wald.statistic
        for place, gradient in ((2, summaries.VARIANCE_A), (3, summaries.VARIANCE_B)):
            variance = summaries.Delta(self, level).positive(self.values[place], gradient)
            lower[place], upper[place], z[place] = variance.lower, variance.upper, np.nan
        return OwnIntervals.replacing(wald, (lower, upper), z)


@dataclass(frozen=True, eq=False, kw_only=True)
class AccuracyEstimates(Estimates):
    studies: AccuracyStudies
    fitted_to: Snapshot
    fit: BivariateFit

    @property
    def points(self) -> int:
        return self.fit.peak.problem.points

    def summary_point(self, level: float) -> SummaryPoint:
        return summaries.summary_point(self.coefficients, level)

    def positions(self, data: Dataset) -> Integers:
        """Each row's place among the studies, or -1."""
        return data.samples.get(self, np.full(data.count, -1))

    def changed_observations(self, data: Dataset) -> Iterator[Note]:
        yield from cautions.of_changes(self.fitted_to.changes(data, self.positions(data)), data)
        yield from cautions.of_lost_rows(self.positions(data), len(self.studies))


def fit_accuracy(
    studies: AccuracyStudies, fitted_to: Snapshot, points: int, level: float
) -> AccuracyEstimates:
    check_estimable(studies)
    if len(studies) * points**2 > limits.QUADRATURE_CELLS:
        raise Error(
            f"{len(studies):,} studies are too many for {points} integration points in each dimension",
            Code.INVALID_REQUEST,
            hint=f"The studies times the square of nip() may be at most {limits.QUADRATURE_CELLS:,}.",
        )
    fit = engine.fit_bivariate(studies.counts, points)
    found = fit.coefficients
    return AccuracyEstimates(
        names=NAMES,
        coefficients=WithVariances(found.values, found.root, found.reference),
        level=level,
        likelihood=fit.likelihood,
        notes=(*doubts(fit), *_boundaries(fit)),
        studies=studies,
        fitted_to=fitted_to,
        fit=fit,
    )


def check_estimable(studies: AccuracyStudies, model: str = "the bivariate model") -> None:
    if len(studies) < FEWEST_STUDIES:
        raise Error(
            f"{model} needs at least {FEWEST_STUDIES} studies, and has "
            f"{counted(len(studies), 'study', 'studies')}: {studies.named()}",
            Code.TOO_FEW_OBSERVATIONS,
            hint="Pool sensitivity and specificity apart, by meta esize and meta glmm.",
        )
    for column in np.flatnonzero(engine.lack_estimate(studies.counts)):
        name, other = PROPORTIONS[column], PROPORTIONS[1 - column]
        values = listed((f"{each:.0%}" for each in np.unique(studies.proportions[column])), "or")
        raise Error(
            f"{model} has no finite estimate, because the {name} is {values} in every study",
            Code.INVALID_DATA,
            hint=f"Report the {name} from the counts, and pool the {other} by meta esize and meta glmm.",
        )


def doubts(fit: BivariateFit, subject: str = "") -> Iterator[Note]:
    """A warning if the search failed, or if the points of the quadrature are too few for these counts."""
    points, error = fit.peak.problem.points, fit.quadrature_error()
    if not fit.peak.converged:
        failure = not_converged(None)
        yield replace(failure, text=f"{failure.text}{subject}; more points in nip() may help")
    elif error > engine.TOLERABLE_ERROR:
        more = min(max(2 * points + 1, 15), limits.QUADRATURE_POINTS)
        yield warning(
            f"warning: with {counted(points, 'point')} of quadrature the estimates{subject} may be "
            f"off by {error:.1f} standard errors" + f"; try nip({more})" * (more > points)
        )


def _boundaries(fit: BivariateFit) -> Iterator[Note]:
    if constant := list(compress(PROPORTIONS, fit.variances == 0)):
        yield Note(
            f"note: the variance of {listed(constant)} is estimated at 0, and the standard errors "
            "take it as known; there is then no correlation, HSROC model or summary curve"
        )
    elif abs(fit.correlation) == 1:
        yield Note(
            f"note: the correlation is estimated at {fit.correlation:.0f}, "
            "and the standard errors take it as known"
        )
