"""vwls: a fixed-effects meta-regression without a declaration."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

from metacli.analysis.fits.regression import RegressEstimates, fit_regression
from metacli.commands.call import Call
from metacli.commands.estimation import reporting
from metacli.commands.estimation.effect_variables import regression_request
from metacli.commands.estimation.fitted import replayable
from metacli.commands.estimation.reporting import TableOptions
from metacli.commands.registry import Kind, Shown, Takes, Uses, command
from metacli.errors import Code, Error
from metacli.render import least_squares as render
from metacli.render.coefficients import CoefficientTable, design_labels
from metacli.render.text import Line
from metacli.session.results import results
from metacli.session.state import Session
from metacli.syntax.options import flag, option
from metacli.syntax.varlist import Varlist, varlist

NAME = "vwls"


class VwlsOptions(TableOptions):
    sd = option("sd", varlist)
    noconstant = flag("NOCONstant")


@dataclass(frozen=True, eq=False, kw_only=True)
class VwlsEstimates(RegressEstimates):
    """A meta-regression that is replayed in the layout of vwls."""


@command(
    NAME,
    body=varlist,
    takes=Takes.IF_IN | Takes.EACH_GROUP,
    options=VwlsOptions,
    kind=Kind.ESTIMATION,
    uses=Uses.DATA,
    page="regress",
)
def vwls(call: Call[Varlist], options: VwlsOptions) -> Shown:
    session = call.session
    if not call.body:
        return _report(session, replayable(call, VwlsEstimates, options, TableOptions), options)
    if not options.sd:
        hint = "The regression of cell means, which Stata fits without it, is not available."
        raise Error("option sd() required", Code.SYNTAX, hint=hint)
    request = regression_request(call, options.sd, constant=not options.noconstant)
    found = fit_regression(replace(request, level=options.level or call.session.settings.level))
    misfit, test = found.fit.homogeneity, found.model_test
    e = {
        "N": len(found.studies),
        "df_m": test.df,
        "chi2": test.statistic,
        "df_gf": misfit.df,
        "chi2_gf": misfit.statistic,
        "rank": found.fit.design.shape[1],
        "cmd": NAME,
        "cmdline": call.typed,
        "depvar": found.variables.effect,
        "properties": "b V",
        **reporting.b_and_v(found.coefficients, found.names),
    }
    estimates = found.extended(
        VwlsEstimates, command=NAME, e=results(e), prediction_title="Linear prediction, predict()"
    )
    session.post(estimates, request.studies.rows)
    return _report(session, estimates, options)


def _report(session: Session, estimates: VwlsEstimates, options: TableOptions) -> Iterator[Line]:
    intervals, style = reporting.store_table(session, estimates, options), options.style(session)
    labels = design_labels(estimates.design, style)
    table = CoefficientTable(labels, intervals, style, estimates.variables.effect)
    return chain([""], render.known_variance_header(estimates), table.lines())
