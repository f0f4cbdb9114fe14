"""A matrix with row and column names."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from metacli.arrays import Floats
from metacli.data import coefficient_names


@dataclass(frozen=True, eq=False)
class Matrix:
    """Numbers with row and column names. A name may have an equation before it, as in `y1:dose`."""

    values: Floats
    rows: tuple[str, ...]
    columns: tuple[str, ...]

    @classmethod
    def of(
        cls, values: ArrayLike, rows: Sequence[str] = (), columns: Sequence[str] = ()
    ) -> "Matrix":
        array = np.array(values, dtype=float, ndmin=2)
        array[np.isinf(array)] = np.nan
        return cls(
            array,
            tuple(rows) or numbered("r", array.shape[0]),
            tuple(columns) or numbered("c", array.shape[1]),
        )

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    @property
    def is_symmetric(self) -> bool:
        square = self.shape[0] == self.shape[1]
        return square and np.allclose(
            self.values, self.values.T, rtol=1e-12, atol=0, equal_nan=True
        )

    def names(self, axis: int) -> tuple[str, ...]:
        return self.columns if axis else self.rows

    def position(self, axis: int, name: str) -> int | None:
        return coefficient_names.position(self.names(axis), name)

    def transposed(self) -> "Matrix":
        return Matrix(self.values.T, self.columns, self.rows)


def numbered(letter: str, count: int) -> tuple[str, ...]:
    return tuple(f"{letter}{number}" for number in range(1, count + 1))
