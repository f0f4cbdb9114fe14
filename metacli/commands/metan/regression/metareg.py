"""metareg (Harbord and Higgins 2008): meta-regression without a declaration."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from metacli.analysis import models
from metacli.analysis.fits.regression import (
    RegressEstimates,
    fit_regression,
)
from metacli.commands.call import Call
from metacli.commands.estimation import reporting
from metacli.commands.estimation.effect_variables import EffectSample
from metacli.commands.estimation.fitted import replayable
from metacli.commands.estimation.reporting import TableOptions
from metacli.commands.metan.regression import graph, permutation
from metacli.commands.metan.regression.options import MetaregOptions, ReplayOptions
from metacli.commands.registry import Kind, Shown, Takes, Uses, command
from metacli.data.expressions.scope import Stored
from metacli.engine.between_study import heterogeneity
from metacli.render.metan import metareg as render
from metacli.render.text import Line
from metacli.session.results import results
from metacli.session.state import Session
from metacli.syntax.varlist import Varlist, varlist

NAME = "metareg"


@dataclass(frozen=True, eq=False, kw_only=True)
class MetaregEstimates(RegressEstimates):
    """A meta-regression that is replayed in metareg's layout."""


@command(
    NAME,
    body=varlist,
    takes=Takes.IF_IN | Takes.EACH_GROUP,
    options=MetaregOptions,
    kind=Kind.ESTIMATION | Kind.DRAWING,
    uses=Uses.DATA,
)
def metareg(call: Call[Varlist], options: MetaregOptions) -> Shown:
    session = call.session
    if not call.body:
        estimates = replayable(call, MetaregEstimates, options, ReplayOptions)
    else:
        for label in options.given("toleran", "log"):
            session.output.note(
                f"note: option {label} has no effect: tau2 is found by a direct search"
            )
        sample = EffectSample.of(call, options.spread(), is_variance=not options.wsse)
        if options.permute and options.permute.options.univariable:
            # There are several models, and none of them is the last.
            session.estimates = None
            return permutation.of_each_covariate(sample, options)
        estimates = _fitted(call, sample, options)
        if options.permute:
            return permutation.of_model(sample, estimates, options)
    lines = report(session, estimates, options)
    if not options.graph:
        options.refuse_without("option graph")
        return lines
    graph.publish(session, estimates, options, lines)
    return None


def _fitted(call: Call[Varlist], sample: EffectSample, options: MetaregOptions) -> MetaregEstimates:
    found = fit_regression(options.request(sample, sample.moderators))
    estimates = found.extended(
        MetaregEstimates,
        command=NAME,
        e=_stored(found, call.typed),
        prediction_title="Linear prediction, predict()",
    )
    call.session.post(estimates, sample.studies.rows)
    return estimates


def report(session: Session, estimates: MetaregEstimates, options: ReplayOptions) -> Iterator[Line]:
    intervals = reporting.store_table(session, estimates, options, exponentiated=options.eform)
    style = replace(TableOptions().style(session), old_heads=True)
    return render.report(estimates, intervals, style, eform=options.eform, tests=options.tau2test)


def _stored(estimates: RegressEstimates, typed: str) -> dict[str, Stored]:
    fit, test = estimates.fit, estimates.model_test
    q, is_reml = fit.homogeneity, estimates.choice.method is models.REML
    ratio = heterogeneity.boundary_test(fit) if is_reml else None
    return results(
        {
            "N": len(fit.effects),
            "df_m": test.df,
            "df_r": test.df_residual if test.is_f else None,
            "F" if test.is_f else "chi2": test.statistic if test.df else math.nan,
            "Q": q.statistic,
            "df_Q": q.df,
            "I2": heterogeneity.i2_from_q(q) / 100,
            "tau2": fit.tau2,
            "tau2_0": fit.total_tau2,
            "q_KH": fit.scale if test.is_f else None,
            "remll": fit.log_likelihood if ratio else None,
            "remll_c": (fit.log_likelihood or 0) - ratio[0] / 2 if ratio else None,
            "chi2_c": ratio[0] if ratio else None,
            "cmd": NAME,
            "cmdline": typed,
            "depvar": estimates.variables.effect,
            "wsvar" if estimates.variables.is_variance else "wsse": estimates.variables.precision,
            "method": render.method_name(estimates),
            "predict": "metareg_p",
            "properties": "b V",
            **reporting.b_and_v(estimates.coefficients, estimates.names),
        }
    )
