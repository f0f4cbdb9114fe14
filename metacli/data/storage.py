"""Storage types. Numbers are held as doubles, rounded to what their type can hold."""

import re
from typing import TypeAlias

import numpy as np

from metacli.arrays import Floats, Values
from metacli.errors import Error
from metacli.syntax.span import Span

Storage: TypeAlias = str
"""The name of a type: byte, int, long, float, double, str1 to str2045, or strL."""

INTEGER_RANGES = {"byte": (-127, 100), "int": (-32767, 32740), "long": (-2147483647, 2147483620)}
NUMERIC = (*INTEGER_RANGES, "float", "double")
LARGEST_FLOAT = 1.70141173319e38
LONGEST_STR = 2045


def is_type(word: str) -> bool:
    found = re.fullmatch(r"str([1-9]\d{0,3}|L)?", word)
    return word in NUMERIC or (found is not None and width(word) <= LONGEST_STR) or word == "strL"


def named(span: Span) -> Storage:
    if not is_type(span.text):
        hint = "The types are byte, int, long, float, double, str1 to str2045 and strL."
        raise Error(f"{span} is not a storage type", hint=hint, place=span.place)
    return span.text


def is_string(storage: Storage) -> bool:
    return storage.startswith("str")


def width(storage: Storage) -> int:
    """The number of bytes that a string type holds."""
    return 2**31 if storage == "strL" else int(storage[3:] or 1)


def default_format(storage: Storage) -> str:
    if is_string(storage):
        return "%9s" if storage == "strL" else f"%{max(9, width(storage))}s"
    return {"long": "%12.0g", "float": "%9.0g", "double": "%10.0g"}.get(storage, "%8.0g")


def cast(values: Values, storage: Storage) -> Values:
    """What a variable of this type holds after being given the values."""
    if is_string(storage):
        limit = width(storage)
        if longest(values) <= limit:
            return values
        return strings([text.encode()[:limit].decode(errors="ignore") for text in values])
    if storage == "double":
        return values
    held: Floats
    if storage == "float":
        held = np.where(np.abs(values) <= LARGEST_FLOAT, values, np.nan).astype(np.float32)
    else:
        low, high = INTEGER_RANGES[storage]
        held = np.trunc(values) + 0.0
        held = np.where((held >= low) & (held <= high), held, np.nan)
    return np.where(np.isnan(values), values, held)


def smallest(values: Values, fractional: Storage = "double") -> Storage:
    """The smallest type for the values; `fractional` is the one for numbers with decimals."""
    if values.dtype == object:
        length = longest(values)
        return f"str{max(length, 1)}" if length <= LONGEST_STR else "strL"
    present: Floats = values[~np.isnan(values)]
    low, high = present.min(initial=0), present.max(initial=0)
    if (present != np.trunc(present)).any():
        return fractional if max(-low, high) <= LARGEST_FLOAT else "double"
    fitting = (name for name, span in INTEGER_RANGES.items() if span[0] <= low and high <= span[1])
    return next(fitting, "double")


def promoted(storage: Storage, values: Values) -> Storage:
    """The type to which `replace` widens a variable. A float stays a float, as in Stata."""
    needed = smallest(values, "float")
    if storage == "float" and np.abs(values[~np.isnan(values)]).max(initial=0) <= LARGEST_FLOAT:
        return storage
    return common(storage, needed)


def common(first: Storage, second: Storage) -> Storage:
    """The smallest type that holds whatever either of two types can."""
    if is_string(first):
        return max(first, second, key=width)
    return (
        "double" if {first, second} == {"long", "float"} else max(first, second, key=NUMERIC.index)
    )


def longest(texts: Values) -> int:
    return max(
        (len(t) if t.isascii() else len(t.encode(errors="replace")) for t in texts), default=0
    )


def strings(texts: list[str]) -> Values:
    return np.array(texts, dtype=object)


def blank(storage: Storage, count: int) -> Values:
    return np.full(count, "", dtype=object) if is_string(storage) else np.full(count, np.nan)
