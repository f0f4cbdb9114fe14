"""Ordinary and weighted least squares, which is how economists fit a meta-regression."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum

import numpy as np

from metacli.analysis.fits.clusters import Clusters
from metacli.analysis.fits.linear import Equation, FittedData, LinearEstimates
from metacli.analysis.notes import Note, warning
from metacli.analysis.studies import check_enough
from metacli.arrays import Floats
from metacli.data.design import Design
from metacli.engine.inference.comparison import Likelihood
from metacli.engine.inference.wald import Coefficients
from metacli.engine.least_squares.ordinary import FULL_LEVERAGE, LeastSquares, RowWeights, Sandwich
from metacli.wording import counted


@dataclass(frozen=True, kw_only=True)
class LeastSquaresRequest:
    outcome: str
    design: Design
    problem: LeastSquares
    """The outcome's values, the estimable columns of the design, and the weights."""
    fitted_to: FittedData
    level: float = 95
    sandwich: Sandwich | None = None
    clusters: Clusters | None = None
    unit_variance: bool = False
    """Whether the error variance is taken to be 1, and is not estimated."""

    @property
    def is_robust(self) -> bool:
        return bool(self.sandwich or self.clusters)


class Prediction(Enum):
    """What can be predicted for a row. The value is the label of a variable that holds it."""

    FITTED = "Fitted values"
    RESIDUAL = "Residuals"
    FITTED_SE = "S.E. of the prediction"
    FORECAST_SE = "S.E. of the forecast"
    RESIDUAL_SE = "S.E. of the residual"
    LEVERAGE = "Leverage"
    STANDARDISED = "Standardized residuals"
    STUDENTISED = "Studentized residuals"
    COOKS_DISTANCE = "Cook's D"


@dataclass(frozen=True, eq=False, kw_only=True)
class LeastSquaresEstimates(LinearEstimates):
    fit: LeastSquares
    is_robust: bool
    mean_square: float
    """The error variance that the standard errors assume."""
    has_unit_variance: bool = False
    sandwich: Sandwich | None = None
    clusters: Clusters | None = None
    prediction_title: str = "Linear prediction, predict()"

    @property
    def is_weighted(self) -> bool:
        return bool((self.fit.weights.values != 1).any())

    def study_weights(self) -> RowWeights | None:
        return self.fit.weights if self.is_weighted else None

    def model_root(self) -> Floats:
        placing = np.eye(len(self.names))[:, self.design.estimated]
        return placing @ self.fit.inverse_root * math.sqrt(self.mean_square)

    def margin_weights(self) -> Floats:
        return self.fit.weights.values

    def predicted(self, what: Prediction, x: Floats, outcomes: Floats) -> Floats:
        """For rows with this design, of all its columns, and these outcomes."""
        fitted = x @ self.coefficients.values
        se = np.linalg.norm(x @ self.coefficients.root, axis=1)
        leverage, df = self.fit.leverage(x[:, self.design.estimated]), self.fit.df_residual
        room = np.where(leverage <= FULL_LEVERAGE, 1 - leverage, np.nan)
        with np.errstate(divide="ignore", invalid="ignore"):
            standardised = (outcomes - fitted) / np.sqrt(self.mean_square * room)
            return {
                Prediction.FITTED: fitted,
                Prediction.RESIDUAL: outcomes - fitted,
                Prediction.FITTED_SE: se,
                Prediction.FORECAST_SE: np.sqrt(se**2 + self.mean_square),
                Prediction.RESIDUAL_SE: np.sqrt(self.mean_square * room),
                Prediction.LEVERAGE: leverage,
                Prediction.STANDARDISED: standardised,
                Prediction.STUDENTISED: standardised * np.sqrt((df - 1) / (df - standardised**2)),
                Prediction.COOKS_DISTANCE: standardised**2 * leverage / room / self.fit.rank,
            }[what]


def fit_least_squares(request: LeastSquaresRequest) -> LeastSquaresEstimates:
    fit, design = request.problem, request.design
    what = f"A model with {counted(fit.rank, 'coefficient')}"
    check_enough(fit.weights.count, max(fit.rank, 2), what)
    if request.clusters:
        request.clusters.check_several()
    estimated = _coefficients(request)
    by_wald = (request.is_robust or request.unit_variance) and fit.df_model
    return LeastSquaresEstimates(
        names=tuple(design.names),
        coefficients=estimated.spread_over(design.estimated),
        level=request.level,
        notes=tuple(_doubts(request)),
        equations=(Equation("", design),),
        outcomes=(request.outcome,),
        own_test=fit.wald_test(estimated) if by_wald else fit.f_test,
        fitted_to=request.fitted_to,
        likelihood=_likelihood(fit, is_robust=request.is_robust),
        fit=fit,
        is_robust=request.is_robust,
        mean_square=1 if request.unit_variance else fit.mean_square,
        has_unit_variance=request.unit_variance,
        sandwich=request.sandwich,
        clusters=request.clusters,
    )


def _coefficients(request: LeastSquaresRequest) -> Coefficients:
    fit = request.problem
    if request.clusters:
        return fit.clustered(request.clusters.codes)
    if request.sandwich:
        return fit.robust(request.sandwich)
    return fit.with_unit_variance() if request.unit_variance else fit.usual()


def _likelihood(fit: LeastSquares, *, is_robust: bool) -> Likelihood:
    return Likelihood(
        fit.log_likelihood(fit.rss),
        parameters=fit.rank,
        variance_parameters=0,
        restricted=False,
        effects=fit.outcome,
        sampling=-float(np.log(fit.weights.scaled).sum()),
        homogeneity=fit.f_test,
        observations=fit.weights.count,
        of_constant=fit.log_likelihood(fit.tss) if fit.has_constant else math.nan,
        is_working_model=is_robust,
    )


def _doubts(request: LeastSquaresRequest) -> Iterator[Note]:
    fit = request.problem
    if not fit.rss and not request.unit_variance:
        yield warning("note: the model fits exactly, so standard errors do not exist")
    elif request.is_robust and (count := fit.rows_without_residual(request.sandwich)):
        yield warning(
            f"warning: the leverage reaches 1 in {counted(count, 'row')}, whose residual is "
            "missing from the robust standard errors; they may be too small"
        )
