"""do, run, include and exit, which start and leave do-files."""

from metacli.commands.call import Call
from metacli.commands.registry import Kind, command
from metacli.errors import Error
from metacli.session.output import Volume
from metacli.session.programs import Exit
from metacli.syntax import readers, shape
from metacli.syntax.expression import expression
from metacli.syntax.options import Options, flag
from metacli.syntax.span import Span, unquoted


@command("do", body=readers.NamingFile(readers.verbatim), kind=Kind.WRAPPER)
def do(call: Call[Span]) -> None:
    _run(call, echo=True)


@command("RUn", body=readers.NamingFile(readers.verbatim), kind=Kind.WRAPPER, page="do")
def run(call: Call[Span]) -> None:
    output = call.session.output
    with output.at(min(output.volume, Volume.QUIET)):
        _run(call, echo=False)


@command("include", body=readers.filename, kind=Kind.WRAPPER, page="do")
def include(call: Call[str]) -> None:
    call.session.interpreter.run_file(call.body, None, echo=True)


class ExitOptions(Options):
    """Nothing stands in the way of leaving, so these only keep Stata's scripts running."""

    clear = flag("clear")
    stata = flag("stata")

    def unknown(self, typed: shape.TypedOption) -> None:
        if typed.name.text != "STATA":
            super().unknown(typed)


@command("Exit", "quit", body=readers.verbatim, options=ExitOptions, page="do")
def exit_(call: Call[Span], _options: ExitOptions) -> None:
    code = call.session.number(expression(call.body)) if call.body else 0
    if not 0 <= code < 1e9:
        raise Error(f"{call.body} is not a return code")
    raise Error("", int(code)) if code else Exit


def _run(call: Call[Span], *, echo: bool) -> None:
    words = shape.pieces(call.body)
    if not words:
        raise Error("file name required")
    arguments = call.body.between(words[0].end)
    call.session.interpreter.run_file(unquoted(words[0].text), arguments, echo=echo)
