"""predict after meta glmm."""

import numpy as np

from metacli.analysis.fits import cautions
from metacli.arrays import Floats, Integers
from metacli.commands.call import Call
from metacli.commands.estimation import predictions, sample
from metacli.commands.estimation.fitted import last
from metacli.commands.estimation.predictions import NewNames
from metacli.commands.meta import declared_counts, declared_studies
from metacli.commands.meta.glmm import DeclaredGlmm
from metacli.commands.meta.predict import LABELS
from metacli.commands.registry import Shown, Takes, command
from metacli.data.dataset import Dataset
from metacli.data.design import source_of
from metacli.syntax.options import Options, flag, option


class PredictOptions(Options):
    xb = flag("xb")
    stdp = flag("stdp")
    reffects = flag("REFfects")
    fitted = flag("FITted")
    mu = flag("mu")
    fixedonly = flag("FIXEDonly")
    se = option("se", NewNames.read, needs=["reffects"])


@command(
    "predict",
    body=NewNames.read,
    takes=Takes.IF_IN,
    options=PredictOptions,
    after=(DeclaredGlmm,),
    page="meta_glmm",
)
def predict(call: Call[NewNames], options: PredictOptions) -> Shown:
    session, rows, estimates = call.session, call.rows(), last(call.session, DeclaredGlmm)
    statistic = predictions.chosen_statistic(options, ["xb", "stdp", "reffects", "fitted", "mu"])
    if statistic not in ("fitted", "mu"):
        options.refuse(["fixedonly"], "goes only with fitted or mu")
    if estimates.fit.tau2 is None:
        options.refuse(["reffects"], "needs a random-effects model")
    session.output.tell(cautions.of_predictions([estimates.design], call.data, rows))
    source = source_of(call.data, rows)
    xb, stdp = estimates.linear_prediction(estimates.equations[0], source, len(rows))
    values, errors = stdp if statistic == "stdp" else xb, stdp
    if statistic not in ("xb", "stdp") and not options.fixedonly:
        session.output.tell(estimates.changed_moderators(call.data))
        departures, errors = _random_effects(call.data, estimates, rows, xb)
        values = departures if statistic == "reffects" else xb + departures
    if statistic == "mu":
        values = estimates.link.mean(values)[0]
    mean = "Predicted proportion" if estimates.of_proportions else "Predicted odds ratio"
    label = LABELS.get(statistic, mean) + ("; fixed portion" if options.fixedonly else "")
    lines = predictions.store(session, call.body, rows, [(label, values)])
    if options.se:
        columns = [(f"Std. err. of {label.lower()}", errors)]
        predictions.store(session, options.se, rows, columns, call.body.kind)
    return predictions.assumption(options, statistic) + lines


def _random_effects(data: Dataset, estimates: DeclaredGlmm, rows: Integers, xb: Floats) -> Floats:
    """A row of means and one of standard deviations, which are missing for a study without counts."""
    declared, found = estimates.declaration, np.full((2, len(rows)), np.nan)
    declared_studies.summary_data(data, declared, rows)
    known = sample.complete(data, rows, declared.variables) & ~np.isnan(xb)
    counts = declared_counts.in_rows(data, declared, rows[known])
    found[:, known] = estimates.fit.random_effects(counts, xb[known])
    return found
