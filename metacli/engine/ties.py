"""Ranking computed numbers, so that neither rounding error nor the order of the rows decides."""

import numpy as np

from metacli.arrays import Floats, Integers

DOUBLE_NOISE = 1e-12
FLOAT_NOISE = 2.0**-22


def noise(values: Floats) -> float:
    """The share of a value that may be rounding error, which is larger if all were stored as floats."""
    with np.errstate(over="ignore"):
        return FLOAT_NOISE if (values.astype(np.float32) == values).all() else DOUBLE_NOISE


def classes(values: Floats, tolerance: Floats | float) -> Integers:
    """Number the distinct values upwards from 0. Those within the tolerance share a number."""
    order = np.argsort(values)
    reach = np.broadcast_to(tolerance, values.shape)[order]
    rises = np.diff(values[order]) > np.maximum(reach[:-1], reach[1:])
    found = np.zeros(len(values), dtype=np.intp)
    found[order[1:]] = np.cumsum(rises)
    return found


def midranks(classes: Integers) -> Floats:
    """Ranks from 1, in which tied values get the mean of the ranks that they share."""
    sizes = np.bincount(classes)
    return (np.cumsum(sizes) - (sizes - 1) / 2)[classes]


def magnitude(effects: Floats, variances: Floats) -> float:
    """The size of number that rounding errors in the effects are in proportion to."""
    return float(np.abs(effects).max() + variances.min() ** 0.5)
