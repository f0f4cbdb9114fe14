"""confirm and error, with which a script checks what it was given, and stops."""

import math

from metacli.commands.call import Call
from metacli.commands.registry import Takes, command
from metacli.data import formats, missing, names, storage
from metacli.data.matrix import Matrix
from metacli.errors import Code, Error
from metacli.session.state import Session
from metacli.syntax import readers, shape
from metacli.syntax.expression import Node, expression
from metacli.syntax.span import Span
from metacli.syntax.spelling import spelling
from metacli.syntax.varlist import varlist

NOUNS = readers.one_of(
    "thing to confirm",
    *("Existence", "Variable", "File", "Number", "NAMEs", "MATrix", "SCAlar", "FOrmat", "frame"),
)
QUALITIES = readers.one_of("quality", "new", "NUMERic", "STRing", "INTEGer", "date", "str#")
QUALITIES_OF = {
    "variable": ("new", "numeric", "string", "str#"),
    "file": ("new",),
    "frame": ("new",),
    "number": ("integer",),
    "format": ("numeric", "string", "date"),
}
MESSAGES = {
    100: "varlist required",
    109: "type mismatch",
    111: "not found",
    198: "invalid syntax",
    301: "last estimates not found",
    601: "file not found",
    2000: "no observations",
    2001: "insufficient observations",
}


@command("CONFirm", body=readers.verbatim, takes=Takes.RAW)
def confirm(call: Call[Span]) -> None:
    first, _, _ = call.body.text.partition(" ")
    quality = first if storage.is_type(first) and first != "str" else QUALITIES.find(first) or ""
    word, rest = shape.head(call.body.between(call.body.start + len(first) * bool(quality)))
    noun, session = NOUNS(word), call.session
    if quality and quality not in QUALITIES_OF.get(noun, ()) and noun != "variable":
        raise Error(f"confirm {quality} {noun} is not allowed")
    if not rest:
        raise Error(f"'' found where {noun} expected", 6 if noun == "existence" else 7)
    if noun == "variable":
        _variables(session, quality, rest)
    elif noun == "file" and quality:
        session.folders.target(readers.text(rest), replace=False)
    elif noun == "file":
        _file(session, readers.text(rest))
    elif noun == "frame":
        session.check_frame(rest.text, exists=not quality)
    elif noun == "matrix":
        session.matrix(rest.text)
    elif noun == "scalar":
        if isinstance(session.scalars.get(rest.text), Matrix | None):
            raise Error(f"scalar {rest} not found", Code.NOT_FOUND)
    elif not _is(noun, quality, rest.text):
        raise Error(f"'{rest}' found where {quality or noun} expected", Code.NOT_CONFIRMED)


@command("ERRor", body=expression, page="confirm")
def error(call: Call[Node]) -> None:
    code = call.session.number(call.body)
    if not 0 <= code < 1e9:
        raise Error("a return code is a whole number from 0")
    if code:
        raise Error(MESSAGES.get(int(code), f"error {int(code)}"), int(code))


def _file(session: Session, name: str) -> None:
    """Fail unless the file exists.

    Scripts test for a folder as the file `folder/`, `folder/.` or `folder/nul`.
    """
    folder, slash, last = name.replace("\\", "/").rpartition("/")
    if not (slash and last in ("", ".", "nul") and session.folders.locate(folder or "/").is_dir()):
        session.folders.existing(name)


def _variables(session: Session, quality: str, typed: Span) -> None:
    typed, option = shape.at_comma(typed)
    if option and not spelling("EXact").accepts(option.text):
        raise Error(f"option {option} not allowed", place=option.place)
    if quality == "new":
        names.new_list(session.data, typed)
        return
    for word in typed.text.split() if option else ():
        if word not in session.data:
            raise Error(f"variable {word} not found", Code.NOT_FOUND)
    for variable in names.required(session.data, varlist(typed)):
        kinds = ("string", "str#") if variable.is_string else ("numeric",)
        if quality not in ("", variable.storage, *kinds):
            message = f"'{variable.name}' found where {quality} variable expected"
            raise Error(message, Code.NOT_CONFIRMED)


def _is(noun: str, quality: str, text: str) -> bool:
    if noun == "names":
        return all(map(readers.is_name, text.split()))
    if noun == "number":
        value = readers.to_number(text)
        return value % 1 == 0 if quality else not math.isnan(value) or text in missing.BY_NAME
    if noun == "format":
        try:
            kind = {"s": "string", "t": "date"}.get(formats.parse(text).kind, "numeric")
        except Error:
            return False
        return quality in ("", kind)
    return True
