"""Which variables meta parse and meta fill worked from. The data remember it, in characteristics."""

from collections.abc import Iterable

from metacli.data.dataset import Dataset, Variable

_MADE_FROM = "meta_made_from"
RECORD_LABEL = "meta_fill"
"""The value label of a record of meta fill begins with this."""


def remembered(data: Dataset, made: Iterable[str], sources: Iterable[str]) -> Dataset:
    """The data with these sources added to those of each variable that was made."""
    added = list(sources)
    for name in made:
        every = dict.fromkeys([*_sources(data, name), *added])
        data = data.with_characteristics({_MADE_FROM: " ".join(every)}, name)
    return data


def behind(data: Dataset, names: Iterable[str]) -> set[str]:
    """The variables from which these were made, directly or through others."""
    found, waiting = set[str](), list(names)
    while waiting:
        new = set(_sources(data, waiting.pop())) - found
        found |= new
        waiting += new
    return found


def is_record(variable: Variable) -> bool:
    """Whether generate() of meta fill made it."""
    return variable.value_label.rstrip("_") == RECORD_LABEL


def _sources(data: Dataset, name: str) -> list[str]:
    return data.characteristics_of(name).get(_MADE_FROM, "").split()
