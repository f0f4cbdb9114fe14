"""The highest peak of the likelihood when ln tau2 is linear in moderators.

The coefficients of the mean are profiled out. The likelihood can have several peaks, and the highest
may lie at infinity, where some studies have a tau2 of 0. So many starts are climbed at once, and then
the neighbours of the best, until none of those is higher.
"""

from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats, Integers, Mask
from metacli.engine.between_study.estimators import Estimator, log_likelihood
from metacli.engine.least_squares.wls import Studies, chunks, weighted_fit
from metacli.engine.newton import Climber, Summits, Terrain

ROUGH, FINE = 1e-7, 1e-13
SAME_HEIGHT = 1e-6
NEGLIGIBLE = np.log(1e-5)
"""A tau2 whose logarithm lies this far below that of the study's own variance changes nothing."""
LARGEST_LOG = 230.0
MOST_PIVOTS = 24
RANDOM_STARTS = 12
"""So many for each coefficient of ln tau2 beyond the first."""
AMPLE_CELLS = 200_000
"""Large samples have few peaks, and get only so many starts times studies."""


@dataclass(frozen=True)
class ScaleSurface:
    """The log likelihood of one problem, as a function of the coefficients of ln tau2."""

    studies: Studies
    estimator: Estimator
    z: Floats
    """A basis of the moderators of ln tau2, whose columns are orthonormal among the `varying` studies."""
    varying: Mask
    """The studies whose tau2 follows the moderators. That of the others is 0."""
    iterations: int | None = None

    def tau2(self, points: Floats) -> Floats:
        return np.exp(np.minimum(points @ self.z.T, LARGEST_LOG)) * self.varying

    def nearest(self, log_tau2: Floats) -> Floats:
        """The points that come nearest to these values for the studies."""
        return log_tau2[..., self.varying] @ self.z[self.varying]

    def climb(self, starts: Floats, tolerance: float) -> Summits:
        climber = Climber(self._terrain, self._length, longest=3, iterations=self.iterations)
        return climber.climb(starts, tolerance)

    def _terrain(self, _: Integers, points: Floats) -> Terrain:
        cells = self.studies.basis.q.size * max(self.z.shape[1], 1)
        parts = [self._derivatives(points[chunk]) for chunk in chunks(len(points), cells)]
        return Terrain._make(map(np.concatenate, zip(*parts, strict=True)))

    def _derivatives(self, points: Floats) -> Terrain:
        """With U an orthonormal basis of the weighted design, P = W^(1/2) (I - UU') W^(1/2)."""
        studies, z, tau2 = self.studies, self.z, self.tau2(points)
        fit = weighted_fit(studies, 1 / (studies.variances + tau2))
        root, share = np.sqrt(fit.weights), tau2 * fit.weights
        u, residuals = root[:, :, None] * (studies.basis.q @ fit.covariance_root()), fit.py / root
        is_restricted = self.estimator is Estimator.REML
        leverage = fit.leverage() if is_restricted else 0
        slopes = share * (residuals**2 - 1 + leverage) / 2
        diagonal = share**2 * (residuals**2 - 1 / 2 + leverage) - slopes
        absorbed = (u.mT * (share * residuals)[:, None]) @ z
        information = (z.T * diagonal[:, None]) @ z - absorbed.mT @ absorbed
        if is_restricted:
            grams = (u.mT[:, None] * (share[:, None] * z.T)[:, :, None]) @ u[:, None]
            information -= np.einsum("naij,nbij->nab", grams, grams) / 2
        return Terrain(log_likelihood(self.estimator, studies, fit), slopes @ z, information)

    def _length(self, at: Floats, steps: Floats) -> Floats:
        """The largest change in ln tau2. That of a negligible tau2 counts only once it ends that state."""
        z = self.z[self.varying]
        depth = NEGLIGIBLE + np.log(self.studies.variances[:, self.varying]) - at @ z.T
        change = steps @ z.T
        return np.where(depth > 0, change - depth, np.abs(change)).max(axis=1, initial=1e-3)


