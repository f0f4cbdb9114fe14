"""Giving the treatments their codes."""

from collections.abc import Callable, Sequence
from enum import Enum, auto
from string import ascii_uppercase

import numpy as np

from metacli import limits
from metacli.analysis.network.model import Treatments
from metacli.arrays import Values
from metacli.data import missing
from metacli.data.dataset import Dataset, Variable
from metacli.data.expressions.functions.strings import to_name
from metacli.errors import Code, Error
from metacli.session.output import Output
from metacli.syntax import readers
from metacli.wording import listed

LONGEST_CODE = 14
"""Two codes of this length fit in the name of a covariance."""


class Coding(Enum):
    LETTERS = auto()
    NUMBERS = auto()
    NAMES = auto()


def codes(names: Sequence[str], coding: Coding, output: Output) -> tuple[str, ...]:
    count = len(names)
    if count < 2:
        raise Error("a network needs at least two treatments", Code.TOO_FEW_OBSERVATIONS)
    if count > limits.TREATMENTS:
        message = (
            f"a network may have {limits.TREATMENTS} treatments, and these data have {count:,}"
        )
        raise Error(message, Code.TOO_MANY_COLUMNS)
    warn_of_respellings(names, output)
    if coding is Coding.NUMBERS:
        return tuple(str(number).zfill(len(str(count))) for number in range(1, count + 1))
    if coding is Coding.LETTERS:
        pairs = (first + second for first in ascii_uppercase for second in ascii_uppercase)
        return tuple(ascii_uppercase if count <= len(ascii_uppercase) else pairs)[:count]
    found = tuple(to_name(name, prefix=0)[:LONGEST_CODE] for name in names)
    if cut := [name for name in names if len(name) > LONGEST_CODE]:
        output.note(f"warning: {listed(cut)} cut to {LONGEST_CODE} characters, to serve as codes")
    if alike := [name for name, code in zip(names, found, strict=True) if found.count(code) > 1]:
        message = f"treatments {listed(alike)} cannot serve as their own codes"
        hint = f"Rename them, so that they differ in their first {LONGEST_CODE} letters and digits."
        raise Error(message, Code.INVALID_REQUEST, hint=hint)
    return found


def warn_of_respellings(names: Sequence[str], output: Output) -> None:
    """A slip of case or spacing would silently make two treatments of one."""
    plain = ["".join(name.lower().split()) for name in names]
    if alike := [f'"{n}"' for n, own in zip(names, plain, strict=True) if plain.count(own) > 1]:
        output.warn(f"warning: {listed(alike)} count as different treatments")


def cell_names(data: Dataset, variable: Variable, values: Values) -> list[str]:
    """The treatment in each cell: its text, its label or its number; empty if it is missing."""
    if variable.is_string:
        return [text.strip() for text in values.tolist()]
    labels, keys = data.labels_of(variable), missing.ordered(values).tolist()
    return [
        "" if np.isnan(value) else labels.get(key) or f"{value:.15g}"
        for key, value in zip(keys, values.tolist(), strict=True)
    ]


def distinct_names(data: Dataset, variable: Variable, values: Values) -> list[str]:
    """The treatments in these cells, in the order of their numbers or else of the alphabet."""
    found = cell_names(data, variable, np.unique(values[~missing.is_missing(values)]))
    return sorted(set(found) - {""}) if variable.is_string else list(dict.fromkeys(found))


def name_for(data: Dataset, variable: Variable | None, typed: str) -> str:
    """The name that a user means, who may type the number that it labels."""
    labels = data.labels_of(variable) if variable else {}
    return typed if typed in labels.values() else labels.get(readers.to_number(typed), typed)


def numbering(treatments: Treatments) -> Callable[[str, str, int], int]:
    """Gives the treatment that has a code or name, which stood in some variable and row."""
    numbers = {
        text: i for own in (treatments.names, treatments.codes) for i, text in enumerate(own)
    }

    def number_of(text: str, name: str, row: int) -> int:
        if text not in numbers:
            message = f'{name} holds "{text}" in observation {row + 1}, which is no treatment'
            raise Error(message, Code.INVALID_DATA)
        return numbers[text]

    return number_of
