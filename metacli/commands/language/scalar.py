"""scalar, which defines, lists and drops named numbers and strings."""

from metacli.commands.call import Call
from metacli.commands.registry import Shown, command
from metacli.data import formats, names
from metacli.data.matrix import Matrix
from metacli.errors import Code, Error
from metacli.render.text import Result
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.expression import Assignment, assignment

NAMES = readers.each(readers.name)


@command("SCAlar DEFine", "SCAlar", body=assignment, page="scalar")
def define(call: Call[Assignment]) -> None:
    if call.body.storage:
        raise Error(f"invalid '{call.body.name}'", place=call.body.name.place)
    call.session.scalars[names.check_valid(call.body.name)] = call.session.value(call.body.value)


@command("SCAlar LIst", "SCAlar dir", body=NAMES, page="scalar")
def list_(call: Call[list[str]]) -> Shown:
    chosen = selected(call.session, call.body, matrices=False)
    values = ((name, call.session.scalars[name]) for name in chosen)
    return [
        (
            f"{name:>10} = ",
            Result(value if isinstance(value, str) else formats.formatted(value, "%10.0g")),
        )
        for name, value in values
        if not isinstance(value, Matrix)
    ]


@command("SCAlar drop", body=NAMES, page="scalar")
def drop(call: Call[list[str]]) -> None:
    forget(call.session, call.body, matrices=False)


def selected(session: Session, wanted: list[str], *, matrices: bool) -> list[str]:
    """The named scalars, or matrices; all of them for no name or _all."""
    known = [
        name for name, value in session.scalars.items() if isinstance(value, Matrix) == matrices
    ]
    if wanted in ([], ["_all"]):
        return known
    for name in wanted:
        if name not in known:
            raise Error(f"{'matrix' if matrices else 'scalar'} {name} not found", Code.NOT_FOUND)
    return wanted


def forget(session: Session, wanted: list[str], *, matrices: bool) -> None:
    if not wanted:
        raise Error("name what to drop, or _all", Code.REQUIRED)
    for name in set(selected(session, wanted, matrices=matrices)):
        del session.scalars[name]
