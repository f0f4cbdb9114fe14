"""Putting the values of different variables, or whole datasets, under each other."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from metacli.data import missing, storage
from metacli.data.dataset import Dataset, Variable, check_size
from metacli.errors import Error

TYPES_DIFFER = 106


def stacked(name: str, parts: Sequence[Variable | int]) -> Variable:
    """One variable made of several, under each other.

    A number among the parts stands for so many missing values. The first variable gives the labels
    and format.
    """
    present = [part for part in parts if isinstance(part, Variable)]
    kind = reduce(storage.common, (variable.storage for variable in present))
    values = [p.values if isinstance(p, Variable) else storage.blank(kind, p) for p in parts]
    return replace(present[0].retyped(kind, np.concatenate(values)), name=name)


def appended(first: Dataset, second: Dataset) -> Dataset:
    """One dataset under the other.

    Variables of the same name must both be strings, or both numbers.
    """
    names = list({**first.variables, **second.variables})
    count = first.count + second.count
    check_size(count, len(names))
    variables = {
        n: stacked(n, [d.variables.get(n, d.count) for d in (first, second)]) for n in names
    }
    samples = {
        fit: np.append(marks, np.full(second.count, -1)) for fit, marks in first.samples.items()
    }
    return replace(
        with_labels_from(first, second),
        variables=variables,
        count=count,
        samples=samples,
        sorted_by=(),
    )


def with_labels_from(master: Dataset, using: Dataset) -> Dataset:
    """The master, with those value labels and characteristics of the other that it lacks."""
    owners = {**using.characteristics, **master.characteristics}
    return replace(
        master,
        value_labels={**using.value_labels, **master.value_labels},
        characteristics={
            o: {**using.characteristics_of(o), **master.characteristics_of(o)} for o in owners
        },
        changed=True,
    )


def reconciled(master: Dataset, using: Dataset, *, force: bool) -> tuple[Dataset, list[str]]:
    """The using data, with no variable whose kind differs from the master's; and what to tell."""
    notes = []
    for name in [name for name in using.variables if name in master]:
        old, new = master[name], using[name]
        if old.is_string != new.is_string:
            clash = f"variable {name} is {old.storage} in master but {new.storage} in using data"
            if not force:
                hint = "Convert one with destring or tostring; the option force makes its values missing."
                raise Error(clash, TYPES_DIFFER, hint=hint)
            lost = int((~missing.is_missing(new.values)).sum())
            notes.append(f"({clash}, whose {lost:,} values are made missing)")
            using = using.with_variables(
                replace(old, values=storage.blank(old.storage, using.count))
            )
        elif (kind := storage.common(old.storage, new.storage)) != old.storage:
            notes.append(
                f"(variable {name} was {old.storage}, now {kind} to accommodate using data's values)"
            )
    return using, notes


def label_clashes(master: Dataset, using: Dataset) -> list[str]:
    """Warnings of numbers that have different labels in the two datasets, as after an encode in each."""
    warnings = []
    for name in [name for name in using.variables if name in master]:
        ours, theirs = master.labels_of(master[name]), using.labels_of(using[name])
        for code in [code for code in ours if theirs.get(code, ours[code]) != ours[code]][:1]:
            warnings.append(
                f'warning: {name} = {code:g} is "{ours[code]}" in master but "{theirs[code]}" in using data, '
                "and now has the first label; decode it in both before combining them"
            )
    return warnings
