"""Symmetric matrices that are 0 outside some square blocks, whose rows need not be neighbours."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from metacli.arrays import Floats, Integers

LARGE = 30
"""From this size on, a block is worth a call of its own to LAPACK."""
CELLS_AT_ONCE = 2**22


@dataclass(frozen=True)
class Layout:
    """Where the blocks are. All their cells are kept in one array, block after block."""

    batches: list[Integers]
    """For each size of block, an array that has the members of one block in each row."""
    row_starts: Integers
    """For each row of the matrix, the position of its first cell."""
    places: Integers
    """For each column, its number within its block."""

    @classmethod
    def of(cls, blocks: Integers) -> "Layout":
        """The layout in which each row is in the block that has this number."""
        sizes = np.bincount(blocks)[blocks]
        order = np.lexsort((blocks, sizes))
        batches = [order[sizes[order] == size].reshape(-1, size) for size in np.unique(sizes)]
        row_starts, places = np.empty_like(order), np.empty_like(order)
        row_starts[order] = np.cumsum(sizes[order]) - sizes[order]
        for members in batches:
            places[members] = np.arange(members.shape[1])
        return cls(batches, row_starts, places)

    @cached_property
    def ends(self) -> Integers:
        """The position at which the cells of each batch end."""
        return np.cumsum([members.size * members.shape[1] for members in self.batches])

    def positions(self, matrix: sparse.coo_array) -> Integers:
        """The position of each cell that a sparse matrix holds."""
        return self.row_starts[matrix.row] + self.places[matrix.col]


@dataclass(frozen=True)
class BlockMatrix:
    layout: Layout
    cells: Floats

    @classmethod
    def of(cls, layout: Layout, matrix: sparse.coo_array) -> "BlockMatrix":
        cells = np.zeros(layout.ends[-1])
        cells[layout.positions(matrix)] = matrix.data
        return cls(layout, cells)

    @cached_property
    def batches(self) -> list[tuple[Integers, Floats]]:
        """For each size of block, the members of the blocks and a view of their cells."""
        pieces = zip(self.layout.batches, np.split(self.cells, self.layout.ends[:-1]), strict=True)
        return [(members, cells.reshape(*members.shape, -1)) for members, cells in pieces]

    def times(self, columns: Floats) -> Floats:
        product = np.empty_like(columns)
        for members, blocks in self.batches:
            product[members] = blocks @ columns[members]
        return product

    def trace_with(self, matrix: sparse.coo_array) -> float:
        """The trace of the product with a matrix that has the same blocks."""
        return float(self.cells[self.layout.positions(matrix)] @ matrix.data)

    def quadratic_forms(self, rows: sparse.csr_array) -> Floats:
        """The value of r M r' for each row r."""
        whole = self._as_sparse()
        step = max(CELLS_AT_ONCE // self.layout.batches[-1].shape[1], 1)
        parts = (rows[start : start + step] for start in range(0, rows.shape[0], step))
        return np.concatenate([((part @ whole) * part).sum(axis=1) for part in parts])

    def _as_sparse(self) -> sparse.csr_array:
        rows = [members.repeat(members.shape[1]) for members in self.layout.batches]
        columns = [np.tile(members, members.shape[1]).ravel() for members in self.layout.batches]
        return sparse.csr_array((self.cells, (np.concatenate(rows), np.concatenate(columns))))


def invert(blocks: Floats) -> float:
    """Invert positive definite matrices in place, and return the sum of their log determinants."""
    if blocks.shape[1] < LARGE:
        diagonals = np.linalg.cholesky(blocks).diagonal(axis1=1, axis2=2)
        blocks[:] = np.linalg.inv(blocks)
        return 2 * float(np.log(diagonals).sum())
    log_det = 0.0
    for block in blocks:
        factor, failed = lapack.dpotrf(block.T, lower=True)
        if failed:
            raise np.linalg.LinAlgError
        log_det += 2 * float(np.log(factor.diagonal()).sum())
        triangle = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
        np.add(triangle, triangle.T, out=block)
        np.fill_diagonal(block, triangle.diagonal())
    return log_det
