"""What has been run in a session, and the notes that it gave, for a report to list."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from metacli.analysis.fits.estimates import Estimates
from metacli.analysis.notes import Note
from metacli.arrays import Integers
from metacli.data.dataset import Dataset, Variable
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
    OTHER_POOLING = auto()
    """It analyses studies without a declaration or a fit, as metan does, so no report has it."""


@dataclass(frozen=True)
class Remarks:
    """A command, with its macros expanded, and the notes and warnings that it gave."""

    command: str
    role: Role
    notes: tuple[Note, ...]
    made: frozenset[str] = frozenset()
    """The variables that it added to the data."""

    def redoes(self, earlier: "Remarks") -> bool:
        """Whether this is the earlier command with other options, after its variables were dropped."""
        is_alike = self.command.partition(",")[0] == earlier.command.partition(",")[0]
        return is_alike and bool(earlier.made) and earlier.made <= self.made


@dataclass(frozen=True)
class FittedData:
    """The variables as they were when a model was fitted, and the rows of its sample."""

    variables: Mapping[str, Variable]
    rows: Integers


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
        self.fitted: WeakKeyDictionary[Estimates, FittedData] = WeakKeyDictionary()
        self._lineage: tuple[Remarks, ...] = ()
        """The remarks of the commands that led to the current data."""
        self._lineages: WeakKeyDictionary[Dataset, tuple[Remarks, ...]] = WeakKeyDictionary()
        """The same for data that may come back, by restore or a change of frame."""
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

    def follow(self, data: Dataset) -> None:
        """Take up the history of these data, or else give them that of the data before."""
        self._lineage = self._lineages.setdefault(data, self._lineage)

    def remark(self, remarks: Remarks, data: Dataset | None = None) -> None:
        """Keep a command's remarks. `data` are those that it left."""
        if remarks.command in self.checks:
            self.checks[remarks.command].notes = remarks.notes
        if remarks.notes or remarks.role in (Role.DECLARATION, Role.OTHER_POOLING):
            self.remarks.pop(remarks, None)
            self.remarks[remarks] = None
        is_back = data is not None and data in self._lineages
        if data is not None:
            self.follow(data)
        if remarks.role is Role.LOADING and not is_back:
            self._lineage = (remarks,)
        elif remarks.role in (Role.PREPARATION, Role.OTHER_POOLING):
            is_kept = bool(remarks.notes) or remarks.role is Role.OTHER_POOLING
            still = [each for each in self._lineage if each != remarks and not remarks.redoes(each)]
            self._lineage = (*still[-MOST_STATEMENTS:], *[remarks] * is_kept)
        if data is not None:
            self._lineages[data] = self._lineage

    def keep(self, check: "BiasCheck") -> None:
        self.checks.pop(check.command, None)
        self.checks[check.command] = check
        if len(self.checks) > MOST_CHECKS:
            del self.checks[next(iter(self.checks))]

    def loaded(self, command: str, notes: Iterable[Note] = ()) -> None:
        """Record data that came from outside any command, with a line that stands for that."""
        self.add(Statement(command))
        self.remark(Remarks(command, Role.LOADING, tuple(notes)))

    def cover(self, report: Path, earlier: Coverage, fit: Estimates | None) -> None:
        """Record that this file now holds all that has been run, and this fit."""
        fits = (*earlier.fits, fit) if fit else earlier.fits
        checks = tuple(self.checks.values())
        self.covered[report] = Coverage(self.count, frozenset(self.remarks), fits, checks)

    def behind(self, declaration: str) -> list[Remarks]:
        """The remarks of the commands that read and prepared the data, and of this declaration."""
        own = [each for each in self.remarks if each.command == declaration]
        return [*self._lineage, *own[-1:]]


def _is_comment(statement: Statement) -> bool:
    return statement.block is None and statement.text[:1] in ("", "*")


def _lines(statement: Statement, indent: str = "") -> Iterator[str]:
    yield indent + f"{statement.text}{' {' * statement.braced}".strip()
    if statement.block is not None:
        for inner in statement.block:
            yield from () if _is_comment(inner) else _lines(inner, indent + "    ")
        yield indent + ("}" if statement.braced else "end")
