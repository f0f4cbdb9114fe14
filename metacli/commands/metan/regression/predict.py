"""predict after metareg. It has statistics of its own, beside those that follow meta regress."""

from collections.abc import Callable

from metacli.analysis.fits import cautions
from metacli.arrays import Floats
from metacli.commands.call import Call
from metacli.commands.estimation import predictions
from metacli.commands.estimation.fitted import last
from metacli.commands.estimation.predictions import NewNames
from metacli.commands.meta import predict as official
from metacli.commands.metan.regression.metareg import NAME, MetaregEstimates
from metacli.commands.registry import Shown, Takes, command
from metacli.data.design import source_of
from metacli.engine.univariate.prediction import Prediction, forecast_se
from metacli.syntax.options import flag

LABELS = {
    "stdf": "Standard error of the forecast",
    "u": "Predicted random effects",
    "ustandard": "Standardized random effects",
    "xbu": "Prediction including random effects",
    "stdxbu": "Standard error of the prediction including random effects",
}
OF_OWN_EFFECT: dict[str, Callable[[Prediction], Floats]] = {
    "u": lambda found: found.random_effect,
    "ustandard": lambda found: found.standardised_residual,
    "xbu": lambda found: found.xb + found.random_effect,
    "stdxbu": lambda found: found.fitted_se(adjusted=True),
}
"""The statistics that need a study's own effect size or standard error."""


class PredictOptions(official.PredictOptions):
    stdf = flag("stdf")
    u = flag("u")
    ustandard = flag("USTAndard")
    xbu = flag("xbu")
    stdxbu = flag("stdxbu")


@command(
    "predict",
    body=NewNames.read,
    takes=Takes.IF_IN,
    options=PredictOptions,
    after=(MetaregEstimates,),
    page=NAME,
)
def predict(call: Call[NewNames], options: PredictOptions) -> Shown:
    every = [*official.LABELS, *official.DELETION_LABELS, *LABELS]
    statistic = predictions.chosen_statistic(options, every)
    if statistic not in LABELS:
        return official.predict(call, options)
    session, rows = call.session, call.rows()
    estimates = last(session, MetaregEstimates)
    official.check(options, statistic, random=True)
    session.output.tell(cautions.of_predictions([estimates.design], call.data, rows))
    if statistic == "stdf":
        # A forecast is made for any values of the covariates, and needs no effect size.
        xb_error = estimates.linear_prediction(
            estimates.equations[0], source_of(call.data, rows), len(rows)
        )[1]
        values = forecast_se(estimates.fit, xb_error)
    else:
        found = official.prediction(session, estimates, rows, with_errors=statistic == "ustandard")
        values = OF_OWN_EFFECT[statistic](found)
    return predictions.store(session, call.body, rows, [(LABELS[statistic], values)])
