"""How much of a model's columns may be no more than the rounding of single-precision data."""

from collections.abc import Callable, Iterable

import numpy as np

from metacli.arrays import Floats

MARGIN = 2
"""A float that was computed from others may have been rounded several times."""


def float_steps(values: Floats) -> Floats | None:
    """The gap from each value to the next float. None for doubles, and for whole numbers."""
    with np.errstate(over="ignore"):
        single = values.astype(np.float32)
    if not (single == values).all():
        return None
    steps = np.spacing(np.abs(single)).astype(float)
    return None if (steps <= 1).all() and not (values % 1).any() else steps


def noise_of(
    combination: Callable[[Callable[[str], Floats]], Floats],
    source: Callable[[str], Floats],
    variables: Iterable[str],
) -> float:
    """The length of the change in a function of the variables when each moves to the next float.

    Moving the variables, and not the columns made from them, lets the powers of one variable pass.
    """
    usual = combination(source)

    def squared_change(name: str) -> float:
        steps = float_steps(source(name))
        if steps is None:
            return 0
        moved = combination(lambda wanted: source(wanted) + steps * (wanted == name))
        return float(((moved - usual) ** 2).sum())

    return MARGIN * sum(map(squared_change, variables)) ** 0.5
