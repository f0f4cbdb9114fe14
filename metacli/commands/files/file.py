"""file: text files written and read line by line."""

from functools import partial

from metacli.commands.call import Call
from metacli.commands.language.display import displayed
from metacli.commands.registry import Takes, Uses, command
from metacli.data.files import encodings
from metacli.errors import Code, Error
from metacli.session.state import Session
from metacli.session.streams import TextFile
from metacli.syntax import readers, script, shape
from metacli.syntax.options import Options, flag
from metacli.syntax.span import Span


class OpenOptions(Options):
    read = flag("Read", excludes=["write"])
    write = flag("Write")
    text = flag("Text")
    replace = flag("replace", excludes=["append"], needs=["write"])
    append = flag("append", needs=["write"])


@command("file open", body=readers.name, takes=Takes.USING, options=OpenOptions, page="log")
def open_(call: Call[str], options: OpenOptions) -> None:
    session, name = call.session, call.filename()
    if call.body in session.text_files:
        raise Error(f"file handle {call.body} already exists", Code.ALREADY_DEFINED)
    if options.write:
        target = session.folders.target(name, replace=options.replace or options.append)
        session.text_files[call.body] = TextFile(target, [], appends=options.append)
    elif options.read:
        text = encodings.decoded(session.folders.read(name))
        session.text_files[call.body] = TextFile(
            None, script.split_lines(text)[::-1] if text else []
        )
    else:
        raise Error("option read or write required")


@command("file Write", body=shape.head, takes=Takes.RAW, page="log", uses=Uses.DATA)
def write(call: Call[tuple[Span, Span]]) -> None:
    file = _opened(call.session, call.body[0].text, writing=True)
    text = displayed(call.session, call.body[1], file.column)
    file.pieces.append(text)
    file.column = len(text.rpartition("\n")[2]) + (0 if "\n" in text else file.column)


@command("file Read", body=shape.head, page="log")
def read(call: Call[tuple[Span, Span]]) -> None:
    file = _opened(call.session, call.body[0].text, writing=False)
    call.session.r = {"eof": float(not file.pieces)}
    call.session.macros.define(call.body[1].text, file.pieces.pop() if file.pieces else "")


@command("file close", body=readers.name, page="log", writes=True)
def close(call: Call[str]) -> None:
    files = call.session.text_files
    for name in list(files) if call.body == "_all" else [call.body]:
        if target := _opened(call.session, name).target:
            call.session.deliver(target, partial(call.session.close_text_file, name))
        else:
            del files[name]


def _opened(session: Session, name: str, *, writing: bool | None = None) -> TextFile:
    if name not in session.text_files:
        raise Error(f"file handle {name} not found", Code.NOT_FOUND)
    file = session.text_files[name]
    if writing is not None and writing != bool(file.target):
        raise Error(f"file handle {name} is not open for {'writing' if writing else 'reading'}")
    return file
