"""notes and char. A note is the characteristic note#, and note0 counts them."""

from metacli.commands.call import Call
from metacli.commands.registry import Shown, Takes, command
from metacli.data import names
from metacli.data.dataset import DATASET, Dataset
from metacli.render.text import Line, Result
from metacli.syntax import readers, shape
from metacli.syntax.span import Span
from metacli.syntax.varlist import varlist


@command("NOTEs", body=readers.verbatim, takes=Takes.RAW, page="notes")
def add(call: Call[Span]) -> Shown:
    """Add the note after the colon. Without a colon, the notes are listed."""
    data, (typed, colon, text) = call.data, call.body.text.partition(":")
    if not colon:
        return list_notes(call)
    owner = _owners(data, Span(typed.strip(), call.body.start))[0] if typed.strip() else DATASET
    number = max(_notes(data, owner), default=0) + 1
    call.session.data = data.with_characteristics(
        {"note0": str(number), f"note{number}": text.strip()}, owner
    )
    return None


@command("NOTEs List", body=readers.verbatim, page="notes")
def list_notes(call: Call[Span]) -> Shown:
    lines: list[Line] = []
    for owner in _owners(call.data, call.body):
        if found := _notes(call.data, owner):
            lines += [
                "",
                f"{owner}:",
                *((f"{number:>3}.  ", Result(text)) for number, text in found.items()),
            ]
    return lines


@command("NOTEs drop", body=readers.verbatim, page="notes")
def drop(call: Call[Span]) -> None:
    readers.name(shape.head(call.body)[0])
    for owner in _owners(call.data, call.body):
        emptied = {f"note{number}": "" for number in (0, *_notes(call.data, owner))}
        call.session.data = call.data.with_characteristics(emptied, owner)


@command("char define", "char", body=readers.verbatim, takes=Takes.RAW, page="notes")
def define(call: Call[Span]) -> None:
    end = call.body.start + (call.body.text.find("]") + 1 or len(call.body.text))
    owner, name = names.characteristic(call.data, call.body.between(call.body.start, end))
    entry = {readers.name(Span(name)): readers.text(call.body.between(end))}
    call.session.data = call.data.with_characteristics(entry, owner)


@command("char List", body=readers.verbatim, page="notes")
def list_(call: Call[Span]) -> Shown:
    data, typed = call.data, call.body
    owner, wanted = names.characteristic(data, typed) if "[" in typed.text else ("", "")
    return [
        (f"  {f'{each}[{name}]:':<29} ", Result(text))
        for each in ([owner] if owner else _owners(data, typed))
        for name, text in data.characteristics_of(each).items()
        if wanted in ("", name)
    ]


def _owners(data: Dataset, typed: Span) -> list[str]:
    if typed.text in ("", "_all"):
        return [DATASET, *data.variables]
    return [
        name
        for piece in shape.pieces(typed)
        for name in (
            [DATASET]
            if piece.text == DATASET
            else [v.name for v in names.expand(data, varlist(piece))]
        )
    ]


def _notes(data: Dataset, owner: str) -> dict[int, str]:
    entries = data.characteristics_of(owner).items()
    found = {int(k[4:]): text for k, text in entries if k.startswith("note") and k[4:].isdecimal()}
    return {number: found[number] for number in sorted(found) if number}
