"""Giving the treatments their codes."""

from collections.abc import Mapping, Sequence
from enum import Enum, auto
from string import ascii_uppercase

import numpy as np

from metacli import limits
from metacli.analysis.network.model import Treatments
from metacli.arrays import Integers, Values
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
    return _named(values, data.labels_of(variable))


def _named(values: Values, labels: Mapping[float, str]) -> list[str]:
    if values.dtype == object:
        return [text.strip() for text in values.tolist()]
    return [
        "" if np.isnan(value) else labels.get(key) or f"{value:.15g}"
        for key, value in zip(missing.ordered(values).tolist(), values.tolist(), strict=True)
    ]


def distinct_names(data: Dataset, variable: Variable, values: Values) -> list[str]:
    """The treatments in these cells, in the order of their numbers or else of the alphabet."""
    found = cell_names(data, variable, np.unique(values[~missing.is_missing(values)]))
    return sorted(set(found) - {""}) if variable.is_string else list(dict.fromkeys(found))


def name_for(data: Dataset, variable: Variable | None, typed: str) -> str:
    """The name that a user means, who may type the number that it labels."""
    labels = data.labels_of(variable) if variable else {}
    return typed if typed in labels.values() else labels.get(readers.to_number(typed), typed)


def _pair_labels(data: Dataset, pair: Sequence[Variable]) -> list[Mapping[float, str]]:
    """The value labels of two variables. Each borrows from the other those that it lacks."""
    first, second = map(data.labels_of, pair)
    return [{**second, **first}, {**first, **second}]


def of_pair(data: Dataset, pair: Sequence[Variable], rows: Integers) -> Treatments:
    """The treatments that two variables hold in these rows, with their texts or numbers for codes.

    Variables that were encoded one by one give a treatment two numbers. Then only the labels count.
    """
    found: dict[tuple[str, str], float | str] = {}
    for variable, labels in zip(pair, _pair_labels(data, pair), strict=True):
        values = np.unique(variable.values[rows][~missing.is_missing(variable.values[rows])])
        for value, code, name in zip(
            values, _named(values, {}), _named(values, labels), strict=True
        ):
            found[code, name] = code if variable.is_string else value
    ordered = [each for each in sorted(found, key=found.__getitem__) if each[0]]
    own, names = (tuple(each[i] for each in ordered) for i in (0, 1))
    if min(len(set(own)), len(set(names))) < len(ordered):
        own = names = tuple(sorted(set(names)))
    return Treatments(own, names, 0)


def pair_positions(
    data: Dataset, treatments: Treatments, pair: Sequence[Variable], rows: Integers
) -> list[Integers]:
    """For each of two variables, the treatment in each of these rows."""
    return [
        positions(
            treatments,
            variable.name,
            rows,
            _named(variable.values[rows], labels),
            labelled=bool(labels),
        )
        for variable, labels in zip(pair, _pair_labels(data, pair), strict=True)
    ]


def positions(
    treatments: Treatments,
    name: str,
    rows: Integers,
    texts: Sequence[str],
    *,
    labelled: bool = False,
) -> Integers:
    """The treatment of each text, which stood in a row of the named variable.

    One treatment's name may be another's code. A value label is then the name, and all else the code.
    """
    lists = (
        (treatments.codes, treatments.names) if labelled else (treatments.names, treatments.codes)
    )
    known = {text: position for own in lists for position, text in enumerate(own)}
    for text, row in zip(texts, rows, strict=True):
        if text not in known:
            message = f'{name} holds "{text}" in observation {row + 1}, which is no treatment'
            raise Error(message, Code.INVALID_DATA)
    return np.array([known[text] for text in texts], dtype=np.intp)
