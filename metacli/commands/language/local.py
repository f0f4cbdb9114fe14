"""local and global."""

from metacli.commands.call import Call
from metacli.commands.registry import Takes, command
from metacli.data import formats
from metacli.errors import Error
from metacli.session.state import Session
from metacli.syntax import readers, shape
from metacli.syntax.expression import expression
from metacli.syntax.span import Span, unquoted


@command("LOCal", body=readers.verbatim, takes=Takes.RAW, page="macro")
def local(call: Call[Span]) -> None:
    macros, text = call.session.macros, call.body.text
    if text.startswith(("++", "--")):
        name = text[2:].strip()
        stepped = expression(Span(f"{macros.locals.get(name, '')} {text[0]} 1"))
        macros.define(name, formats.as_macro(call.session.number(stepped)))
    else:
        macros.define(*_definition(call))


@command("GLobal", body=readers.verbatim, takes=Takes.RAW, page="macro")
def global_(call: Call[Span]) -> None:
    call.session.macros.define(*_definition(call), local=False)


def macro_text(session: Session, rest: Span) -> str:
    """The text that `= exp`, or plain text, gives a macro."""
    if rest.text.startswith("="):
        return formats.as_macro(session.value(expression(rest.between(rest.start + 1))))
    return unquoted(rest.text)


def _definition(call: Call[Span]) -> tuple[str, str]:
    name, rest = shape.head(call.body)
    if not name:
        raise Error("invalid syntax: the macro needs a name")
    return name.text, macro_text(call.session, rest)
