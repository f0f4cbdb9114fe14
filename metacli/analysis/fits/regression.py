"""Meta-regression with one effect size for each study."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress

from metacli.analysis.fits.clusters import Clusters, warnings_of_few_clusters
from metacli.analysis.fits.linear import Equation, FittedData, LinearEstimates
from metacli.analysis.models import Choice
from metacli.analysis.notes import NOT_CONVERGED, Note, warning
from metacli.analysis.studies import StudySet, check_enough
from metacli.arrays import Floats
from metacli.data.design import Design
from metacli.engine.least_squares.ordinary import RowWeights
from metacli.engine.univariate.model import Adjustment, Model
from metacli.engine.univariate.regression import Regression, meta_regression
from metacli.wording import counted


@dataclass(frozen=True)
class EffectVariables:
    """Where the data hold the effect sizes and their precision, and what the effects are called."""

    effect: str
    precision: str
    label: str
    is_variance: bool = False
    """Whether the precision is a variance, and not a standard error."""


@dataclass(frozen=True, kw_only=True)
class RegressionRequest:
    studies: StudySet
    variables: EffectVariables
    design: Design
    matrix: Floats
    """The estimable columns of the design."""
    choice: Choice
    model: Model
    fitted_to: FittedData
    level: float = 95
    clusters: Clusters | None = None
    """With these, the standard errors are robust."""


@dataclass(frozen=True, eq=False, kw_only=True)
class RegressEstimates(LinearEstimates):
    fit: Regression
    studies: StudySet
    variables: EffectVariables
    choice: Choice
    clusters: Clusters | None

    @property
    def method(self) -> str:
        return self.choice.method_label(self.fit.model)

    @property
    def estimated_names(self) -> list[str]:
        """The names of the coefficients, without those of base levels and omitted terms."""
        return list(compress(self.names, self.design.estimated))

    def study_weights(self) -> RowWeights:
        # Stata describes the sample as if a weight counted so many observations.
        return RowWeights(self.fit.weights, are_counts=True)


def fit_regression(request: RegressionRequest) -> RegressEstimates:
    studies, design, clusters = request.studies, request.design, request.clusters
    fit = checked_regression(
        studies.effects, studies.variances, design, request.matrix, request.model
    )
    estimated = fit.robust(clusters.codes) if clusters else fit.coefficients
    coefficients = estimated.spread_over(design.estimated)
    estimates = RegressEstimates(
        names=tuple(design.names),
        coefficients=coefficients,
        level=request.level,
        equations=(Equation("", design),),
        outcomes=(request.variables.effect,),
        fitted_to=request.fitted_to,
        likelihood=fit.likelihood,
        fit=fit,
        studies=studies,
        variables=request.variables,
        choice=request.choice,
        clusters=clusters,
    )
    return replace(estimates, notes=(*decisions(fit), *warnings_of_few_clusters(estimates)))


def checked_regression(
    effects: Floats, variances: Floats, design: Design, matrix: Floats, model: Model
) -> Regression:
    """The engine's fit, or an error if there are too few studies for it."""
    count, size = matrix.shape
    needs_residuals = model.estimator or model.adjustment is not Adjustment.NONE or model.student
    check_enough(
        count, size + bool(needs_residuals), f"A model with {counted(size, 'coefficient')}"
    )
    return meta_regression(effects, variances, matrix, model, has_constant=design.has_constant)


def decisions(fit: Regression) -> Iterator[Note]:
    """What is unusual about a fit, or about the way that its tau2 was found."""
    tau2 = fit.fits.tau2
    if not tau2.converged[0]:
        yield NOT_CONVERGED
    elif tau2.cycled[0] or tau2.lower_peak[0]:
        problem = (
            "does not converge" if tau2.cycled[0] else "stops on a lower peak of the likelihood"
        )
        yield Note(
            f"note: Fisher scoring {problem}; tau2 was found by a direct search, and may differ from Stata's"
        )
    if fit.scale == 0:
        yield warning(
            "note: the model fits the effect sizes exactly, so adjusted standard errors do not exist"
        )
