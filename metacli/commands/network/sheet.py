"""A network's data apart from their format: what reading gives, and writing takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from metacli.analysis.network.model import NO_ARM, Network
from metacli.arrays import Floats, Integers, Mask, Values
from metacli.data import missing, storage
from metacli.data.dataset import Dataset, Variable, pick
from metacli.engine.mixed.vectors import not_positive_definite
from metacli.errors import Code, Error
from metacli.wording import some_of

Trials: TypeAlias = Mask | np.bool | Integers
"""Some trials, by a mask or by their positions. numpy types a mask of any() as perhaps one value."""


@dataclass(frozen=True)
class ArmVariable:
    like: Variable
    """A variable that has the type, format and labels."""
    values: Values
    """Its value in each arm, in the shape of `Network.arms`."""

    @classmethod
    def of(cls, variable: Variable, rows: Integers) -> "ArmVariable":
        """The variable's values in these rows of the data, where -1 is none."""
        return cls(variable, pick(variable.values, rows.ravel()).reshape(rows.shape))

    def column(self, name: str, trials: Integers, places: Integers) -> Variable:
        """A variable with the value of one arm in each row, or none where the place is -1."""
        cells = np.where(places < 0, -1, trials * self.values.shape[1] + places)
        like = self.like
        return Variable(
            name, pick(self.values.ravel(), cells), like.storage, like.format, "", like.value_label
        )


@dataclass(frozen=True)
class Sheet:
    network: Network
    trials: Dataset
    """The other variables, with a row for each trial."""
    arm_variables: Mapping[str, ArmVariable]


@dataclass(frozen=True)
class Reading:
    network: Network
    rows: Integers
    """The rows that hold it."""
    trials: Integers
    """The trial of each of those rows."""
    arm_rows: Integers
    arm_suffixes: list[list[str]]
    """For each arm, the row in which its own variables stand, and the ending of their names."""
    added_variances: Floats
    """In the augmented format, the variance of each trial's added arm; NaN where there is none."""

    @property
    def first_rows(self) -> Integers:
        """The first row of each trial."""
        return self.rows[np.unique(self.trials, return_index=True)[1]]

    def arm_variable(self, data: Dataset, stub: str) -> ArmVariable | None:
        """The values of each arm; None if the user has dropped the variables."""
        suffixes = np.array(self.arm_suffixes)
        own = {suffix: data.variables.get(stub + suffix) for suffix in set(suffixes.flat) - {""}}
        present = {suffix: variable for suffix, variable in sorted(own.items()) if variable}
        if not present:
            return None
        like = next(iter(present.values()))
        values = ArmVariable.of(like, np.full(suffixes.shape, -1)).values
        for suffix, variable in present.items():
            if variable.is_string != like.is_string:
                message = f"{like.name} and {variable.name} must both be text, or both numbers"
                raise Error(message, Code.TYPE_MISMATCH)
            like = replace(like, storage=storage.common(like.storage, variable.storage))
            values[suffixes == suffix] = variable.values[self.arm_rows[suffixes == suffix]]
        return ArmVariable(like, values)


def variable(data: Dataset, name: str) -> Variable:
    if name not in data:
        hint = "It has been dropped or renamed since the network was set up."
        raise Error(f"variable {name} not found", Code.NOT_FOUND, hint=hint)
    return data[name]


def packed(trials: Integers, treatments: Integers, count: int) -> tuple[Integers, Integers]:
    """From a list of arms to `Network.arms`, and the position in that list of each, or -1."""
    order = np.lexsort((treatments, trials))
    sizes = np.bincount(trials, minlength=count)
    places = np.arange(len(order)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    positions = np.full((count, max(sizes.max(initial=0), 2)), -1)
    positions[trials[order], places] = order
    return np.append(treatments, NO_ARM)[positions], positions


def varying(variable: Variable, rows: Integers, firsts: Integers) -> bool:
    """Whether a variable differs anywhere between these rows and the first rows of their trials."""
    values = variable.sortable
    return bool((values[rows] != values[firsts]).any())


def trial_labels(data: Dataset, study: Variable, rows: Integers) -> tuple[str, ...]:
    if (lacking := missing.is_missing(study.values[rows])).any():
        message = f"{study.name}, the study, is missing in observation {rows[lacking][0] + 1}"
        raise Error(message, Code.INVALID_DATA)
    return tuple(data.shown(study, study.values[rows]))


def in_studies(labels: Sequence[str], which: Trials) -> str:
    """A phrase such as `studies 3 and 7`."""
    named = list(dict.fromkeys(np.array(labels)[which].tolist()))
    return f"{'study' if len(named) == 1 else 'studies'} {some_of(named)}"


def refuse_where(
    labels: Sequence[str],
    which: Trials,
    problem: str,
    hint: str = "",
    rc: Code = Code.INVALID_DATA,
) -> None:
    """Refuse the data if any of these trials has the problem."""
    if len(np.array(labels)[which]):
        raise Error(f"{problem} in {in_studies(labels, which)}", rc, hint=hint)


def check_covariances(network: Network, hint: str) -> None:
    within: Floats = network.contrasts().within
    invalid = ~np.isfinite(within).all(axis=(1, 2))
    refuse_where(network.labels, invalid, "a contrast has no finite variance", hint)
    problem = "the covariance matrix of the contrasts is not positive definite"
    refuse_where(network.labels, not_positive_definite(within), problem, hint)
