"""The declared rows that a command analyses, and whether the data have moved on since the declaration."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from metacli.analysis import measures
from metacli.analysis.measures import Measure, ZeroRule
from metacli.arrays import Floats, Integers, Mask
from metacli.commands.call import Body, Call
from metacli.commands.estimation import sample
from metacli.commands.meta import declared_studies
from metacli.commands.meta.declaration import Declaration, Limits, undeclared
from metacli.commands.meta.measure_options import ROLES
from metacli.commands.meta.system_variables import ES, ID, LABEL, SE, joined_labels
from metacli.data.dataset import Dataset
from metacli.data.expressions import evaluator
from metacli.data.study_names import StudyNames
from metacli.engine.distributions import critical_value
from metacli.errors import Error
from metacli.session.state import Session
from metacli.syntax.expression import expression
from metacli.syntax.span import Span
from metacli.wording import listed

ROUNDING = 1e-5
_PASSING = re.compile(r"\b([res]\(|r[a-z]+\(|uniform\(|_[nN]\b)|\[")
"""A condition with these may have had another value, even for the same data."""


def declared_rows(call: Call[Body], declaration: Declaration) -> Integers:
    """The rows that both the declaration and this command select, complete or not."""
    data, rows = call.data, call.rows()
    for name in (ID, ES, SE, LABEL):
        if name not in data:
            raise undeclared(f"system variable {name} not found")
        if data[name].is_string != (name == LABEL):
            raise undeclared(f"system variable {name} has the wrong type")
    if declaration.clauses:
        is_declared = sample.complete(data, rows, [ID]) | sample.complete(data, rows, [ES, SE])
        _warn_of_newcomers(call.session, declaration, rows[~is_declared])
        rows = rows[is_declared]
    _note_stale_copies(call.session, declaration, rows)
    _warn_of_stale_effects(call.session, declaration, rows)
    return rows


def study_rows(
    call: Call[Body], declaration: Declaration, needed: Sequence[str] = (), *, tables: bool
) -> Integers:
    """The declared rows that have an effect size and the needed variables.

    A method that works from the `tables` themselves also gets those that have no effect of their own.
    """
    session, rows = call.session, declared_rows(call, declaration)
    is_bare = declared_studies.without_own_effect(call.data, declaration, rows) if tables else None
    if is_bare is None or not is_bare.any():
        return sample.complete_rows(session, rows, [ES, SE, *needed])
    usable = is_bare | sample.complete(call.data, rows, [ES, SE])
    if not usable.all():
        sample.note_left_out(session, rows[~usable], [ES, SE])
    return sample.complete_rows(session, rows[usable], needed)


def _warn_of_newcomers(session: Session, declaration: Declaration, outside: Integers) -> None:
    condition = declaration.if_clause.removeprefix("if").strip()
    if declaration.in_clause or _PASSING.search(condition):
        return
    with suppress(Error):
        new = outside[evaluator.holds(expression(Span(condition)), session.scope(outside))]
        if len(new):
            session.output.warn(
                f"warning: the declared condition {condition} now holds in {StudyNames(session.data)(new)}, "
                "which stay out until meta update"
            )


def _note_stale_copies(session: Session, declaration: Declaration, rows: Integers) -> None:
    """The output names the user's variables, but the analysis reads the copies made of them."""
    data = session.data
    originals = {ES: declaration.effect_variable, SE: declaration.se_variable}
    current = {
        (name, copy): data[name].values[rows]
        for copy, name in originals.items()
        if name in data and not data[name].is_string
    }
    labels = [data.variables.get(name) for name in declaration.label_variable.split()]
    if all(labels) and any(variable.is_string for variable in filter(None, labels)):
        texts = joined_labels(data, list(filter(None, labels)), rows)
        current[declaration.label_variable, LABEL] = np.array(texts, dtype=object)
    for (name, copy), own in current.items():
        kept = data[copy].values[rows]
        if not ((own == kept).all() or np.array_equal(own, kept, equal_nan=copy != LABEL)):
            session.output.note(
                f"note: {name} and {copy} no longer agree, and {copy} is what is analysed; "
                f"meta update copies {name} again"
            )


def _warn_of_stale_effects(session: Session, declaration: Declaration, rows: Integers) -> None:
    data, sources = session.data, declaration.variables
    measure, limits = declaration.measure, declaration.limits
    if not all(name in data and not data[name].is_string for name in sources):
        return
    columns = [data[name].values[rows] for name in sources]
    with np.errstate(all="ignore"):
        if measure and len(columns) == len(ROLES[measure.data]):
            cells = declaration.summary_columns(columns)
            stale = _unlike_summary_data(data, declaration, measure, rows, cells)
        elif limits and len(columns) == 3:
            stale = _unlike_limits(data, limits, rows, columns)
        else:
            return
    if stale.any():
        session.output.warn(
            f"warning: {listed(sources)} no longer give {ES} and {SE} in {StudyNames(data)(rows[stale])}; "
            "meta update computes them again"
        )


def _unlike_limits(data: Dataset, limits: Limits, rows: Integers, columns: list[Floats]) -> Mask:
    es, lower, upper = np.log(columns) if limits.are_ratios else columns
    stale = _unlike(
        (upper - lower) / (2 * critical_value(limits.levels(data, rows))), data[SE].values[rows]
    )
    return stale | _unlike(es, data[ES].values[rows]) if limits.are_ratios else stale


def _unlike_summary_data(
    data: Dataset, declaration: Declaration, measure: Measure, rows: Integers, columns: list[Floats]
) -> Mask:
    zero_cells, stale = declaration.zero_cells, np.ones(len(rows), bool)
    # The study whose zero cell brought an addition to all the others may not be among these.
    either = ZeroRule.ONLY_ZERO, ZeroRule.ALWAYS
    for rule in either if zero_cells.rule is ZeroRule.ALL_IF_ZERO else (zero_cells.rule,):
        fresh = measures.computed(
            measure, columns, declaration.variants, replace(zero_cells, rule=rule)
        )
        stale &= _unlike(fresh.effects, data[ES].values[rows]) | _unlike(
            fresh.se, data[SE].values[rows]
        )
    return stale


def _unlike(fresh: Floats, stored: Floats) -> Mask:
    return ~np.isclose(fresh, stored, ROUNDING, ROUNDING**2, equal_nan=True)
