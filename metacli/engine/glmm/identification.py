"""What counts cannot tell: effects that are infinite, and a heterogeneity that is.

A study is one-sided if its count is as low or as high as it could be, as when one arm has no events.
Its likelihood then rises for ever as its effect moves to that side.
"""

import numpy as np

from metacli.arrays import Floats, Integers, Mask
from metacli.engine import special
from metacli.engine.glmm.likelihood import FIRST_REACH, Counts, Problem, climb_concave

NEGLIGIBLE = 1e-9


def is_informative(counts: Counts) -> Mask:
    """Which studies could have had another count. The likelihood of the others is 1."""
    down, up = counts.room
    return (down + up)[:, 0] > 0


def sides(counts: Counts) -> Floats:
    """For each study, -1 if its count is as low as it could be, 1 if as high, and else 0."""
    down, up = counts.room
    return 1.0 * (up[:, 0] == 0) - (down[:, 0] == 0)


def null_space(rows: Floats) -> Floats:
    """Orthonormal columns that span what these rows, of length 1 or less, do not."""
    square = np.linalg.qr(np.vstack([rows, np.zeros((rows.shape[1],) * 2)]), mode="r")
    _, sizes, directions = np.linalg.svd(square)
    return directions[sizes < NEGLIGIBLE].T


def separated(problem: Problem) -> Mask:
    """Which studies the moderators can fit perfectly, with infinite coefficients.

    They are the one-sided studies that some direction of the coefficients moves to their own side,
    while it moves no study otherwise (Albert and Anderson 1984). A linear program finds them all.
    """
    side, q = sides(problem.counts), problem.basis.q
    moves = side[:, None] * (q @ null_space(q[side == 0]))
    lengths = np.linalg.norm(moves, axis=1)
    found = lengths > NEGLIGIBLE
    if not found.any():
        return found
    moves = moves[found] / lengths[found, None]
    if moves.shape[1] == 1:
        return found & bool(np.ptp(moves) < 1)
    from scipy import optimize, sparse

    count, size = moves.shape
    # Each study scores up to 1 for being moved, and the direction may be as long as it needs.
    best = optimize.linprog(
        np.repeat([0, -1], [size, count]),
        A_ub=sparse.hstack([-np.where(np.abs(moves) > NEGLIGIBLE, moves, 0), sparse.eye(count)]),
        b_ub=np.zeros(count),
        bounds=[(None, None)] * size + [(0, 1)] * count,
    )
    found[found] = best.success and best.x[size:] > 0.5
    return found


def height_at_infinite_tau(problem: Problem) -> float:
    """The limit of the profile log likelihood as tau grows.

    It is finite only if every study is one-sided. All that then matters is on which side of 0 each
    effect falls, so it is the log likelihood of a probit regression of the sides.
    """
    side = sides(problem.counts)
    if not side.all():
        return -np.inf

    def terms(_: Integers, means: Floats) -> tuple[Floats, Floats, Floats]:
        value = special.log_ndtr(side * means)
        hazard = np.exp(-(means**2) / 2 - value) / np.sqrt(2 * np.pi)
        return value, side * hazard, -hazard * (hazard + side * means)

    start = np.zeros((1, problem.basis.size))
    return float(
        climb_concave(terms, problem.basis, start, np.array([FIRST_REACH]), 1e-7).value.sum()
    )
