"""meta update, meta query and meta clear."""

from itertools import chain

import numpy as np

from metacli.arrays import Mask
from metacli.commands.call import Call
from metacli.commands.dispatcher import identify
from metacli.commands.meta import declaration, settings
from metacli.commands.meta.declaration import Declaration
from metacli.commands.meta.esize import EsizeOptions
from metacli.commands.meta.set import SetOptions
from metacli.commands.meta.system_variables import ID
from metacli.commands.registry import Kind, Shown, Uses, command
from metacli.data import missing
from metacli.data.dataset import Dataset
from metacli.data.study_names import StudyNames
from metacli.errors import Code, Error
from metacli.render.text import Lines
from metacli.session.output import Volume
from metacli.syntax import shape
from metacli.syntax.options import Options, flag
from metacli.syntax.span import Span
from metacli.wording import listed

ALTERNATIVES = ({"random", "common", "fixed"}, {"esize", "fisherz", "correlation"})
"""A new option replaces the earlier ones of its group."""


class UpdateOptions(SetOptions, EsizeOptions):
    pass


@command("meta UPdate", options=UpdateOptions, kind=Kind.DECLARATION, uses=Uses.DECLARATION)
def update(call: Call[None], options: UpdateOptions) -> None:
    session, old = call.session, declaration.declared(call.data)
    own = EsizeOptions if old.measure else SetOptions
    options.refuse(
        (name for name in options.typed if name not in own.declared()),
        f"not allowed after {old.command}",
    )
    _check_same_meaning(old, options)
    notes = session.output.notes = []
    before = _declared(call.data)
    try:
        line = _rebuilt(call, old, own, options)
        with session.output.at(Volume.CAPTURED):
            session.interpreter.run_command(Span(line))
    except Error as error:
        # Its own place is in a command that the user never typed.
        error.place = 0, len(call.typed)
        raise
    session.output.notes = []
    session.output.show(_with_command(declaration.declared(call.data), short=False))
    session.output.tell(notes)
    moved = np.flatnonzero(before != _declared(call.data))
    if len(moved) and old.clauses:
        session.output.warn(
            f"warning: {old.clauses} now selects other studies than before: see {StudyNames(call.data)(moved)}"
        )


def _declared(data: Dataset) -> Mask:
    return ~missing.is_missing(data[ID].values) if ID in data else np.ones(data.count, bool)


class QueryOptions(Options):
    short = flag("short")


@command("meta Query", options=QueryOptions, page="meta_update", uses=Uses.DECLARATION)
def query(call: Call[None], options: QueryOptions) -> Shown:
    found = declaration.find(call.data)
    if found is None:
        return ["(data not meta set; declare them with meta set or meta esize)"]
    return _with_command(found, short=options.short)


@command("meta clear", page="meta_update")
def clear(call: Call[None]) -> None:
    call.session.data = declaration.cleared(call.data)


def _with_command(found: Declaration, *, short: bool) -> Lines:
    block = (
        settings.short(found)
        if short
        else settings.full(found, f"{settings.TITLE} from {found.command}")
    )
    return chain([f"-> {found.command_line}"], block)


def _check_same_meaning(old: Declaration, options: UpdateOptions) -> None:
    """Counts and person-time come in the same numbers of variables, and must not change places."""
    data = options.esize.value.data if options.esize else old.summary_data
    if data and old.measure and data.has_person_time != old.measure.data.has_person_time:
        hint = "Only lnirr and lnrate take person-time. Declare the data anew with meta esize."
        options.refuse(["esize"], f"would give {listed(old.variables)} another meaning", hint)


def _outdated(options: UpdateOptions) -> set[str]:
    """The earlier options that have no place beside the new ones."""
    outdated = {"se"} if options.given("common", "fixed") else set()
    if options.esize and not options.esize.value.adjusts_zeros:
        outdated.add("zerocells")
    return outdated


def _rebuilt(call: Call[None], old: Declaration, own: type[Options], options: UpdateOptions) -> str:
    """The earlier declaration, with the new options in place of those they replace."""
    earlier, rest = identify(call.session, Span(old.command_line or old.command))
    if earlier.name != old.command:
        raise Error(
            "the stored declaration is damaged", Code.NOT_DECLARED, hint="Declare the data again."
        )
    segment = shape.segment(rest)
    replaced = set(options.typed).union(
        *(group for group in ALTERNATIVES if group & set(options.typed))
    )
    replaced |= _outdated(options)
    kept = [typed for name, typed in own(segment.options).typed.items() if name not in replaced]
    # Wildcards and ranges might now take in other variables, the system's among them.
    body = " ".join(old.variables) or segment.body.text
    clauses = [f"{clause.keyword} {clause.argument}" for clause in segment.clauses.values()]
    typed = " ".join(each.whole.text for each in (*options.typed.values(), *kept))
    return " ".join([old.command, body, *clauses, *([",", typed] if typed else [])])
