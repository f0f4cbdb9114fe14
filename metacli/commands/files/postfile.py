"""postfile, post and postclose, which gather results into a .dta file, a row at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from metacli.commands.call import Call
from metacli.commands.files import save
from metacli.commands.files.save import ReplaceOption
from metacli.commands.registry import Takes, Uses, command
from metacli.data import names, storage
from metacli.data.dataset import Dataset, Variable
from metacli.data.storage import Storage
from metacli.errors import Code, Error
from metacli.session.state import Session
from metacli.session.streams import Postfile
from metacli.syntax import readers, shape
from metacli.syntax.expression import expression
from metacli.syntax.options import option
from metacli.syntax.span import Span
from metacli.wording import counted


class PostfileOptions(ReplaceOption):
    every = option("EVery", readers.integer(least=1))


@command("postfile", body=shape.head, takes=Takes.USING, options=PostfileOptions)
def postfile(call: Call[tuple[Span, Span]], options: PostfileOptions) -> None:
    session, name = call.session, readers.name(call.body[0])
    if name in session.postfiles:
        raise Error(f"post {name} already exists", Code.ALREADY_DEFINED, hint="postclose ends it.")
    columns = names.typed_list(Dataset(), call.body[1], session.settings.numeric_type)
    if not columns:
        raise Error("varlist required", Code.REQUIRED)
    target = session.folders.target(call.filename(), ".dta", replace=options.replace)
    session.postfiles[name] = Postfile(target, columns)


@command("post", body=shape.head, page="postfile", uses=Uses.DATA)
def post(call: Call[tuple[Span, Span]]) -> None:
    file = _open(call.session, call.body[0].text)
    file.rows.append(posted_row(call.session, call.body[1], file.columns))


@command("postclose", body=readers.name, page="postfile", writes=True)
def postclose(call: Call[str]) -> None:
    file = _open(call.session, call.body)

    def write() -> None:
        save.write(file.target, dataset_of(file.columns, file.rows))
        if call.session.postfiles.get(call.body) is file:
            del call.session.postfiles[call.body]

    call.session.deliver(file.target, write)


@command("postutil clear", page="postfile")
def postutil_clear(call: Call[None]) -> None:
    call.session.postfiles.clear()


def posted_row(session: Session, typed: Span, columns: Mapping[str, Storage]) -> list[float | str]:
    pieces = shape.pieces(typed)
    if len(pieces) != len(columns) or any(piece.text[0] != "(" for piece in pieces):
        message = f"{counted(len(columns), 'expression')} expected, each in its own parentheses"
        raise Error(message, place=typed.place)
    row = [session.value(expression(piece)) for piece in pieces]
    for piece, value, (name, kind) in zip(pieces, row, columns.items(), strict=True):
        if isinstance(value, str) != storage.is_string(kind):
            raise Error(f"type mismatch: {name} is {kind}", Code.TYPE_MISMATCH, place=piece.place)
    return row


def dataset_of(columns: Mapping[str, Storage], rows: Sequence[Sequence[float | str]]) -> Dataset:
    variables = (
        Variable.of(
            name,
            np.array([row[j] for row in rows], object if storage.is_string(kind) else float),
            kind,
        )
        for j, (name, kind) in enumerate(columns.items())
    )
    return replace(Dataset.of(variables), changed=True)


def _open(session: Session, name: str) -> Postfile:
    if name not in session.postfiles:
        raise Error(f"post {name} not found", Code.NOT_FOUND)
    return session.postfiles[name]
