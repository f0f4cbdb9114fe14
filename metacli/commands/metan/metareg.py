"""metareg (Harbord and Higgins 2008): meta-regression without a declaration."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from metacli.analysis import models
from metacli.analysis.fits.regression import (
    RegressEstimates,
    RegressionRequest,
    fit_regression,
)
from metacli.analysis.models import Choice, ModelKind
from metacli.commands.call import Call
from metacli.commands.estimation import reporting
from metacli.commands.estimation.effect_variables import regression_request
from metacli.commands.estimation.fitted import replayable
from metacli.commands.estimation.reporting import LevelOption, TableOptions
from metacli.commands.registry import Kind, Shown, Takes, Uses, command
from metacli.data.expressions.scope import Stored
from metacli.engine.between_study import heterogeneity
from metacli.engine.between_study.scoring import Control
from metacli.engine.univariate.model import Adjustment, Model
from metacli.errors import Code, Error
from metacli.render.metan import metareg as render
from metacli.render.text import Line
from metacli.session.results import results
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import flag, option
from metacli.syntax.varlist import Varlist, varlist

NAME = "metareg"
METHODS = {
    "reml": models.REML,
    "mm": models.DERSIMONIAN_LAIRD,
    "eb": models.EMPIRICAL_BAYES,
    "ml": models.ML,
}


class ReplayOptions(LevelOption):
    eform = flag("EForm")
    tau2test = flag("TAU2test")


class MetaregOptions(ReplayOptions):
    wsse = option("wsse", varlist, excludes=["wsvar"])
    wsvar = option("WSVar", varlist)
    reml = flag("reml", excludes=["mm", "eb", "bsest"])
    mm = flag("mm", excludes=["eb", "bsest"])
    eb = flag("eb", excludes=["bsest"])
    bsest = option("BSest", readers.one_of("method", *METHODS))
    knapphartung = flag("Knapphartung", excludes=["z"])
    z = flag("z")
    noconstant = flag("NOConstant")
    toleran = option("TOLeran", readers.real())
    noiter = flag("NOITer")
    log = flag("LOg")

    @property
    def choice(self) -> Choice:
        named = self.bsest or next((name for name in METHODS if name in self.typed), "reml")
        return Choice(ModelKind.RANDOM, METHODS[named])

    @property
    def model(self) -> Model:
        adjustment = Adjustment.NONE if self.z else Adjustment.TRUNCATED
        # metareg climbs to the peak itself, so the digits of meta regress's iteration are not wanted.
        return replace(self.choice.model, adjustment=adjustment, control=Control(scoring=False))


@dataclass(frozen=True, eq=False, kw_only=True)
class MetaregEstimates(RegressEstimates):
    """A meta-regression that is replayed in metareg's layout."""


@command(
    NAME,
    body=varlist,
    takes=Takes.IF_IN | Takes.EACH_GROUP,
    options=MetaregOptions,
    kind=Kind.ESTIMATION,
    uses=Uses.DATA,
)
def metareg(call: Call[Varlist], options: MetaregOptions) -> Shown:
    session = call.session
    if not call.body:
        return report(session, replayable(call, MetaregEstimates, options, ReplayOptions), options)
    for label in options.given("toleran", "log"):
        session.output.note(f"note: option {label} has no effect: tau2 is found by a direct search")
    request = _request(call, options)
    found = fit_regression(request)
    estimates = found.extended(MetaregEstimates, command=NAME, e=_stored(found, call.typed))
    session.post(estimates, request.studies.rows)
    return report(session, estimates, options)


def _request(call: Call[Varlist], options: MetaregOptions) -> RegressionRequest:
    if not (spread := options.wsse or options.wsvar):
        hint = "Name the variable that holds the standard errors: wsse(se)."
        raise Error("option wsse() required", Code.SYNTAX, hint=hint)
    request = regression_request(
        call, spread, constant=not options.noconstant, is_variance=not options.wsse
    )
    return replace(request, choice=options.choice, model=options.model, level=options.level or 95)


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
