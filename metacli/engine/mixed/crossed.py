"""Random effects whose groups cut across the nested ones.

Once the nested levels are whitened away, V = I + U S S U'. U is the whitened design of all crossed
groups, which is sparse, and the diagonal S has their standard deviations. By Woodbury's identity the
inverse of V is I - U K U', with K = S (I + S U'U S)^-1 S. That has a row for each crossed group, and
falls into blocks wherever no study links one set of groups with another.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from metacli import limits
from metacli.arrays import Floats
from metacli.engine.failures import Inestimable
from metacli.engine.mixed.blocks import BlockMatrix, Layout, invert
from metacli.engine.mixed.problem import Level
from metacli.engine.mixed.whitening import Whitening

AS_GOOD_AS_ZERO = 1e-60
"""This stands in for a standard deviation of 0, so that the formulas may divide by it."""
FEW_CELLS = 30_000
"""A design this small is kept dense, since making each sparse matrix would take longer than the sums."""
DENSE = 0.2
"""A matrix with this share of its cells filled is multiplied faster as a dense one."""

Matrix: TypeAlias = "sparse.csr_array | Floats"


@dataclass(frozen=True)
class CrossedLevels:
    """The levels that are not nested. Each has one random effect."""

    design: Matrix
    """Their design, with a row for each observation and a column for each group."""
    columns: Mapping[int, slice]
    """For the position of each level in the model, the columns of its groups."""
    layout: Layout

    @classmethod
    def of(cls, levels: Mapping[int, Level], outermost: Level) -> "CrossedLevels":
        """`outermost` is the widest of the nested levels, within whose groups whitening mixes rows."""
        design = sparse.hstack([_by_group(each, each.z[0]) for each in levels.values()], "csr")
        ends = np.cumsum([len(level.sizes) for level in levels.values()]).tolist()
        columns = dict(zip(levels, map(slice, [0, *ends], ends), strict=False))
        meets = (_by_group(outermost, np.ones(design.shape[0])).T @ abs(design)).tocsr()
        links = sparse.block_array([[None, meets.T], [meets, None]])
        blocks = connected_components(links, directed=False)[1][: ends[-1]]
        sizes = np.bincount(blocks)
        if sizes.max() > limits.CROSSED_GROUPS:
            raise Inestimable(
                f"the crossed random effects link {sizes.max():,} groups with each other, "
                f"and at most {limits.CROSSED_GROUPS:,} are allowed"
            )
        if max(outermost.sizes @ np.diff(meets.indptr), sizes @ sizes) > limits.CROSSED_CELLS:
            raise Inestimable(
                f"the crossed random effects need a matrix of more than {limits.CROSSED_CELLS:,} cells"
            )
        is_small = math.prod(design.shape) <= FEW_CELLS
        return cls(design.toarray() if is_small else design, columns, Layout.of(blocks))

    def at(self, roots: Sequence[Floats], steps: Sequence[Whitening]) -> "Crossing":
        """These levels at the model's standard deviations, after the steps that whiten the others."""
        sd, design = np.empty(self.design.shape[1]), self.design
        for position, columns in self.columns.items():
            sd[columns] = max(abs(roots[position].item()), AS_GOOD_AS_ZERO)
        for step in steps:
            design = _whitened(design, step)
        return Crossing(self, design, sd)


class Crossing:
    """The crossed levels at given standard deviations."""

    def __init__(self, levels: CrossedLevels, design: Matrix, sd: Floats) -> None:
        self.columns, self.design, self.sd = levels.columns, design, sd
        gram = BlockMatrix.of(levels.layout, _products(design, design))
        self.k = BlockMatrix(levels.layout, np.empty_like(gram.cells))
        self.log_det = 0.0
        self.precisions = np.empty(len(sd))
        """The diagonal of U'V^-1 U, which says how precisely each group shows its effect."""
        for (members, products), (_, k) in zip(gram.batches, self.k.batches, strict=True):
            scale = sd[members][:, :, None] * sd[members][:, None, :]
            np.multiply(products, scale, out=k)
            np.einsum("bii->bi", k)[:] += 1
            try:
                self.log_det += invert(k)
            except np.linalg.LinAlgError:
                raise Inestimable(
                    "the standard errors are too small beside the crossed random effects for the model to be computed"
                ) from None
            k *= scale
            self.precisions[members] = np.einsum("bij,bij->bi", k, products) / sd[members] ** 2

    def residuals(self, rows: Floats) -> Floats:
        """For each variable r, V^-1 r followed by the standardised effects that were taken out of it.

        The cross-products of these longer rows are r'V^-1 r, so they serve as whitened ones.
        """
        left, effects = rows.T, np.zeros((len(self.sd), len(rows)))
        for _ in range(2):  # The second pass removes what rounding left after the first.
            change = self.k.times(self.design.T @ left - effects / self.sd[:, None] ** 2)
            left, effects = left - self.design @ change, effects + change
        return np.hstack([left.T, effects.T / self.sd])

    def overlaps(self, level: Level, z: Floats, outer: Sequence[Whitening]) -> "Overlaps":
        """How the groups of a nested level overlap the crossed ones.

        `z` is whitened up to that level, and `outer` are the steps beyond it, the outermost first.
        """
        design = self.design
        for step in outer:
            design = _whitened(design, step)
        return Overlaps([_sums(level, effect, design) for effect in z], self.k)


@dataclass(frozen=True)
class Overlaps:
    """What the crossed levels take from Z'PZ in each group of a nested level: F K F', with F = Z'U."""

    by_effect: list[Matrix]
    """For each random effect, F with a row for each nested group."""
    k: BlockMatrix

    def total(self) -> Floats:
        """The sum of F K F' over the groups."""
        f = self.by_effect
        return np.array([[self.k.trace_with(_products(one, other)) for other in f] for one in f])

    def of_combination(self, weights: Floats) -> Floats:
        """The value of w'F K F'w for each group."""
        terms = [weight * f for weight, f in zip(weights, self.by_effect, strict=True)]
        return self.k.quadratic_forms(sparse.csr_array(sum(terms[1:], terms[0])))


def _by_group(level: Level, values: Floats) -> sparse.csr_array:
    """The matrix that has each row's value in the column of its group."""
    count = len(values)
    return sparse.csr_array((values, level.codes, np.arange(count + 1)), (count, len(level.sizes)))


def _sums(level: Level, weights: Floats, design: Matrix) -> Matrix:
    """The weighted sum of the design's rows within each group."""
    if isinstance(design, np.ndarray):
        return level.sums(design.T * weights).T
    return _by_group(level, weights).T.tocsr() @ design


def _whitened(design: Matrix, step: Whitening) -> Matrix:
    level = step.level
    if isinstance(design, np.ndarray):
        columns = design.T.copy()
        step.apply(columns)
        return columns.T
    if level.is_rowwise:
        scaled = design.copy()
        scaled.data /= level.spread(step.roots).repeat(np.diff(design.indptr))
        return scaled
    return design - _by_group(level, step.a * level.spread(step.c)) @ _sums(level, step.a, design)


def _products(left: Matrix, right: Matrix) -> sparse.coo_array:
    """The cross-products of the columns of two matrices."""
    if isinstance(left, np.ndarray) or isinstance(right, np.ndarray):
        return sparse.coo_array(left.T @ right)
    if left.nnz > DENSE * left.shape[0] * left.shape[1]:
        return sparse.coo_array(left.toarray().T @ right.toarray())
    return (left.T.tocsr() @ right).tocoo(copy=False)
