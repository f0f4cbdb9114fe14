"""What commands leave behind in r() and e()."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from metacli.data import coefficient_names
from metacli.data.expressions.scope import Stored
from metacli.data.matrix import Matrix
from metacli.engine.inference.wald import Coefficients
from metacli.errors import Code, Error, did_you_mean

Results: TypeAlias = Mapping[str, Stored]


def results(entries: Mapping[str, Stored | None]) -> dict[str, Stored]:
    """Leave out what is None or empty, and make every number a plain, finite or missing, float."""
    return {
        name: value
        if isinstance(value, str | Matrix)
        else math.nan
        if math.isinf(value)
        else float(value)
        for name, value in entries.items()
        if value is not None and value != ""
    }


@dataclass(frozen=True, eq=False)
class Estimates:
    """A fitted model. Each estimation command has a subclass with what its postestimation needs."""

    e: Results
    names: tuple[str, ...]
    coefficients: Coefficients

    @property
    def command(self) -> str:
        return str(self.e["cmd"])

    @property
    def level(self) -> float:
        level = self.e.get("level")
        return level if isinstance(level, float) else 95

    def index(self, name: str) -> int:
        position = coefficient_names.position(self.names, name)
        if position is None:
            message = f"[{name}] not found{did_you_mean(name, self.names)}"
            hint = "Replay the model with the option coeflegend to see the coefficients' names."
            raise Error(message, Code.NOT_FOUND, hint=hint)
        return position
