"""A session's output: results, notes and errors, and what quietly and capture hold back."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from enum import IntEnum

from metacli.analysis.notes import Note, Urgency
from metacli.errors import Error
from metacli.render import smcl
from metacli.render.consoles import Console, Terminal, harmless
from metacli.render.failures import failure_lines
from metacli.render.progress_bars import ProgressBars
from metacli.render.text import Alert, Lines, parts
from metacli.session.streams import Log
from metacli.session.transcript import Entry


class Volume(IntEnum):
    CAPTURED = 0
    QUIET = 1
    """Only warnings and errors are shown."""
    NORMAL = 2


class Output:
    def __init__(self, results: Console, messages: Console) -> None:
        self.results = results
        self.messages = messages
        self._bars = ProgressBars(messages) if isinstance(messages, Terminal) else None
        self.volume = Volume.NORMAL
        self.column = 0
        self.logs: dict[str, Log] = {}
        self.log_failures: list[Error] = []
        """The failed writes to logs that have not been reported."""
        self.notes: list[Note] = []
        """The notes and warnings of the current command, shown or not."""
        self.entry: Entry | None = None
        """Where the output of the current command is recorded, if the run is compared with a log."""

    @property
    def is_loud(self) -> bool:
        return self.volume is Volume.NORMAL

    @contextmanager
    def at(self, volume: Volume) -> Iterator[None]:
        previous, self.volume = self.volume, volume
        try:
            yield
        finally:
            self.volume = previous

    @contextmanager
    def unheard(self) -> Iterator[None]:
        """Hold back all output, and keep no record of the notes."""
        kept, self.notes = self.notes, []
        try:
            with self.at(Volume.CAPTURED):
                yield
        finally:
            self.notes = kept

    def show(self, lines: Lines) -> None:
        """Show lines of results.

        They may come from a generator, which then costs nothing under quietly.
        """
        if self.is_loud:
            for line in lines:
                self.write((*parts(line), "\n"))

    @property
    def picture_width(self) -> int:
        """The width for a graph in characters, or 0 if none would be seen: piped output and logs
        stay Stata's.
        """
        return self.results.width if self.is_loud else 0

    def progress(self, title: str) -> AbstractContextManager[Callable[[float], None]]:
        """Yields a function of the share done. Only long work is shown, and only on a terminal."""
        return self._bars.task(title) if self._bars else nullcontext(lambda _: None)

    def clear_progress(self) -> None:
        """Take any bars off the terminal, because something is about to be printed."""
        if self._bars:
            self._bars.clear(mid_line=self.column > 0)

    def draw(self, lines: Lines) -> None:
        for line in lines:
            self.clear_progress()
            self.results.write((*parts(line), "\n"))

    def log(self, lines: Lines) -> None:
        """Write only to the open logs."""
        if self.logs and self.is_loud:
            for line in lines:
                self._to_logs((*parts(line), "\n"))

    def write(self, pieces: Sequence[str]) -> None:
        """Show text that need not end its line."""
        _, newline, last = "".join(pieces).rpartition("\n")
        self.column = len(last) + (0 if newline else self.column)
        self.clear_progress()
        self.results.write(pieces)
        if self.entry:
            self.entry.results += pieces
        self._to_logs(pieces)

    def remark(self, text: str) -> None:
        """Show a note that Stata too prints, among the results."""
        self.tell([Note(text, Urgency.REMARK)])

    def note(self, text: str) -> None:
        """Show a note of our own. It goes to standard error, so that the results stay Stata's."""
        self.tell([Note(text)])

    def warn(self, text: str) -> None:
        self.tell([Note(text, Urgency.WARNING)])

    def tell(self, notes: Iterable[Note]) -> None:
        """Show each note once, as loudly as its urgency asks."""
        for note in dict.fromkeys(notes):
            self.notes.append(note)
            if note.urgency is Urgency.REMARK:
                self.show([note.text])
            elif note.urgency is Urgency.WARNING and self.volume >= Volume.QUIET:
                self._to_messages([Alert(note.text)])
            elif self.is_loud:
                self._to_messages([note.text])

    def fail(self, error: Error, *, with_code: bool = True) -> None:
        self._to_messages(failure_lines(error, with_code=with_code))

    def _to_messages(self, lines: Lines) -> None:
        if self.column:
            self.write(["\n"])
        self.results.flush()
        for line in lines:
            self.clear_progress()
            self.messages.write((*parts(line), "\n"))
            if self.entry:
                self.entry.messages += "".join(parts(line)).splitlines()
            self._to_logs((*parts(line), "\n"))
        self.messages.flush()

    def close_log(self, name: str) -> Log:
        log = self.logs.pop(name)
        try:
            if log.stream:
                log.stream.close()
        except OSError as failure:
            self.log_failures.append(log.target.unwritten(failure))
        return log

    def check_logs(self) -> None:
        """Raise the failure of a write to a log.

        It is raised apart, as it is not that of the command which was printing.
        """
        if self.log_failures:
            raise self.log_failures.pop(0)

    def _to_logs(self, pieces: Sequence[str]) -> None:
        for log in self.logs.values():
            if log.is_on and log.stream and not log.stream.closed:
                text = harmless("".join(pieces))
                try:
                    log.stream.write(smcl.escaped(text) if log.smcl else text)
                except OSError as failure:
                    self.log_failures.append(log.target.unwritten(failure))
                    with suppress(OSError):
                        log.stream.close()
