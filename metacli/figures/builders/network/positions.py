"""Where the treatments of a map stand, and the ways of the lines between them."""

import math
from itertools import combinations, product

import numpy as np

from metacli.arrays import Floats, Integers, Mask

MOST_WORK = 3e7
"""The search for fewer crossings stops after comparing so many pairs of lines."""
CLEARANCE, BEND = 0.2, 0.3
"""A line that would pass this near a node bows out this far, in units of the grid."""
THROUGH_NODE = 3
"""A line that has to bend counts as so many crossings."""


def circle(count: int) -> Floats:
    """Places on a circle, clockwise from the top. Two stand side by side."""
    angles = 2 * np.pi * np.arange(count) / count - np.pi / 2 * (count == 2)
    return np.column_stack([np.sin(angles), np.cos(angles)]).round(12)


def grid(side: int, *, is_triangular: bool) -> Floats:
    """The places of a square grid, row by row. In a triangular one, every other row is shifted."""
    rows, columns = np.array(list(product(range(side), repeat=2)), dtype=float).T
    if is_triangular:
        return np.column_stack([columns + rows % 2 / 2, -rows * math.sqrt(0.75)])
    return np.column_stack([columns, -rows])


def untangled(places: Floats, order: Integers, sides: Integers, *, is_ring: bool) -> Integers:
    """Swap treatments, or move one to an empty place, while that lessens the crossings.

    `order` has the place of each treatment, and then the empty places.
    """
    order, count, work = order.copy(), sides.max() + 1, 0

    def faults(moved: Mask) -> float:
        ends = places[order[sides]]
        crossings = _crossings(ends[moved], ends)
        found = crossings.sum() - crossings[:, moved].sum() / 2
        if is_ring:
            return float(found)
        bent = _is_blocked(ends, places[order[:count]]).sum()
        # Of two maps with as many crossings, that with the shorter lines is the clearer.
        length = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).sum()
        return float(found + THROUGH_NODE * bent + length / 100)

    is_better = True
    while is_better:
        is_better = False
        for a, b in combinations(range(len(order)), 2):
            if a >= count or work > MOST_WORK:
                break
            moved = ((sides == a) | (sides == b)).any(axis=1)
            work += len(sides) * (moved.sum() + count * (not is_ring)) + 1_000
            before = faults(moved)
            order[[a, b]] = order[[b, a]]
            if faults(moved) < before - 1e-9:
                is_better = True
            else:
                order[[a, b]] = order[[b, a]]
    return order


def paths(points: Floats, sides: Integers, *, is_ring: bool) -> list[Floats]:
    """The points of each side's line. On a grid it bends, rather than seem to end at a third node."""
    ends = points[sides]
    blocked = np.zeros(len(sides), dtype=bool) if is_ring else _is_blocked(ends, points)
    return [
        _bowed(own, points) if is_bent else own for own, is_bent in zip(ends, blocked, strict=True)
    ]


def _bowed(ends: Floats, points: Floats) -> Floats:
    """The arc between two ends that keeps furthest from the nodes between them."""
    shares, way = np.linspace(0, 1, 33)[:, None], ends[1] - ends[0]
    bow = 4 * shares * (1 - shares) * np.array([-way[1], way[0]]) / np.linalg.norm(way)
    arcs = [ends[0] + shares * way + BEND * size * bow for size in (1, -1, 1.5, -1.5)]
    others = points[(points[:, None] != ends).any(axis=2).all(axis=1)]
    gaps = [np.linalg.norm(arc[:, None] - others, axis=2).min() for arc in arcs]
    return arcs[int(np.argmax(np.minimum(gaps, CLEARANCE)))]


def _turns(lines: Floats, points: Floats) -> Floats:
    """For each line and each point, how far to its left the point lies, times the line's length."""
    way, offset = (lines[:, 1] - lines[:, 0])[:, None], points - lines[:, :1]
    return (way[..., 0] * offset[..., 1] - way[..., 1] * offset[..., 0]).round(9)


def _crossings(some: Floats, others: Floats) -> Mask:
    """Which of some lines, in rows, cross which others. Lines that share an end do not."""

    def straddle(lines: Floats, ends: Floats) -> Mask:
        return _turns(lines, ends[:, 0]) * _turns(lines, ends[:, 1]) < 0

    return straddle(some, others) & straddle(others, some).T


def _is_blocked(lines: Floats, points: Floats) -> Mask:
    """Which lines pass close to one of the points, between their ends."""
    way = lines[:, 1] - lines[:, 0]
    lengths = np.linalg.norm(way, axis=1, keepdims=True)
    along = ((points - lines[:, :1]) * way[:, None]).sum(axis=2) / lengths**2
    is_near = np.abs(_turns(lines, points)) < CLEARANCE * lengths
    return np.asarray((is_near & (np.abs(along - 0.5) < 0.499)).any(axis=1))
