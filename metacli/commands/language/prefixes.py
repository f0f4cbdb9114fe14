"""quietly, noisily and capture, which decide what is shown of a command and of its failure."""

from metacli.commands.call import Call
from metacli.commands.dispatcher import unwrapped
from metacli.commands.registry import Kind, Takes, command
from metacli.errors import Code, Error
from metacli.session.output import Volume
from metacli.syntax import readers
from metacli.syntax.span import Span

PREFIX = Takes.RAW | Takes.BLOCK | Takes.GROUPS


def _wrapped(body: Span) -> Span:
    """The command after a prefix, whose colon is optional."""
    return body.between(body.start + 1) if body.text.startswith(":") else body


@command(
    "QUIetly",
    body=readers.verbatim,
    takes=PREFIX,
    kind=Kind.WRAPPER,
    page="quietly",
    wraps=_wrapped,
)
def quietly(call: Call[Span]) -> None:
    _run_at(min(call.session.output.volume, Volume.QUIET), call)


@command(
    "Noisily",
    body=readers.verbatim,
    takes=PREFIX,
    kind=Kind.WRAPPER,
    page="quietly",
    wraps=_wrapped,
)
def noisily(call: Call[Span]) -> None:
    _run_at(Volume.NORMAL, call)


@command(
    "CAPture",
    body=readers.verbatim,
    takes=PREFIX,
    kind=Kind.WRAPPER,
    page="quietly",
    wraps=_wrapped,
)
def capture(call: Call[Span]) -> None:
    session = call.session
    session.capturing += 1
    try:
        _run_at(Volume.CAPTURED, call)
    except Error as error:
        if error.rc == Code.BREAK:
            raise
        inner, _ = next(unwrapped(session, _wrapped(call.body)), (None, None))
        if inner and inner.handler is noisily:
            session.output.fail(error, with_code=False)
        session.rc = error.rc
    else:
        session.rc = 0
    finally:
        session.capturing -= 1


def _run_at(volume: Volume, call: Call[Span]) -> None:
    with call.session.output.at(volume):
        call.session.interpreter.run_command(_wrapped(call.body), call.block, call.groups)
