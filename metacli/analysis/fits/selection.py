"""A meta-regression that allows for significant results being published more readily."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from metacli.analysis.fits.linear import Equation
from metacli.analysis.fits.moderated import ModeratedStudies, ShrinkingEstimates
from metacli.analysis.notes import Note, not_converged, warning
from metacli.analysis.studies import check_enough
from metacli.arrays import Integers
from metacli.data import formats
from metacli.engine.bias.selection_model import Selection, SelectionFit, selection_model
from metacli.engine.inference.comparison import Likelihood
from metacli.engine.inference.wald import Coefficients
from metacli.engine.univariate.model import check_magnitudes
from metacli.engine.univariate.shrinkage import GivenTau2
from metacli.errors import Code, Error
from metacli.wording import counted, listed, some_of

FEW_STUDIES = 5
"""An interval with fewer studies than this says little about its weight."""


@dataclass(frozen=True, eq=False, kw_only=True)
class SelectionEstimates(ShrinkingEstimates):
    fit: SelectionFit

    @property
    def method(self) -> str:
        return "ML with selection"

    @property
    def unadjusted(self) -> Coefficients:
        """The coefficients of the same model without selection."""
        return self.fit.unadjusted.coefficients.spread_over(self.design.estimated)

    def given_tau2(self) -> list[GivenTau2]:
        own = self.fit.coefficients
        return [GivenTau2(1, self.fit.tau2, own.values, own.root)]


def fit_selection(
    sample: ModeratedStudies, selection: Selection, level: float, iterations: int | None = None
) -> SelectionEstimates:
    studies, design = sample.studies, sample.design
    parameters = sample.matrix.shape[1] + len(selection.steps) + 1
    check_enough(len(studies), parameters, f"A selection model with {parameters} parameters")
    check_magnitudes(studies.effects, studies.variances)
    _check_intervals(selection, selection.counts(studies.effects, studies.variances))
    fit = selection_model(
        studies.effects,
        studies.variances,
        sample.matrix,
        selection,
        has_constant=design.has_constant,
        iterations=iterations,
    )
    coefficients = fit.coefficients.spread_over(design.estimated)
    return SelectionEstimates(
        names=tuple(design.names),
        coefficients=coefficients,
        level=level,
        notes=tuple(_cautions(fit, iterations)),
        equations=(Equation("", design),),
        outcomes=(sample.variables.effect,),
        fitted_to=sample.fitted_to,
        likelihood=Likelihood(
            fit.log_likelihood,
            parameters=parameters,
            variance_parameters=1,
            restricted=False,
            effects=studies.effects,
            sampling=float(np.log(studies.variances).sum()),
            homogeneity=fit.unadjusted.homogeneity,
        ),
        sample=sample,
        fit=fit,
    )


def interval_labels(selection: Selection) -> list[str]:
    """Each interval of p-values as text, such as `.025 < p <= .5`."""
    steps = [formats.general(step) for step in selection.steps]
    between = [f"{low} < p <= {high}" for low, high in pairwise(steps)]
    return [f"p <= {steps[0]}", *between, f"p > {steps[-1]}"]


def _check_intervals(selection: Selection, counts: Integers) -> None:
    labels = interval_labels(selection)
    empty = [label for label, count in zip(labels, counts, strict=True) if not count]
    if not empty:
        return
    message = f"no study has a one-sided {listed(empty, 'or')}, so the weights cannot be estimated"
    found = some_of(
        [f"{count:,} with {label}" for label, count in zip(labels, counts, strict=True)]
    )
    advice = "Choose steps that leave studies in every interval"
    if not counts[0]:
        advice += f", and check that {'positive' if selection.favours_positive else 'negative'} effects are favoured"
    raise Error(message, Code.INVALID_DATA, hint=f"There are {found}.\n{advice}.")


def _cautions(fit: SelectionFit, iterations: int | None) -> Iterator[Note]:
    if not fit.converged:
        yield not_converged(iterations)
    for label, count in zip(interval_labels(fit.selection), fit.counts.tolist(), strict=True):
        if count < FEW_STUDIES:
            yield warning(
                f"note: the interval {label} has only {counted(count, 'study', 'studies')}, "
                "so the weights and the adjustment are very uncertain"
            )
    if fit.tau2 == 0:
        yield Note("note: tau2 is estimated at 0, and the standard errors take it as known")
