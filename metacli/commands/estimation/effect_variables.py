"""The request for a meta-regression, made by a command that names its effects and their precision."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metacli.analysis.fits.linear import FittedData
from metacli.analysis.fits.regression import EffectVariables, RegressionRequest
from metacli.analysis.models import FIXED_EFFECTS
from metacli.analysis.studies import StudySet
from metacli.commands.call import Call
from metacli.commands.estimation import sample
from metacli.data import names, terms
from metacli.data.terms import Term
from metacli.session.state import Session
from metacli.syntax.varlist import Varlist


@dataclass(frozen=True)
class EffectSample:
    """The studies that have an effect, its precision and every moderator that a command names."""

    session: Session
    studies: StudySet
    variables: EffectVariables
    moderators: list[Term]

    @classmethod
    def of(
        cls, call: Call[Varlist], spread: Varlist, *, is_variance: bool = False
    ) -> "EffectSample":
        """The effects and moderators are the command's variables."""
        data = call.data
        effect, moderators = sample.outcome_and_terms(data, call.body)
        precision = names.single(data, spread)
        spreads = names.numbers(precision)
        rows = sample.complete_rows(
            call.session,
            call.rows(),
            [effect.name, precision.name, *terms.variables_of(moderators)],
        )
        sample.check_positive(
            data, precision.name, rows, "variances" if is_variance else "standard errors"
        )
        with np.errstate(over="ignore"):
            variances = spreads[rows] if is_variance else spreads[rows] ** 2
        return cls(
            call.session,
            StudySet.numbered(rows, effect.values[rows], variances),
            EffectVariables(effect.name, precision.name, effect.label or effect.name, is_variance),
            moderators,
        )

    def request(self, moderators: Sequence[Term], *, constant: bool) -> RegressionRequest:
        """The fixed-effects regression of these studies on some or all of their moderators."""
        rows, observed = self.studies.rows, [self.variables.effect, self.variables.precision]
        design, matrix = sample.estimable_design(self.session, moderators, rows, constant=constant)
        return RegressionRequest(
            studies=self.studies,
            variables=self.variables,
            design=design,
            matrix=matrix,
            choice=FIXED_EFFECTS,
            model=FIXED_EFFECTS.model,
            fitted_to=FittedData.of(self.session.data, rows, observed, design.variables),
        )


def regression_request(
    call: Call[Varlist], spread: Varlist, *, constant: bool
) -> RegressionRequest:
    """The fixed-effects regression of a command's first variable on all its others."""
    found = EffectSample.of(call, spread)
    return found.request(found.moderators, constant=constant)
