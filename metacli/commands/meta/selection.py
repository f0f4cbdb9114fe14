"""The declared rows that a command analyses, and whether the data have moved on since the declaration."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from metacli.arrays import Floats, Integers, Mask
from metacli.commands.call import Body, Call
from metacli.commands.estimation import sample
from metacli.commands.meta import measures
from metacli.commands.meta.declaration import ES, ID, LABEL, SE, Declaration, undeclared
from metacli.commands.meta.measures import ZeroCells
from metacli.data.dataset import Dataset
from metacli.data.expressions import evaluator
from metacli.engine.distributions import critical_value
from metacli.errors import Error
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.expression import expression
from metacli.syntax.span import Span
from metacli.wording import listed, observations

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
    if declaration["ifexp"] or declaration["inexp"]:
        is_declared = sample.complete(data, rows, [ID]) | sample.complete(data, rows, [ES, SE])
        _tell_newcomers(call.session, declaration, rows[~is_declared])
        rows = rows[is_declared]
    _tell_stale_copies(call.session, declaration, rows)
    _tell_stale_effects(call.session, declaration, rows)
    return rows


def study_rows(
    call: Call[Body], declaration: Declaration, needed: Sequence[str] = (), *, tables: bool
) -> Integers:
    """The declared rows that have an effect size and the needed variables.

    A method that works from the `tables` themselves also gets those that have no effect of their own.
    """
    session, rows = call.session, declared_rows(call, declaration)
    is_bare = measures.without_own_effect(call.data, declaration, rows) if tables else None
    if is_bare is None or not is_bare.any():
        return sample.complete_rows(session, rows, [ES, SE, *needed])
    usable = is_bare | sample.complete(call.data, rows, [ES, SE])
    if not usable.all():
        sample.note_left_out(session, rows[~usable], [ES, SE])
    return sample.complete_rows(session, rows[usable], needed)


def _tell_newcomers(session: Session, declaration: Declaration, outside: Integers) -> None:
    condition = declaration["ifexp"].removeprefix("if").strip()
    if declaration["inexp"] or _PASSING.search(condition):
        return
    with suppress(Error):
        new = outside[evaluator.holds(expression(Span(condition)), session.scope(outside))]
        if len(new):
            session.output.warn(
                f"warning: the declared condition {condition} now holds in {observations(new)}, "
                "which stay out until meta update"
            )


def _tell_stale_copies(session: Session, declaration: Declaration, rows: Integers) -> None:
    """The output names the user's variables, but the analysis reads the copies made of them."""
    data = session.data
    for entry, copy in (("esvar", ES), ("sevar", SE), ("studylabel", LABEL)):
        name = declaration[entry]
        if name not in data or data[name].is_string != (copy == LABEL):
            continue
        own, copied = data[name].values[rows], data[copy].values[rows]
        if not np.array_equal(own, copied, equal_nan=copy != LABEL):
            session.output.note(
                f"note: {name} and {copy} no longer agree, and {copy} is what is analysed; "
                f"meta update copies {name} again"
            )


def _tell_stale_effects(session: Session, declaration: Declaration, rows: Integers) -> None:
    data, sources = session.data, declaration["datavars"].split()
    is_computed = declaration.command == "meta esize"
    if not is_computed and len(sources) != 3:
        return
    if not all(name in data and not data[name].is_string for name in sources):
        return
    columns = [data[name].values[rows] for name in sources]
    with np.errstate(all="ignore"):
        if is_computed:
            stale = _unlike_summary_data(data, declaration, rows, columns)
        else:
            level = readers.to_number(declaration["civarlevel"])
            width = 2 * critical_value(level if 0 < level < 100 else 95)
            stale = _unlike((columns[2] - columns[1]) / width, data[SE].values[rows])
    if stale.any():
        session.output.warn(
            f"warning: {listed(sources)} no longer give {ES} and {SE} in {observations(rows[stale])}; "
            "meta update computes them again"
        )


def _unlike_summary_data(
    data: Dataset, declaration: Declaration, rows: Integers, columns: list[Floats]
) -> Mask:
    measure = measures.BY_NAME.find(declaration["estype"])
    if measure is None or len(columns) != len(measures.ROLES[measure.data]):
        return np.zeros(len(rows), bool)
    suboptions = [name for name in measure.suboptions if declaration[f"esopt_{name}"]]
    zero_cells, stale = ZeroCells.declared(declaration), np.ones(len(rows), bool)
    # The study whose zero cell brought an addition to all the others may not be among these.
    for rule in ("only0", "always") if zero_cells.rule == "allif0" else (zero_cells.rule,):
        es, se, _, _ = measures.computed(
            measure, columns, suboptions, replace(zero_cells, rule=rule)
        )
        stale &= _unlike(es, data[ES].values[rows]) | _unlike(se, data[SE].values[rows])
    return stale


def _unlike(fresh: Floats, stored: Floats) -> Mask:
    return ~np.isclose(fresh, stored, ROUNDING, ROUNDING**2, equal_nan=True)
