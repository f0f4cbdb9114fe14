"""Functions of matrices."""

from collections.abc import Callable

import numpy as np

from metacli.arrays import Floats, Values
from metacli.data.expressions import matrices
from metacli.data.expressions.functions.signature import Function
from metacli.data.matrix import Matrix


def _number_of(axis: int) -> Callable[[Matrix, Values], Floats]:
    def number(matrix: Matrix, names: Values) -> Floats:
        found = (matrix.position(axis, name) for name in names)
        return np.array([np.nan if position is None else position + 1 for position in found])

    return number


FUNCTIONS = [
    Function("rowsof", "m", lambda matrix: matrix.shape[0]),
    Function("colsof", "m", lambda matrix: matrix.shape[1]),
    Function("el", "mnn", matrices.elements),
    Function("rownumb", "ms", _number_of(0)),
    Function("colnumb", "ms", _number_of(1)),
]
