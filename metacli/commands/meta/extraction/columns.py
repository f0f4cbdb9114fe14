"""What meta fill and meta combine share: checking the columns of an arm, and writing to them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metacli.analysis import slips
from metacli.arrays import Floats, Integers, Mask
from metacli.data import missing, names, storage
from metacli.data.dataset import Variable
from metacli.data.study_names import StudyNames
from metacli.errors import Code, Error
from metacli.session.output import Output


@dataclass(frozen=True)
class Sheet:
    """The rows that a command works on. `usage` is the hint that goes with a refusal."""

    rows: Integers
    studies: StudyNames
    usage: str

    def values(self, variable: Variable | None) -> Floats:
        """A variable that was not named is missing everywhere."""
        if variable is None:
            return np.full(len(self.rows), np.nan)
        return names.numbers(variable)[self.rows]

    def named(self, found: Mask) -> str:
        return self.studies(self.rows[found])

    def refuse(self, found: Mask, problem: str) -> None:
        if found.any():
            raise Error(f"{problem}: see {self.named(found)}", Code.INVALID_DATA, hint=self.usage)

    def check_size(self, size: Variable, output: Output) -> None:
        n = self.values(size)
        self.refuse(n < 1, f"{size.name} is a sample size, and must be at least 1")
        if (found := slips.not_whole(n)).any():
            output.warn(
                f"warning: {size.name} is taken for a sample size, but is not a whole number in "
                f"{self.named(found)}"
            )

    def check_sd(self, sd: Variable) -> None:
        self.refuse(self.values(sd) < 0, f"{sd.name} is an SD, and may not be negative")


def check_distinct(variables: Sequence[Variable], others: Sequence[Variable] = ()) -> None:
    """Refuse a variable that is to be written to, and is also named for something else."""
    every = [each.name for each in (*variables, *others)]
    for each in variables:
        if every.count(each.name) > 1:
            raise Error(f"{each.name} is named twice, for different things")


def with_values(variable: Variable, rows: Integers, values: Floats) -> Variable:
    """The variable with these values in these rows, in a type that is wide enough for them."""
    values = missing.computed(values)
    is_exact = storage.smallest(values) in storage.INTEGER_RANGES
    is_kept = is_exact or variable.storage == "float"
    kind = storage.promoted(variable.storage, values) if is_kept else "double"
    column = variable.values.copy()
    column[rows] = storage.cast(values, kind)
    return variable.retyped(kind, column)
