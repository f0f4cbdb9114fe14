"""The dataset. It is immutable, so that a command which fails can have changed nothing."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np

from metacli import limits
from metacli.arrays import Integers, Values
from metacli.data import formats, missing, storage
from metacli.data.storage import Storage
from metacli.errors import Code, Error

DATASET = "_dta"
"""The owner of the characteristics that belong to no variable."""

ValueLabel: TypeAlias = Mapping[float, str]
"""The text for each labelled number.

The keys are `missing.ordered` values, so that `.a` can have a label.
"""


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    values: Values
    storage: Storage
    format: str
    label: str = ""
    value_label: str = ""

    def __post_init__(self) -> None:
        self.values.flags.writeable = False

    @classmethod
    def of(
        cls, name: str, values: Values, kind: Storage | None = None, label: str = ""
    ) -> "Variable":
        """A new variable, by default of the smallest type that loses nothing."""
        if kind is None or kind == "str":
            kind = storage.smallest(values)
        else:
            values = storage.cast(values, kind)
        return cls(name, values, kind, storage.default_format(kind), label)

    @property
    def is_string(self) -> bool:
        return self.values.dtype == object

    @property
    def sortable(self) -> Values:
        return self.values if self.is_string else missing.ordered(self.values)

    def retyped(self, kind: Storage, values: Values) -> "Variable":
        """This variable with other values and another type. A format that the user chose stays."""
        chosen = self.format != storage.default_format(self.storage)
        shown = self.format if chosen else storage.default_format(kind)
        return replace(self, values=values, storage=kind, format=shown)


@dataclass(frozen=True)
class Stale:
    """A failed command after which the run went on, with the data or declaration from before it."""

    command: str
    is_data: bool


@dataclass(frozen=True, eq=False)
class Dataset:
    variables: Mapping[str, Variable] = field(default_factory=dict)
    count: int = 0
    label: str = ""
    value_labels: Mapping[str, ValueLabel] = field(default_factory=dict)
    characteristics: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    sorted_by: tuple[str, ...] = ()
    filename: str = ""
    changed: bool = False
    any_case: bool = False
    """Whether a name that differs only in letter case finds a variable."""
    abbreviations: bool = True
    """Whether the beginning of a name finds a variable."""
    stale: Stale | None = None
    samples: Mapping[object, Integers] = field(default_factory=dict)
    """For each fit, every row's position in its estimation sample, or -1. They move with the rows."""

    @classmethod
    def of(cls, variables: Iterable[Variable]) -> "Dataset":
        by_name = {variable.name: variable for variable in variables}
        count = len(next(iter(by_name.values())).values) if by_name else 0
        check_size(count, len(by_name))
        return cls(by_name, count)

    def __getitem__(self, name: str) -> Variable:
        return self.variables[name]

    def __contains__(self, name: str) -> bool:
        return name in self.variables

    def with_variables(self, *variables: Variable) -> "Dataset":
        """Add variables at the end, or replace those of the same names in their places."""
        merged = {**self.variables, **{variable.name: variable for variable in variables}}
        check_size(self.count, len(merged))
        moved = [
            v.name for v in variables if v.name in self and v.values is not self[v.name].values
        ]
        return replace(self, variables=merged, sorted_by=self._sorted_until(moved), changed=True)

    def without(self, names: Iterable[str]) -> "Dataset":
        gone = set(names)
        kept = {name: variable for name, variable in self.variables.items() if name not in gone}
        if len(kept) == len(self.variables):
            return self
        return replace(
            self if kept else self.take(np.arange(0)),
            variables=kept,
            characteristics={k: v for k, v in self.characteristics.items() if k not in gone},
            sorted_by=self._sorted_until(gone),
            changed=bool(kept),
        )

    def take(self, rows: Integers) -> "Dataset":
        """The data with only these rows, in this order. A row of -1 gives an empty one."""
        check_size(len(rows), len(self.variables))
        in_order = bool((np.diff(rows) >= 0).all()) and bool((rows >= 0).all())
        return replace(
            self,
            variables={
                name: replace(v, values=pick(v.values, rows)) for name, v in self.variables.items()
            },
            count=len(rows),
            samples={fit: np.append(marks, -1)[rows] for fit, marks in self.samples.items()},
            sorted_by=self.sorted_by if in_order else (),
            changed=True,
        )

    def padded(self, count: int) -> "Dataset":
        """The data with empty rows at the end, up to this many rows in all."""
        check_size(count, len(self.variables))
        rows = np.arange(count)
        return self if count == self.count else self.take(np.where(rows < self.count, rows, -1))

    def reordered(self, names: Iterable[str]) -> "Dataset":
        return replace(self, variables={name: self[name] for name in names}, changed=True)

    def only(self, names: Iterable[str]) -> "Dataset":
        return self.without(set(self.variables) - set(names))

    def characteristics_of(self, owner: str = DATASET) -> Mapping[str, str]:
        return self.characteristics.get(owner, {})

    def with_characteristics(self, entries: Mapping[str, str], owner: str = DATASET) -> "Dataset":
        """The data with these characteristics set for one owner. An empty text removes one."""
        merged = {k: v for k, v in {**self.characteristics_of(owner), **entries}.items() if v}
        return replace(self, characteristics={**self.characteristics, owner: merged}, changed=True)

    def with_value_label(self, name: str, labels: ValueLabel) -> "Dataset":
        return replace(self, value_labels={**self.value_labels, name: labels}, changed=True)

    def labels_of(self, variable: Variable) -> ValueLabel:
        return self.value_labels.get(variable.value_label, {})

    def shown(self, variable: Variable, values: Values, *, labels: bool = True) -> list[str]:
        """Values of a variable as text: by their labels, or else in its format."""
        if variable.is_string:
            return values.tolist()
        named = self.labels_of(variable) if labels else {}
        bare = formats.lenient(variable.format).bare
        keys = missing.ordered(values).tolist()
        return [named.get(k) or bare(v) for k, v in zip(keys, values.tolist(), strict=True)]

    def _sorted_until(self, changed: Iterable[str]) -> tuple[str, ...]:
        positions = [self.sorted_by.index(name) for name in changed if name in self.sorted_by]
        return self.sorted_by[: min(positions)] if positions else self.sorted_by


def pick(values: Values, rows: Integers) -> Values:
    """The values in these rows, and missing values for rows that do not exist."""
    inside = (rows >= 0) & (rows < len(values))
    if inside.all():
        return values[rows]
    picked = storage.blank("str" if values.dtype == object else "double", len(rows))
    picked[inside] = values[rows[inside]]
    return picked


def check_size(observations: float, variables: int) -> None:
    if observations > limits.OBSERVATIONS:
        message = f"no room for more than {limits.OBSERVATIONS:,} observations"
        raise Error(message, Code.TOO_MANY_OBSERVATIONS)
    if observations * variables > limits.CELLS:
        raise Error(f"no room for more than {limits.CELLS:,} values", Code.TOO_MANY_OBSERVATIONS)
    if variables > limits.VARIABLES:
        raise Error(
            f"no room for more than {limits.VARIABLES:,} variables", Code.TOO_MANY_VARIABLES
        )
