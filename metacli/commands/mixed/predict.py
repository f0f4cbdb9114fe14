"""predict after the multilevel and multivariate commands."""

from metacli.analysis.fits import cautions
from metacli.analysis.fits.mixed import MixedEstimates
from metacli.analysis.fits.mixed_predictions import EffectPart, Predictor, Statistic
from metacli.commands.call import Call
from metacli.commands.estimation import predictions
from metacli.commands.estimation.fitted import last
from metacli.commands.estimation.predictions import ErrorOptions, NewNames
from metacli.commands.mixed.estat import PAGE, LevelChoice, with_random_effects
from metacli.commands.registry import Shown, Takes, command
from metacli.syntax import readers
from metacli.syntax.options import NestedReader, flag, option

STATISTICS = {
    "xb": Statistic.LINEAR,
    "stdp": Statistic.LINEAR_SE,
    "fitted": Statistic.FITTED,
    "residuals": Statistic.RESIDUALS,
    "rstandard": Statistic.STANDARDISED,
}


class PredictOptions(LevelChoice):
    xb = flag("xb")
    stdp = flag("stdp")
    fitted = flag("FITted")
    residuals = flag("RESiduals")
    rstandard = flag("RSTAndard")
    reffects = flag("REFfects")
    reses = option("reses", NestedReader(NewNames.read, ErrorOptions), needs=["reffects"])
    fixedonly = flag("FIXEDonly", excludes=["reffects", "relevel", "xb", "stdp"])
    depvar = option("depvar EQuation", readers.text)


@command(
    "predict",
    body=NewNames.read,
    takes=Takes.IF_IN,
    options=PredictOptions,
    after=(MixedEstimates,),
    page=PAGE,
)
def predict(call: Call[NewNames], options: PredictOptions) -> Shown:
    session, rows = call.session, call.rows()
    estimates = last(session, MixedEstimates)
    statistic = predictions.chosen_statistic(options, [*STATISTICS, "reffects"])
    if statistic in ("xb", "stdp"):
        options.refuse(["relevel", "fixedonly"], f"not allowed with {statistic}")
    if not estimates.is_multivariate:
        options.refuse(["depvar"], "applies only after meta mvregress")
    predictor = Predictor(call.data, estimates, rows, options.levels(estimates))
    outcome = estimates.equations.index(estimates.equation(options.depvar))
    if statistic not in ("xb", "stdp"):
        session.output.tell(estimates.changed_moderators(call.data))
    if asked := STATISTICS.get(statistic):
        designs = predictor.designs(asked, outcome, fixed_only=options.fixedonly)
        session.output.tell(cautions.of_predictions(designs, call.data, rows))
        values = predictor.statistic(asked, outcome, fixed_only=options.fixedonly)
        assumed = predictions.assumption(options, statistic)
        return assumed + predictions.store(session, call.body, rows, [(asked.value, values)])
    with_random_effects(estimates)
    wanted = slice(outcome, outcome + 1) if options.depvar else slice(None)
    lines = predictions.store(
        session, call.body, rows, list(predictor.effects(EffectPart.VALUES))[wanted]
    )
    if options.reses:
        kind = (
            EffectPart.DIAGNOSTIC_SE
            if options.reses.options.diagnostic
            else EffectPart.COMPARATIVE_SE
        )
        predictions.store(
            session,
            options.reses.value,
            rows,
            list(predictor.effects(kind))[wanted],
            call.body.kind,
        )
    return lines
