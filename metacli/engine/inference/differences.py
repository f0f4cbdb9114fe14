"""Numerical derivatives for the delta method."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from metacli.arrays import Floats, Mask
from metacli.engine.inference.wald import Coefficients

STEP = 1e-3


def derivative(function: Callable[[float], Floats], step: float) -> Floats:
    """The derivative of a function at 0, from five points.

    It is exact for polynomials up to the fourth degree.
    """
    return (8 * (function(step) - function(-step)) - function(2 * step) + function(-2 * step)) / (
        12 * step
    )


def jacobian(
    function: Callable[[Floats], Floats], coefficients: Coefficients, used: Iterable[int]
) -> Floats:
    """The derivatives of each value of a function (in rows) by each coefficient (in columns)."""
    values = coefficients.values
    result = np.zeros((len(function(values)), len(values)))
    for index in used:
        se = float(np.linalg.norm(coefficients.root[index]))
        if se > 0:
            unit = np.arange(len(values)) == index
            step = float(_step(values[index], se))
            result[:, index] = derivative(partial(_shifted, function, values, unit), step)
    return result


def by_row(function: Callable[[Floats], Floats], values: Floats, errors: Floats) -> Floats:
    """The derivative of each row of a function by the same row of `values`, which have these errors."""
    steps = _step(values, np.where(errors > 0, errors, np.where(values != 0, np.abs(values), 1)))
    slopes = derivative(lambda share: function(values + share * steps), 1) / steps
    return np.where((errors == 0) & np.isnan(slopes), 0, slopes)


def _step(values: ArrayLike, errors: Floats | float) -> Floats:
    """A step that is small beside both an estimate and its standard error."""
    return STEP * np.clip(np.abs(values), STEP * errors, errors)


def _shifted(
    function: Callable[[Floats], Floats], values: Floats, unit: Mask, step: float
) -> Floats:
    return function(values + step * unit)
