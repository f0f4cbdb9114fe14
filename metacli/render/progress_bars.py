"""Showing on a terminal that work is going on, and how far it has come."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from metacli import progress
from metacli.progress import Task
from metacli.render.consoles import Terminal, harmless

if TYPE_CHECKING:
    from rich.live import Live

PATIENCE = 1.0
"""Bars appear after this many seconds in which nothing was printed."""
REDRAWN_AFTER = 0.1


class ProgressBars:
    """A thread draws them, so that they move during one long computation too."""

    def __init__(self, terminal: Terminal) -> None:
        self.terminal = terminal
        self.tasks: list[Task] = []
        self._shown: Live | None = None
        self._drawing = threading.Lock()
        self._last_printed = 0.0
        self._is_mid_line = False

    @contextmanager
    def task(self, title: str) -> Iterator[Callable[[float], None]]:
        """Yields a function of the share done. If that is never called, the bar only pulses."""
        task, is_first, finished = Task(title), not self.tasks, threading.Event()
        with progress.watching(self.tasks, task):
            if is_first:
                threading.Thread(target=self._draw_until, args=[finished], daemon=True).start()
            try:
                yield task.advance
            finally:
                finished.set()
                if is_first:
                    self.clear(mid_line=self._is_mid_line)

    def clear(self, *, mid_line: bool = False) -> None:
        """Make room for output. Bars would overwrite a line that it leaves unfinished."""
        with self._drawing:
            self._last_printed, self._is_mid_line = time.monotonic(), mid_line
            if self._shown:
                self._shown.stop()
                self._shown = None

    def _draw_until(self, finished: threading.Event) -> None:
        while not finished.wait(REDRAWN_AFTER):
            with self._drawing:
                before = time.monotonic() - PATIENCE
                if self._last_printed < before and not (self._is_mid_line or finished.is_set()):
                    self._draw([task for task in list(self.tasks) if task.started < before])

    def _draw(self, tasks: list[Task]) -> None:
        """Draw a bar for each loop that knows its share, or else one for the innermost command."""
        if not tasks:
            return
        from rich.live import Live
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        table = Table.grid(padding=(0, 1))
        for task in [each for each in tasks if each.share is not None] or tasks[-1:]:
            minutes, seconds = divmod(int(time.monotonic() - task.started), 60)
            table.add_row(
                Text(harmless(task.title)),
                ProgressBar(None if task.share is None else 1, task.share or 0, width=30),
                "" if task.share is None else f"{task.share:4.0%}",
                f"{minutes}:{seconds:02}",
            )
        if self._shown is None:
            self._shown = Live(
                console=self.terminal.rich,
                auto_refresh=False,
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._shown.start()
        self._shown.update(table, refresh=True)
