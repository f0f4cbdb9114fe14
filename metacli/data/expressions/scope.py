"""What an expression can see: the rows of a dataset, and the names outside it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np

from metacli.arrays import Floats, Integers, Values
from metacli.data.dataset import Dataset
from metacli.data.groups import Runs
from metacli.data.matrix import Matrix
from metacli.data.twister import Twister
from metacli.errors import Code, Error
from metacli.syntax.span import Span

Stored: TypeAlias = float | str | Matrix

Value: TypeAlias = Values | Matrix
"""What an expression gives.

An array has an element for each row of the scope, or one for all of them.
"""


class Environment(Protocol):
    def named(self, name: str) -> Stored | None:
        """The scalar or matrix of this name, if there is one."""

    def stored(self, family: str, name: str) -> Stored | None:
        """The value of r(name), e(name), s(name) or c(name), if it has one."""

    def coefficient(self, name: str, *, standard_error: bool) -> float: ...

    def sample(self, data: Dataset) -> Floats:
        """The value of e(sample) in every row."""

    def has_file(self, name: str) -> bool: ...

    def warn(self, text: str) -> None:
        """Show a warning, unless the current command has shown it already."""

    @property
    def random(self) -> Twister: ...

    @property
    def matches(self) -> dict[int, re.Match[str] | None]:
        """What the last regular expression found in each row."""


@dataclass(frozen=True)
class Scope:
    environment: Environment
    data: Dataset
    rows: Integers
    groups: Runs | None = None
    matrices: bool = False
    """Whether a matrix's name wins over a variable's, as in the matrix command."""
    coefficients: Callable[[str], float] | None = None
    """A function that stands in for _b[], while the delta method varies the coefficients."""
    predictions: Callable[[Span], Floats] | None = None
    """A function that gives the value of predict() in margins and predictnl."""

    @property
    def group_start(self) -> Integers:
        if self.groups is None:
            return np.zeros(1, dtype=np.intp)
        return self.groups.starts[self.groups.codes[self.rows]]

    @property
    def group_size(self) -> Integers:
        if self.groups is None:
            return np.array([self.data.count])
        return self.groups.sizes[self.groups.codes[self.rows]]


def lifted(value: Stored) -> Value:
    if isinstance(value, Matrix):
        return value
    return np.array([value], dtype=object if isinstance(value, str) else float)


def kind_of(value: Value) -> str:
    """The letter of a value's kind: n for numbers, s for strings, m for a matrix."""
    return "m" if isinstance(value, Matrix) else "s" if value.dtype == object else "n"


def mismatch(hint: str = "") -> Error:
    return Error("type mismatch", Code.TYPE_MISMATCH, hint=hint)
