"""local, global and macro, which define, list and drop macros."""

from fnmatch import fnmatchcase

from metacli.commands.call import Call
from metacli.commands.registry import Shown, Takes, command
from metacli.data import formats
from metacli.errors import Error
from metacli.render.text import Result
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
        macros.define(*definition(call))


@command("GLobal", body=readers.verbatim, takes=Takes.RAW, page="macro")
def global_(call: Call[Span]) -> None:
    call.session.macros.define(*definition(call), local=False)


@command("MAcro drop", body=shape.pieces, page="macro")
def drop(call: Call[list[Span]]) -> None:
    macros = call.session.macros
    for name in _matching(call):
        del (macros.locals if name.startswith("_") else macros.globals)[name.removeprefix("_")]


@command("MAcro List", "MAcro DIr", body=shape.pieces, page="macro")
def list_(call: Call[list[Span]]) -> Shown:
    return [(f"{name + ':':<15} ", Result(text)) for name, text in _matching(call).items()]


@command("MAcro SHift", body=readers.optional(readers.integer(least=0)), page="macro")
def shift(call: Call[int | None]) -> None:
    macros = call.session.macros
    macros.number(macros.numbered()[1 if call.body is None else call.body :])


def macro_text(session: Session, rest: Span) -> str:
    """The text that `= exp`, `: function` or plain text gives a macro."""
    if rest.text.startswith("="):
        return formats.as_macro(session.value(expression(rest.between(rest.start + 1))))
    if rest.text.startswith(":"):
        from metacli.commands.language import macro_functions

        return macro_functions.result(session, rest.between(rest.start + 1))
    return unquoted(rest.text)


def definition(call: Call[Span]) -> tuple[str, str]:
    name, rest = shape.head(call.body)
    if not name:
        raise Error("invalid syntax: the macro needs a name")
    return name.text, macro_text(call.session, rest)


def _matching(call: Call[list[Span]]) -> dict[str, str]:
    """The macros that the patterns name.

    A local goes by its name after an underscore; _all leaves the locals alone.
    """
    macros, patterns = call.session.macros, [piece.text for piece in call.body]
    if patterns == ["_all"]:
        return dict(macros.globals)
    known = {**macros.globals, **{f"_{name}": text for name, text in macros.locals.items()}}
    return {n: t for n, t in known.items() if any(fnmatchcase(n, p) for p in patterns or ["*"])}
