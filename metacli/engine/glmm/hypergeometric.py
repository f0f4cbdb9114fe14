"""The probability of a 2 x 2 table given its margins: Fisher's noncentral hypergeometric.

Tables with the same margins differ by a shift k, which adds to the cells a and d and takes from b
and c. Under a log odds ratio theta, the chance of a shift is proportional to

    exp(k theta) / ((a + k)! (b - k)! (c - k)! (d + k)!)

A large trial allows many thousand shifts. Their chances form a smooth bell, whose sum and moments
are given to about 13 digits by every h-th term, if h is at most half its standard deviation. So no
sum has more than `TERMS` terms, whatever the size of the trial.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.engine import special
from metacli.engine.effects.effect_sizes import Tables
from metacli.engine.glmm.quadrature import Terms

REACH = 37
"""So many strides on each side of the mode cover nine standard deviations or more."""
TERMS = 2 * REACH + 1
LARGEST_LISTED = 2**18
"""The log factorials of counts below this are looked up, which is five times as fast."""


@dataclass(frozen=True)
class Hypergeometric:
    """Tables of whole numbers. Each study has one outcome, whose predictor is its log odds ratio."""

    tables: Tables

    def __len__(self) -> int:
        return len(self.tables.a)

    def take(self, studies: Integers) -> "Hypergeometric":
        return Hypergeometric(self.tables.take(studies))

    @cached_property
    def room(self) -> tuple[Floats, Floats]:
        """By how much the margins would let the treated events be lower, and by how much higher."""
        t = self.tables
        return np.minimum(t.a, t.d)[:, None], np.minimum(t.b, t.c)[:, None]

    @cached_property
    def crude(self) -> tuple[Floats, Floats]:
        a, b, c, d = (cell[:, 0] + 0.5 for cell in self._cells)
        return np.log(a * d / (b * c)), 1 / a + 1 / b + 1 / c + 1 / d

    def terms(self, eta: Floats) -> Terms:
        """The log probability of each table at these log odds ratios."""
        stride: Floats
        if self._width <= TERMS:
            first, stride = -self.room[0][:, None], np.ones((1, 1, 1))
            log_weights = self._all_log_weights
        else:
            first, stride = self._window(eta)
            log_weights = self._log_weights(first + stride * np.arange(TERMS))
        steps = np.arange(float(log_weights.shape[2]))
        tilted = log_weights + (eta * stride) * steps
        top = tilted.max(axis=2, keepdims=True)
        tilted -= top
        # Terms this small add nothing, and exp is slow where it underflows.
        sums = np.exp(np.maximum(tilted, -200, out=tilted), out=tilted) @ np.vander(steps, 3, True)
        total = sums[..., :1]
        mean, square = sums[..., 1:2] / total, sums[..., 2:] / total
        return Terms(
            -(top + eta * first + np.log(stride * total)),
            -(first + stride * mean),
            stride**2 * np.maximum(square - mean**2, 0),
        )

    @cached_property
    def _cells(self) -> tuple[Floats, ...]:
        t = self.tables
        return tuple(cell[:, None, None] for cell in (t.a, t.b, t.c, t.d))

    @cached_property
    def _width(self) -> int:
        return int((self.room[0] + self.room[1]).max()) + 1

    @cached_property
    def _all_log_weights(self) -> Floats:
        return self._log_weights(np.arange(self._width) - self.room[0][:, None])

    def _log_weights(self, shifts: Floats) -> Floats:
        """The log chance of each shift over that of none, at an odds ratio of 1."""
        a, b, c, d = self._cells
        largest = max(cell.max() for cell in self._cells) + self._width

        def denominator(k: Floats) -> Floats:
            first, *others = (
                _log_factorials(count, largest) for count in (a + k, b - k, c - k, d + k)
            )
            return sum(others, first)

        return denominator(np.zeros_like(a)) - denominator(shifts)

    def _window(self, eta: Floats) -> tuple[Floats, Floats]:
        """The first shift and the stride of the terms that matter at each log odds ratio.

        They lie about the table whose own odds ratio is that one (Cornfield 1956). Measured from
        the lowest shift, its smaller diagonal cell x solves x (x + gap) = ratio (b - x) (c - x).
        """
        a, b, c, d = self._cells
        down, up = (each[:, None] for each in self.room)
        b, c, gap, ratio = b + down, c + down, np.abs(d - a), np.exp(eta.clip(-100, 100))
        spread = gap**2 + 2 * ratio * (gap * (b + c) + 2 * b * c) + (ratio * (b - c)) ** 2
        x = 2 * ratio * b * c / (gap + ratio * (b + c) + np.sqrt(spread) + 1e-300)
        variance = 1 / sum(1 / np.maximum(cell, 1) for cell in (x, x + gap, b - x, c - x))
        stride = np.maximum(np.floor(np.sqrt(variance) / 2), 1)
        first = np.minimum(np.round(x) - REACH * stride, down + up - 2 * REACH * stride)
        return np.maximum(first, 0) - down, stride


def _log_factorials(counts: Floats, largest: float) -> Floats:
    """The logarithm of each count's factorial. It is infinite for a negative count."""
    if largest >= LARGEST_LISTED:
        return special.gammaln(np.maximum(counts + 1, 0))
    listed = _listed_log_gammas(int(largest + 1).bit_length())
    return listed.take((counts + 1).astype(np.intp), mode="clip")


@cache
def _listed_log_gammas(bits: int) -> Floats:
    return special.gammaln(np.arange(2**bits))
