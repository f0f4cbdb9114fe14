"""The ways in which the smaller commands are given their studies: as effects, ratios or tables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from metacli.analysis import measures
from metacli.analysis.measures import Measure, ZeroCells
from metacli.analysis.meta_analysis import pooled_overall
from metacli.analysis.models import COMMON_EFFECT
from metacli.analysis.studies import StudySet
from metacli.arrays import Floats, Integers, Mask
from metacli.commands.call import Call
from metacli.commands.estimation import sample
from metacli.data import names, storage
from metacli.data.dataset import Dataset, Variable
from metacli.data.study_names import StudyNames
from metacli.engine.distributions import critical_value
from metacli.engine.effects.effect_sizes import Tables
from metacli.errors import Code, Error
from metacli.session.state import Session
from metacli.syntax.options import Options, flag
from metacli.syntax.varlist import Varlist
from metacli.wording import counted

USUAL_LEVEL = 95


class FormOptions(Options):
    """These say what the variables hold, if not the effects and their standard errors."""

    var = flag("Var", excludes=["ci"])
    ci = flag("ci")


@dataclass(frozen=True)
class Given:
    """The studies, and what their effects are called."""

    studies: StudySet
    label: str
    remark: str = ""
    """What the original says about the form that it took the variables to have."""
    ratio_label: str = ""
    """If ratios were given, this is their name, and the effects are their logarithms."""


def variables(call: Call[Varlist], counts: Sequence[int], forms: str) -> list[Variable]:
    """The command's variables, which are numeric and as many as one of `counts`."""
    found = names.required(call.data, call.body)
    if len(found) not in counts:
        is_few = len(found) < max(counts)
        message = f"too {'few' if is_few else 'many'} variables specified"
        code = Code.TOO_FEW_VARIABLES if is_few else Code.TOO_MANY_VARIABLES
        raise Error(message, code, hint=f"Give {forms}.")
    for variable in found:
        names.numbers(variable)
    return found


def in_any_form(call: Call[Varlist], options: FormOptions, also: Sequence[str] = ()) -> Given:
    """Effects with standard errors or variances, or ratios with limits. Rows must have `also` too."""
    forms = "the effect and its standard error, or else the ratio and its limits with the option ci"
    found = variables(call, (2, 3, 4), forms)
    if len(found) == 2:
        options.refuse(["ci"], "needs three variables: the ratio and its limits")
        given = with_errors(call, also, is_variance=options.var)
        usual = "Note: default data input format (theta, se_theta) assumed."
        return replace(given, remark="" if options.var else usual)
    options.refuse(["var"], "needs two variables: the effect and its variance")
    unasked = (
        f"Warning: varlist has {len(found)} variables but option 'ci' not specified; 'ci' assumed."
    )
    return replace(_ratios(call, found, also), remark="" if options.ci else unasked)


def with_errors(
    call: Call[Varlist], also: Sequence[str] = (), *, is_variance: bool = False
) -> Given:
    """Effects on the scale of the analysis, and their standard errors or variances."""
    effect, spread = variables(call, (2,), "the effect and its standard error")
    rows = sample.complete_rows(call.session, call.rows(), [effect.name, spread.name, *also])
    what = "variances" if is_variance else "standard errors"
    sample.check_positive(call.data, spread.name, rows[spread.values[rows] < 0], what)
    rows = without(call.session, rows, spread.values[rows] == 0, f"{spread.name} is 0")
    with np.errstate(over="ignore"):
        variances = spread.values[rows] ** (1 if is_variance else 2)
    return Given(
        StudySet.numbered(rows, effect.values[rows], variances), effect.label or effect.name
    )


def _ratios(call: Call[Varlist], found: Sequence[Variable], also: Sequence[str]) -> Given:
    session, name = call.session, found[0].label or found[0].name
    rows = sample.complete_rows(session, call.rows(), [*(v.name for v in found[:3]), *also])
    ratio, lower, upper = (variable.values[rows] for variable in found[:3])
    check(
        call.data,
        rows,
        np.minimum(ratio, lower) < 0,
        "these variables are taken as a ratio and its limits, which cannot be negative",
        "For logarithms or differences, give the effect and its standard error instead.",
    )
    check(
        call.data,
        rows,
        (lower > ratio) | (ratio > upper),
        f"{found[0].name} lies outside its limits {found[1].name} and {found[2].name}",
        "The order of the variables is the ratio, its lower limit and its upper limit.",
    )
    is_unusable = (lower == 0) | (_float_log(lower) == _float_log(upper))
    rows = without(session, rows, is_unusable, "the limits are 0 or equal")
    effects, lower, upper = (_float_log(variable.values[rows]) for variable in found[:3])
    level = _levels(session, found[3], rows) if len(found) > 3 else USUAL_LEVEL
    se = (upper - lower) / (2 * critical_value(level))
    studies = StudySet.numbered(rows, effects, storage.cast(se**2, "float"))
    return Given(studies, f"log({name})", ratio_label=name)


