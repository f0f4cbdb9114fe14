"""Operators and subscripts on matrices."""

from collections.abc import Sequence

import numpy as np

from metacli import limits
from metacli.arrays import Floats, Integers, Values
from metacli.data import missing
from metacli.data.expressions.scope import Value, mismatch
from metacli.data.matrix import Matrix, numbered
from metacli.errors import Code, Error


def as_matrix(value: Value) -> Matrix:
    if isinstance(value, Matrix):
        return value
    if value.dtype == object:
        raise mismatch("A matrix holds numbers only.")
    return Matrix.of(value[:1])


def check_cells(count: float) -> None:
    if count > limits.DESIGN_CELLS:
        raise Error(
            f"a matrix may have at most {limits.DESIGN_CELLS:,} cells", Code.TOO_MANY_COLUMNS
        )


def conformability(*matrices: Matrix) -> Error:
    shapes = " and ".join(f"{m.shape[0]} x {m.shape[1]}" for m in matrices)
    return Error(f"conformability error: {shapes}", Code.CONFORMABILITY)


def binary(operator: str, left: Matrix, right: Matrix) -> Matrix:
    if operator in (",", "\\"):
        return (
            _joined(left, right)
            if operator == ","
            else _joined(left.transposed(), right.transposed(), "r").transposed()
        )
    if operator in "+-" and left.shape == right.shape:
        sign = 1 if operator == "+" else -1
        return _like(right, left.values + sign * right.values)
    if operator in "*/" and right.shape == (1, 1):
        return _like(
            left, left.values * right.values if operator == "*" else left.values / right.values
        )
    if operator == "*" and left.shape == (1, 1):
        return _like(right, left.values * right.values)
    if operator == "*" and left.shape[1] == right.shape[0]:
        check_cells(left.shape[0] * right.shape[1])
        return Matrix(missing.computed(left.values @ right.values), left.rows, right.columns)
    if operator == "#":
        check_cells(left.values.size * right.values.size)
        return Matrix.of(missing.computed(np.kron(left.values, right.values)))
    if operator in "+-*/":
        raise conformability(left, right)
    raise mismatch(f"{operator} does not work on matrices.")


def elements(matrix: Matrix, row: Values, column: Values) -> Floats:
    """The elements at these rows and columns.

    One is missing if its subscript is outside the matrix.
    """
    rows, columns = np.broadcast_arrays(positions(matrix, 0, row), positions(matrix, 1, column))
    inside = (rows >= 0) & (columns >= 0)
    result = np.full(len(rows), np.nan)
    result[inside] = matrix.values[rows[inside], columns[inside]]
    return result


def positions(matrix: Matrix, axis: int, index: Values) -> Integers:
    """The rows or columns that a subscript names, counted from 0, or -1 for a number out of range."""
    if index.dtype != object:
        return (
            np.where((index >= 1) & (index < matrix.shape[axis] + 1), index, 0).astype(np.intp) - 1
        )
    found = [matrix.position(axis, name) for name in index]
    if None in found:
        side = "column" if axis else "row"
        raise Error(f"{side} {index[found.index(None)]} not found", Code.NOT_FOUND)
    return np.array(found, dtype=np.intp)


def stretch(matrix: Matrix, axis: int, ends: Sequence[Values | None]) -> list[int]:
    """The positions from the first end to the last; None is the edge, and "eq:" an equation."""
    first = ends[0]
    if len(ends) == 1 and first is not None and str(first[0]).endswith(":"):
        found = [i for i, name in enumerate(matrix.names(axis)) if name.startswith(first[0])]
    else:
        at = [matrix.shape[axis] - 1 if e is None else positions(matrix, axis, e)[0] for e in ends]
        found = list(range(at[0], at[-1] + 1)) if min(at) >= 0 else []
    if not found:
        raise conformability(matrix)
    return found


def submatrix(matrix: Matrix, rows: list[int], columns: list[int]) -> Matrix:
    return Matrix(
        matrix.values[np.ix_(rows, columns)],
        tuple(matrix.rows[row] for row in rows),
        tuple(matrix.columns[column] for column in columns),
    )


def _like(model: Matrix, values: Floats) -> Matrix:
    return Matrix(missing.computed(values), model.rows, model.columns)


def _joined(left: Matrix, right: Matrix, letter: str = "c") -> Matrix:
    """Put two matrices side by side. One with no cells, as nullmat() gives, adds nothing."""
    if not left.values.size or not right.values.size:
        return left if left.values.size else right
    if left.shape[0] != right.shape[0]:
        raise conformability(*(m if letter == "c" else m.transposed() for m in (left, right)))
    check_cells(left.values.size + right.values.size)
    columns = left.columns + right.columns
    if all(m.columns == numbered(letter, m.shape[1]) for m in (left, right)):
        columns = numbered(letter, len(columns))
    return Matrix(np.hstack([left.values, right.values]), left.rows, columns)
