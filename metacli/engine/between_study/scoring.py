"""Fisher scoring for tau2, step for step as needed to give the last digit of published output.

It can cycle, stop on a lower peak, or stop early in small units; `search` finds the true estimate.
"""

from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats, Mask
from metacli.engine.between_study.estimators import (
    Estimator,
    estimating_equation,
    hedges,
    information,
)
from metacli.engine.least_squares.wls import Studies

RESTART = 0.1
"""The value of tau2 from which the iteration goes on when it stands at 0 and would step below."""

PATIENCE = 300


@dataclass(frozen=True)
class Control:
    start: float | None = None
    iterations: int | None = None
    """A limit set by the user. Reaching it is a failure, whereas `PATIENCE` only ends a cycle."""
    tolerance: float = 1e-6
    gradient_tolerance: float = 1e-5
    scoring: bool = True
    """Whether to run Fisher scoring.

    Where no published digit is at stake, the direct search is enough.
    """


@dataclass(frozen=True)
class Step:
    tau2: float
    relative_change: float
    scaled_gradient: float


@dataclass(frozen=True)
class Scoring:
    tau2: Floats
    converged: Mask
    steps: tuple[Step, ...]
    """The iterations of the batch's first problem."""


def fisher_scoring(studies: Studies, estimator: Estimator, control: Control) -> Scoring:
    tau2 = hedges(studies) if control.start is None else np.full(len(studies), control.start)
    converged = np.zeros(len(studies), dtype=bool)
    steps = [Step(tau2[0], np.nan, np.nan)]
    active = np.arange(len(studies))
    for _ in range(PATIENCE if control.iterations is None else control.iterations):
        part, current = studies.take(active), tau2[active]
        fit = part.fit(current)
        observed, expected = estimating_equation(estimator, part, fit)
        step = (observed - expected) / information(estimator, fit)
        gradient = step * (observed - expected) / 2
        restart = (current == 0) & (step < 0)
        blocked = current + step < 0
        if blocked.any():
            step = np.where(restart, RESTART, _halved(step, current))
        change = np.abs(step) / (current + 1)
        done = (change < control.tolerance) & (blocked | (gradient < control.gradient_tolerance))
        done &= ~restart
        tau2[active] = current + step
        if active[0] == 0:
            steps.append(Step(tau2[0], change[0], gradient[0]))
        converged[active[done]] = True
        active = active[~done & np.isfinite(step)]
        if not len(active):
            break
    return Scoring(tau2, converged, tuple(steps))


def _halved(step: Floats, current: Floats) -> Floats:
    """Each step, halved as often as needed to keep tau2 from going below 0."""
    with np.errstate(all="ignore"):
        halvings = np.ceil(np.log2(np.maximum(-step / current, 1)))
        return np.maximum(step * 0.5**halvings, -current)
