"""The likelihood of the step-function selection model (Vevea and Hedges 1995), with its derivatives.

A study whose p-value lies in interval j is published with the relative probability w_j, so that

    L = w(p) N(y; xb, v + tau2) / sum over j of w_j P(p in interval j)

The derivatives are moments of z = (y - xb) / sqrt(v + tau2) among the studies that would be
published: the gradient is observed less expected, and the information is built of covariances.
"""

from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.engine import special
from metacli.engine.least_squares.wls import chunks
from metacli.engine.newton import Terrain

LOG_ROOT_TWO_PI = np.log(2 * np.pi) / 2


@dataclass(frozen=True)
class SelectionLikelihood:
    """Large effects are the favoured ones. A point is the coefficients, ln w_2 to ln w_J, and tau2."""

    effects: Floats
    variances: Floats
    design: Floats
    cuts: Floats
    """A row for each step, with the effect at which each study's p-value would equal it."""
    counts: Integers
    """How many studies each interval has."""

    def __call__(self, points: Floats) -> Terrain:
        cells = self.cuts.size * self.design.shape[1]
        parts = [self._terrain(points[chunk]) for chunk in chunks(len(points), cells)]
        return Terrain._make(map(np.concatenate, zip(*parts, strict=True)))

    def _terrain(self, points: Floats) -> Terrain:
        """The axes of the arrays are: the step or interval if any, the point, and the study."""
        x, size = self.design, self.design.shape[1]
        means, total = points[:, :size] @ x.T, self.variances + points[:, -1:]
        log_weights = np.vstack([np.zeros(len(points)), points[:, size:-1].T])[:, :, None]
        sd = np.sqrt(total)
        z, edges = (self.effects - means) / sd, (self.cuts[:, None] - means) / sd

        masses = log_weights + _log_probabilities(edges)
        largest = masses.max(axis=0)
        shares = np.exp(masses - largest)
        sums = shares.sum(axis=0)
        shares, log_published = shares / sums, largest + np.log(sums)
        height = self.counts @ log_weights[:, :, 0] - (
            z**2 / 2 + np.log(sd) + LOG_ROOT_TWO_PI + log_published
        ).sum(axis=1)

        # By parts, each moment follows from the density of published studies on both sides of a step.
        log_density = -(edges**2) / 2 - LOG_ROOT_TWO_PI - log_published
        above, below = np.exp(log_weights[:-1] + log_density), np.exp(log_weights[1:] + log_density)
        jump = above - below
        first, second = jump.sum(axis=0), 1 + (jump * edges).sum(axis=0)
        third = 2 * first + (jump * edges**2).sum(axis=0)
        fourth = 3 * second + (jump * edges**2 * edges).sum(axis=0)
        # These are the first two moments within intervals 2 to J.
        shares, own_first, own_second = shares[1:], -below, shares[1:] - below * edges
        own_first[:-1] += above[1:]
        own_second[:-1] += above[1:] * edges[1:]

        by_mean, by_tau2 = (z - first) / sd, (z**2 - second) / (2 * total)
        by_weight = self.counts[1:] - shares.sum(axis=2).T
        gradient = np.column_stack([by_mean @ x, by_weight, by_tau2.sum(axis=1)])

        information = np.zeros((len(points), points.shape[1], points.shape[1]))
        b, w, across = slice(size), slice(size, -1), shares.swapaxes(0, 1)
        information[:, b, b] = (x.T * ((second - first**2) / total)[:, None]) @ x
        information[:, w, b] = (((own_first - shares * first) / sd) @ x).swapaxes(0, 1)
        information[:, w, w] = (
            across.sum(axis=2)[:, None] * np.eye(len(shares)) - across @ across.mT
        )
        information[:, -1, b] = (((third - first * second) / (2 * sd) + by_mean) / total) @ x
        information[:, -1, w] = ((own_second - shares * second) / (2 * total)).sum(axis=2).T
        information[:, -1, -1] = (((fourth - second**2) / (4 * total) + 2 * by_tau2) / total).sum(
            axis=1
        )
        return Terrain(height, gradient, np.tril(information) + np.tril(information, -1).mT)


def _log_probabilities(edges: Floats) -> Floats:
    """The log probability of a standard normal above, between and below these falling edges."""
    upper, lower = edges[:-1], edges[1:]
    # An interval in the upper tail is mirrored into the lower one, where the CDF keeps its digits.
    near = special.log_ndtr(np.minimum(upper, -lower))
    far = special.log_ndtr(np.minimum(lower, -upper))
    with np.errstate(divide="ignore"):
        between = near + np.log(-np.expm1(far - near))
    return np.concatenate([special.log_ndtr(-edges[:1]), between, special.log_ndtr(edges[-1:])])
