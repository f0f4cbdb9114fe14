"""estat permute."""

import numpy as np

from metacli import limits
from metacli.analysis.fits.regression import RegressEstimates
from metacli.analysis.studies import check_enough
from metacli.commands.call import Call
from metacli.commands.estimation.fitted import last
from metacli.commands.registry import Shown, command
from metacli.data.matrix import Matrix
from metacli.engine.inference.permutation import permute
from metacli.engine.least_squares.basis import independent_columns
from metacli.errors import Code, Error
from metacli.render import diagnostics as render
from metacli.render.coefficients import estimated_labels
from metacli.session.results import results
from metacli.syntax import readers
from metacli.syntax.options import Options, option


class PermuteOptions(Options):
    reps = option("Reps", readers.integer(least=2, most=limits.PERMUTATIONS), default=10_000)
    seed = option("seed rseed", readers.integer(least=0, most=2**53))


@command("estat PERMute", options=PermuteOptions, after=(RegressEstimates,), page="diagnostics")
def estat_permute(call: Call[None], options: PermuteOptions) -> Shown:
    session, estimates = call.session, last(call.session, RegressEstimates)
    fit, design = estimates.fit, estimates.design
    tested = design.is_moderator[design.estimated]
    if not tested.any():
        raise Error("the model has no moderators to permute", Code.WRONG_ESTIMATES)
    check_enough(len(fit.effects), len(tested) + 1, "A permutation test")
    if estimates.clusters and not estimates.clusters.are_single:
        message = (
            "estat permute is not available with clusters: dependent effects cannot be exchanged"
        )
        raise Error(message, Code.WRONG_ESTIMATES)
    if not independent_columns(fit.design[:, tested], constant=True).all():
        raise Error(
            "these moderators add up to a constant, which no permutation changes",
            Code.WRONG_ESTIMATES,
            hint="Fit the model with its constant: the test is then of the differences.",
        )
    if estimates.clusters:
        session.output.note(
            "note: the model's own statistics are permuted, and not the robust ones"
        )
    seed = int(session.random.uniform(1)[0] * 2**31) if options.seed is None else options.seed
    with session.output.progress("Permuting") as progress:
        found = permute(fit, tested, options.reps, seed, progress)
    usual, names = (
        fit.coefficients.intervals(estimates.level)[np.flatnonzero(tested)],
        np.array(estimates.estimated_names)[tested],
    )
    letter = "t" if fit.model.uses_t else "z"
    rows = {
        "b": usual.estimate,
        "se": usual.se,
        letter: usual.statistic,
        "pvalue": found.p,
        "p_adjusted": found.p_adjusted,
        "p_usual": usual.p,
    }
    session.r = results(
        {
            "p": found.p_model,
            "reps": found.orders,
            "exact": found.is_exact,
            "se_p": found.simulation_error,
            "seed": None if found.is_exact else seed,
            "table": Matrix.of(list(rows.values()), list(rows), names.tolist()),
        }
    )
    test = fit.coefficients.wald(np.eye(len(tested))[tested])
    return render.permutation(
        found, np.array(estimated_labels(estimates.design))[tested].tolist(), usual, test, seed
    )
