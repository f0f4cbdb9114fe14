"""estat permute."""

import numpy as np

from metacli import limits
from metacli.analysis.fits.regression import RegressEstimates
from metacli.analysis.postestimation.permutation import permutable_moderators
from metacli.commands.call import Call
from metacli.commands.estimation.fitted import last
from metacli.commands.registry import Shown, command
from metacli.data.matrix import Matrix
from metacli.engine.inference.permutation import Hypotheses, permute
from metacli.render import diagnostics as render
from metacli.render.coefficients import estimated_labels
from metacli.session.results import results
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import Options, option


class PermuteOptions(Options):
    reps = option("Reps", readers.integer(least=2, most=limits.PERMUTATIONS), default=10_000)
    seed = option("seed rseed", readers.integer(least=0, most=2**53))


@command("estat PERMute", options=PermuteOptions, after=(RegressEstimates,), page="diagnostics")
def estat_permute(call: Call[None], options: PermuteOptions) -> Shown:
    session, estimates = call.session, last(call.session, RegressEstimates)
    fit, tested = estimates.fit, permutable_moderators(estimates)
    if estimates.clusters:
        session.output.note(
            "note: the model's own statistics are permuted, and not the robust ones"
        )
    seed = drawn_seed(session) if options.seed is None else options.seed
    with session.output.progress("Permuting") as progress:
        found = permute([Hypotheses(fit, tested, (tested,))], options.reps, seed, progress)
    usual, names = (
        fit.coefficients.intervals(estimates.level)[np.flatnonzero(tested)],
        np.array(estimates.estimated_names)[tested],
    )
    letter = "t" if fit.model.uses_t else "z"
    rows = {
        "b": usual.estimate,
        "se": usual.se,
        letter: usual.statistic,
        "pvalue": found.single.p,
        "p_adjusted": found.p_adjusted,
        "p_usual": usual.p,
    }
    session.r = results(
        {
            "p": found.joint.p[0],
            "reps": found.orders,
            "exact": found.is_exact,
            "se_p": found.simulation_error(found.joint.p)[0],
            "seed": None if found.is_exact else seed,
            "table": Matrix.of(list(rows.values()), list(rows), names.tolist()),
        }
    )
    test = fit.coefficients.wald(np.eye(len(tested))[tested])
    return render.permutation(
        found, np.array(estimated_labels(estimates.design))[tested].tolist(), usual, test, seed
    )


def drawn_seed(session: Session) -> int:
    """A seed from the session's random numbers, so that `set seed` repeats the orders."""
    return int(session.random.uniform(1)[0] * 2**31)
