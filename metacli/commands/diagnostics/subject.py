"""What a diagnostic looks at: the active fit, or else what the last meta summarize pooled."""

from dataclasses import replace
from types import NoneType

import numpy as np

from metacli.analysis import models
from metacli.analysis.fits.linear import FittedData
from metacli.analysis.fits.regression import (
    EffectVariables,
    RegressEstimates,
    RegressionRequest,
    fit_regression,
)
from metacli.analysis.studies import StudySet
from metacli.commands.estimation import fitted, sample
from metacli.data.dataset import Dataset, Variable
from metacli.errors import Code, Error
from metacli.session.pooled import LastPooling
from metacli.session.state import Session

FIT_OR_NONE = (RegressEstimates, NoneType)
"""What a command that calls `fit_or_pooling` is declared to follow."""


def fit_or_pooling(session: Session) -> RegressEstimates:
    """A pooling is fitted as a meta-regression without moderators, which does not become e()."""
    pooling = session.pooling
    if session.estimates is not None:
        if pooling and pooling.earlier_fit is session.estimates:
            session.output.note(
                f"note: this follows the active fit of {session.estimates.command}, not the later "
                "meta summarize; for that, first type: ereturn clear"
            )
        return fitted.last(session, RegressEstimates)
    if pooling is None or session.failed_fit:
        hint = "Fit a model, or type meta summarize, first."
        raise Error("last estimates not found", Code.NO_ESTIMATES, hint=hint)
    if not all(_is_unchanged(each, session.data) for each in pooling.variables):
        hint = "The effect sizes have changed since meta summarize; type it again."
        raise Error("last estimates not found", Code.NO_ESTIMATES, hint=hint)
    return _refitted(session, pooling)


def _is_unchanged(old: Variable, data: Dataset) -> bool:
    """The rows may have been sorted since."""
    if old.name not in data or data[old.name].is_string:
        return False
    return np.array_equal(np.sort(old.values), np.sort(data[old.name].values), equal_nan=True)


def _refitted(session: Session, pooling: LastPooling) -> RegressEstimates:
    request, output = pooling.request, session.output
    is_whole = not (request.subgroups or request.accumulation or request.leave_one_out)
    output.note(
        f"note: no fit is active, so this follows {'' if is_whole else 'the overall result of '}"
        f"{pooling.command}; _cons is the pooled effect"
    )
    choice, pooled = request.choice, request.studies
    has_effect = ~np.isnan(pooled.effects + pooled.variances)
    if choice.uses_tables:
        without = "" if has_effect.all() else f", and without {pooled.named(~has_effect)}"
        output.warn(
            f"warning: the studies are weighted by inverse variance here, not by Mantel–Haenszel"
            f"{without}, so the pooled effect may differ from that of meta summarize"
        )
    studies = StudySet(
        rows=pooled.rows[has_effect],
        labels=pooled.labels[has_effect],
        effects=pooled.effects[has_effect],
        variances=pooled.variances[has_effect],
        measure=pooled.measure,
    )
    if not len(studies):
        raise Error("no study has an effect size of its own", Code.NO_OBSERVATIONS)
    design, matrix = sample.estimable_design(session, [], studies.rows, constant=True)
    effect, se = pooling.variables
    estimates = fit_regression(
        RegressionRequest(
            studies=studies,
            variables=EffectVariables(effect.name, se.name, effect.label),
            design=design,
            matrix=matrix,
            choice=choice if choice.is_random else models.FIXED_EFFECTS,
            model=request.model,
            fitted_to=FittedData.of(session.data, studies.rows, (), ()),
            level=request.level,
        )
    )
    return replace(estimates, command="meta summarize")