def _float_log(values: Floats) -> Floats:
    """These commands keep their working values as floats, which can decide a seventh digit."""
    with np.errstate(divide="ignore"):
        return storage.cast(np.log(values), "float")


def _levels(session: Session, variable: Variable, rows: Integers) -> Floats:
    """The level of each study's limits in percent, whether it was written as 90 or as .9."""
    typed = variable.values[rows]
    if np.isnan(typed).any():
        session.output.note(
            f"note: {variable.name} is missing, and taken as {USUAL_LEVEL}, "
            f"in {StudyNames(session.data)(rows[np.isnan(typed)])}"
        )
    levels = np.where(np.isnan(typed), USUAL_LEVEL, np.where(typed < 1, 100 * typed, typed))
    problem = f"{variable.name} holds confidence levels, which must lie between 10 and 99.99"
    check(session.data, rows, (levels < 10) | (levels > 99.99), problem)
    return levels


def tables(call: Call[Varlist], also: Sequence[str] = ()) -> tuple[Integers, Tables]:
    """The rows that have a 2 x 2 table with somebody in each group, and those tables."""
    found = variables(call, (4,), "the events and non-events of the treated, then of the controls")
    rows = sample.complete_rows(call.session, call.rows(), [*(v.name for v in found), *also])
    for variable in found:
        check(
            call.data,
            rows,
            variable.values[rows] < 0,
            f"{variable.name} holds counts, but is negative",
        )
    every = Tables(*(variable.values for variable in found))
    rows = without(call.session, rows, (every.n1 * every.n2)[rows] == 0, "a group is empty")
    return rows, every.take(rows)


def corrected(session: Session, rows: Integers, found: Tables) -> Tables:
    """The tables of these rows, with 0.5 in each cell of those that have an empty one."""
    if found.has_zero.any():
        session.output.note(
            f"note: 0.5 was added to each cell of {counted(int(found.has_zero.sum()), 'table')} "
            f"with an empty one: {StudyNames(session.data)(rows[found.has_zero])}"
        )
    return ZeroCells().adjusted(found)


def of_tables(call: Call[Varlist], measure: Measure, *, corrects: bool) -> Given:
    """The effects of 2 x 2 tables, and the tables as they were given."""
    rows, found = tables(call)
    used = corrected(call.session, rows, found) if corrects else found
    effects, variances = measures.table_effects(measure, used)
    studies = replace(StudySet.numbered(rows, effects, variances), measure=measure, tables=found)
    return Given(studies, measure.label, ratio_label=measure.ratio_label)


def labelled(data: Dataset, studies: StudySet, *typed: Varlist | None) -> StudySet:
    """The studies, called by their values of the variables, or else by the numbers of their rows."""
    columns = [
        data.shown(variable, variable.values[studies.rows])
        for each in typed
        for variable in names.expand(data, each or ())
    ]
    labels = map(", ".join, zip(*columns, strict=True)) if columns else map(str, studies.rows + 1)
    return replace(studies, labels=np.array(list(labels), dtype=object))


def common_effect(studies: StudySet) -> float:
    """The mean by inverse variances, about which these commands draw their plots."""
    return float(pooled_overall(studies.sample(COMMON_EFFECT), COMMON_EFFECT.model).theta[0])


def without(session: Session, rows: Integers, unusable: Mask, reason: str) -> Integers:
    """The usable rows. The others get a warning, and it is an error if there are only such."""
    if unusable.all():
        raise Error("no observations", Code.NO_OBSERVATIONS, hint=f"In every row, {reason}.")
    if unusable.any():
        session.output.warn(
            f"note: {counted(int(unusable.sum()), 'row')} left out because {reason}: "
            + StudyNames(session.data)(rows[unusable])
        )
    return rows[~unusable]


def check(data: Dataset, rows: Integers, invalid: Mask, problem: str, hint: str = "") -> None:
    """Refuse the data if any of these rows is invalid, and name those that are."""
    if invalid.any():
        raise Error(
            f"{problem}: see {StudyNames(data)(rows[invalid])}", Code.INVALID_DATA, hint=hint
        )
