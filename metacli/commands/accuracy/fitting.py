"""What both commands do: read the four counts of each study, fit the model and store it."""

from collections.abc import Sequence
from dataclasses import replace

from metacli import limits
from metacli.analysis.fits.accuracy import AccuracyEstimates, AccuracyStudies, fit_accuracy
from metacli.arrays import Integers, Mask
from metacli.commands.call import Call
from metacli.commands.estimation import reporting, sample
from metacli.commands.metan import study_variables
from metacli.data.dataset import Variable
from metacli.data.expressions.scope import Stored
from metacli.data.snapshot import Snapshot
from metacli.data.study_names import StudyNames
from metacli.engine.effects.effect_sizes import Tables
from metacli.errors import Code, Error
from metacli.render.accuracy import TITLE
from metacli.session.results import results
from metacli.syntax import readers
from metacli.syntax.varlist import Varlist

POINTS = readers.integer(least=1, most=limits.QUADRATURE_POINTS)


def count_variables(call: Call[Varlist]) -> list[Variable]:
    order = "tp fp fn tn: the true and false positives, then the false and true negatives"
    found = study_variables.variables(call, (4,), order)
    for place, variable in enumerate(found):
        if variable.name in (each.name for each in found[:place]):
            raise Error(f"{variable.name} is given twice", hint=f"Give {order}.")
    return found


def read_studies(
    call: Call[Varlist], selected: Integers, labels: Sequence[Variable] = ()
) -> AccuracyStudies:
    """The selected rows that have all four counts. Counts that cannot be are refused."""
    variables, named = count_variables(call), StudyNames(call.data, labels)
    rows = sample.complete_rows(call.session, selected, (v.name for v in variables), named)

    def check(invalid: Mask, problem: str, hint: str = "") -> None:
        if invalid.any():
            raise Error(f"{problem} in {named(rows[invalid])}", Code.INVALID_DATA, hint=hint)

    for variable in variables:
        values, fault = variable.values[rows], f"{variable.name} holds counts, but is"
        check(values < 0, f"{fault} negative")
        hint = "Give the counts as they were: the model needs no correction for empty cells."
        check(values % 1 > 0, f"{fault} not a whole number", hint)
        check(values > limits.EXACT_COUNT, f"{fault} above {limits.EXACT_COUNT:,}")
    tp, fp, fn, tn = variables
    for group, (first, second) in (("has", (tp, fn)), ("is free of", (fp, tn))):
        check(
            first.values[rows] + second.values[rows] == 0,
            f"nobody {group} the disease, as {first.name} and {second.name} are both 0,",
            f"Leave such a study out with: if {first.name} + {second.name} > 0",
        )
    tables = Tables(tp.values, fn.values, fp.values, tn.values).take(rows)
    return AccuracyStudies(tables, rows, named.labels(rows))


def fitted(
    call: Call[Varlist], studies: AccuracyStudies, points: int, level: float
) -> AccuracyEstimates:
    """Fit the model, and make it the current estimates."""
    names = [variable.name for variable in count_variables(call)]
    found = fit_accuracy(studies, Snapshot.of(call.data, studies.rows, names), points, level)
    e: dict[str, Stored] = {
        "N": len(studies),
        "ll": found.fit.log_likelihood,
        "n_quad": points,
        "converged": found.fit.peak.converged,
        "cmd": call.name,
        "cmdline": call.typed,
        "title": TITLE,
        "depvar": " ".join(names),
        "properties": "b V",
        **reporting.b_and_v(found.coefficients, found.names),
    }
    estimates = replace(found, command=call.name, e=results(e))
    call.session.post(estimates, studies.rows)
    return estimates
