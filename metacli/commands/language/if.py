"""if and else, which choose between commands."""

from metacli.commands.call import Call
from metacli.commands.registry import Kind, Takes, command
from metacli.errors import Error
from metacli.syntax import readers, shape
from metacli.syntax.expression import Node, leading_expression
from metacli.syntax.span import Span

BRANCH = Takes.RAW | Takes.BLOCK


@command(
    "if",
    body=leading_expression,
    takes=BRANCH,
    kind=Kind.WRAPPER,
    page="loops",
    wraps=lambda rest: leading_expression(rest)[1],
)
def if_(call: Call[tuple[Node, Span]]) -> None:
    session, (condition, rest) = call.session, call.body
    if not rest and call.block is None:
        raise Error("{ or a command must follow the condition")
    holds = session.number(condition) != 0
    if holds:
        session.interpreter.run_command(rest, call.block)
    session.finished_if = holds


@command(
    "else",
    body=readers.verbatim,
    takes=BRANCH,
    kind=Kind.WRAPPER,
    page="loops",
    wraps=readers.verbatim,
)
def else_(call: Call[Span]) -> None:
    session = call.session
    settled, goes_on = session.open_if, shape.head(call.body)[0].text == "if"
    if settled is None:
        raise Error("else must follow an if")
    if not settled:
        session.interpreter.run_command(call.body, call.block)
    if settled or not goes_on:
        session.finished_if = True if goes_on else None
