"""The inconsistency of each closed loop of a network, taken by itself (Bucher and others 1997)."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, islice

import numpy as np

from metacli import limits
from metacli.analysis.network.direct import Direct
from metacli.arrays import Floats, Integers
from metacli.engine.inference.wald import Intervals, OwnIntervals
from metacli.engine.univariate.model import Model
from metacli.engine.univariate.pooling import Sample, pool_subsets
from metacli.engine.univariate.regression import meta_regression
from metacli.errors import Code, Error
from metacli.progress import tracked

Loop = tuple[int, ...]
"""Treatments in the order in which a walk around the loop meets them."""


@dataclass(frozen=True)
class Factors:
    """The loops, from the most inconsistent to the least."""

    loops: list[Loop]
    intervals: Intervals
    """The absolute difference of direct and indirect evidence, with limits that are cut at 0."""
    tau2: Floats
    """It is NaN where each side has its own, or where no side has two trials and 0 was used."""
    left_out: list[Loop]
    """These consist of trials that have the whole loop, and so cannot be inconsistent."""


def closed_loops(direct: Direct) -> Iterator[Loop]:
    """The triangles, and the loops of four that no direct comparison cuts into two triangles."""
    near: list[set[int]] = [set() for _ in direct.names]
    for a, b in direct.sides.tolist():
        near[a].add(b)
        near[b].add(a)
    for a, own in enumerate(near):
        for b, d in combinations(sorted(each for each in own if each > a), 2):
            if d in near[b]:
                yield a, b, d
            else:
                yield from ((a, b, c, d) for c in sorted((near[b] & near[d]) - own) if c > a)


def inconsistency_factors(
    direct: Direct, effects: Floats, se: Floats, model: Model, level: float, *, by_side: bool
) -> Factors:
    """The model's tau2 is common to the sides of a loop, or with `by_side` is each side's own."""
    loops = list(islice(closed_loops(direct), limits.LOOPS + 1))
    if len(loops) > limits.LOOPS:
        raise Error(f"the network has more than {limits.LOOPS:,} loops", Code.INVALID_REQUEST)
    sample = Sample(direct.signs * effects, se**2)
    members = dict(zip(map(tuple, direct.sides.tolist()), direct.members, strict=True))
    found, left_out = {}, []
    for loop in tracked(loops, "Testing each loop"):
        steps = list(zip(loop, (*loop[1:], loop[0]), strict=True))
        sides = sorted((min(step), max(step)) for step in steps)
        rows = _without_closing_pairs([members[side] for side in sides], direct.trials)
        if all(map(len, rows)):
            signs = np.array([1.0 if side in steps else -1.0 for side in sides])
            found[loop] = _around(sample, rows, signs, model, by_side=by_side)
        else:
            left_out.append(loop)
    kept = sorted(found, key=lambda loop: -found[loop][0])
    factors, errors, tau2 = np.reshape([found[loop] for loop in kept], (-1, 3)).T
    wald = Intervals(factors, errors, np.full(len(kept), np.inf), level)
    cut = OwnIntervals.replacing(wald, (np.maximum(wald.lower, 0), wald.upper))
    return Factors(kept, cut, tau2, left_out)


def _without_closing_pairs(rows: list[Integers], trials: Integers) -> list[Integers]:
    """A trial that has every side of a loop leaves the first of the sides with most trials."""
    whole = list(set.intersection(*(set(trials[own].tolist()) for own in rows)))
    fullest = max(rows, key=len)
    return [own[~np.isin(trials[own], whole)] if own is fullest else own for own in rows]


def _around(
    sample: Sample, rows: list[Integers], signs: Floats, model: Model, *, by_side: bool
) -> tuple[float, float, float]:
    """The size of the sum of the sides' effects around a loop, its standard error, and tau2."""
    own = sample.take(np.concatenate(rows))
    is_member = np.repeat(np.eye(len(rows), dtype=bool), list(map(len, rows)), axis=1)
    if by_side or len(own) == len(rows):
        pooled = pool_subsets(own, model, len(rows), lambda sides: is_member[sides])
        tau2 = np.nan if model.tau2 is None else model.tau2
        return abs(float(signs @ pooled.theta)), float(np.linalg.norm(pooled.se)), tau2
    fit = meta_regression(own.effects, own.variances, 1.0 * is_member.T, model, has_constant=False)
    total = fit.coefficients.intervals(95, signs[None])
    tau2 = 0.0 if fit.fits.tau2.at_boundary[0] else fit.tau2 or 0.0
    return abs(float(total.estimate[0])), float(total.se[0]), tau2
