"""How a function is declared, and how its arguments are checked."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from metacli.data import missing
from metacli.data.expressions import matrices, operators
from metacli.data.expressions.scope import Scope, Value, kind_of, lifted, mismatch
from metacli.data.matrix import Matrix
from metacli.errors import Error

_KINDS = {"n": "a number", "s": "a string", "m": "a matrix"}


@dataclass(frozen=True)
class Function:
    """`spellings` are synonyms. `takes` has a letter per argument: n number, s string, m matrix,
    a number or string; those after `|` are optional, and `*` repeats the last."""

    spellings: str
    takes: str
    compute: Callable[..., Any]
    scoped: bool = False
    """Whether `compute` gets the scope before the arguments."""

    @property
    def names(self) -> list[str]:
        return self.spellings.split()

    @property
    def takes_matrix(self) -> bool:
        return "m" in self.takes

    def __call__(self, scope: Scope, arguments: list[Value]) -> Value:
        checked = self._checked(arguments)
        result = self.compute(scope, *checked) if self.scoped else self.compute(*checked)
        if isinstance(result, Matrix | str):
            return lifted(result)
        values = np.atleast_1d(result)
        return values if values.dtype == object else values.astype(float, copy=False)

    def _checked(self, arguments: list[Value]) -> list[Value]:
        kinds = self.takes.replace("|", "").removesuffix("*")
        least = len(self.takes.partition("|")[0].removesuffix("*"))
        most = len(arguments) if self.takes.endswith("*") else len(kinds)
        if not least <= len(arguments) <= most:
            amount = "few" if len(arguments) < least else "many"
            raise Error(f"too {amount} arguments for {self.names[0]}()")
        checked: list[Value] = []
        for position, argument in enumerate(arguments):
            wanted = kinds[min(position, len(kinds) - 1)]
            if wanted == "m" and kind_of(argument) == "n":
                argument = matrices.as_matrix(argument)
            elif wanted != "m" and isinstance(argument, Matrix) and argument.shape == (1, 1):
                argument = argument.values[0]
            if kind_of(argument) not in ("ns" if wanted == "a" else wanted):
                needed = _KINDS.get(wanted, "a number or a string")
                raise mismatch(f"Argument {position + 1} of {self.names[0]}() must be {needed}.")
            checked.append(argument)
        return checked


def numeric(spellings: str, takes: str, compute: Callable[..., Any]) -> Function:
    """A function of whole columns that is missing where it is undefined or an argument is missing."""

    def guarded(*arguments: Any) -> Any:
        return missing.computed(compute(*arguments) + sum(0 * argument for argument in arguments))

    return Function(spellings, takes, guarded)


def rowwise(spellings: str, takes: str, gives: str, compute: Callable[..., Any]) -> Function:
    """A function of single Python values; `gives` is n or s."""

    def mapped(*arguments: Any) -> Any:
        columns = [argument.tolist() for argument in np.broadcast_arrays(*arguments)]
        results = list(map(compute, *columns))
        if gives == "s":
            operators.check_length(max(map(len, results), default=0))
        return np.array(results, dtype=object if gives == "s" else float)

    return Function(spellings, takes, mapped)