def highest_peak(surface: ScaleSurface, common_tau2: float) -> tuple[Floats, bool]:
    """The point, and whether its climb converged. `common_tau2` is the estimate without moderators."""
    starts = _Starts.of(surface, common_tau2)
    found = surface.climb(starts.first(), ROUGH)
    best = _first_of_the_highest(found)
    point, height = found.at[best], found.height[best]
    while surface.iterations is None or found.converged[best]:
        found = surface.climb(starts.beside(point), ROUGH)
        best = _first_of_the_highest(found)
        if not found.height[best] > height + SAME_HEIGHT:
            break
        point, height = found.at[best], found.height[best]
    polished = surface.climb(point[None], FINE)
    return polished.at[0], bool(polished.converged[0])


def _first_of_the_highest(found: Summits) -> int:
    """The earliest start wins a tie, so that a ridge gives a predictable point."""
    return int(np.argmax(found.height >= np.nanmax(found.height) - SAME_HEIGHT))


@dataclass(frozen=True)
class _Starts:
    surface: ScaleSurface
    usual: float
    """A plausible ln tau2, and `high` one that would account for any study."""
    high: float
    likeness: Floats
    """For each of a few pivotal studies, how like it every study is: with a factor, 1 in its group and else 0."""

    @classmethod
    def of(cls, surface: ScaleSurface, common_tau2: float) -> "_Starts":
        variances, z = surface.studies.variances[0], surface.z * surface.varying[:, None]
        fit = surface.studies.fit(np.array([common_tau2]))
        squares, typical = (fit.py[0] / fit.weights[0]) ** 2, np.median(variances)
        # The pivots are the studies with the most unusual moderators, and those with the most unusual effects.
        leverage = (z**2).sum(axis=1)
        order = np.column_stack(
            [np.argsort(-leverage), np.argsort(-squares * fit.weights[0])]
        ).ravel()
        order = order[leverage[order] > 1e-12]
        firsts = np.sort(np.unique(z[order].round(12), axis=0, return_index=True)[1])
        count = max(min(max(MOST_PIVOTS, z.shape[1]), AMPLE_CELLS // (2 * len(z))), 1)
        likeness = z[order[firsts[:count]]] @ z.T
        return cls(
            surface,
            usual=np.log(max(common_tau2, typical / 4)),
            high=np.log(max(squares.max(), typical)),
            likeness=likeness / likeness.max(axis=1, keepdims=True),
        )

    def first(self) -> Floats:
        """The same tau2 for all; one that only the like of a pivot have; and slopes in random directions."""
        z, variances = self.surface.z, self.surface.studies.variances
        levels = np.array([[self.usual], [self.high], [np.log(variances.min() / 4)]])
        random = np.random.default_rng(0)
        count = min(RANDOM_STARTS * (z.shape[1] - 1), AMPLE_CELLS // len(z))
        slopes = random.normal(size=(count, z.shape[1])) @ z.T
        slopes = (slopes - slopes.max(axis=1, keepdims=True)) / (
            slopes.std(axis=1, keepdims=True) + 1e-9
        )
        log_tau2 = [
            levels * np.ones(len(z)),
            *(self.high - fall * (1 - self.likeness) for fall in (8, 40)),
            self.high + slopes * 40 ** random.uniform(size=(count, 1)),
        ]
        return self.surface.nearest(np.vstack(log_tau2))

    def beside(self, point: Floats) -> Floats:
        """The point with no tau2 negligible, and then with that of each pivot's like raised or lowered."""
        floor = np.log(self.surface.studies.variances.min() / 20)
        own = np.maximum(self.surface.z @ point, floor)
        moved = [own + np.maximum(self.likeness, 0) * (end - own) for end in (self.high, floor)]
        return self.surface.nearest(np.vstack([own, *moved]))
