"""What a command says of the variables that it leaves behind, to guard the commands that use them.

It is kept in their characteristics, and so is saved with the data.
"""

from collections.abc import Iterable
from dataclasses import replace

from metacli.data.dataset import Dataset

_RESULT, _LOGARITHM, _STANDS_FOR = "left_behind", "is_logarithm", "stands_for"


def marked_as_results(data: Dataset, variables: Iterable[str]) -> Dataset:
    """The data with these variables marked as one command's results, and with nothing else said of them."""
    entries = {name: {_RESULT: name} for name in variables}
    return replace(data, characteristics={**data.characteristics, **entries})


def without_results(data: Dataset) -> Dataset:
    """The data without the results that still have the names under which they were left."""
    return data.without(n for n in data.variables if data.characteristics_of(n).get(_RESULT) == n)


def marked_as_logarithm(data: Dataset, name: str, reason: str) -> Dataset:
    """The data in which taking the logarithm of this variable brings a warning, with this reason."""
    return data.with_characteristics({_LOGARITHM: reason}, name)


def against_logarithm(data: Dataset, name: str) -> str:
    """Why the logarithm of this variable is probably a mistake; or nothing."""
    return data.characteristics_of(name).get(_LOGARITHM, "")


def after_change(data: Dataset, name: str) -> Dataset:
    """The data once the user has changed a variable, which may then be a logarithm no longer."""
    return marked_as_logarithm(data, name, "") if against_logarithm(data, name) else data


def standing_for(data: Dataset, name: str, absent: str, hint: str) -> Dataset:
    """The data in which a script that asks for the variable `absent` gets this hint."""
    return data.with_characteristics({_STANDS_FOR: f"{absent} {hint}"}, name)


def for_absent(data: Dataset, absent: str) -> str:
    """The hint for a variable that the data lack, if another stands for it."""
    entries = (each.get(_STANDS_FOR, "").partition(" ") for each in data.characteristics.values())
    return next((hint for name, _, hint in entries if name == absent), "")
