"""Going on after a failure, without letting later commands rest on what it should have replaced."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from metacli import limits
from metacli.commands import arguments, foreign
from metacli.commands.dispatcher import unwrapped
from metacli.commands.registry import Command, Kind, Uses
from metacli.data import advice
from metacli.data.dataset import Stale
from metacli.errors import Code, Error
from metacli.render.text import one_line
from metacli.session.state import Session
from metacli.syntax import shape
from metacli.syntax.script import Block
from metacli.syntax.span import Span
from metacli.wording import counted


class Recovery:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.failures: list[Error] = []
        self._latest: Error | None = None

    def mark_stale(self, error: Error, text: str, block: Block | None) -> None:
        """Mark as stale whatever a failed command was to replace.

        This is called for each command that the error passes on its way out, from the innermost,
        so the mark falls on the frame in which that command ran.
        """
        session = self.session
        if session.capturing:
            return
        is_innermost, self._latest = error is not self._latest, error
        commands = list(unwrapped(session, Span(text)))
        outer = commands[0][0] if commands else None
        if not commands or (
            outer and outer.wraps and outer.kind is Kind.WRAPPER and not is_innermost
        ):
            return
        command, rest = commands[-1]
        kind = command.kind if command else self._kind_of_undeclared(rest)
        # The rest of a program or block was skipped, and might have fitted a model.
        if kind & (Kind.ESTIMATION | Kind.WRAPPER):
            session.estimates = None
        is_analysis = command is not None and command.uses is Uses.DECLARATION
        if Kind.DRAWING not in kind and (is_analysis or kind is not Kind.GENERAL):
            session.pooling = None
        prefix_kinds = {each.kind for each, _ in commands[:-1] if each}
        if {kind, *prefix_kinds} & {Kind.LOADING, Kind.RESHAPING}:
            session.data = replace(session.data, stale=Stale(text, is_data=True))
        elif kind is Kind.DECLARATION and session.data.stale is None:
            session.data = replace(session.data, stale=Stale(text, is_data=False))
        if Kind.POOLING in kind:
            session.data = advice.without_results(session.data)
        if command is None or kind & (Kind.DRAWING | Kind.WRAPPER):
            self._mark_undrawn_graphs(text, block, kind is Kind.WRAPPER)

    def goes_on_after(self, error: Error) -> bool:
        session = self.session
        is_exit = not error.message
        if session.capturing or is_exit or len(self.failures) >= limits.FAILURES:
            return False
        self.failures.append(error)
        session.r = {}
        # The other branches of a failed if must not run either.
        session.finished_if = True
        return error.rc != Code.BREAK

    def list_failures(self) -> bool:
        """List the commands that failed, and return whether there were any."""
        if self.failures:
            lines = [f"{counted(len(self.failures), 'command')} failed:"]
            for error in self.failures:
                origin = error.origin
                where = f"{origin.file}, line {origin.line}: " if origin and origin.file else ""
                command = one_line(origin.command if origin else "")[:60]
                lines.append(f"  {where}{command}: r({error.rc})")
            self.session.output.warn("\n".join(lines))
        return bool(self.failures)

    def _kind_of_undeclared(self, text: Span) -> Kind:
        name = _first_word(text)
        if name in self.session.programs:
            return Kind.WRAPPER
        return Kind.ESTIMATION if foreign.is_estimator(name) else Kind.GENERAL

    def _mark_undrawn_graphs(self, text: str, block: Block | None, may_hide_a_graph: bool) -> None:
        """Mark the graphs that a failed statement was to draw.

        A do-file, program or block may hide a graph that none of its commands shows.
        """
        from metacli.commands.graphs import publishing

        if may_hide_a_graph:
            publishing.mark_undrawn(self.session, text, ())
        for command, rest in self._commands_in(text, block, set()):
            if command is None:
                # A command that we lack may draw, and would take Stata's usual options.
                with suppress(Error):
                    publishing.mark_undrawn(self.session, text, list(arguments.options(rest)))
            elif Kind.DRAWING in command.kind:
                publishing.mark_undrawn(self.session, text, command.graph_options(rest))

    def _commands_in(
        self, text: str, block: Block | None, visited: set[str]
    ) -> Iterator[tuple[Command | None, Span]]:
        """The commands of a statement, of its block, and of the programs that these call."""
        statements = list(block or ())
        for command, rest in unwrapped(self.session, Span(text)):
            yield command, rest
            name = "" if command else _first_word(rest)
            if name in self.session.programs and name not in visited:
                visited.add(name)
                statements += self.session.programs[name].body
        for statement in statements:
            yield from self._commands_in(statement.text, statement.block, visited)


def _first_word(text: Span) -> str:
    with suppress(Error):
        return shape.head(text)[0].text
    return ""
