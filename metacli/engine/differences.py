"""Numerical derivatives for the delta method."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from metacli.arrays import Floats, Mask
from metacli.engine.inference import Coefficients

STEP = 1e-3


def derivative(function: Callable[[float], Floats], step: float) -> Floats:
    """At 0, by five points: exact for polynomials up to the fourth degree."""
    return (8 * (function(step) - function(-step)) - function(2 * step) + function(-2 * step)) / (
        12 * step
    )


def jacobian(
    function: Callable[[Floats], Floats], coefficients: Coefficients, used: Iterable[int]
) -> Floats:
    """A row for each value of the function. Steps are small beside both a coefficient and its error."""
    values = coefficients.values
    result = np.zeros((len(function(values)), len(values)))
    for index in used:
        se = float(np.linalg.norm(coefficients.root[index]))
        if se > 0:
            unit = np.arange(len(values)) == index
            step = STEP * np.clip(abs(values[index]), STEP * se, se)
            result[:, index] = derivative(partial(_shifted, function, values, unit), step)
    return result


def _shifted(
    function: Callable[[Floats], Floats], values: Floats, unit: Mask, step: float
) -> Floats:
    return function(values + step * unit)
