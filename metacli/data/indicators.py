"""Indicator variables with the names that the xi prefix gives them."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from string import ascii_lowercase

import numpy as np

from metacli.arrays import Floats
from metacli.data import formats, groups, missing, names
from metacli.data.dataset import Dataset, Variable, check_size
from metacli.errors import Code, Error
from metacli.syntax import readers
from metacli.syntax.span import Span

STEM_LENGTH = 11
"""The prefix and the variable's name are cut to this many characters together."""


@dataclass(frozen=True)
class Coding:
    """How the levels of a variable are numbered, and which of them is left out."""

    variable: Variable
    codes: Floats
    """The number of each row's level, or NaN where the variable is missing."""
    levels: dict[int, str]
    """The value behind each number, as text."""
    omitted: int | None
    is_natural: bool
    """Whether the numbers are the values themselves, and not their ranks."""

    @property
    def kept(self) -> list[int]:
        return [number for number in self.levels if number != self.omitted]

    def indicator(self, number: int) -> Floats:
        return np.where(np.isnan(self.codes), np.nan, self.codes == number)

    def condition(self, number: int) -> str:
        return f"{self.variable.name}=={self.levels[number]}"


def coding(data: Dataset, variable: Variable, *, omit: bool) -> Coding:
    """The lowest level is omitted, unless the characteristic omit names another."""
    present = ~missing.is_missing(variable.values)
    if not present.any():
        raise Error(f"no observations: {variable.name} is always missing", Code.NO_OBSERVATIONS)
    _, firsts, ranks, counts = np.unique(
        groups.ranks(variable.values[present]), True, True, return_counts=True
    )
    values = variable.values[present][firsts]
    is_natural = not variable.is_string and bool(((values >= 0) & (values % 1 == 0)).all())
    numbers = list(map(int, values)) if is_natural else list(range(1, len(values) + 1))
    codes = np.full(data.count, np.nan)
    codes[present] = np.array(numbers, dtype=float)[ranks]
    texts = values.tolist() if variable.is_string else list(map(formats.general, values))
    position = int(counts.argmax()) if data.characteristics_of().get("omit") == "prevalent" else 0
    if omit and (named := data.characteristics_of(variable.name).get("omit")):
        wanted = np.array([named], object) if variable.is_string else _stored(variable, named)
        if wanted[0] not in values:
            message = f"{variable.name} is never {named}, which {variable.name}[omit] names"
            raise Error(message, Code.INVALID_DATA)
        position = int(np.flatnonzero(values == wanted[0])[0])
    levels = dict(zip(numbers, texts, strict=True))
    return Coding(variable, codes, levels, numbers[position] if omit else None, is_natural)


def _stored(variable: Variable, typed: str) -> Floats:
    """A typed number, rounded if the variable is a float."""
    kind = "float" if variable.storage == "float" else "double"
    return Variable.of(variable.name, np.array([readers.to_number(typed)]), kind).values


@dataclass(frozen=True)
class Family:
    """The variables that were made for one term. Their names start with the stem."""

    stem: str
    names: tuple[str, ...]


class Indicators:
    """Adds indicators and their products to the data, and keeps their names apart."""

    def __init__(self, data: Dataset, prefix: str) -> None:
        self.data = data
        self.prefix = prefix
        self.stems: set[str] = set()

    def of_levels(self, factor: Coding) -> Family:
        check_size(self.data.count, len(factor.kept))
        columns = {f"{n}": (factor.indicator(n), factor.condition(n)) for n in factor.kept}
        return self._add(factor.variable.name, columns, "byte")

    def of_cells(self, first: Coding, second: Coding) -> Family:
        check_size(self.data.count, len(first.kept) * len(second.kept))
        columns = {
            f"{i}_{j}": (
                first.indicator(i) * second.indicator(j),
                f"{first.condition(i)} & {second.condition(j)}",
            )
            for i, j in product(first.kept, second.kept)
        }
        return self._add(f"{first.variable.name[:3]}X{second.variable.name[:3]}", columns, "byte")

    def of_slopes(self, factor: Coding, slope: Variable) -> Family:
        check_size(self.data.count, len(factor.kept))
        values = names.numbers(slope)
        columns = {
            f"{n}": (
                missing.computed(factor.indicator(n) * values + 0.0),
                f"({factor.condition(n)})*{slope.name}",
            )
            for n in factor.kept
        }
        return self._add(f"{factor.variable.name[:3]}X{slope.name}", columns, slope.storage)

    def _add(self, title: str, columns: Mapping[str, tuple[Floats, str]], kind: str) -> Family:
        """Add these values and labels. A stem that is taken ends in a letter, in place of the _."""
        start = (self.prefix + title)[:STEM_LENGTH]
        free = [start + end for end in f"_{ascii_lowercase}" if start + end not in self.stems]
        if not free:
            raise Error(f"too many terms have names that start with {start}", Code.ALREADY_DEFINED)
        self.stems.add(free[0])
        variables = [
            Variable.of(names.check_new(self.data, Span(free[0] + end)), values, kind, label)
            for end, (values, label) in columns.items()
        ]
        self.data = self.data.with_variables(*variables)
        return Family(free[0], tuple(variable.name for variable in variables))
