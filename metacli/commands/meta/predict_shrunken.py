"""predict after meta selection and meta bayes."""

import numpy as np

from metacli.analysis.fits import cautions
from metacli.analysis.fits.moderated import ShrinkingEstimates
from metacli.commands.call import Call
from metacli.commands.estimation import predictions
from metacli.commands.estimation.fitted import last
from metacli.commands.estimation.predictions import NewNames
from metacli.commands.meta.predict import LABELS, PAGE
from metacli.commands.registry import Shown, Takes, command
from metacli.data.design import source_of
from metacli.engine.univariate.shrinkage import true_effects
from metacli.syntax.options import Options, flag, option


class PredictOptions(Options):
    xb = flag("xb")
    stdp = flag("stdp")
    reffects = flag("REFfects")
    fitted = flag("FITted")
    residuals = flag("RESiduals")
    fixedonly = flag("FIXEDonly")
    se = option("se", NewNames.read, needs=["fitted"])


@command(
    "predict",
    body=NewNames.read,
    takes=Takes.IF_IN,
    options=PredictOptions,
    after=(ShrinkingEstimates,),
    page=PAGE,
)
def predict(call: Call[NewNames], options: PredictOptions) -> Shown:
    session, rows, estimates = call.session, call.rows(), last(call.session, ShrinkingEstimates)
    statistic = predictions.chosen_statistic(options, list(LABELS))
    if statistic not in ("fitted", "residuals"):
        options.refuse(["fixedonly"], "goes only with fitted or residuals")
    design, source = estimates.design, source_of(call.data, rows)
    session.output.tell(cautions.of_predictions([design], call.data, rows))
    xb, stdp = estimates.linear_prediction(estimates.equations[0], source, len(rows))
    values, errors = stdp if statistic == "stdp" else xb, stdp
    if statistic not in ("xb", "stdp"):
        session.output.tell(estimates.changed_moderators(call.data))
        variables = estimates.sample.variables
        effects, se = source(variables.effect), source(variables.precision)
        if not options.fixedonly:
            x = design.matrix(source, len(rows))[:, design.estimated]
            variances = np.where(se > 0, se**2, np.nan)
            values, errors = true_effects(estimates.given_tau2(), x, effects, variances)
        values = {"reffects": values - xb, "residuals": effects - values}.get(statistic, values)
    label = LABELS[statistic] + ("; fixed portion" if options.fixedonly else "")
    lines = predictions.store(session, call.body, rows, [(label, values)])
    if options.se:
        columns = [(f"Std. err. of {label.lower()}", errors)]
        predictions.store(session, options.se, rows, columns, call.body.kind)
    return predictions.assumption(options, statistic) + lines
