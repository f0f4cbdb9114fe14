"""merge, which adds the variables of another file to the rows with the same key."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from metacli.arrays import Integers
from metacli.commands.call import Call
from metacli.commands.data.append import CombiningOptions, prepared
from metacli.commands.files import use
from metacli.commands.registry import Kind, Shown, Takes, command
from metacli.data import groups, missing, names, stacking, storage
from metacli.data.dataset import Dataset, Variable, pick
from metacli.errors import Code, Error
from metacli.render.text import Line, Result, Rule
from metacli.syntax import readers, shape
from metacli.syntax.options import flag, option
from metacli.syntax.span import Span
from metacli.syntax.varlist import varlist
from metacli.wording import listed, observations

MASTER, USING, MATCHED, UPDATED, CONFLICT = 1, 2, 3, 4, 5
OUTCOMES = readers.Keyword(
    "result",
    {
        "MASters 1": 1,
        "USings 2": 2,
        "MATches matched 3": 3,
        "match_updates 4": 4,
        "match_conflicts 5": 5,
    },
)
LABELS = ("Master only", "Using only", "Matched", "Missing updated", "Nonmissing conflict")
KINDS = readers.one_of("kind of merge", "1:1", "m:1 n:1", "1:m 1:n")


class UpdateOptions(CombiningOptions):
    update = flag("update")
    replace = flag("replace", needs=["update"])


class MergeOptions(UpdateOptions):
    keepusing = option("KEEPUSing", varlist)
    generate = option("GENerate", readers.verbatim, default=Span("_merge"), excludes=["nogenerate"])
    nogenerate = flag("NOGENerate")
    noreport = flag("NOREPort")
    asserted = option("assert", readers.each(OUTCOMES))
    keep = option("keep", readers.each(OUTCOMES))
    sorted = flag("sorted")


@command("MERge", body=shape.pieces, takes=Takes.USING, options=MergeOptions, kind=Kind.RESHAPING)
def merge(call: Call[list[Span]], options: MergeOptions) -> Shown:
    session, master = call.session, call.data
    if call.body and call.body[0].text == "m:m":
        hint = "It pairs rows by their order, which is seldom meant. Use 1:1, m:1 or 1:m, or joinby for all pairs."
        raise Error("merge m:m is not available", hint=hint, place=call.body[0].place)
    kind, typed = KINDS(call.body[0] if call.body else Span("")), call.body[1:]
    using = use.read_dataset(session, call.filename())
    keys = _keys(master, using, typed, kind)
    if options.keepusing:
        using = using.only([*keys, *(v.name for v in names.expand(using, options.keepusing))])
    using, notes = prepared(session, master, using, options)
    ours, theirs = _pairs(master, using, keys, kind)
    data, outcome = side_by_side(master, using, ours, theirs, options)
    if options.asserted and not np.isin(outcome, options.asserted).all():
        wanted = listed((LABELS[code - 1].lower() for code in options.asserted), "or")
        raise Error(f"merge: after merge, not all observations are {wanted}", Code.ASSERTION_FALSE)
    name = "" if options.nogenerate else names.check_new(data, options.generate)
    if name:
        marker = Variable(
            name, outcome.astype(float), "byte", "%23.0g", "Matching result from merge", "_merge"
        )
        labels = {float(code): f"{text} ({code})" for code, text in enumerate(LABELS, 1)}
        data = data.with_variables(marker).with_value_label("_merge", labels)
    kept = np.flatnonzero(np.isin(outcome, options.keep or range(6)))
    session.data = replace(data.take(kept), sorted_by=())
    return [*notes, *([] if options.noreport else _report(outcome[kept], name, options.update))]


def side_by_side(
    master: Dataset, using: Dataset, ours: Integers, theirs: Integers, options: UpdateOptions
) -> tuple[Dataset, Integers]:
    """These rows of the master beside those of the using data, and the code of each row's outcome.

    A row of -1 stands for no partner on that side.
    """
    outcome = np.where(theirs < 0, MASTER, np.where(ours < 0, USING, MATCHED))
    data = stacking.with_labels_from(master.take(ours), using)
    for variable in using.variables.values():
        brought = replace(variable, values=pick(variable.values, theirs))
        shared = variable.name in master
        data = data.with_variables(
            _joined(data[variable.name], brought, outcome, options) if shared else brought
        )
    return data, outcome


def key_codes(master: Dataset, using: Dataset, keys: list[str]) -> tuple[Integers, Integers]:
    """A number for the key of each row on either side. Equal keys have equal numbers."""
    together = [np.concatenate([master[key].values, using[key].values]) for key in keys]
    codes = groups.group_codes(together, master.count + using.count)
    return codes[: master.count], codes[master.count :]


def _keys(master: Dataset, using: Dataset, typed: list[Span], kind: str) -> list[str]:
    if kind == "1:1" and [piece.text for piece in typed] == ["_n"]:
        return []
    nodes = [node for piece in typed for node in varlist(piece)]
    keys = [variable.name for variable in names.required(master, nodes)]
    check_keys(master, using, keys)
    return keys


def check_keys(master: Dataset, using: Dataset, keys: list[str]) -> None:
    for key in keys:
        if key not in using:
            raise Error(f"variable {key} not found in using data", Code.NOT_FOUND)
        if master[key].is_string != using[key].is_string:
            message = f"key variable {key} is {master[key].storage} in master but {using[key].storage} in using data"
            raise Error(
                message, stacking.TYPES_DIFFER, hint="Convert one with destring or tostring."
            )


def _pairs(
    master: Dataset, using: Dataset, keys: list[str], kind: str
) -> tuple[Integers, Integers]:
    """Each row's source on either side, or -1: the master by key, and then the rest of the using data."""
    ours, theirs = np.arange(master.count), np.arange(using.count)
    if keys:
        ours, theirs = key_codes(master, using, keys)
    for codes, side, is_unique in (
        (ours, "master", kind[0] == "1"),
        (theirs, "using", kind[2] == "1"),
    ):
        repeats = np.flatnonzero(np.bincount(codes)[codes] > 1)
        if is_unique and len(repeats):
            subject = (
                f"variables {' '.join(keys)} do" if len(keys) > 1 else f"variable {keys[0]} does"
            )
            message = f"{subject} not uniquely identify observations in the {side} data"
            raise Error(message, Code.INVALID_DATA, hint=f"See its {observations(repeats)}.")
    first, rest = np.argsort(ours, kind="stable"), np.argsort(theirs, kind="stable")
    partner = _first_with(theirs, ours[first])
    rest = rest[~np.isin(rest, partner)]
    return np.append(first, _first_with(ours, theirs[rest])), np.append(partner, rest)


