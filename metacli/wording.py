"""Counts and lists as they read in a message."""

from collections.abc import Iterable, Sequence

from metacli.arrays import Integers

MOST_NAMED = 8
MOST_ON_RECORD = 100
"""So many are named where the message is the only record of which studies were changed or lost."""


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Iterable[object], conjunction: str = "and") -> str:
    """`a`, `a and b`, or `a, b and c`."""
    *first, last = [str(item) for item in items] or [""]
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def some_of(items: Sequence[object], total: int | None = None, most: int = MOST_NAMED) -> str:
    """The first few items, and how many more there are."""
    more = (len(items) if total is None else total) - most
    return listed([*items[:most], f"{more:,} more"] if more > 0 else items)


def observations(rows: Integers, most: int = MOST_NAMED) -> str:
    """Name rows, given from 0, as the user counts them."""
    numbers = some_of([row + 1 for row in rows[:most]], len(rows), most)
    return f"observation{'' if len(rows) == 1 else 's'} {numbers}"


def labelled_observations(rows: Integers, labels: Sequence[str], most: int = MOST_NAMED) -> str:
    """Name rows by number, and then by the labels of the first few if they all have one."""
    shown = labels[:most]
    if not (shown and all(shown)):
        return observations(rows, most)
    named = [*dict.fromkeys(shown), *["others"] * (len(rows) > most)]
    has_commas = any("," in label for label in named)
    return f"{observations(rows, most)} ({'; '.join(named) if has_commas else listed(named)})"
