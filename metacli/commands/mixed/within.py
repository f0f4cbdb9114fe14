"""The within-study covariance matrices of meta mvregress."""

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.commands.estimation import sample
from metacli.data import names
from metacli.data.dataset import Dataset, Variable
from metacli.data.study_names import StudyNames
from metacli.engine.mixed import vectors
from metacli.errors import Code, Error
from metacli.session.state import Session
from metacli.syntax.numlist import numlist
from metacli.syntax.options import Options, option
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import counted


class WithinOptions(Options):
    wcovvariables = option("WCOVVARiables", varlist, excludes=["wsevariables", "wcorrelations"])
    wsevariables = option("WSEVARiables", varlist)
    wcorrelations = option("WCORrelations", numlist, needs=["wsevariables"])


def usable(
    session: Session, rows: Integers, outcomes: list[Variable], options: WithinOptions
) -> tuple[Integers, Floats, Floats, dict[str, str]]:
    """The studies that have an outcome, their effects and covariances, and entries for e()."""
    effects = np.column_stack([names.numbers(outcome)[rows] for outcome in outcomes])
    covariances, described = _matrices(session.data, rows, effects, options)
    imprecise = ~np.isnan(effects) & np.isnan(np.diagonal(covariances, axis1=1, axis2=2))
    for outcome, lacking in zip(outcomes, imprecise.T, strict=True):
        _note(session, rows[lacking], f"{outcome.name} left out where its variance is missing")
    effects = np.where(imprecise, np.nan, effects)
    covariances = vectors.padded(covariances, ~np.isnan(effects))
    incomplete, empty = np.isnan(covariances).any(axis=(1, 2)), np.isnan(effects).all(axis=1)
    kept = ~incomplete & ~empty
    if not kept.any():
        raise Error(
            "no observations",
            Code.NO_OBSERVATIONS,
            hint="No study has outcomes with their covariances.",
        )
    _note(
        session,
        rows[incomplete],
        "studies left out where the covariance of two outcomes is missing",
    )
    _note(session, rows[empty], "studies left out where every outcome is missing")
    rows, effects, covariances = rows[kept], effects[kept], covariances[kept]
    if (invalid := vectors.not_positive_definite(covariances)).any():
        raise Error(
            f"the within-study covariance matrix is not positive definite in {StudyNames(session.data)(rows[invalid])}",
            Code.INVALID_DATA,
            hint="Variances must be positive, and correlations inside -1 and 1. "
            "Covariance variables go row by row: v11 v12 v22.",
        )
    return rows, effects, covariances, described


def _matrices(
    data: Dataset, rows: Integers, effects: Floats, options: WithinOptions
) -> tuple[Floats, dict[str, str]]:
    size = effects.shape[1]
    matrices = np.ones((len(rows), size, size))
    if options.wcovvariables:
        i, j = np.triu_indices(size)
        variables = _exactly(data, options.wcovvariables, len(i), size, "wcovvariables", options)
        matrices[:, i, j] = matrices[:, j, i] = np.column_stack(
            [names.numbers(v)[rows] for v in variables]
        )
        return matrices, {"wcovvariables": " ".join(variable.name for variable in variables)}
    if not options.wsevariables or (options.wcorrelations is None and size > 1):
        raise Error("option wcovvariables(), or wsevariables() with wcorrelations(), required")
    variables = _exactly(data, options.wsevariables, size, size, "wsevariables", options)
    se = np.column_stack([names.numbers(variable)[rows] for variable in variables])
    for variable, values in zip(variables, effects.T, strict=True):
        sample.check_positive(data, variable.name, rows[~np.isnan(values)], "standard errors")
    i, j = np.triu_indices(size, 1)
    correlations = options.wcorrelations or (0.0,)
    if len(correlations) not in (1, len(i)) or not all(abs(value) < 1 for value in correlations):
        message = f"option wcorrelations() needs one value{f' or {len(i)}' * (len(i) > 1)} between -1 and 1"
        raise Error(message, place=options.place("wcorrelations"))
    matrices[:, i, j] = matrices[:, j, i] = correlations
    described = {
        "wsevariables": " ".join(variable.name for variable in variables),
        "wcorrelations": " ".join(f"{value:g}" for value in correlations),
    }
    return matrices * se[:, :, None] * se[:, None, :], described


def _exactly(
    data: Dataset, typed: Varlist, count: int, size: int, name: str, options: WithinOptions
) -> list[Variable]:
    variables = names.expand(data, typed)
    if len(variables) != count:
        raise Error(
            f"option {name}() needs {counted(count, 'variable')} "
            f"for {counted(size, 'outcome')}, but has {len(variables)}",
            Code.TOO_FEW_VARIABLES if len(variables) < count else Code.TOO_MANY_VARIABLES,
            hint=f"It was given {' '.join(variable.name for variable in variables)}.",
            place=options.place(name),
        )
    return variables


def _note(session: Session, rows: Integers, what: str) -> None:
    if len(rows):
        session.output.note(f"note: {what}: {StudyNames(session.data)(rows)}")
