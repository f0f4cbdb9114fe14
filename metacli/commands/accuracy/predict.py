"""predict after metandi and midas: each study's accuracy as the model sees it, and its influence."""

from dataclasses import replace

import numpy as np
from scipy import special

from metacli.analysis.fits.accuracy import PROPORTIONS, AccuracyEstimates
from metacli.arrays import Floats
from metacli.commands.call import Call
from metacli.commands.estimation import predictions
from metacli.commands.estimation.fitted import last
from metacli.commands.estimation.predictions import NewNames
from metacli.commands.registry import Shown, Takes, command
from metacli.engine.accuracy.fit import BivariateFit
from metacli.errors import Code, Error
from metacli.syntax.options import Options, flag
from metacli.syntax.span import Span

LABELS = {
    "mu": "Shrunken {}",
    "u": "Random effect on logit {}",
    "sdu": "SD of the random effect on logit {}",
    "ustd": "Standardized random effect on logit {}",
    "linpred": "Shrunken logit {}",
    "cooksd": "Cook's distance",
}


class PredictOptions(Options):
    mu = flag("mu")
    u = flag("u")
    sdu = flag("sdu")
    ustd = flag("ustd")
    linpred = flag("LInpred")
    cooksd = flag("COoksd")


@command(
    "predict",
    body=NewNames.read,
    takes=Takes.IF_IN,
    options=PredictOptions,
    after=(AccuracyEstimates,),
    page="metandi",
)
def predict(call: Call[NewNames], options: PredictOptions) -> Shown:
    session, target = call.session, call.body
    estimates = last(session, AccuracyEstimates)
    if estimates not in call.data.samples:
        message = "the data of the fit are no longer in memory"
        raise Error(message, Code.NO_OBSERVATIONS, hint="Fit the model again.")
    statistic = predictions.chosen_statistic(options, list(LABELS)) if options.typed else "mu"
    rows = np.intersect1d(call.rows(), session.estimation_rows(estimates))
    values = _values(estimates.fit, statistic)[estimates.positions(call.data)[rows]].T
    if len(values) == 2 and len(target.words) == 1:
        (stub,) = target.words
        words = (Span(stub.text.removesuffix("*") + end, stub.start) for end in "10")
        target = replace(target, words=tuple(words))
    columns = list(zip(map(LABELS[statistic].format, PROPORTIONS), values, strict=False))
    assumed = [] if options.typed else ["(option mu assumed; shrunken sensitivity and specificity)"]
    return assumed + predictions.store(session, target, rows, columns)


def _values(fit: BivariateFit, statistic: str) -> Floats:
    """A row for each study, and a column for each new variable."""
    if statistic == "cooksd":
        return fit.cooks_distances()[:, None]
    if statistic == "ustd":
        return fit.standardised_effects()
    effects, sds = fit.random_effects()
    logits = fit.coefficients.values[:2] + effects
    return {"mu": special.expit(logits), "u": effects, "sdu": sds, "linpred": logits}[statistic]
