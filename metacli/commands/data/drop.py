"""drop, keep and clear, which remove variables and rows."""

import numpy as np

from metacli.commands.call import Call
from metacli.commands.registry import Shown, Takes, command
from metacli.data import names
from metacli.data.dataset import Dataset
from metacli.data.matrix import Matrix
from metacli.errors import Code, Error
from metacli.session.collection import Collection
from metacli.syntax import readers
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import counted


@command("drop", body=varlist, takes=Takes.IF_IN | Takes.GROUPS)
def drop(call: Call[Varlist]) -> Shown:
    return _select(call, keep=False)


@command("keep", body=varlist, takes=Takes.IF_IN | Takes.GROUPS, page="drop")
def keep(call: Call[Varlist]) -> Shown:
    return _select(call, keep=True)


CLEARABLE = readers.one_of("clear", "all", "results", "matrix", "programs", "mata", "ado", "frames")


@command(
    "clear",
    body=readers.optional(lambda span: "all" if span.text == "*" else CLEARABLE(span)),
    page="drop",
)
def clear(call: Call[str | None]) -> None:
    session, what = call.session, call.body
    if what in (None, "all", "frames"):
        session.data = Dataset()
    if what in ("all", "results"):
        session.r, session.estimates, session.stored_estimates = {}, None, {}
        session.collection = Collection()
    if what in ("all", "frames"):
        session.frame, session.frames = "default", {}
    if what in ("all", "programs"):
        session.programs = {}
    if what == "all":
        session.scalars, session.postfiles, session.graphs = {}, {}, {}
        session.document = None
    if what == "matrix":
        session.scalars = {n: v for n, v in session.scalars.items() if not isinstance(v, Matrix)}


def _select(call: Call[Varlist], *, keep: bool) -> Shown:
    data = call.data
    if call.body and call.is_restricted:
        raise Error("invalid syntax: give variables, or if and in, but not both")
    if call.body:
        named = {variable.name for variable in names.expand(data, call.body)}
        call.session.data = data.without(set(data.variables) - named if keep else named)
        if not call.data.variables:
            call.session.data = Dataset(value_labels=data.value_labels)
        return None
    if not call.is_restricted:
        raise Error("varlist, if or in required", Code.REQUIRED)
    kept = np.full(data.count, not keep)
    kept[call.rows()] = keep
    if not kept.all():
        call.session.data = data.take(np.flatnonzero(kept))
    return [f"({counted(data.count - call.data.count, 'observation')} deleted)"]
