"""The session object."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

import numpy as np

from metacli.analysis.fits.estimates import Estimates
from metacli.arrays import Floats, Integers
from metacli.data.dataset import Dataset
from metacli.data.expressions import evaluator
from metacli.data.expressions.scope import Scope, Stored
from metacli.data.files.paths import Folders, Target, do_all
from metacli.data.groups import Runs
from metacli.data.matrix import Matrix
from metacli.data.twister import Twister
from metacli.errors import Code, Error
from metacli.session.collection import Collection
from metacli.session.journal import Journal
from metacli.session.macros import Macros
from metacli.session.output import Output
from metacli.session.programs import Activation, Program
from metacli.session.results import Results
from metacli.session.streams import BatchLog, Postfile, TextFile
from metacli.session.system import Settings, system_values
from metacli.syntax.expression import Node
from metacli.syntax.script import Block, Statement
from metacli.syntax.span import Span

if TYPE_CHECKING:
    from tempfile import TemporaryDirectory

    from metacli.analysis.network.fit import NetworkFit
    from metacli.analysis.postestimation.margins import Margins
    from metacli.analysis.summaries import Analysis
    from metacli.figures.model import Graph
    from metacli.render.tables.model import Table
    from metacli.session.document import OpenDocument
    from metacli.session.pooled import LastPooling
    from metacli.session.workbook import NamedWorkbook

DEFAULT_SEED = 123456789

UNNAMED_GRAPH = "Graph"


class Interpreter(Protocol):
    """How a command such as quietly or do runs other commands."""

    def run_command(
        self, text: Span, block: Block | None = None, groups: Runs | None = None
    ) -> None: ...

    def run_block(self, block: Block) -> None: ...

    def run_file(self, name: str, arguments: Span | None, *, echo: bool) -> None: ...

    def run_program(self, program: Program, arguments: Span) -> None: ...

    def expand(self, text: str) -> str: ...

    @property
    def statement(self) -> Statement: ...


class Session:
    def __init__(self, output: Output, interpreter: Interpreter) -> None:
        self.output = output
        self.interpreter = interpreter
        self.settings = Settings()
        self.data = Dataset()
        self.frame = "default"
        self.frames: dict[str, Dataset] = {}
        """The data of every frame but the current one."""
        self.r: Results = {}
        self.estimates: Estimates | None = None
        self.stored_estimates: dict[str, Estimates] = {}
        self.estimate_titles: dict[str, str] = {}
        self.listed_estimates: tuple[str, ...] = ()
        """The names that eststo gave, in order. Some may have been dropped since."""
        self.constraints: tuple[Estimates, Floats] | None = None
        """The constraints of the last test, which its option accumulate adds to."""
        self.margins: Margins | None = None
        self.graphs: dict[str, Graph] = {}
        """The graphs in memory by name, with the current one last."""
        self.viewer: Callable[[Graph], None] | None = None
        """What shows each new graph as a picture, as a notebook does."""
        self.failed_graphs: dict[str | Path | None, str] = {}
        """The failed command that was to replace the graph of a name or file, or the current one (None)."""
        self.analysis: Analysis | None = None
        """The analysis of the last meta summarize."""
        self.is_replaying = False
        """Whether estimates replay is at work, so that a bare command must not fit anything."""
        self.pooling: LastPooling | None = None
        self.network_fits: dict[Estimates, NetworkFit] = {}
        """What the estimates of network meta say of the treatments, with the latest last."""
        self.collection = Collection()
        self.tables: tuple[Table, ...] = ()
        """The last tables that a command laid out itself, which the collect prefix takes whole."""
        self.workbook: NamedWorkbook | None = None
        self.document: OpenDocument | None = None
        self.journal = Journal()
        self.failed_fit = ""
        """An estimation that failed on its data under capture, after the current estimates were made."""
        self.scalars: dict[str, Stored] = {}
        """The scalars by name, and the matrices too, since the two share their names."""
        self.rc = 0
        self.macros = Macros()
        self.folders = Folders(output.note)
        self.programs: dict[str, Program] = {}
        self.activations = [Activation()]
        self.open_if: bool | None = None
        """If the statement before this one was an if: whether a branch has been taken."""
        self.finished_if: bool | None = None
        """What `open_if` will be for the next statement."""
        self.capturing = 0
        self.matches: dict[int, re.Match[str] | None] = {}
        self.postfiles: dict[str, Postfile] = {}
        self.text_files: dict[str, TextFile] = {}
        self.batch_log: BatchLog | None = None
        self.compared_log: Path | None = None
        """The log that the run is compared with, which the script must not replace."""
        self._temporaries = count()

    @property
    def data(self) -> Dataset:
        return self._data

    @data.setter
    def data(self, data: Dataset) -> None:
        wanted = self.settings.abbreviations
        self._data = data if data.abbreviations == wanted else replace(data, abbreviations=wanted)

    @property
    def activation(self) -> Activation:
        return self.activations[-1]

    @cached_property
    def random(self) -> Twister:
        return Twister(DEFAULT_SEED)

    def temporary_name(self) -> str:
        name = f"__{next(self._temporaries):06}"
        if name in self.data:
            return self.temporary_name()
        self.activation.temporary_names.append(name)
        return name

    def temporary_file(self) -> Path:
        """A new name for a temporary file. It has an extension, so that no command adds one."""
        path = Path(self._scratch.name) / f"temporary.{next(self._temporaries):06}"
        self.activation.temporary_files.append(path)
        if self.folders.confinement:
            self.folders.confinement.temporary = path.parent
        return path

    @cached_property
    def _scratch(self) -> "TemporaryDirectory[str]":
        from tempfile import TemporaryDirectory

        return TemporaryDirectory(prefix="metacli-", ignore_cleanup_errors=True)

    def has_file(self, name: str) -> bool:
        try:
            return bool(self.folders.existing(name))
        except Error:
            return False

    def warn(self, text: str) -> None:
        if all(note.text != text for note in self.output.notes):
            self.output.warn(text)

    def check_frame(self, name: str, *, exists: bool = True) -> None:
        if (name == self.frame or name in self.frames) != exists:
            problem = "not found" if exists else "already defined"
            raise Error(
                f"frame {name} {problem}", Code.NOT_FOUND if exists else Code.ALREADY_DEFINED
            )

    def frame_data(self, name: str) -> Dataset:
        self.check_frame(name)
        return self.data if name == self.frame else self.frames[name]

    def put_frame(self, name: str, data: Dataset) -> None:
        if name == self.frame:
            self.data = data
        else:
            self.frames[name] = data

    def deliver(self, target: Target, write: Callable[[], None]) -> None:
        """Write what earlier commands have gathered for a file.

        Scripts put capture before a closing command in case nothing is open, and not to lose a
        file. So a write that fails under capture stays owed, and fails the run unless it is made.
        """
        self.folders.pending.pop(target.path, None)
        try:
            write()
        except Error:
            if self.capturing:
                self.folders.pending[target.path] = write
            raise

    def close_text_file(self, name: str) -> None:
        if name in self.text_files:
            self.text_files[name].finish()
            del self.text_files[name]

    def close_log(self, name: str) -> None:
        log = self.output.close_log(name)
        if log.stream:
            self.folders.logs.discard(log.target.path)

    def close(self) -> None:
        """Finish the files that are still open."""
        for name in self.postfiles:
            self.output.warn(f"warning: postfile {name} was not closed, so its rows are not saved")
        if self.document and self.document.blocks:
            self.output.warn("warning: the document of putdocx was not saved")
        self.document = None
        files = [partial(self.close_text_file, name) for name in self.text_files]
        logs = [partial(self.close_log, name) for name in self.output.logs]
        try:
            do_all([self.folders.flush, *files, *logs, self.output.check_logs])
        finally:
            self.postfiles, self.text_files = {}, {}
            if "_scratch" in vars(self):
                vars(self).pop("_scratch").cleanup()

    def scope(
        self, rows: Integers | None = None, groups: Runs | None = None, *, matrices: bool = False
    ) -> Scope:
        """What an expression is evaluated in.

        Without rows, variables stand for their first observation.
        """
        return Scope(
            self, self.data, np.zeros(1, dtype=np.intp) if rows is None else rows, groups, matrices
        )

    def value(self, expression: Node) -> float | str:
        return evaluator.column(expression, self.scope()).tolist()[0]

    def number(self, expression: Node) -> float:
        return float(evaluator.numbers(expression, self.scope())[0])

    def matrix(self, name: str) -> Matrix:
        """The matrix of this name, which may be a stored result such as e(b)."""
        stored = name[1:2] == "(" and name.endswith(")")
        found = self.stored(name[0], name[2:-1].strip()) if stored else self.scalars.get(name)
        if not isinstance(found, Matrix):
            raise Error(f"matrix {name} not found", Code.NOT_FOUND)
        return found

    def last_estimates(self) -> Estimates:
        if self.estimates is None:
            raise Error("last estimates not found", Code.NO_ESTIMATES, hint="Fit a model first.")
        if self.failed_fit and not self.capturing:
            self.output.warn(
                f"warning: these estimates are from before this failed: {self.failed_fit}"
            )
            self.failed_fit = ""
        return self.estimates

    def post(self, estimates: Estimates, rows: Integers) -> None:
        """Make these the current estimates, fitted to these rows, and show their notes."""
        self.output.tell(estimates.notes)
        positions = np.full(self.data.count, -1, dtype=np.intp)
        positions[rows] = np.arange(len(rows))
        kept = {
            fit: marks
            for fit, marks in self.data.samples.items()
            if fit in self.stored_estimates.values()
        }
        self.data = replace(self.data, samples={**kept, estimates: positions})
        self.estimates, self.failed_fit = estimates, ""

    def estimation_rows(self, estimates: Estimates) -> Integers:
        """Those rows of a fit's sample that are still in the data."""
        positions = self.data.samples.get(estimates)
        return np.arange(0) if positions is None else np.flatnonzero(positions >= 0)

    def sample_in_order(self, estimates: Estimates) -> Integers:
        """The same rows, in the order that they had in the fit, however they were sorted since."""
        rows = self.estimation_rows(estimates)
        return rows[np.argsort(self.data.samples[estimates][rows])] if len(rows) else rows

    def named(self, name: str) -> Stored | None:
        return self.rc if name == "_rc" else self.scalars.get(name)

    def stored(self, family: str, name: str) -> Stored | None:
        if family == "c":
            values = system_values(self.settings, self.data, self.folders.current, self.rc)
            values |= {"frame": self.frame, "noisily": self.output.is_loud}
            if name not in values:
                raise Error(f"c({name}) undefined", Code.UNKNOWN_FUNCTION)
            return values[name]
        if family == "e":
            return self.last_estimates().e.get(name) if self.estimates else None
        if family == "return":
            return self.activation.returned.get(name)
        return self.r.get(name) if family == "r" else None

    def coefficient(self, name: str, *, standard_error: bool) -> float:
        estimates = self.last_estimates()
        index, coefficients = estimates.index(name), estimates.coefficients
        return (
            coefficients.standard_error(index)
            if standard_error
            else float(coefficients.reported[index])
        )

    def sample(self, data: Dataset) -> Floats:
        positions = data.samples.get(self.estimates)
        return np.zeros(data.count) if positions is None else (positions >= 0).astype(float)
