"""Choosing the rows of an analysis, and saying which were left out."""

from collections.abc import Iterable, Sequence

import numpy as np

from metacli.arrays import Floats, Integers, Mask
from metacli.data import design as designs
from metacli.data import missing, names, terms
from metacli.data.dataset import Dataset, Variable
from metacli.data.design import Design
from metacli.data.study_names import StudyNames
from metacli.data.terms import Component, Term
from metacli.errors import Code, Error
from metacli.session.state import Session
from metacli.syntax.varlist import Varlist
from metacli.wording import counted, listed


def outcome_and_terms(data: Dataset, typed: Varlist) -> tuple[Variable, list[Term]]:
    """The first variable of a list, which must be numeric, and the terms that follow it."""
    first, *others = names.expand(data, typed[:1])
    names.numbers(first)
    return first, [(Component(each.name),) for each in others] + terms.resolve(data, typed[1:])


def complete(data: Dataset, rows: Integers, variables: Iterable[str]) -> Mask:
    present = np.ones(len(rows), dtype=bool)
    for name in variables:
        present &= ~missing.is_missing(data[name].values[rows])
    return present


def complete_rows(
    session: Session, rows: Integers, variables: Iterable[str], studies: StudyNames | None = None
) -> Integers:
    """The rows that have all of the variables. The others get a note; none at all is an error."""
    data, needed = session.data, list(dict.fromkeys(variables))
    present = complete(data, rows, needed)
    if not present.any():
        culprits = _culprits(data, rows, needed)
        hint = f"{culprits} is missing in every row selected." if len(rows) else ""
        raise Error("no observations", Code.NO_OBSERVATIONS, hint=hint)
    if not present.all():
        note_left_out(session, rows[~present], needed, studies)
    return rows[present]


def note_left_out(
    session: Session, rows: Integers, variables: Sequence[str], studies: StudyNames | None = None
) -> None:
    culprits = _culprits(session.data, rows, variables)
    named = (studies or StudyNames(session.data))(rows)
    session.output.note(
        f"note: {counted(len(rows), 'row')} left out because {culprits} is missing: {named}"
    )


def _culprits(data: Dataset, rows: Integers, variables: Sequence[str]) -> str:
    return listed((name for name in variables if not complete(data, rows, [name]).all()), "or")


def estimable_design(
    session: Session,
    model: Sequence[Term],
    rows: Integers,
    *,
    constant: bool,
    level_rows: Integers | None = None,
    equation: str = "",
) -> tuple[Design, Floats]:
    """The design and its estimable columns, with a note for each of the others."""
    design, matrix = designs.build(
        session.data, model, rows, constant=constant, level_rows=level_rows
    )
    for note in design.omission_notes(equation):
        session.output.remark(note)
    if not matrix.shape[1]:
        message = (
            "every term was omitted" if model else "option noconstant leaves nothing to estimate"
        )
        raise Error(message, Code.INVALID_DATA if model else Code.SYNTAX)
    return design, matrix


def check_positive(
    data: Dataset, name: str, rows: Integers, what: str, studies: StudyNames | None = None
) -> None:
    """Refuse values of 0 or less in these rows. Missing values pass."""
    values = data[name].values[rows]
    for invalid, kind in ((values < 0, "negative"), (values == 0, "zero")):
        if invalid.any():
            hint = "Correct the data, or leave those rows out with if."
            if kind == "zero":
                hint = (
                    f"Such a study would get infinite weight. Leave it out with: if {name} > 0\n"
                    "If it comes from a proportion of 0 or 1, let meta esize compute the effect size."
                )
            named = (studies or StudyNames(data))(rows[invalid])
            message = f"{what} must be positive, but {name} is {kind} in {named}"
            raise Error(message, Code.INVALID_DATA, hint=hint)
