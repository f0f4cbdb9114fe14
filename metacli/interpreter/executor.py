"""The executor behind one-liners, do-files, the prompt and the Python API."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from metacli import limits
from metacli.commands.dispatcher import as_error, dispatch
from metacli.data.files import encodings
from metacli.data.files.paths import Source
from metacli.data.groups import Runs
from metacli.errors import Code, Error, Origin
from metacli.interpreter import macros
from metacli.render import json_lines
from metacli.render.consoles import Console
from metacli.session.output import Output
from metacli.session.results import Results
from metacli.session.state import Exit, Session
from metacli.syntax import script, shape
from metacli.syntax.script import Block, Statement
from metacli.syntax.span import Span, unquoted

PYTHON_DEPTH = 20_000
"""Room for the deepest expression inside the deepest nesting of programs that `limits` allows."""


class Executor:
    def __init__(self, output: Output, *, records: Console | None = None) -> None:
        """`records` receives a line of JSON for each command."""
        sys.setrecursionlimit(max(sys.getrecursionlimit(), PYTHON_DEPTH))
        self.session = Session(output, self)
        self.records = records
        self.depth = 0

    def guarded(self, work: Callable[[], None]) -> bool:
        """Do the work, and report its failure, whatever it is. True if there was none."""
        try:
            work()
        except Exit:
            pass
        except KeyboardInterrupt:
            self._report(Error("--Break--", Code.BREAK))
            return False
        except BrokenPipeError:
            raise
        except Exception as failure:
            self._report(_as_reportable(failure))
            return False
        return True

    def load(self, source: Source | str, options: str = "") -> None:
        """Read data given outside any command, as `use` would."""
        from metacli.commands.data import use

        session, parsed = self.session, use.UseOptions.parse(Span(options))
        if isinstance(source, str):
            session.data = use.read_dataset(session, source, parsed)
        else:
            session.data = use.dataset_from(session, source, parsed)

    def run_lines(self, lines: Iterable[str], file: str = "", *, echo: bool = False) -> None:
        output = self.session.output
        for statement in script.statements(
            lines, file, lambda text: output.warn(f"warning: {text}")
        ):
            if echo:
                output.show(_echo(statement))
            self.run_statement(statement)
            if echo and statement.text:
                output.show([""])

    def run_file(self, name: str, arguments: Span, *, echo: bool) -> None:
        source = self.session.folders.read(name, [".do"])
        lines = script.split_lines(encodings.decoded(source))
        with self._call(arguments):
            self.run_lines(lines, source.name, echo=echo)

    def run_block(self, block: Block) -> None:
        for statement in block:
            self.run_statement(statement)

    def run_command(
        self, text: Span, block: Block | None = None, groups: Runs | None = None
    ) -> None:
        dispatch(self.session, text, block, groups)

    def run_statement(self, statement: Statement) -> None:
        if not statement.text and statement.block is None:
            return
        session, text = self.session, statement.text
        r, estimates = session.r, session.estimates
        session.output.notes = []
        try:
            text = macros.expand(session, text).strip()
            self.run_command(Span(text), statement.block)
        except Error as error:
            if error.origin is None or not error.origin.line:
                origin = error.origin or Origin(text)
                error.origin = replace(origin, file=statement.file, line=statement.line)
            raise
        if statement.block is None:
            e = (
                session.estimates.e
                if session.estimates and session.estimates is not estimates
                else None
            )
            self._record(text, session.r if session.r is not r else {}, e, None)

    def _record(self, text: str, r: Results, e: Results | None, error: Error | None) -> None:
        if self.records:
            output = self.session.output
            self.records.write([json_lines.record(text, r, e, output.notes, error), "\n"])
            self.records.flush()
            output.notes = []

    def _report(self, error: Error) -> None:
        self._record(error.origin.command if error.origin else "", {}, None, error)
        self.session.output.fail(error)

    @contextmanager
    def _call(self, arguments: Span) -> Iterator[None]:
        """Run a do-file or program, with its arguments in the locals 0, 1, 2 and so on."""
        if self.depth >= limits.CALL_DEPTH:
            message = (
                f"system limit exceeded: do-files and programs nest over {limits.CALL_DEPTH} deep"
            )
            raise Error(message, Code.NESTED_TOO_DEEP, hint="Does a script call itself?")
        self.depth += 1
        try:
            with self.session.macros.new_locals():
                words = [unquoted(piece.text) for piece in shape.pieces(arguments)]
                for number, word in enumerate([arguments.text, *words]):
                    self.session.macros.define(str(number), word)
                yield
        except Exit:
            pass
        finally:
            self.depth -= 1


def _as_reportable(failure: Exception) -> Error:
    error = as_error(failure)
    if isinstance(error, Error):
        return error
    if os.environ.get("METACLI_TRACEBACK"):
        raise failure
    return Error(
        f"internal error: {type(failure).__name__}: {failure}",
        Code.INTERNAL,
        hint="This is a fault in metacli. Please report it; METACLI_TRACEBACK=1 shows the details.",
    )


def _echo(statement: Statement) -> Iterator[str]:
    """As Stata's log shows a command."""
    for number, line in enumerate(statement.typed):
        yield f"{'>' if number else '.'} {line.expandtabs()}"
    for inner in statement.block or ():
        yield from _echo(inner)
    for line in statement.closing:
        yield f". {line.expandtabs()}"
