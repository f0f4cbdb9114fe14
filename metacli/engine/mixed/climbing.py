"""Climbing to a local peak of the likelihood, by BFGS in coordinates that follow the climb.

scipy's optimisers are not used: importing them takes longer than most fits, and their line searches
stop where differences of the likelihood round to 0, several digits before the gradient does.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats
from metacli.engine.mixed.likelihood import Evaluation, evaluate
from metacli.engine.mixed.problem import Problem
from metacli.engine.mixed.structures import Structure

LONGEST_STEP = 1.5
STALE = 30.0
"""New coordinates are drawn when the precision of an effect has changed by this factor."""
SUFFICIENT_RISE = 1e-4
MOST_HALVINGS = 25
LEAST_LENGTH = 1e-30
"""Steps stop growing once the curvature along them is thought to be this small."""


@dataclass(frozen=True)
class Stopping:
    iterations: int = 1000
    gradient: float = 1e-16
    """The tolerance for the scaled gradient, g'H^-1 g."""
    step: float = 0
    rise: float = 0


@dataclass(frozen=True)
class Climb:
    covariances: tuple[Floats, ...]
    heights: tuple[float, ...]
    """The log likelihood at the start and after each iteration."""
    scaled_gradient: float
    ran_out: bool

    @property
    def height(self) -> float:
        return self.heights[-1]


def rounding(height: float, problem: Problem) -> float:
    """A difference of log likelihoods that may be no more than rounding error."""
    return 1e-13 * (abs(height) + len(problem.y))


def climb(
    problem: Problem,
    structures: Sequence[Structure],
    start: Sequence[Floats],
    stop: Stopping,
    is_known: Callable[[Evaluation], bool] = lambda _: False,
) -> Climb:
    """Climb from a start. It ends early at a point of which `is_known` says that its peak was seen before."""
    covariances = tuple(start)
    heights: list[float] = []
    while True:
        surface = Surface(problem, structures, covariances)
        at = surface.origin
        here = surface.evaluate(at) or surface.centre
        heights = heights or [here.log_likelihood]
        gradient = surface.gradient(at, here)
        inverse = np.diag(surface.expected_inverse_curvature)
        done = stale = False
        while not (done or stale) and len(heights) <= stop.iterations:
            direction = inverse @ gradient
            found = (
                _line_search(surface, at, here, gradient, direction)
                if gradient @ direction > stop.gradient
                else None
            )
            if found is None:
                done = True
                break
            step, there, new_gradient = found
            inverse = _updated(inverse, step, gradient - new_gradient)
            rise = (there.log_likelihood - here.log_likelihood) / (abs(here.log_likelihood) + 1)
            done = np.abs(step).max() < stop.step or abs(rise) < stop.rise or is_known(there)
            at, here, gradient = at + step, there, new_gradient
            heights.append(here.log_likelihood)
            stale = surface.is_stale(here)
        covariances = tuple(root @ root.T for root in surface.roots(at) or ()) or covariances
        if done or not stale or len(heights) > stop.iterations:
            scaled = float(gradient @ (surface.expected_inverse_curvature * gradient))
            return Climb(covariances, tuple(heights), scaled, ran_out=not done)


class Surface:
    """The log likelihood as a function of the coordinates of all levels."""

    def __init__(
        self, problem: Problem, structures: Sequence[Structure], covariances: Sequence[Floats]
    ) -> None:
        self.problem = problem
        self.centre = evaluate(problem, covariances)
        self.precisions = self.centre.precisions
        self.charts = [
            s.chart(g, p) for s, g, p in zip(structures, covariances, self.precisions, strict=True)
        ]
        counts = [len(chart.origin) for chart in self.charts]
        self.parts = [
            slice(end - count, end) for count, end in zip(counts, np.cumsum(counts), strict=True)
        ]
        self.origin = np.concatenate([chart.origin for chart in self.charts])
        # The information about a log standard deviation is at most twice the number of groups.
        self.expected_inverse_curvature = np.repeat(
            [1 / len(level.sizes) for level in problem.levels], counts
        )

    def roots(self, at: Floats) -> list[Floats] | None:
        roots = [chart.root(at[part]) for chart, part in zip(self.charts, self.parts, strict=True)]
        valid = [root for root in roots if root is not None]
        return valid if len(valid) == len(roots) else None

    def evaluate(self, at: Floats) -> Evaluation | None:
        roots = self.roots(at)
        return None if roots is None else Evaluation(self.problem, roots)

    def gradient(self, at: Floats, evaluation: Evaluation) -> Floats:
        pieces = zip(self.charts, self.parts, evaluation.gradients(), strict=True)
        return np.concatenate([chart.pull_back(at[part], slope) for chart, part, slope in pieces])

    def is_stale(self, evaluation: Evaluation) -> bool:
        ratios = _diagonals(evaluation.precisions) / _diagonals(self.precisions)
        return bool(ratios.max() > STALE or ratios.min() < 1 / STALE)


def _diagonals(matrices: Sequence[Floats]) -> Floats:
    return np.concatenate([matrix.diagonal() for matrix in matrices])


def _line_search(
    surface: Surface, at: Floats, here: Evaluation, gradient: Floats, direction: Floats
) -> tuple[Floats, Evaluation, Floats] | None:
    step = direction * min(1, LONGEST_STEP / np.abs(direction).max())
    noise = rounding(here.log_likelihood, surface.problem)
    for _ in range(MOST_HALVINGS):
        there = surface.evaluate(at + step)
        rise = there.log_likelihood - here.log_likelihood if there else -math.inf
        expected = float(gradient @ step)
        if there and rise > max(SUFFICIENT_RISE * expected, noise):
            return step, there, surface.gradient(at + step, there)
        if there and rise > -noise:
            # The likelihood can no longer tell, but the gradient can.
            new_gradient = surface.gradient(at + step, there)
            if abs(new_gradient @ step) < 0.9 * expected:
                return step, there, new_gradient
            if expected < noise:
                return None
        step = step * np.clip(
            expected / (2 * (expected - rise)) if expected > rise else 0.5, 0.1, 0.5
        )
    return None


def _updated(inverse: Floats, step: Floats, fall: Floats) -> Floats:
    """BFGS's update of the inverse curvature. Where the surface is convex, steps grow instead."""
    curvature = step @ fall
    if curvature <= 1e-12 * np.linalg.norm(step) * np.linalg.norm(fall):
        length = step @ np.linalg.lstsq(inverse, step)[0]
        is_sound = length > LEAST_LENGTH * (step @ step)
        return inverse + 2 * np.outer(step, step) / length if is_sound else inverse
    left = np.eye(len(step)) - np.outer(step, fall) / curvature
    return left @ inverse @ left.T + np.outer(step, step) / curvature
