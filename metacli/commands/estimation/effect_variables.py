"""The request for a meta-regression, made by a command that names its effects and their precision."""

import numpy as np

from metacli.analysis.fits.linear import FittedData
from metacli.analysis.fits.regression import EffectVariables, RegressionRequest
from metacli.analysis.models import FIXED_EFFECTS
from metacli.analysis.studies import StudySet
from metacli.commands.call import Call
from metacli.commands.estimation import sample
from metacli.data import names, terms
from metacli.syntax.varlist import Varlist


def regression_request(
    call: Call[Varlist], spread: Varlist, *, constant: bool, is_variance: bool = False
) -> RegressionRequest:
    """The effects and moderators are the command's variables. The model is that of fixed effects."""
    data = call.data
    effect, moderators = sample.outcome_and_terms(data, call.body)
    precision = names.single(data, spread)
    observed, spreads = [effect.name, precision.name], names.numbers(precision)
    rows = sample.complete_rows(
        call.session, call.rows(), [*observed, *terms.variables_of(moderators)]
    )
    sample.check_positive(
        data, precision.name, rows, "variances" if is_variance else "standard errors"
    )
    design, matrix = sample.estimable_design(call.session, moderators, rows, constant=constant)
    with np.errstate(over="ignore"):
        variances = spreads[rows] if is_variance else spreads[rows] ** 2
    return RegressionRequest(
        studies=StudySet.numbered(rows, effect.values[rows], variances),
        variables=EffectVariables(
            effect.name, precision.name, effect.label or effect.name, is_variance
        ),
        design=design,
        matrix=matrix,
        choice=FIXED_EFFECTS,
        model=FIXED_EFFECTS.model,
        fitted_to=FittedData.of(data, rows, observed, design.variables),
    )
