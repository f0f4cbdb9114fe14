"""Going on after a failure, without letting later commands rest on what it should have replaced."""

import re
from contextlib import suppress
from dataclasses import replace

from metacli import limits
from metacli.commands import foreign
from metacli.commands.dispatcher import identify
from metacli.commands.registry import Kind
from metacli.data.dataset import Stale
from metacli.errors import Code, Error
from metacli.render.text import one_line
from metacli.session.state import UNNAMED_GRAPH, Session
from metacli.syntax import shape
from metacli.syntax.span import Span
from metacli.wording import counted


class Recovery:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.failures: list[Error] = []

    def goes_on_after(self, error: Error, text: str) -> bool:
        """`text` is the failed statement; the error may have arisen in a program that it called."""
        session = self.session
        is_exit = not error.message
        if session.capturing or is_exit or len(self.failures) >= limits.FAILURES:
            return False
        self.failures.append(error)
        kinds = {self._kind(text), self._kind(error.origin.command if error.origin else "")}
        session.r = {}
        # The rest of a program or block was skipped, and might have fitted a model.
        if kinds & {Kind.ESTIMATION, Kind.WRAPPER}:
            session.estimates = None
        if kinds & {Kind.DRAWING, Kind.WRAPPER} or error.rc == Code.UNKNOWN_COMMAND:
            named = re.search(r"\bname\(\W*(\w+)", text)
            session.failed_graphs |= dict.fromkeys(
                [None, named[1] if named else UNNAMED_GRAPH], text
            )
        if kinds & {Kind.LOADING, Kind.RESHAPING}:
            session.data = replace(session.data, stale=Stale(text, is_data=True))
        elif Kind.DECLARATION in kinds and session.data.stale is None:
            session.data = replace(session.data, stale=Stale(text, is_data=False))
        # The other branches of a failed if must not run either.
        session.finished_if = True
        return error.rc != Code.BREAK

    def list_failures(self) -> bool:
        """True if there were any."""
        if self.failures:
            lines = [f"{counted(len(self.failures), 'command')} failed:"]
            for error in self.failures:
                origin = error.origin
                where = f"{origin.file}, line {origin.line}: " if origin and origin.file else ""
                command = one_line(origin.command if origin else "")[:60]
                lines.append(f"  {where}{command}: r({error.rc})")
            self.session.output.warn("\n".join(lines))
        return bool(self.failures)

    def _kind(self, text: str) -> Kind:
        rest = Span(text)
        while True:
            first, _ = shape.head(rest)
            if first.text in self.session.programs:
                return Kind.WRAPPER
            try:
                command, rest = identify(self.session, rest)
            except Error:
                return Kind.ESTIMATION if foreign.is_estimator(first.text) else Kind.GENERAL
            if command.name not in ("quietly", "noisily", "by", "bysort", "collect"):
                return command.kind
            with suppress(Error):
                if command.name.startswith("by") or rest.text.startswith(":"):
                    rest = shape.at_colon(rest)[1]
