"""The executor behind one-liners, do-files, the prompt and the Python API."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from metacli import limits
from metacli.commands.dispatcher import as_error, dispatch
from metacli.data.files import encodings
from metacli.data.files.paths import Source
from metacli.data.groups import Runs
from metacli.errors import Code, Error, Origin
from metacli.interpreter import activations, macros, overflow
from metacli.interpreter.recovery import Recovery
from metacli.render import json_lines
from metacli.render.consoles import Console
from metacli.session.output import Output
from metacli.session.programs import Exit, Program
from metacli.session.results import Results
from metacli.session.state import Session
from metacli.session.transcript import Entry
from metacli.syntax import script
from metacli.syntax.script import Block, Statement
from metacli.syntax.span import Span, quoted

PYTHON_DEPTH = 20_000
"""Room for the deepest expression inside the deepest nesting of programs that `limits` allows."""


class Executor:
    def __init__(
        self, output: Output, *, records: Console | None = None, keep_going: bool = False
    ) -> None:
        """`records` receives a line of JSON for each command."""
        sys.setrecursionlimit(max(sys.getrecursionlimit(), PYTHON_DEPTH))
        self.session = Session(output, self)
        self.records = records
        self.recovery = Recovery(self.session) if keep_going else None
        self.statement = Statement("")
        """The statement that was started last."""
        self.prefixes = 0
        self.transcript: list[Entry] | None = None
        """What each statement printed, if that is to be kept."""

    def guarded(self, work: Callable[[], None]) -> bool:
        """Do the work, and report its failure, whatever it is. True if there was none."""
        return self._attempt(work) & self._attempt(self.session.folders.flush)

    def finish(self) -> bool:
        """Close what the scripts left open, and list the failures that they went on after."""
        closed = self.guarded(self.session.close)
        return closed and not (self.recovery and self.recovery.list_failures())

    def load(self, source: Source | str, options: str = "") -> None:
        """Read data given outside any command, as `use` would."""
        from metacli.commands.files import use

        session, parsed = self.session, use.UseOptions.parse(Span(options))
        if isinstance(source, str):
            session.data = use.read_dataset(session, source, parsed)
        else:
            session.data = use.dataset_from(session, source, parsed)
        name = source if isinstance(source, str) else source.name
        line = f"use {quoted(name)}, clear {options}".rstrip()
        session.journal.loaded(line, session.output.notes)

    def run_lines(self, lines: Iterable[str], file: str = "", *, echo: bool = False) -> None:
        output = self.session.output
        for statement in script.statements(
            lines, file, lambda text: output.warn(f"warning: {text}")
        ):
            self._announce(statement, echo=echo)
            in_program = any(each.program for each in self.session.activations)
            with self.session.journal.recording(statement, in_program=in_program):
                self.run_statement(statement)
            if statement.text:
                (output.show if echo else output.log)([""])

    def _announce(self, statement: Statement, *, echo: bool) -> None:
        """Echo a statement, and start its entry in the transcript."""
        output = self.session.output
        entry, output.entry = output.entry, None
        (output.show if echo else output.log)(echoed(statement))
        if self.transcript is not None and statement.text and output.is_loud:
            self.transcript.append(entry := Entry(statement))
        output.entry = entry

    def run_file(self, name: str, arguments: Span | None, *, echo: bool) -> None:
        """Run a do-file. Without arguments, it shares the locals of its caller, as include has it."""
        source = self.session.folders.read(name, [".do"])
        lines = script.split_lines(encodings.decoded(source) if source.content else "")
        with activations.entered(self.session, arguments), self.session.folders.running(source):
            self.run_lines(lines, source.name, echo=echo)

    def run_program(self, program: Program, arguments: Span) -> None:
        with activations.entered(self.session, arguments, program):
            self.run_block(program.body)

    def run_block(self, block: Block) -> None:
        for statement in block:
            self.run_statement(statement)

    def run_command(
        self, text: Span, block: Block | None = None, groups: Runs | None = None
    ) -> None:
        outer = self.prefixes
        if outer > limits.BLOCK_DEPTH:
            raise Error(
                f"a command has more than {limits.BLOCK_DEPTH} prefixes", Code.NESTED_TOO_DEEP
            )
        self.prefixes += 1
        try:
            dispatch(self.session, text, block, groups)
        except Error as error:
            self._mark_stale(error, text.text, block)
            raise
        finally:
            self.prefixes = outer

    def run_statement(self, statement: Statement) -> None:
        if not statement.text and statement.block is None:
            return
        session, text, self.statement = self.session, statement.text, statement
        r, estimates, self.prefixes = session.r, session.estimates, 0
        session.open_if, session.finished_if = session.finished_if, None
        is_outermost = not any(each.program for each in session.activations)
        if is_outermost:
            session.output.notes = []
        try:
            text = self._expanded(statement)
            self.run_command(Span(text), statement.block)
            if not session.capturing:
                session.output.check_logs()
        except Error as error:
            if error.origin is None or not error.origin.line:
                origin = error.origin or Origin(text)
                error.origin = replace(origin, file=statement.file, line=statement.line)
            if not (self.recovery and is_outermost and self.recovery.goes_on_after(error)):
                raise
            session.journal.mark_failure()
            return self._report(error)
        if is_outermost and not statement.braced:
            is_new = session.estimates is not estimates
            e = session.estimates.e if session.estimates and is_new else None
            self._record(text, session.r if session.r is not r else {}, e, None)

    def expand(self, text: str) -> str:
        return macros.expand(self.session, text).strip()

    def _expanded(self, statement: Statement) -> str:
        try:
            return self.expand(statement.text)
        except Error as error:
            self._mark_stale(error, statement.text, statement.block)
            raise

    def _mark_stale(self, error: Error, text: str, block: Block | None) -> None:
        if self.recovery:
            self.recovery.mark_stale(error, text, block)

    def _attempt(self, work: Callable[[], None]) -> bool:
        try:
            with overflow.told_plainly(self.session):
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

    def _record(self, text: str, r: Results, e: Results | None, error: Error | None) -> None:
        if self.records:
            output = self.session.output
            output.clear_progress()
            self.records.write(
                [json_lines.record(text, r, e, [note.text for note in output.notes], error), "\n"]
            )
            self.records.flush()
            output.notes = []

    def _report(self, error: Error) -> None:
        self._record(error.origin.command if error.origin else "", {}, None, error)
        self.session.output.fail(error)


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


def echoed(statement: Statement) -> Iterator[str]:
    """The lines of a statement, as Stata's log echoes them."""
    for number, line in enumerate(statement.typed):
        yield f"{'>' if number else '.'} {line.expandtabs()}"
    for inner in statement.block or ():
        yield from echoed(inner)
    for line in statement.closing:
        yield f". {line.expandtabs()}"
