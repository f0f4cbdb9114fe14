"""One use of a command: what a handler is given."""

from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from metacli.arrays import Integers
from metacli.data.dataset import Dataset
from metacli.data.expressions import evaluator
from metacli.data.expressions.scope import Scope
from metacli.data.groups import Runs
from metacli.errors import Code, Error
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.expression import expression
from metacli.syntax.numlist import row_range
from metacli.syntax.script import Block
from metacli.syntax.shape import Clause, Segment
from metacli.syntax.span import Span

Body = TypeVar("Body")


@dataclass(frozen=True)
class Call(Generic[Body]):
    session: Session
    typed: str
    """The whole command, without its prefixes."""
    body: Body
    clauses: dict[str, Clause]
    block: Block | None = None
    groups: Runs | None = None
    segments: tuple[Segment, ...] = ()

    @property
    def data(self) -> Dataset:
        return self.session.data

    @property
    def is_restricted(self) -> bool:
        return "if" in self.clauses or "in" in self.clauses

    def clause(self, kind: str) -> Span | None:
        return self.clauses[kind].argument if kind in self.clauses else None

    def range(self) -> Integers:
        """The rows that `in` allows."""
        typed = self.clause("in")
        rows = row_range(typed).within(self.data.count) if typed else range(self.data.count)
        return np.arange(rows.start, rows.stop)

    def rows(self) -> Integers:
        """The rows that `if` and `in` select."""
        rows, condition = self.range(), self.clause("if")
        return rows[evaluator.holds(expression(condition), self.scope(rows))] if condition else rows

    def scope(self, rows: Integers) -> Scope:
        return self.session.scope(rows, self.groups)

    def filename(self, body: Span | None = None) -> str:
        """The file after `using`, or else in the body of a command that may leave the word out."""
        typed = self.clause("using") or body
        if not typed:
            raise Error("using required" if body is None else "file name required", Code.REQUIRED)
        return readers.filename(typed)
