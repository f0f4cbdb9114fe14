"""estat vif and estat subsets."""

import numpy as np

from metacli.analysis.fits.linear import LinearEstimates
from metacli.analysis.fits.regression import RegressEstimates
from metacli.analysis.postestimation.moderators import compare_subsets, inflations
from metacli.commands.call import Call
from metacli.commands.estimation.fitted import last
from metacli.commands.registry import Shown, command
from metacli.data.design import CONSTANT
from metacli.data.matrix import Matrix
from metacli.render import moderators as render
from metacli.session.results import results
from metacli.syntax import readers
from metacli.syntax.options import Options, option
from metacli.wording import some_of

PAGE = "choosing_moderators"


@command("estat vif", after=(LinearEstimates,), page=PAGE)
def estat_vif(call: Call[None]) -> Shown:
    session, estimates = call.session, last(call.session, LinearEstimates)
    session.output.tell(estimates.changed_moderators(session.data))
    found = inflations(estimates)
    if unknown := [each.term for each in found if each.coefficients and np.isnan(each.vif)]:
        session.output.warn(
            f"note: there is no VIF for {some_of(unknown)}: "
            "a coefficient of that equation has no standard error"
        )
    rows = [[each.vif, each.coefficients, each.se_factor] for each in found]
    table = Matrix.of(rows, [each.term for each in found], ["vif", "df", "se_factor"])
    session.r = results({"max_vif": float(np.fmax.reduce(table.values[:, 0])), "table": table})
    return render.inflation(found)


class SubsetsOptions(Options):
    best = option("best", readers.integer(least=1), default=10)


@command("estat SUBSets", options=SubsetsOptions, after=(RegressEstimates,), page=PAGE)
def estat_subsets(call: Call[None], options: SubsetsOptions) -> Shown:
    session, estimates = call.session, last(call.session, RegressEstimates)
    session.output.tell(estimates.changed_moderators(session.data))
    with session.output.progress("Fitting the subsets") as progress:
        found = compare_subsets(estimates, progress)
    session.output.tell(found.notes)
    models = found.subsets
    shown = min(options.best, len(models.aicc))
    names = ["+".join(found.model(i)) or CONSTANT for i in range(shown)]
    columns = {
        "parameters": models.parameters,
        **({"tau2": models.tau2} if found.is_random else {}),
        "ll": models.log_likelihood,
        "aicc": models.aicc,
        "delta": models.delta,
        "weight": models.weights,
    }
    session.r = results(
        {
            "N": found.studies,
            "N_models": len(models.aicc),
            "N_skipped": models.skipped,
            "aicc": models.aicc[0],
            "importance": Matrix.of(found.importance, ["importance"], found.all_terms),
            "included": Matrix.of(models.included[:shown], names, found.terms),
            "table": Matrix.of(np.column_stack([*columns.values()])[:shown], names, [*columns]),
        }
    )
    return render.subsets(found, shown)
