"""Whether a ratio and its limits, as a paper rounded them, can be symmetric as logarithms."""

from decimal import Decimal

import numpy as np

from metacli.arrays import Floats, Mask


def could_be_symmetric(ratios: Floats, lower: Floats, upper: Floats) -> Mask:
    """Whether some numbers that round to these have the ratio as their limits' geometric mean.

    All the values must be positive. A row with a missing value passes.
    """
    typed = np.column_stack([ratios, lower, upper])
    is_whole = ~np.isnan(typed).any(axis=1)
    slack = np.zeros_like(typed)
    slack[is_whole] = np.reshape([_half_units(row) for row in typed[is_whole].tolist()], (-1, 3))
    least, most = (typed - slack).T, (typed + slack).T
    too_high = least[0] > np.sqrt(most[1]) * np.sqrt(most[2])
    too_low = most[0] < np.sqrt(least[1]) * np.sqrt(least[2])
    return ~(too_high | too_low)


def _half_units(row: list[float]) -> list[float]:
    """How far rounding may have moved each of a study's three numbers.

    The data do not keep the zeros of 1.00, so a number's own digits can make it look coarser than it
    was. It is taken to be at most one place coarser than the others suggest, whether they were
    rounded to a number of decimals or of significant digits.
    """
    numbers = [_as_typed(value) for value in row]
    last_places = [_last_place(number) for number in numbers]
    spans = [number.adjusted() - last for number, last in zip(numbers, last_places, strict=True)]
    usual = [max(min(last_places), number.adjusted() - max(spans)) for number in numbers]
    return [10.0 ** min(own, place + 1) / 2 for own, place in zip(last_places, usual, strict=True)]


def _last_place(number: Decimal) -> int:
    """The power of ten of the last digit that counts. 130 may have two significant digits, but not one."""
    return min(int(number.normalize().as_tuple().exponent), max(number.adjusted() - 1, 0))


def _as_typed(value: float) -> Decimal:
    """The number without the stray digits that a float variable gives it."""
    return Decimal(f"{value:.6g}")
