"""Stata's 27 missing values, held as NaNs that carry their letter in the payload.

As NaNs they cannot slip into a sum as large numbers. Where Stata orders them above every number,
`ordered` gives the large numbers that Stata itself uses.
"""

import numpy as np
from numpy.typing import ArrayLike

from metacli.arrays import Floats, Integers, Mask, Values

NAMES = [".", *(f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz")]
SMALLEST = 2.0**1023
"""Stata's `.` as a double; each letter adds `STEP`."""
STEP = 2.0**1011

_QUIET_NAN = np.uint64(0x7FF8 << 48)
_SHIFT = np.uint64(40)


def from_codes(codes: ArrayLike) -> Floats:
    """The missing values with these codes: 0 gives `.`, and 1 to 26 give `.a` to `.z`."""
    return (_QUIET_NAN | (np.array(codes, dtype=np.uint64, ndmin=1) << _SHIFT)).view(np.float64)


def codes(missing_values: ArrayLike) -> Integers:
    bits = np.array(missing_values, dtype=np.float64, ndmin=1).view(np.uint64)
    found = ((bits >> _SHIFT) & np.uint64(0x7FF)).astype(np.intp)
    return np.where(found < len(NAMES), found, 0)


BY_NAME = dict(zip(NAMES, from_codes(range(len(NAMES))).tolist(), strict=True))


def name_of(value: float) -> str:
    return NAMES[codes(value)[0]]


def ordered(values: Floats) -> Floats:
    """The values with the missing ones above all others, for comparing and sorting."""
    absent = np.isnan(values)
    if not absent.any():
        return values
    result = values.copy()
    result[absent] = SMALLEST + STEP * codes(values[absent])
    return result


def from_ordered(values: Floats) -> Floats:
    absent = values >= SMALLEST
    result = values.copy()
    letters = np.minimum((values[absent] - SMALLEST) / STEP, len(NAMES) - 1)
    result[absent] = from_codes(letters)
    return result


def computed(values: ArrayLike) -> Floats:
    """The result of arithmetic: whatever is not a number in range becomes `.`."""
    return np.where(np.abs(values) < SMALLEST, values, np.nan)


def is_missing(values: Values) -> Mask:
    return values == "" if values.dtype == object else np.isnan(values)


def key(value: float) -> float:
    """What `ordered` makes of one value."""
    return float(ordered(np.array([value], dtype=float))[0])
