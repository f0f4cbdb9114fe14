"""One use of a command: what a handler is given."""

from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.data.dataset import Dataset
from metacli.data.expressions import evaluator
from metacli.data.expressions.scope import Scope
from metacli.data.groups import Runs
from metacli.engine.descriptive.descriptives import Sample
from metacli.errors import Code, Error
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.expression import expression
from metacli.syntax.numlist import row_range
from metacli.syntax.script import Block
from metacli.syntax.shape import Clause, Segment, head
from metacli.syntax.span import Span

Body = TypeVar("Body")


@dataclass(frozen=True)
class Weighted:
    """The rows that a command works on, with the weight of each."""

    rows: Integers
    weights: Floats
    kind: str
    """The letter of the weight's kind: a, f, i or p. It is empty if no weight was given."""

    def sample(self, values: Floats, part: Integers | slice = slice(None)) -> Sample:
        """A variable's values in these rows, or in a part of them, with their weights."""
        counted = self.kind in ("f", "i")
        return Sample.of(values[self.rows[part]], self.weights[part], frequencies=counted)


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
    window: range | None = None
    """The rows of the current group, for a command that by runs once for each."""

    @property
    def data(self) -> Dataset:
        return self.session.data

    @property
    def name(self) -> str:
        """The command's first word, for a handler that serves several names."""
        return head(Span(self.typed))[0].text

    @property
    def is_restricted(self) -> bool:
        return "if" in self.clauses or "in" in self.clauses

    @property
    def selection(self) -> str:
        """The if and in of the command, as they were typed."""
        return " ".join(f"{kind} {self.clause(kind)}" for kind in ("if", "in") if self.clause(kind))

    def clause(self, kind: str) -> Span | None:
        return self.clauses[kind].argument if kind in self.clauses else None

    def range(self) -> Integers:
        """The rows that `in` allows."""
        typed = self.clause("in")
        rows = (
            row_range(typed).within(self.data.count)
            if typed
            else self.window or range(self.data.count)
        )
        return np.arange(rows.start, rows.stop)

    def rows(self) -> Integers:
        """The rows that `if` and `in` select."""
        rows, condition = self.range(), self.clause("if")
        return rows[evaluator.holds(expression(condition), self.scope(rows))] if condition else rows

    def weighted_rows(self, allowed: str) -> Weighted:
        """The selected rows that have a positive weight.

        `allowed` has the letters of the kinds of weight that the command takes, its default first.
        """
        rows, clause = self.rows(), self.clauses.get("weight")
        if clause is None:
            return Weighted(rows, np.ones(len(rows)), "")
        kind = clause.weight_letter or allowed[0]
        if kind not in allowed:
            raise Error(f"{kind}weights not allowed", Code.NOT_ALLOWED, place=clause.keyword.place)
        weights = evaluator.numbers(expression(clause.argument), self.scope(rows))
        if (weights < 0).any():
            raise Error("negative weights encountered", Code.INVALID_WEIGHTS)
        if kind == "f" and (weights % 1 > 0).any():
            raise Error("may not use noninteger frequency weights", Code.INVALID_WEIGHTS - 1)
        return Weighted(rows[weights > 0], weights[weights > 0], kind)

    def scope(self, rows: Integers) -> Scope:
        return self.session.scope(rows, self.groups)

    def filename(self, body: Span | None = None) -> str:
        """The file after `using`, or else in the body of a command that may leave the word out."""
        typed = self.clause("using") or body
        if not typed:
            raise Error("using required" if body is None else "file name required", Code.REQUIRED)
        return readers.filename(typed)
