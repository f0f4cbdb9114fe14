"""joinby and cross, which pair each row with every row of another file that shares its key."""

from dataclasses import replace

import numpy as np

from metacli.arrays import Integers
from metacli.commands.call import Call
from metacli.commands.data import merge
from metacli.commands.data.append import CombiningOptions, prepared
from metacli.commands.data.merge import UpdateOptions
from metacli.commands.data.sort import sorted_by
from metacli.commands.files import use
from metacli.commands.registry import Kind, Shown, Takes, command
from metacli.data import names
from metacli.data.dataset import Dataset, Variable, check_size
from metacli.errors import Error
from metacli.syntax import readers
from metacli.syntax.options import option
from metacli.syntax.span import Span
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import counted, some_of

LABELS = (
    "only in master data",
    "only in using data",
    "both in master and using data",
    "in both, missing updated",
    "in both, values disagree",
)


class JoinOptions(UpdateOptions):
    unmatched = option("UNMatched", readers.one_of("side", "None", "Both", "Master", "Using"))
    marker = option("_merge", readers.verbatim)


@command(
    "joinby",
    body=varlist,
    takes=Takes.USING,
    options=JoinOptions,
    kind=Kind.RESHAPING,
    page="joinby",
)
def joinby(call: Call[Varlist], options: JoinOptions) -> Shown:
    session, master = call.session, call.data
    using = use.read_dataset(session, call.filename())
    keys = [key.name for key in names.expand(master, call.body)] or _shared(master, using)
    if not keys:
        raise Error("no common variables", hint="To pair every row with every row, use cross.")
    merge.check_keys(master, using, keys)
    using, notes = prepared(session, master, using, options)
    our_codes, their_codes = merge.key_codes(master, using, keys)
    ours, theirs = _pairs(our_codes, their_codes, len({*master.variables, *using.variables}))
    for side, alone in (
        ("master", np.flatnonzero(~np.isin(our_codes, their_codes))),
        ("using", np.flatnonzero(~np.isin(their_codes, our_codes))),
    ):
        if options.unmatched in (side, "both"):
            nobody = np.full(len(alone), -1)
            ours = np.append(ours, alone if side == "master" else nobody)
            theirs = np.append(theirs, nobody if side == "master" else alone)
        elif len(alone) and options.unmatched is None:
            session.output.note(
                f"note: no match for {counted(len(alone), 'observation')} of the {side} data, "
                f"left out; unmatched({side}) keeps such observations"
            )
    data, outcome = merge.side_by_side(master, using, ours, theirs, options)
    if options.unmatched or options.marker:
        name = names.check_new(data, options.marker or Span("_merge"))
        marker = Variable(name, outcome.astype(float), "byte", "%29.0g", value_label=name)
        labels = {float(code): text for code, text in enumerate(LABELS, 1)}
        data = data.with_variables(marker).with_value_label(name, labels)
    session.data = sorted_by(data, [data[key] for key in keys])
    return notes


@command("cross", takes=Takes.USING, options=CombiningOptions, kind=Kind.RESHAPING, page="joinby")
def cross(call: Call[None], options: CombiningOptions) -> Shown:
    session, master = call.session, call.data
    using, notes = prepared(session, master, use.read_dataset(session, call.filename()), options)
    if shared := _shared(master, using):
        session.output.note(f"note: both datasets have {some_of(shared)}; the master's values stay")
    check_size(master.count * using.count, len({*master.variables, *using.variables}))
    theirs, ours = np.indices((using.count, master.count)).reshape(2, -1)
    data, _ = merge.side_by_side(master, using, ours, theirs, UpdateOptions())
    session.data = replace(data, sorted_by=())
    return notes


def _shared(master: Dataset, using: Dataset) -> list[str]:
    return [name for name in master.variables if name in using]


def _pairs(ours: Integers, theirs: Integers, variables: int) -> tuple[Integers, Integers]:
    """The row on either side of every pair that has the same key, in the order of the master."""
    order = np.argsort(theirs, kind="stable")
    first = np.searchsorted(theirs[order], ours, "left")
    counts = np.searchsorted(theirs[order], ours, "right") - first
    check_size(counts.sum(), variables)
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.repeat(np.arange(len(ours)), counts), order[np.repeat(first, counts) + within]
