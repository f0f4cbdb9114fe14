"""Small-study effects: the regressions that test for them, and trim-and-fill."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from metacli.analysis import measures
from metacli.analysis.meta_analysis import decisions
from metacli.analysis.models import Choice
from metacli.analysis.notes import NOT_CONVERGED, Note
from metacli.analysis.studies import StudySet, check_enough
from metacli.arrays import Integers
from metacli.engine.bias import small_studies, trim_and_fill
from metacli.engine.bias.small_studies import Asymmetry, RankTest
from metacli.engine.bias.trim_and_fill import Filling, Missing
from metacli.engine.effects.effect_sizes import Tables
from metacli.engine.failures import Inestimable
from metacli.engine.inference.wald import Intervals
from metacli.engine.least_squares.basis import independent_columns
from metacli.engine.univariate import pooling
from metacli.engine.univariate.model import Adjustment, Model
from metacli.engine.univariate.pooling import Pooled, Sample
from metacli.engine.univariate.regression import meta_regression
from metacli.errors import Code, Error


class RegressionTest(Enum):
    EGGER = "egger"
    HARBORD = "harbord"
    PETERS = "peters"


@dataclass(frozen=True)
class Regressors:
    """What a regression test fits, for those rows of the data that it can use."""

    rows: Integers
    asymmetry: Asymmetry
    notes: tuple[Note, ...] = ()


def regressors(
    test: RegressionTest, studies: StudySet, tables: Tables | None, *, published_weights: bool
) -> Regressors:
    """Harbord's and Peters's tests need the tables, with nothing added to their cells.

    Peters's test weighs the studies by their own variances, or else as its paper does.
    """
    if test is RegressionTest.EGGER:
        return Regressors(studies.rows, small_studies.egger(studies.effects, studies.variances))
    assert tables is not None
    with np.errstate(all="ignore"):
        if test is RegressionTest.PETERS:
            variances = None if published_weights else studies.variances
            found = small_studies.peters(studies.effects, tables, variances)
        else:
            is_risk_ratio = studies.measure is measures.LOG_RISK_RATIO
            found = small_studies.harbord(tables, risk_ratio=is_risk_ratio)
        usable = np.isfinite(found.effects + found.variances + found.predictor)
        usable &= found.variances > 0
    check_enough(int(usable.sum()), 3, "This test")
    left_out = studies.named(~usable) if not usable.all() else ""
    return Regressors(
        studies.rows[usable],
        Asymmetry(found.effects[usable], found.variances[usable], found.predictor[usable]),
        (Note(f"note: left out for having no events, or only events: {left_out}"),)
        if left_out
        else (),
    )


@dataclass(frozen=True)
class TraditionalTest:
    """A regression test by least squares, in which the dispersion is estimated and not assumed."""

    count: int
    bias: Intervals
    """The slope on the predictor. After dividing by the standard errors, Egger's is the intercept."""
    limit: Intervals
    """The effect where the predictor is 0, as in a study of infinite size."""
    dispersion: float
    mean_weight: float


def traditional_test(asymmetry: Asymmetry, level: float) -> TraditionalTest:
    count, predictor = len(asymmetry.effects), asymmetry.predictor
    check_enough(count, 3, "This test")
    if not independent_columns(predictor[:, None], constant=True).all():
        message = "the studies are all equally precise, so there is nothing to test"
        raise Error(message, Code.INVALID_DATA)
    fit = meta_regression(
        asymmetry.effects,
        asymmetry.variances,
        np.column_stack([predictor, np.ones(count)]),
        Model(None, adjustment=Adjustment.MULTIPLICATIVE, student=True),
        has_constant=True,
    )
    found, mean_weight = fit.coefficients.intervals(level), float(np.mean(1 / asymmetry.variances))
    return TraditionalTest(count, found[:1], found[1:], fit.scale, mean_weight)


@dataclass(frozen=True)
class BeggAndEgger:
    """Both of the classical tests, of one set of studies or combined over strata."""

    count: int
    ranks: RankTest
    bias: Intervals | None
    """Egger's intercept. Two studies have none, nor do studies that lie exactly on its line."""

    @classmethod
    def of_stratum(cls, studies: Sample) -> "BeggAndEgger":
        if len(studies) < 2:
            raise Inestimable("it has only one study")
        ranks, bias = small_studies.begg(studies.effects, studies.variances), None
        if len(studies) > 2:
            bias = traditional_test(
                small_studies.egger(studies.effects, studies.variances), 95
            ).bias
        return cls(len(studies), ranks, bias if bias and bias.se[0] > 0 else None)

    @classmethod
    def over_strata(cls, strata: Sequence["BeggAndEgger"]) -> "BeggAndEgger":
        """The scores are added up, and Egger's intercepts are pooled by their inverse variances."""
        biases = [stratum.bias for stratum in strata if stratum.bias]
        if not biases:
            hint = "Egger's test needs a stratum with at least 3 studies that differ in precision."
            raise Error("insufficient observations", Code.TOO_FEW_OBSERVATIONS, hint=hint)
        estimates, errors = np.array([[each.estimate[0], each.se[0]] for each in biases]).T
        pooled = pooling.pool(Sample(estimates, errors**2), Model(None))
        return cls(
            sum(stratum.count for stratum in strata),
            small_studies.over_strata([stratum.ranks for stratum in strata]),
            pooled.intervals(biases[0].level),
        )


@dataclass(frozen=True, kw_only=True)
class FillingRequest:
    studies: StudySet
    trimming: Choice
    """The model that finds the centre of the funnel."""
    pooling: Choice
    """The model of the final estimates."""
    estimator: Missing = Missing.LINEAR
    left: bool | None = None
    """Whether studies are missing on the left. If it is not said, Egger's test decides."""
    iterations: int = 100


@dataclass(frozen=True, kw_only=True)
class Filled:
    observed: Sample
    imputed: Sample
    left: bool
    filling: Filling
    pooled: Pooled
    """The estimate from the observed studies, and then that with the imputed ones too."""
    notes: tuple[Note, ...]


def fill(request: FillingRequest) -> Filled:
    """Impute the studies that would make the funnel symmetric (Duval and Tweedie 2000)."""
    check_enough(len(request.studies), 3, "Trim-and-fill")
    observed = Sample(request.studies.effects, request.studies.variances)
    left = trim_and_fill.missing_on_the_left(observed) if request.left is None else request.left
    filling = trim_and_fill.trim_and_fill(
        observed,
        request.trimming.model,
        request.estimator,
        left=left,
        iterations=request.iterations,
    )
    imputed = Sample(filling.effects, observed.variances[filling.mirrored])
    both = Sample(
        np.append(observed.effects, imputed.effects),
        np.append(observed.variances, imputed.variances),
    )
    pooled = pooling.joined(
        [pooling.pool(each, request.pooling.model) for each in (observed, both)]
    )
    notes = *([] if filling.converged else [NOT_CONVERGED]), *decisions(pooled)
    return Filled(
        observed=observed, imputed=imputed, left=left, filling=filling, pooled=pooled, notes=notes
    )