def _first_with(codes: Integers, wanted: Integers) -> Integers:
    rows = np.full(max(codes.max(initial=0), wanted.max(initial=0)) + 1, -1)
    distinct, firsts = np.unique(codes, return_index=True)
    rows[distinct] = firsts
    return rows[wanted]


def _joined(
    ours: Variable, theirs: Variable, outcome: Integers, options: UpdateOptions
) -> Variable:
    """Combine a variable that both sides have.

    The master's value stands, unless it is updated; the outcomes are then revised in place.
    """
    taken = outcome == USING
    if options.update:
        differs = (outcome >= MATCHED) & (ours.sortable != theirs.sortable)
        filled = differs & missing.is_missing(ours.values)
        clashes = differs & ~filled & ~missing.is_missing(theirs.values)
        outcome[filled] = np.maximum(outcome[filled], UPDATED)
        outcome[clashes] = CONFLICT
        taken |= filled | (clashes & options.replace)
    kind = storage.common(ours.storage, theirs.storage)
    return ours.retyped(kind, np.where(taken, theirs.values, ours.values))


def _report(outcome: Integers, name: str, updating: bool) -> Iterator[Line]:
    counts = np.bincount(outcome, minlength=6)

    def line(label: str, count: int, code: int = 0) -> Line:
        return (
            f"    {label:<24}",
            Result(f"{count:>17,}"),
            f"  ({name}=={code})" if name and code else "",
        )

    yield from ("", f"    {'Result':<28}Number of obs", Rule(f"    {'-' * 41}"))
    yield line("Not matched", counts[1] + counts[2])
    if counts[1] + counts[2]:
        yield from (line("    from master", counts[1], 1), line("    from using", counts[2], 2), "")
    yield line("Matched", counts[3:].sum(), 0 if updating else 3)
    for code, label in enumerate(
        ["not updated", "missing updated", "nonmissing conflict"] if updating else [], 3
    ):
        yield line(f"    {label}", counts[code], code)
    yield Rule(f"    {'-' * 41}")
