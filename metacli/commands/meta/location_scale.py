"""meta regress with the option scale(), and predict after it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from metacli.analysis.fits import cautions
from metacli.analysis.fits.location_scale import (
    SCALE,
    ScaleEstimates,
    ScaleRequest,
    fit_location_scale,
)
from metacli.analysis.models import Choice
from metacli.arrays import Floats, Integers
from metacli.commands.call import Call
from metacli.commands.estimation import predictions, reporting, sample, vce
from metacli.commands.estimation.fitted import last, test_results
from metacli.commands.estimation.predictions import NewNames
from metacli.commands.meta import model_options, moderated, predict, settings, system_variables
from metacli.commands.meta.declaration import Declaration
from metacli.commands.meta.model_options import MaximizeOptions
from metacli.commands.meta.regress_options import RegressOptions, ReplayOptions
from metacli.commands.registry import Shown, Takes, command
from metacli.data import terms
from metacli.data.design import source_of
from metacli.data.expressions.scope import Stored
from metacli.data.matrix import Matrix
from metacli.engine.univariate.location_scale import ScalePrediction
from metacli.engine.univariate.model import Adjustment, Model
from metacli.errors import Code, Error
from metacli.render import location_scale as render
from metacli.render.text import Line
from metacli.session.results import results
from metacli.session.state import Session
from metacli.syntax.options import flag
from metacli.syntax.varlist import Varlist

NAME = "meta regress"
TITLE = "Location-scale meta-regression"


@dataclass(frozen=True, eq=False, kw_only=True)
class DeclaredScale(ScaleEstimates):
    declaration: Declaration


def regress(call: Call[Varlist], options: RegressOptions, declared: Declaration) -> Shown:
    session, data, typed = call.session, call.data, options.scale
    assert typed is not None
    if not typed.value:
        raise Error("option scale() needs moderators", Code.REQUIRED, place=options.place("scale"))
    choice, model = _model(declared, options)
    scale = moderated.moderators(data, typed.value, typed.options)
    found = moderated.studies(
        call,
        declared,
        options,
        clusters=options.vce.variables(data) if options.vce else (),
        other_moderators=terms.variables_of(scale),
    )
    rows = found.studies.rows
    design, _ = sample.estimable_design(
        session, scale, rows, constant=not typed.options.noconstant, equation=SCALE
    )
    fitted = fit_location_scale(
        ScaleRequest(
            sample=found,
            design=design,
            source=source_of(data, rows),
            choice=choice,
            model=model,
            level=options.level or declared.level,
            clusters=options.vce.clusters(data, rows) if options.vce else None,
        )
    )
    e = _statistics(fitted) | moderated.stored(fitted, NAME, call.typed, TITLE)
    e |= vce.stored(options.vce, fitted.clusters)
    estimates = fitted.extended(DeclaredScale, command=NAME, e=e, declaration=declared)
    weights = np.where(np.isnan(fitted.fit.tau2), np.nan, fitted.fit.location.weights)
    system_variables.with_column(
        session, "_meta_regweight", rows, weights, "Meta-regression weights"
    )
    session.post(estimates, rows)
    return report(session, estimates, options)


def report(session: Session, estimates: DeclaredScale, options: ReplayOptions) -> Iterator[Line]:
    is_ratio = options.exponentiated
    intervals = reporting.store_table(session, estimates, options, exponentiated=is_ratio)
    style = options.style(session)

    def lines() -> Iterator[Line]:
        yield from (*settings.reminder(estimates.declaration, options), "")
        if not options.noheader:
            yield from render.header(estimates, TITLE)
        table = render.table(estimates, intervals, style)
        table = replace(table, title=options.title(table.title), exponentiated=is_ratio)
        yield from vce.banner(estimates, table.grid.width)
        yield from table.lines()
        if is_ratio:
            yield f"Note: Under {SCALE}, the constant is a tau2, and the others are ratios of tau2."
        yield from render.heterogeneity(estimates, intervals.level, style)

    return lines()


def _model(declared: Declaration, options: RegressOptions) -> tuple[Choice, Model]:
    choice = options.choice(declared.choice, tables=False)
    if not (choice.method.estimator and choice.method.estimator.has_likelihood):
        used = choice.method.name if choice.is_random else choice.kind.value
        hint = "Give the option random(reml) or random(mle)."
        options.refuse(["scale"], f"needs a random-effects likelihood, not {used}", hint)
    unused = (name for name in MaximizeOptions.declared() if name != "iterate")
    options.refuse(["tau2", "i2", "multiplicative", *unused], "may not be combined with scale()")
    return choice, options.model(choice, Adjustment.NONE if options.vce else declared.adjustment)


def _statistics(estimates: ScaleEstimates) -> dict[str, Stored]:
    fit, wald, ratio = estimates.fit, estimates.scale_test, estimates.test_of_one_tau2
    q, adjustment = fit.common.homogeneity, model_options.adjustment_name(fit.location.model)
    subgroups = {each.name: estimates.tau2_of(each) for each in estimates.subgroups}
    return results(
        {
            "N": len(fit.tau2),
            **test_results(estimates.model_test),
            "F_scale" if wald.is_f else "chi2_scale": wald.statistic,
            "df_scale": wald.df,
            "p_scale": wald.p,
            "chi2_lr": ratio.statistic if ratio else None,
            "df_lr": ratio.df if ratio else None,
            "p_lr": ratio.p if ratio else None,
            "Q_res": q.statistic,
            "df_Q_res": q.df,
            "p_Q_res": q.p,
            "seadj": fit.location.scale if adjustment else None,
            "converged": fit.converged,
            "ll": fit.log_likelihood,
            "rank": estimates.likelihood.parameters if estimates.likelihood else None,
            "k_f": len(estimates.design.columns),
            "model": estimates.choice.kind.value,
            "method": estimates.choice.method.name,
            "seadjtype": adjustment,
            "scalevars": " ".join(estimates.scale.design.variables),
            "tau2_groups": Matrix.of([*subgroups.values()], ["tau2"], [*subgroups])
            if subgroups
            else None,
        }
    )


class PredictOptions(predict.PredictOptions):
    tau2 = flag("tau2")


@command(
    "predict",
    body=NewNames.read,
    takes=Takes.IF_IN,
    options=PredictOptions,
    after=(ScaleEstimates,),
    page=predict.PAGE,
)
def predict_(call: Call[NewNames], options: PredictOptions) -> Shown:
    session, rows, estimates = call.session, call.rows(), last(call.session, ScaleEstimates)
    options.refuse(predict.DELETION_LABELS, f"is not available after {estimates.called}")
    statistic = predictions.chosen_statistic(options, [*predict.LABELS, "tau2"])
    predict.check(options, statistic, random=True)
    source, is_linear = source_of(call.data, rows), statistic in ("xb", "stdp")
    designs = [estimates.design] * (statistic != "tau2") + [estimates.scale.design] * (
        not is_linear
    )
    session.output.tell(cautions.of_predictions(designs, call.data, rows))
    if statistic == "tau2":
        column = "Between-study variance", estimates.tau2(source, len(rows))
        return predictions.store(session, call.body, rows, [column])
    xb, stdp = estimates.linear_prediction(estimates.equations[0], source, len(rows))
    if is_linear:
        return predict.store_linear(call, options, statistic, rows, xb, stdp)
    found = _prediction(session, estimates, rows)
    return predict.store_statistic(call, options, statistic, rows, found)


def _prediction(session: Session, estimates: ScaleEstimates, rows: Integers) -> ScalePrediction:
    session.output.tell(estimates.changed_moderators(session.data))
    source, design, fit = source_of(session.data, rows), estimates.design, estimates.fit
    variables = estimates.sample.variables
    se: Floats = source(variables.precision)
    return ScalePrediction(
        fit=fit.location,
        x=design.matrix(source, len(rows))[:, design.estimated],
        effects=source(variables.effect),
        sampling=np.where(se > 0, se**2, np.nan),
        in_sample=estimates.positions(session.data)[rows] >= 0,
        common=fit.common,
        own_tau2=estimates.tau2(source, len(rows)),
    )
