"""The loops foreach, forvalues and while, and continue, which leaves them."""

from collections.abc import Iterable, Iterator

from metacli.commands.call import Call
from metacli.commands.registry import Kind, Takes, command
from metacli.data import formats, names
from metacli.errors import Error
from metacli.progress import tracked
from metacli.session.programs import Break, Continue
from metacli.session.state import Session
from metacli.syntax import readers, shape, tokens
from metacli.syntax.expression import expression
from metacli.syntax.numlist import loop_range, numlist
from metacli.syntax.options import Options, flag
from metacli.syntax.span import Span
from metacli.syntax.varlist import varlist

LOOP = Takes.RAW | Takes.BLOCK
LISTS = readers.one_of("kind of list", "LOCal", "GLObal", "VARlist", "NEWlist", "NUMlist")


@command("foreach", body=readers.verbatim, takes=LOOP, kind=Kind.WRAPPER, page="loops")
def foreach(call: Call[Span]) -> None:
    name, rest = shape.head(call.body)
    preposition, rest = shape.head(rest)
    if preposition.text not in ("in", "of"):
        raise Error("invalid syntax: in or of must follow the name", place=preposition.place)
    items = tokens.words(rest.text) if preposition.text == "in" else _listed(call.session, rest)
    _repeat_over(call, name.text, tracked(items, f"foreach {name}"))


@command("FORValues", body=readers.verbatim, takes=LOOP, kind=Kind.WRAPPER, page="loops")
def forvalues(call: Call[Span]) -> None:
    name, rest = shape.head(call.body)
    if not rest.text.startswith("="):
        raise Error("invalid syntax: = must follow the name", place=rest.place)
    values, count = loop_range(rest.between(rest.start + 1))
    items = tracked(map(formats.as_macro, values), f"forvalues {name}", count)
    _repeat_over(call, name.text, items)


@command("while", body=readers.verbatim, takes=LOOP, kind=Kind.WRAPPER, page="loops")
def while_(call: Call[Span]) -> None:
    session = call.session
    typed = session.interpreter.statement.text

    def passes() -> Iterator[None]:
        condition = call.body
        while session.number(expression(condition)):
            yield
            condition = Span(session.interpreter.expand(typed)).between(call.body.start)

    _repeat(call, passes())


class ContinueOptions(Options):
    leave = flag("BReak")


@command("continue", options=ContinueOptions, page="loops")
def continue_(call: Call[None], options: ContinueOptions) -> None:
    if not call.session.activation.loops:
        raise Error("continue is allowed only inside a loop")
    raise Break if options.leave else Continue


def _listed(session: Session, typed: Span) -> list[str]:
    word, rest = shape.head(typed)
    match LISTS(word):
        case "local":
            return tokens.words(session.macros.locals.get(rest.text, ""))
        case "global":
            return tokens.words(session.macros.globals.get(rest.text, ""))
        case "varlist":
            return [variable.name for variable in names.required(session.data, varlist(rest))]
        case "newlist":
            return names.new_list(session.data, rest)
    return [formats.as_macro(number) for number in numlist(rest)]


def _repeat_over(call: Call[Span], name: str, items: Iterable[str]) -> None:
    macros = call.session.macros

    def passes() -> Iterator[None]:
        for item in items:
            macros.define(name, item)
            yield

    # Not in the generator, whose clean-up would wait for the garbage collector.
    try:
        _repeat(call, passes())
    finally:
        macros.locals.pop(name, None)


def _repeat(call: Call[Span], passes: Iterator[None]) -> None:
    if call.block is None:
        hint = "End the line with {, put the commands on the next lines, and } on its own."
        raise Error("{ required", hint=hint)
    activation = call.session.activation
    activation.loops += 1
    try:
        for _ in passes:
            try:
                call.session.interpreter.run_block(call.block)
            except Continue:
                continue
            except Break:
                break
    finally:
        activation.loops -= 1
        call.session.finished_if = None
