"""predict after meta regress."""

import numpy as np

from metacli.analysis.fits import cautions
from metacli.analysis.fits.regression import RegressEstimates
from metacli.arrays import Floats, Integers
from metacli.commands.call import Call
from metacli.commands.estimation import predictions
from metacli.commands.estimation.fitted import last
from metacli.commands.estimation.predictions import ErrorOptions, NewNames
from metacli.commands.registry import Shown, Takes, command
from metacli.data.design import source_of
from metacli.engine.diagnostics.influence import influence
from metacli.engine.univariate.prediction import Prediction
from metacli.session.state import Session
from metacli.syntax.options import NestedReader, Options, flag, option

PAGE = "meta_regress_postestimation"
LABELS = {
    "xb": "Linear prediction",
    "stdp": "Standard error of the linear prediction",
    "reffects": "Predicted random effects",
    "fitted": "Fitted values",
    "residuals": "Residuals",
    "leverage": "Leverage",
}
DELETION_LABELS = {
    "rstudent": "Studentized deleted residuals",
    "cooksd": "Cook's distance",
    "dfits": "DFITS",
    "covratio": "Covariance ratio",
}


class SeOptions(Options):
    marginal = flag("MARGinal")


class PredictOptions(Options):
    xb = flag("xb")
    stdp = flag("stdp")
    reffects = flag("REFfects")
    fitted = flag("FITted")
    residuals = flag("RESiduals")
    leverage = flag("LEVerage", "hat")
    rstudent = flag("RSTUdent")
    cooksd = flag("COOKsd")
    dfits = flag("DFITs", "dffits")
    covratio = flag("COVratio")
    fixedonly = flag("FIXEDonly")
    se = option("se", NestedReader(NewNames.read, SeOptions), excludes=["reses"])
    reses = option("reses", NestedReader(NewNames.read, ErrorOptions), needs=["reffects"])


@command(
    "predict",
    body=NewNames.read,
    takes=Takes.IF_IN,
    options=PredictOptions,
    after=(RegressEstimates,),
    page=PAGE,
)
def predict(call: Call[NewNames], options: PredictOptions) -> Shown:
    session, rows = call.session, call.rows()
    estimates = last(session, RegressEstimates)
    statistic = predictions.chosen_statistic(options, [*LABELS, *DELETION_LABELS])
    check(options, statistic, random=estimates.fit.tau2 is not None)
    if statistic in DELETION_LABELS:
        # Only a study of the sample can be left out of it.
        positions = estimates.positions(call.data)[rows]
        values = np.append(getattr(influence(estimates.fit), statistic), np.nan)[positions]
        return predictions.store(session, call.body, rows, [(DELETION_LABELS[statistic], values)])
    session.output.tell(cautions.of_predictions([estimates.design], call.data, rows))
    if statistic in ("xb", "stdp"):
        xb, stdp = estimates.linear_prediction(
            estimates.equations[0], source_of(call.data, rows), len(rows)
        )
        return store_linear(call, options, statistic, rows, xb, stdp)
    found = prediction(session, estimates, rows, with_errors=bool(options.se or options.reses))
    return store_statistic(call, options, statistic, rows, found)


def store_linear(
    call: Call[NewNames],
    options: PredictOptions,
    statistic: str,
    rows: Integers,
    xb: Floats,
    stdp: Floats,
) -> list[str]:
    column = LABELS[statistic], xb if statistic == "xb" else stdp
    stored = predictions.store(call.session, call.body, rows, [column])
    return predictions.assumption(options, statistic) + stored


def store_statistic(
    call: Call[NewNames], options: PredictOptions, statistic: str, rows: Integers, found: Prediction
) -> list[str]:
    """Store a statistic that needs the effect sizes, with its standard error if that is asked for."""
    session, target = call.session, options.se or options.reses
    label = LABELS[statistic] + ("; fixed portion" if options.fixedonly else "")
    values, errors = _values(found, statistic, options)
    lines = predictions.store(session, call.body, rows, [(label, values)])
    if target:
        errors = np.where(np.isnan(values), np.nan, errors)
        predictions.store(
            session, target.value, rows, [(f"Std. err. of {label.lower()}", errors)], call.body.kind
        )
    return lines


def check(options: PredictOptions, statistic: str, *, random: bool) -> None:
    """Refuse the options that do not go with this statistic."""
    if statistic not in ("fitted", "residuals", "leverage"):
        options.refuse(["fixedonly"], "goes only with fitted, residuals or leverage")
    if statistic not in ("fitted", "residuals", "reffects"):
        options.refuse(["se"], "goes only with fitted, residuals or reffects")
    if not random:
        options.refuse(["reffects"], "needs a random-effects model")
    if options.se and not (random and options.fixedonly):
        options.se.options.refuse(
            ["marginal"], "needs a random-effects model and the option fixedonly"
        )


def prediction(
    session: Session, estimates: RegressEstimates, rows: Integers, *, with_errors: bool
) -> Prediction:
    """What the fit predicts for the studies in these rows, with a warning if they have changed."""
    session.output.tell(estimates.changed_moderators(session.data))
    if with_errors and estimates not in session.data.samples:
        session.output.warn(
            "warning: these are not the data of the fit, so the standard errors are those of new studies"
        )
    source, design = source_of(session.data, rows), estimates.design
    x, variables = design.matrix(source, len(rows))[:, design.estimated], estimates.variables
    spread, in_sample = source(variables.precision), estimates.positions(session.data)[rows] >= 0
    variances = np.where(spread > 0, spread if variables.is_variance else spread**2, np.nan)
    return Prediction(estimates.fit, x, source(variables.effect), variances, in_sample)


def _values(found: Prediction, statistic: str, options: PredictOptions) -> tuple[Floats, Floats]:
    """The statistic and its standard error."""
    if statistic == "leverage":
        return found.fixed_leverage if options.fixedonly else found.leverage, np.nan * found.xb
    if statistic == "reffects":
        diagnostic = options.reses is None or options.reses.options.diagnostic
        return found.random_effect, found.random_effect_se(diagnostic=diagnostic)
    residual = statistic == "residuals"
    if options.fixedonly:
        marginal = options.se is not None and options.se.options.marginal
        fitted, errors = found.xb, found.fixed_only_se(residual=residual, marginal=marginal)
    else:
        fitted, errors = (
            found.xb + found.random_effect,
            found.residual_se() if residual else found.fitted_se(),
        )
    return found.effects - fitted if residual else fitted, errors
