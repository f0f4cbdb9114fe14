"""A meta-regression of proportions or 2 x 2 tables by the exact likelihood of their counts."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from metacli.analysis import counts as counting
from metacli.analysis import measures
from metacli.analysis.fits.linear import Equation, FittedData, LinearEstimates
from metacli.analysis.fits.links import Link
from metacli.analysis.measures import Measure
from metacli.analysis.notes import Note, not_converged, warning
from metacli.arrays import Floats, Integers, Mask, Values
from metacli.data.design import Design, Source
from metacli.engine.glmm.binomial import Binomial
from metacli.engine.glmm.fit import (
    AllSeparated,
    CountFit,
    NoSpareStudy,
    Tau2Unidentified,
    fit_counts,
)
from metacli.engine.glmm.likelihood import Counts
from metacli.engine.inference.undecided import PartlyInfinite, cleaned
from metacli.engine.inference.wald import Intervals, OwnIntervals
from metacli.errors import Code, Error
from metacli.wording import counted, labelled_observations, some_of


@dataclass(frozen=True, kw_only=True)
class ModeratedCounts:
    """The studies that add to the likelihood, with the design of their moderators."""

    counts: Counts
    rows: Integers
    labels: Values
    uninformative: int
    """How many more studies were selected, whose counts could not have been otherwise."""
    variables: tuple[str, ...]
    """The variables that hold the counts."""
    design: Design
    matrix: Floats
    """The estimable columns of the design."""
    fitted_to: FittedData

    def named(self, which: Mask) -> str:
        return labelled_observations(self.rows[which], self.labels[which].tolist())


@dataclass(frozen=True, eq=False, kw_only=True)
class GlmmEstimates(LinearEstimates):
    sample: ModeratedCounts
    fit: CountFit

    @property
    def of_proportions(self) -> bool:
        return isinstance(self.sample.counts, Binomial)

    @property
    def measure(self) -> Measure:
        """The kind of effect that the linear prediction is."""
        return measures.LOGIT_PROPORTION if self.of_proportions else measures.LOG_ODDS_RATIO

    @property
    def model(self) -> str:
        family = "Binomial" if self.of_proportions else "Hypergeometric"
        return family if self.fit.tau2 is None else f"{family}-normal"

    @property
    def method(self) -> str:
        return f"{self.model} ML"

    @property
    def are_log_odds(self) -> Mask:
        """Which coefficients are the log odds of a proportion, and no difference between two.

        The constant is one. Without it, indicators are if each study has exactly one of them.
        """
        design, x = self.design, self.sample.matrix
        if design.has_constant:
            return design.estimated & ~design.is_moderator
        return design.estimated & bool(np.isin(x, (0, 1)).all() and (x.sum(axis=1) == 1).all())

    def proportions(self, level: float) -> Intervals:
        """The inverse logit of each coefficient that is a log odds, with that of its limits."""
        logits = self.coefficients.intervals(level)
        logits = replace(logits, estimate=np.where(self.are_log_odds, logits.estimate, np.nan))
        shares, slopes = Link.LOGIT.mean(logits.estimate)
        limits = Link.LOGIT.mean(logits.lower)[0], Link.LOGIT.mean(logits.upper)[0]
        found = Intervals(shares, slopes * logits.se, logits.df, level)
        return OwnIntervals.replacing(found, limits, np.full(len(shares), np.nan))

    def linear_prediction(
        self, equation: Equation, source: Source, count: int
    ) -> tuple[Floats, Floats]:
        """A prediction that is infinite is missing."""
        x = equation.design.matrix(source, count)
        return self.coefficients.combined(x), self.coefficients.standard_errors(x)


def fit_glmm(
    sample: ModeratedCounts, level: float, *, random: bool = True, student: bool = False
) -> GlmmEstimates:
    design, fit = sample.design, _fitted(sample, random=random, student=student)
    spread = fit.coefficients.spread_over(design.estimated)
    undecided = np.eye(len(design.columns))[:, design.estimated] @ cleaned(
        fit.undecided, sample.matrix
    )
    coefficients = PartlyInfinite(
        spread.values, spread.root, spread.reference, undecided, undecided[:, :0]
    )
    slopes = np.eye(len(design.columns))[design.is_moderator & design.estimated]
    test = coefficients.wald(slopes)
    if coefficients.needs_missing(slopes).any():
        test = spread.reference.joint(np.nan, slopes)
    is_binomial = isinstance(sample.counts, Binomial)
    estimates = GlmmEstimates(
        names=tuple(design.names),
        coefficients=coefficients,
        level=level,
        equations=(Equation("", design),),
        outcomes=sample.variables,
        own_test=test,
        fitted_to=sample.fitted_to,
        likelihood=fit.likelihood,
        link=Link.LOGIT if is_binomial else Link.LOG,
        predicts_mean=False,
        prediction_title=f"{'Log odds' if is_binomial else 'Log odds-ratio'}; fixed portion, predict(xb)",
        sample=sample,
        fit=fit,
    )
    return replace(estimates, notes=tuple(_cautions(estimates)))


def _fitted(sample: ModeratedCounts, *, random: bool, student: bool) -> CountFit:
    try:
        return fit_counts(sample.counts, sample.matrix, random=random, student=student)
    except AllSeparated:
        has_moderators = bool((sample.design.is_moderator & sample.design.estimated).any())
        raise counting.no_estimate(
            sample.counts, has_moderators=has_moderators, are_all=not sample.uninformative
        ) from None
    except NoSpareStudy as reason:
        needy = "the counts do not identify tau2" if random else "t has no degrees of freedom"
        hint = "Option common fits the model without tau2." * random
        raise Error(f"{needy}: {reason}", Code.TOO_FEW_OBSERVATIONS, hint=hint) from None
    except Tau2Unidentified:
        raise counting.no_estimate(
            sample.counts, of_tau2=True, are_all=not sample.uninformative
        ) from None


def _cautions(estimates: GlmmEstimates) -> Iterator[Note]:
    fit, sample = estimates.fit, estimates.sample
    if not fit.converged:
        yield not_converged(None)
    if fit.separated.any():
        names = list(compress(estimates.names, np.isnan(estimates.coefficients.reported)))
        reason = counting.why_one_sided(sample.counts.take(np.flatnonzero(fit.separated)))
        yield warning(
            f"warning: the counts do not identify {some_of(names)}, as the moderators single out "
            f"{counted(int(fit.separated.sum()), 'study', 'studies')} with {reason}: "
            f"{sample.named(fit.separated)}"
        )
    if fit.allows_any_tau2(estimates.level):
        yield warning(
            "warning: every study has a zero cell, and the counts put no upper limit on tau2; "
            "the intervals are not to be trusted"
        )
    if fit.tau2 == 0:
        yield Note("note: tau2 is estimated at 0, and the standard errors take it as known")
