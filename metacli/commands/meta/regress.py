"""meta regress."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

from metacli.analysis import models
from metacli.analysis.fits.regression import (
    RegressEstimates,
    RegressionRequest,
    fit_regression,
)
from metacli.analysis.models import Choice
from metacli.commands.call import Call
from metacli.commands.estimation import reporting, vce
from metacli.commands.estimation.fitted import replayable, test_results
from metacli.commands.meta import (
    declaration,
    model_options,
    moderated,
    settings,
    system_variables,
)
from metacli.commands.meta.declaration import Declaration
from metacli.commands.meta.regress_options import RegressOptions, ReplayOptions
from metacli.commands.meta.system_variables import ES
from metacli.commands.registry import Kind, Shown, Takes, Uses, command
from metacli.data.design import CONSTANT
from metacli.data.expressions.scope import Stored
from metacli.engine.distributions import Test
from metacli.engine.univariate.model import Adjustment
from metacli.engine.univariate.regression import Regression
from metacli.render import regression as render
from metacli.render.text import Line
from metacli.session.results import Deferred, results
from metacli.session.state import Session
from metacli.syntax.varlist import Varlist, varlist

NAME = "meta regress"


@dataclass(frozen=True, eq=False, kw_only=True)
class DeclaredEstimates(RegressEstimates):
    declaration: Declaration
    """The declaration at the time of the fit, which a replay shows again."""


@command(
    "meta REGress",
    body=varlist,
    takes=Takes.IF_IN,
    options=RegressOptions,
    kind=Kind.ESTIMATION,
    uses=Uses.DECLARATION,
)
def regress(call: Call[Varlist], options: RegressOptions) -> Shown:
    session = call.session
    if not (call.body or options.scale):
        return _replay(call, options)
    declared = declaration.declared(call.data)
    if options.scale:
        from metacli.commands.meta import location_scale

        return location_scale.regress(call, options, declared)
    choice = _choice(session, declared, options)
    adjustment = Adjustment.NONE if options.vce else declared.adjustment
    model = options.model(choice, adjustment, multiplicative=options.multiplicative)
    if options.random not in (None, models.REML) and not model.estimates_tau2:
        session.output.note(f"note: tau2 is given, so {choice.method.name} estimates nothing")
    sample = moderated.studies(
        call, declared, options, clusters=options.vce.variables(call.data) if options.vce else ()
    )
    rows = sample.studies.rows
    clusters = options.vce.clusters(call.data, rows) if options.vce else None
    found = fit_regression(
        RegressionRequest(
            studies=sample.studies,
            variables=sample.variables,
            design=sample.design,
            matrix=sample.matrix,
            choice=choice,
            model=model,
            fitted_to=sample.fitted_to,
            level=options.level or declared.level,
            clusters=clusters,
        )
    )
    typed, of_vce = call.typed, vce.stored(options.vce, clusters)
    e = Deferred(
        lambda: _stored(found, typed) | dict(of_vce),
        known=results({"N": len(rows), "tau2": found.fit.tau2, "ll": found.fit.log_likelihood}),
    )
    estimates, fit = (
        found.extended(DeclaredEstimates, command=NAME, e=e, declaration=declared),
        found.fit,
    )
    system_variables.with_column(
        session, "_meta_regweight", rows, fit.weights, "Meta-regression weights"
    )
    session.post(estimates, rows)
    trace = render.iteration_log(fit.fits.tau2.steps, fit.tau2 or 0) if options.showtrace else []
    return chain(trace, report(session, estimates, options))


def report(
    session: Session, estimates: DeclaredEstimates, options: ReplayOptions
) -> Iterator[Line]:
    intervals = reporting.store_table(
        session, estimates, options, exponentiated=options.exponentiated
    )
    style = options.style(session)

    def lines() -> Iterator[Line]:
        fit = estimates.fit
        yield from settings.reminder(estimates.declaration, options)
        yield ""
        if not options.noheader:
            yield from render.header(
                fit, str(estimates.e["title"]), estimates.method, estimates.model_test
            )
        table = options.coefficient_table(estimates, intervals, style)
        yield from vce.banner(estimates, table.grid.width)
        yield from table.lines()
        if "Q_res" in estimates.e:
            yield render.homogeneity_line(
                "Test of residual homogeneity", "Q_res", fit.homogeneity, padding=5
            )

    return lines()


def _replay(call: Call[Varlist], options: RegressOptions) -> Shown:
    from metacli.commands.meta import location_scale

    hint = f"For a model without moderators, type: {NAME} _cons"
    if isinstance(call.session.estimates, location_scale.DeclaredScale):
        with_scale = replayable(call, location_scale.DeclaredScale, options, ReplayOptions, hint)
        return location_scale.report(call.session, with_scale, options)
    estimates = replayable(call, DeclaredEstimates, options, ReplayOptions, hint)
    return report(call.session, estimates, options)


def _choice(session: Session, declared: Declaration, options: RegressOptions) -> Choice:
    choice = options.choice(declared.choice, tables=False).by_inverse_variance()
    if not choice.is_common:
        return choice
    session.output.remark(
        "note: a common-effect model has no moderators; fixed effects are assumed."
    )
    return models.FIXED_EFFECTS


def _stored(estimates: RegressEstimates, typed: str) -> dict[str, Stored]:
    choice, model = estimates.choice, estimates.fit.model
    return _statistics(estimates.fit, estimates.model_test) | results(
        {
            "level": estimates.level,
            "cmd": NAME,
            "cmdline": typed,
            "title": f"{choice.adjective} meta-regression",
            "depvar": ES,
            "indepvars": " ".join(name for name in estimates.names if name != CONSTANT),
            "model": choice.kind.value,
            "method": model_options.method_name(choice, model),
            "seadjtype": model_options.adjustment_name(model),
            "properties": "b V",
            "estat_cmd": "meta_regress_estat",
            "predict": "meta_regress_p",
            "marginsok": "xb fitted",
            "marginsnotok": "stdp reffects residuals leverage hat",
            "marginsdefault": "predict(fitted fixedonly)",
            **reporting.b_and_v(estimates.coefficients, estimates.names),
        }
    )


def _statistics(fit: Regression, test: Test) -> dict[str, Stored]:
    model, q = fit.model, fit.homogeneity
    multiplicative = model.adjustment is Adjustment.MULTIPLICATIVE
    iterated = model.estimator is not None and model.estimates_tau2 and model.estimator.is_iterative
    residual = {"Q_res": q.statistic, "df_Q_res": q.df, "p_Q_res": q.p}
    return results(
        {
            "N": len(fit.effects),
            **test_results(test),
            "phi": fit.scale if multiplicative else None,
            "tau2": fit.tau2,
            "I2_res": fit.i2,
            "H2_res": fit.h2,
            "R2": fit.r2,
            **(residual if multiplicative or fit.tau2 is not None else {}),
            "seadj": fit.scale if model_options.adjustment_name(model) else None,
            "converged": float(fit.fits.tau2.converged[0]) if iterated else None,
            "ll": fit.log_likelihood,
            "rank": fit.design.shape[1],
        }
    )
