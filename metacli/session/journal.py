"""What has been run in a session, and the notes that it gave, for a report to list."""

from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from metacli.analysis.fits.estimates import Estimates
from metacli.analysis.notes import Note
from metacli.errors import Error
from metacli.syntax.script import Statement

if TYPE_CHECKING:
    from metacli.analysis.bias_checks import BiasCheck

MOST_STATEMENTS = 2000
"""Only so many of the latest statements are kept."""
MOST_CHECKS = 20


class Role(Enum):
    """What a command has to do with a later analysis, which decides how long its notes matter."""

    LOADING = auto()
    DECLARATION = auto()
    ANALYSIS = auto()
    """It only looks at the data."""
    PREPARATION = auto()


@dataclass(frozen=True)
class Remarks:
    """A command, with its macros expanded, and the notes and warnings that it gave."""

    command: str
    role: Role
    notes: tuple[Note, ...]


@dataclass(eq=False)
class Step:
    """A statement of a script, or one typed at the prompt."""

    number: int
    statement: Statement
    is_spelt_out: bool = False
    """Whether it ran a do-file, whose statements are the next steps."""
    has_failed: bool = False

    def lines(self) -> Iterator[str]:
        """The statement as a do-file would hold it, without its comments."""
        if self.is_spelt_out:
            yield f"* {self.statement.text}"
        elif not self.has_failed:
            yield from _lines(self.statement)
        elif self.statement.block:
            yield "* This failed before its end:"
            yield from _lines(self.statement)


@dataclass(frozen=True)
class Coverage:
    """What a report holds already, so that an outcome which is added to it does not repeat that."""

    steps: int = 0
    remarks: frozenset[Remarks] = frozenset()
    fits: tuple[Estimates, ...] = ()
    checks: tuple["BiasCheck", ...] = ()


class Journal:
    def __init__(self) -> None:
        self.steps: deque[Step] = deque(maxlen=MOST_STATEMENTS)
        self.count = 0
        """The number of steps so far, kept or not."""
        self.remarks: dict[Remarks, None] = {}
        """These are in the order in which they were last made, so that a loop adds each only once."""
        self.of_fits: WeakKeyDictionary[Estimates, Remarks] = WeakKeyDictionary()
        self.checks: dict[str, BiasCheck] = {}
        """The latest result of each command that looked for publication bias."""
        self.covered: dict[Path, Coverage] = {}
        self._running: list[Step | None] = []

    @contextmanager
    def recording(self, statement: Statement, *, in_program: bool) -> Iterator[None]:
        """Keep a statement while it runs, since it may be a loop that writes a report.

        The do-files of a block or program are not spelt out: the block would run them again.
        """
        step = None
        is_inner = in_program or any(not s or s.statement.block for s in self._running)
        if not is_inner and not _is_comment(statement):
            for outer in filter(None, self._running):
                outer.is_spelt_out = True
            step = self.add(statement)
        self._running.append(step)
        try:
            yield
        except (Error, KeyboardInterrupt):
            self.mark_failure()
            raise
        finally:
            self._running.pop()

    def add(self, statement: Statement) -> Step:
        self.steps.append(step := Step(self.count, statement))
        self.count += 1
        return step

    def mark_failure(self) -> None:
        """Mark the statement that is running as failed."""
        if self._running and (step := self._running[-1]):
            step.has_failed = True

    def remark(self, command: str, role: Role, notes: Iterable[Note] = ()) -> Remarks:
        remarks = Remarks(command, role, tuple(notes))
        if command in self.checks:
            self.checks[command].notes = remarks.notes
        if remarks.notes or role in (Role.LOADING, Role.DECLARATION):
            self.remarks.pop(remarks, None)
            self.remarks[remarks] = None
        return remarks

    def keep(self, check: "BiasCheck") -> None:
        self.checks.pop(check.command, None)
        self.checks[check.command] = check
        if len(self.checks) > MOST_CHECKS:
            del self.checks[next(iter(self.checks))]

    def loaded(self, command: str, notes: Iterable[Note] = ()) -> None:
        """Record data that came from outside any command, with a line that stands for that."""
        self.add(Statement(command))
        self.remark(command, Role.LOADING, notes)

    def cover(self, report: Path, earlier: Coverage, fit: Estimates | None) -> None:
        """Record that this file now holds all that has been run, and this fit."""
        fits = (*earlier.fits, fit) if fit else earlier.fits
        checks = tuple(self.checks.values())
        self.covered[report] = Coverage(self.count, frozenset(self.remarks), fits, checks)

    def behind(self, declaration: str) -> list[Remarks]:
        """The remarks of the commands that read and prepared the data, and of this declaration."""
        every = list(self.remarks)
        start = max((i for i, each in enumerate(every) if each.role is Role.LOADING), default=0)
        found = [each for each in every[start:] if each.role in (Role.LOADING, Role.PREPARATION)]
        return found + [each for each in every if each.command == declaration][-1:]


def _is_comment(statement: Statement) -> bool:
    return statement.block is None and statement.text[:1] in ("", "*")


def _lines(statement: Statement, indent: str = "") -> Iterator[str]:
    yield indent + f"{statement.text}{' {' * statement.braced}".strip()
    if statement.block is not None:
        for inner in statement.block:
            yield from () if _is_comment(inner) else _lines(inner, indent + "    ")
        yield indent + ("}" if statement.braced else "end")
