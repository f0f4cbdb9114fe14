"""Orthonormal bases of a design, and the columns that add nothing to one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metacli.arrays import Floats, Mask

COLLINEAR = 1e-6
"""A column is collinear if less than this share of it is new. It lies below what the cube of a
calendar year adds to its square."""

BEYOND_NOISE = 0.05
"""A column of which this share is new is independent, however coarsely the data were rounded."""

ROUNDING = 1e-13
MOST_PRODUCTS = 2**22


@dataclass(frozen=True)
class Basis:
    """An orthonormal basis q of the design's columns, such that `design @ to_design = q`."""

    q: Floats
    to_design: Floats
    log_det: float
    """The log determinant of the design's cross-products, ln |X'X|."""

    @property
    def size(self) -> int:
        return self.q.shape[1]

    def gram(self, weights: Floats) -> Floats:
        """The Gram matrix Q'WQ for each row of `weights`."""
        if self._products is None:
            return (self.q.T * weights[:, None, :]) @ self.q
        return (weights @ self._products).reshape(-1, self.size, self.size)

    def quadratic_forms(self, matrices: Floats) -> Floats:
        """The quadratic form q_i M q_i' for each matrix M and each study i."""
        if self._products is None:
            return np.einsum("bkp,kp->bk", self.q @ matrices, self.q)
        return matrices.reshape(len(matrices), -1) @ self._products.T

    @cached_property
    def _products(self) -> Floats | None:
        """Each row's outer product, so that a batch of Gram matrices is one matrix product."""
        if self.q.size * self.size > MOST_PRODUCTS:
            return None
        rows = np.ascontiguousarray(self.q.T)
        return (rows[:, None] * rows).reshape(-1, len(self.q)).T


def orthonormalise(design: Floats) -> Basis:
    """Find an orthonormal basis of a design, which must have full column rank."""
    q, r = np.linalg.qr(design)
    # With its columns contiguous, the products of a fit are quicker.
    return Basis(
        np.asfortranarray(q), np.linalg.inv(r), 2 * float(np.log(np.abs(np.diag(r))).sum())
    )


def constant_basis(count: int) -> Basis:
    scale = count**-0.5
    return Basis(np.full((count, 1), scale), np.array([[scale]]), float(np.log(count)))


def independent_columns(
    columns: Floats,
    *,
    constant: bool = False,
    tolerance: float = COLLINEAR,
    noise: Callable[[Floats], float] | None = None,
) -> Mask:
    """Which columns add to those before them, and to a constant if there is one.

    For data that were rounded, `noise` says how long a combination of the columns, given by its
    weights, could be through that rounding alone.
    """
    if _are_far_from_collinear(columns, constant=constant):
        return np.ones(columns.shape[1], dtype=bool)
    keep = np.zeros(columns.shape[1], dtype=bool)
    found = np.empty((min(columns.shape), len(columns)))
    recipes = np.zeros((len(found), len(keep)))  # The weights of the columns in each direction.
    rank = 0
    for index, raw in enumerate(columns.T):
        size = np.abs(raw).max(initial=0)
        if not size or rank == len(found):
            continue
        column = raw / size
        centred = column - column.mean() if constant else column
        new, recipe = centred, (np.arange(len(keep)) == index) / size
        for _ in range(2):  # The second pass removes what rounding left after the first.
            shares = found[:rank] @ new
            new, recipe = new - shares @ found[:rank], recipe - shares @ recipes[:rank]
        length, whole = np.linalg.norm(new), np.linalg.norm(column)
        if length <= tolerance * np.linalg.norm(centred) + ROUNDING * whole:
            continue
        if noise is None or length > BEYOND_NOISE * whole or length > noise(recipe):
            found[rank], recipes[rank] = new / length, recipe / length
            keep[index] = True
            rank += 1
    return keep


def _are_far_from_collinear(columns: Floats, *, constant: bool) -> bool:
    """A quick test that most designs pass: far more than BEYOND_NOISE of each column is new."""
    if not 0 < columns.shape[1] <= len(columns):
        return False
    with np.errstate(all="ignore"):
        products, sums = columns.T @ columns, columns.sum(axis=0) * constant
        lengths = np.sqrt(products.diagonal())
        cosines = (products - np.outer(sums, sums) / len(columns)) / np.outer(lengths, lengths)
    is_in_range = lengths.min() > 1e-100 and lengths.max() < 1e100
    return bool(is_in_range and np.linalg.eigvalsh(cosines)[0] > 2 * BEYOND_NOISE**2)


def alias(columns: Floats, independent: Mask, dependent: int) -> Floats:
    """A combination of the columns that is 0, and has the dependent one with weight 1."""
    combination = np.zeros(columns.shape[1])
    lengths = np.linalg.norm(columns, axis=0)
    shares = np.linalg.lstsq(columns[:, independent] / lengths[independent], columns[:, dependent])[
        0
    ]
    shares[np.abs(shares) < COLLINEAR * lengths[dependent]] = 0
    combination[independent], combination[dependent] = -shares / lengths[independent], 1
    return combination


def aliases_of(columns: Floats) -> list[Floats]:
    """An `alias` for each column that adds nothing to those before it."""
    independent = independent_columns(columns)
    return [alias(columns, independent, each) for each in np.flatnonzero(~independent).tolist()]


def depend_on_omission(rows: Floats, aliases: Sequence[Floats]) -> Mask:
    """Which combinations of the coefficients would change had other collinear columns been omitted."""
    found = np.zeros(len(rows), dtype=bool)
    for each in aliases:
        found |= np.abs(rows @ each) > COLLINEAR * (np.abs(rows) @ np.abs(each))
    return found
