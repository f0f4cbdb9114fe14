"""Functions of matrices."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from metacli import limits
from metacli.arrays import Floats, Values
from metacli.data import missing
from metacli.data.expressions import matrices
from metacli.data.expressions.functions.signature import Function
from metacli.data.matrix import Matrix
from metacli.errors import Code, Error

HAS_MISSING, NOT_SYMMETRIC, NOT_DEFINITE = 504, 505, 506
COLLINEAR = 1e-14


def _number_of(axis: int) -> Callable[[Matrix, Values], Floats]:
    def number(matrix: Matrix, names: Values) -> Floats:
        found = (matrix.position(axis, name) for name in names)
        return np.array([np.nan if position is None else position + 1 for position in found])

    return number


def _filled(rows: Floats, columns: Floats, value: Floats) -> Matrix:
    if not (rows[0] >= 1 and columns[0] >= 1):
        raise Error("a matrix needs at least one row and one column", Code.CONFORMABILITY)
    matrices.check_cells(rows[0] * columns[0])
    return Matrix.of(np.full((int(rows[0]), int(columns[0])), value[0]))


def _identity(size: Floats) -> Matrix:
    return Matrix.of(np.eye(_filled(size, size, size).shape[0]))


def _square(matrix: Matrix, *, symmetric: bool = False) -> Floats:
    if matrix.shape[0] != matrix.shape[1]:
        raise matrices.conformability(matrix)
    if matrix.shape[0] > limits.DESIGN_COLUMNS:
        raise Error(f"this function allows {limits.DESIGN_COLUMNS:,} rows", Code.TOO_MANY_COLUMNS)
    if np.isnan(matrix.values).any():
        raise Error("matrix has missing values", HAS_MISSING)
    if symmetric and not matrix.is_symmetric:
        raise Error("matrix not symmetric", NOT_SYMMETRIC)
    return matrix.values


def _inverse(matrix: Matrix) -> Matrix:
    values = _square(matrix)
    # Scaling the rows and columns keeps the units from deciding the rank.
    scaled = values / np.abs(values).max(axis=1, keepdims=True).clip(1e-300)
    if np.linalg.matrix_rank(scaled / np.abs(scaled).max(axis=0).clip(1e-300)) < len(values):
        raise Error("matrix is singular", HAS_MISSING, hint="invsym() gives a generalized inverse.")
    return Matrix(missing.computed(np.linalg.inv(values)), matrix.columns, matrix.rows)


def _symmetric_inverse(matrix: Matrix) -> Matrix:
    """Invert a symmetric matrix by sweeping. A column that depends on earlier ones gets zeros."""
    original = _square(matrix, symmetric=True)
    values = original.copy()
    for k in range(len(values)):
        pivot, column = values[k, k], values[:, k].copy()
        if pivot <= COLLINEAR * len(values) * abs(original[k, k]):
            values[k] = values[:, k] = 0
            continue
        values -= np.outer(column, column) / pivot
        values[k] = values[:, k] = column / pivot
        values[k, k] = -1 / pivot
    return replace(matrix, values=missing.computed(0 - values))


def _cholesky(matrix: Matrix) -> Matrix:
    try:
        return replace(matrix, values=np.linalg.cholesky(_square(matrix, symmetric=True)))
    except np.linalg.LinAlgError:
        raise Error("matrix not positive definite", NOT_DEFINITE) from None


def _correlation(matrix: Matrix) -> Matrix:
    sd = np.sqrt(np.diag(_square(matrix)))
    return replace(matrix, values=missing.computed(matrix.values / np.outer(sd, sd)))


def _diagonal(vector: Matrix) -> Matrix:
    if 1 not in vector.shape:
        raise matrices.conformability(vector)
    matrices.check_cells(vector.values.size**2)
    names = vector.columns if vector.shape[0] == 1 else vector.rows
    return Matrix(np.diag(vector.values.ravel()), names, names)


def _elementwise(first: Matrix, second: Matrix) -> tuple[Floats, Floats]:
    if first.shape != second.shape:
        raise matrices.conformability(first, second)
    return first.values, second.values


def _hadamard(first: Matrix, second: Matrix) -> Matrix:
    return replace(first, values=missing.computed(np.multiply(*_elementwise(first, second))))


def _relative_difference(first: Matrix, second: Matrix) -> Floats:
    x, y = _elementwise(first, second)
    return missing.computed(np.max(np.abs(x - y) / (np.abs(y) + 1)))


def _stacked(matrix: Matrix) -> Matrix:
    names = [f"{column}:{row}" for column in matrix.columns for row in matrix.rows]
    return Matrix.of(matrix.values.T.reshape(-1, 1), names)


FUNCTIONS = [
    Function("rowsof", "m", lambda matrix: matrix.shape[0]),
    Function("colsof", "m", lambda matrix: matrix.shape[1]),
    Function("el", "mnn", matrices.elements),
    Function("rownumb", "ms", _number_of(0)),
    Function("colnumb", "ms", _number_of(1)),
    Function("J", "nnn", _filled),
    Function("I", "n", _identity),
    Function("inv", "m", _inverse),
    Function("invsym syminv", "m", _symmetric_inverse),
    Function("cholesky", "m", _cholesky),
    Function("corr", "m", _correlation),
    Function("diag", "m", _diagonal),
    Function("vecdiag", "m", lambda m: Matrix.of(np.diag(_square(m)), ["r1"], m.columns)),
    Function("vec", "m", _stacked),
    Function("hadamard", "mm", _hadamard),
    Function("det", "m", lambda matrix: missing.computed(np.linalg.det(_square(matrix)))),
    Function("trace", "m", lambda matrix: missing.computed(np.trace(_square(matrix)))),
    Function("mreldif", "mm", _relative_difference),
    Function("issymmetric", "m", lambda matrix: matrix.is_symmetric),
    Function("matmissing", "m", lambda matrix: np.isnan(matrix.values).any()),
]
