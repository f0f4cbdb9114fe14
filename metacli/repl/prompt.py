"""Reads commands at a terminal, and hands them to the executor."""

import os
import sys
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import platformdirs
from prompt_toolkit import PromptSession
from prompt_toolkit.history import FileHistory, History, InMemoryHistory

from metacli import __version__
from metacli.data.files.paths import Folders
from metacli.errors import Error
from metacli.interpreter.executor import Executor, echoed
from metacli.repl.completion import CommandCompleter
from metacli.repl.overview import overview
from metacli.session.programs import Exit
from metacli.syntax import script

GREETING = f"metacli {__version__}. Type help for the manual, and exit or Ctrl-D to leave."


def interact(executor: Executor, *, with_overview: bool = False) -> None:
    if not sys.stdin.isatty():
        # Data were piped in; the keyboard is still there, if this is a terminal at all.
        try:
            sys.stdin = open("CON" if os.name == "nt" else os.ctermid())  # noqa: SIM115
        except OSError:
            executor.guarded(lambda: executor.run_lines(script.split_lines(sys.stdin.read())))
            return
    session = executor.session
    if with_overview:
        executor.guarded(lambda: session.output.show(overview(session.data)))
    session.output.show([GREETING, ""])
    prompt = _Prompt(executor)
    while prompt.open:
        executor.guarded(prompt.run_next)


class _Prompt:
    def __init__(self, executor: Executor) -> None:
        self.executor = executor
        self.open = True
        self.pasted: deque[str] = deque()
        self.reader: PromptSession[str] = PromptSession(
            history=_history(executor.session.folders),
            completer=CommandCompleter(executor.session),
            complete_while_typing=False,
        )

    def run_next(self) -> None:
        """Run one statement; after a failure, the rest of a pasted text is dropped."""
        output = self.executor.session.output
        try:
            statement = next(script.statements(self._lines(), "", output.warn))
        except KeyboardInterrupt:
            return
        except EOFError:
            self.open = False
            return
        output.log(echoed(statement))
        try:
            self.executor.run_statement(statement)
        except Exit:
            self.open = False
        except BaseException:
            self.pasted.clear()
            raise
        if statement.text and self.open:
            output.show([""])

    def _lines(self) -> Iterator[str]:
        mark = ". "
        while True:
            if not self.pasted:
                self.pasted.extend(script.split_lines(self.reader.prompt(mark)))
            yield self.pasted.popleft()
            mark = "> "


def _history(folders: Folders) -> History:
    path = Path(
        os.environ.get("METACLI_HISTORY") or platformdirs.user_state_path("metacli") / "history"
    )
    with suppress(OSError, Error):
        folders.check_changeable(path.name, path.absolute())
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(mode=0o600)
        if os.access(path, os.W_OK):
            return FileHistory(str(path))
    return InMemoryHistory()
