"""The session object."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.data.dataset import Dataset
from metacli.data.expressions import evaluator
from metacli.data.expressions.scope import Scope, Stored
from metacli.data.files.paths import Folders
from metacli.data.groups import Runs
from metacli.data.matrix import Matrix
from metacli.errors import Code, Error
from metacli.session.macros import Macros
from metacli.session.output import Output
from metacli.session.results import Estimates, Results
from metacli.session.system import Settings, system_values
from metacli.syntax.expression import Node
from metacli.syntax.script import Block
from metacli.syntax.span import Span

if TYPE_CHECKING:
    from metacli.render.margins import Margins

DEFAULT_SEED = 123456789


class Interpreter(Protocol):
    """How a command such as quietly or do runs other commands."""

    def run_command(
        self, text: Span, block: Block | None = None, groups: Runs | None = None
    ) -> None: ...

    def run_block(self, block: Block) -> None: ...

    def run_file(self, name: str, arguments: Span, *, echo: bool) -> None: ...


class Exit(Exception):
    """Leaves the current do-file, or the program."""


class Session:
    def __init__(self, output: Output, interpreter: Interpreter) -> None:
        self.output = output
        self.interpreter = interpreter
        self.data = Dataset()
        self.r: Results = {}
        self.estimates: Estimates | None = None
        self.stored_estimates: dict[str, Estimates] = {}
        self.estimate_titles: dict[str, str] = {}
        self.constraints: tuple[Estimates, Floats] | None = None
        """Those of the last test, for its option accumulate."""
        self.margins: Margins | None = None
        self.scalars: dict[str, Stored] = {}
        """Matrices too, since the two share their names."""
        self.rc = 0
        self.macros = Macros()
        self.settings = Settings()
        self.folders = Folders()

    @cached_property
    def random(self) -> np.random.Generator:
        return np.random.default_rng(DEFAULT_SEED)

    def scope(self, rows: Integers | None = None, groups: Runs | None = None) -> Scope:
        """Without rows, variables stand for their first observation."""
        return Scope(self, self.data, np.zeros(1, dtype=np.intp) if rows is None else rows, groups)

    def value(self, expression: Node) -> float | str:
        return evaluator.column(expression, self.scope()).tolist()[0]

    def number(self, expression: Node) -> float:
        return float(evaluator.numbers(expression, self.scope())[0])

    def matrix(self, name: str) -> Matrix:
        """A named matrix, or one such as e(b)."""
        stored = name[1:2] == "(" and name.endswith(")")
        found = self.stored(name[0], name[2:-1].strip()) if stored else self.scalars.get(name)
        if not isinstance(found, Matrix):
            raise Error(f"matrix {name} not found", Code.NOT_FOUND)
        return found

    def last_estimates(self) -> Estimates:
        if self.estimates is None:
            raise Error("last estimates not found", Code.NO_ESTIMATES, hint="Fit a model first.")
        return self.estimates

    def post(self, estimates: Estimates, rows: Integers) -> None:
        """Make these the current estimates, fitted to these rows."""
        positions = np.full(self.data.count, -1, dtype=np.intp)
        positions[rows] = np.arange(len(rows))
        kept = {
            fit: marks
            for fit, marks in self.data.samples.items()
            if fit in self.stored_estimates.values()
        }
        self.data = replace(self.data, samples={**kept, estimates: positions})
        self.estimates = estimates

    def estimation_rows(self, estimates: Estimates) -> Integers:
        """Those rows of a fit's sample that are still in the data."""
        positions = self.data.samples.get(estimates)
        return np.arange(0) if positions is None else np.flatnonzero(positions >= 0)

    def named(self, name: str) -> Stored | None:
        return self.rc if name == "_rc" else self.scalars.get(name)

    def stored(self, family: str, name: str) -> Stored | None:
        if family == "c":
            values = system_values(self.settings, self.data, self.folders.current, self.rc)
            if name not in values:
                raise Error(f"c({name}) undefined", Code.UNKNOWN_FUNCTION)
            return values[name]
        if family == "e":
            return self.estimates.e.get(name) if self.estimates else None
        return self.r.get(name) if family == "r" else None

    def coefficient(self, name: str, *, standard_error: bool) -> float:
        estimates = self.last_estimates()
        index, coefficients = estimates.index(name), estimates.coefficients
        return float(
            np.linalg.norm(coefficients.root[index])
            if standard_error
            else coefficients.values[index]
        )

    def sample(self, data: Dataset) -> Floats:
        positions = data.samples.get(self.estimates)
        return np.zeros(data.count) if positions is None else (positions >= 0).astype(float)
