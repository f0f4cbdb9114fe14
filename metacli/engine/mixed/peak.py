"""The highest peak of a mixed model's likelihood: several starts, then the boundary."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from metacli.arrays import Floats
from metacli.engine.mixed.climbing import Climb, Stopping, climb, rounding
from metacli.engine.mixed.likelihood import Evaluation, evaluate, root_of
from metacli.engine.mixed.problem import Problem
from metacli.engine.mixed.structures import Structure

ROUGH_GRADIENT = 1e-7
SAME_HEIGHT = 1e-5
"""A later start must beat the best by this much, so that a ridge gives a predictable point."""
SAME_PEAK = 0.1
"""Two peaks are taken to differ, in some variance, by more than this share of that variance and its noise."""
BOUNDARY_COST = 1e-9
MOST_RANDOM_STARTS = 12
AMPLE_GROUPS = 200
"""With this many groups per parameter at every level, the first few starts are enough."""


def highest_peak(
    problem: Problem,
    structures: Sequence[Structure],
    largest_covariances: Sequence[Floats],
    stop: Stopping,
    progress: Callable[[float], None] | None = None,
) -> Climb:
    """Climb from several starts, and return the highest peak that is reached.

    Each of `largest_covariances` would, alone, account for all the spread of the data.
    """
    rough = replace(stop, gradient=max(stop.gradient, ROUGH_GRADIENT))
    first, *others = _starts(problem, structures, largest_covariances)
    best = climb(problem, structures, first, rough)
    for number, start in enumerate(others, 1):
        if progress:
            progress(number / (len(others) + 1))
        found = climb(problem, structures, start, rough, partial(_is_just_below, best))
        if found.height > best.height + SAME_HEIGHT:
            best = found
    if best.ran_out or stop.step or stop.rise:
        return best
    remaining = replace(stop, iterations=stop.iterations - len(best.heights) + 1)
    polished = climb(problem, structures, best.covariances, remaining)
    covariances = _on_the_boundary(problem, structures, polished)
    return replace(polished, covariances=covariances, heights=best.heights + polished.heights[1:])


def _is_just_below(peak: Climb, point: Evaluation) -> bool:
    """Whether a point is lower than a peak, and so near it that climbing on would only find it again."""
    if peak.ran_out or point.log_likelihood > peak.height:
        return False
    for precision, root, there in zip(point.precisions, point.roots, peak.covariances, strict=True):
        relative = precision @ (root @ root.T - there)
        if np.trace(relative @ relative) > SAME_PEAK**2:
            return False
    return True


def _starts(
    problem: Problem, structures: Sequence[Structure], largest_covariances: Sequence[Floats]
) -> Iterator[list[Floats]]:
    """The starting points: equal shares of the variance, next to none, each effect alone, then random ones."""
    sizes = [structure.size for structure in structures]
    count = sum(sizes)
    floors = evaluate(problem, [0 * largest for largest in largest_covariances]).precisions
    # The fraction of the largest standard deviation that can hardly be told from 0.
    lowest = np.repeat(
        [
            0.2 * min(np.trace(c @ f) ** -0.5, 1)
            for c, f in zip(largest_covariances, floors, strict=True)
        ],
        sizes,
    )

    def start(
        fractions: Floats, random: np.random.Generator | None = None, *, centred: bool = False
    ) -> list[Floats]:
        found = []
        for structure, largest, own in zip(
            structures, largest_covariances, np.split(fractions, np.cumsum(sizes)[:-1]), strict=True
        ):
            scale = (
                root_of(largest) if centred else np.diag(np.diag(np.linalg.inv(largest)) ** -0.5)
            )
            root = scale * own @ _correlation_root(structure.size, random)
            found.append(structure.nearest(root @ root.T))
        return found

    yield start(np.full(count, (2 * count) ** -0.5))
    free = sum(len(structure.free) for structure in structures)
    if not free:
        return
    yield start(lowest)
    if min(len(level.sizes) for level in problem.levels) >= AMPLE_GROUPS * free:
        return
    for alone in np.eye(count, dtype=bool):
        yield start(np.where(alone, 1, lowest))
    random = np.random.default_rng(0)
    for number in range(min(2 * free - 1, MOST_RANDOM_STARTS)):
        yield start(2 * lowest ** random.uniform(0, 1, count), random, centred=number % 2 == 1)


def _correlation_root(size: int, random: np.random.Generator | None) -> Floats:
    """A root of a random matrix with strong correlations, since rival peaks mostly lie at +1 and -1."""
    if random is None:
        return np.eye(size)
    root = random.normal(size=(size, size)) * 0.3 ** np.arange(size)
    return root / np.linalg.norm(root, axis=1, keepdims=True)


def _on_the_boundary(
    problem: Problem, structures: Sequence[Structure], peak: Climb
) -> tuple[Floats, ...]:
    """Move a peak onto the boundary wherever that costs no likelihood, since a climb only nears it."""
    covariances = list(peak.covariances)
    least = peak.height - max(BOUNDARY_COST, rounding(peak.height, problem))
    precisions = evaluate(problem, covariances).precisions
    for index, structure in enumerate(structures):
        for move in structure.boundaries(precisions[index]):
            trial = [*covariances[:index], move(covariances[index]), *covariances[index + 1 :]]
            if evaluate(problem, trial).log_likelihood >= least:
                covariances = trial
    return tuple(covariances)
