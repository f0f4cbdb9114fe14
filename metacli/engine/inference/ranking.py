"""How likely each of several correlated normal quantities is to come first, second and so on."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats

CELLS_AT_ONCE = 500_000
TIE_BREAKER = 1e-10
"""Each variance grows by this share, so that quantities which are always equal share their ranks."""


@dataclass(frozen=True)
class Ranking:
    probabilities: Floats
    """It has a row for each rank, the best first, and a column for each quantity."""
    draws: float = np.nan
    """The number of draws that it comes from, or NaN if that is unknown."""

    def __len__(self) -> int:
        return len(self.probabilities)

    @property
    def cumulative(self) -> Floats:
        """The probability of each rank or a better one."""
        return self.probabilities.cumsum(axis=0)

    @property
    def sucra(self) -> Floats:
        """The surface under the cumulative ranking curve (Salanti, Ades and Ioannidis 2011)."""
        return self.cumulative[:-1].mean(axis=0)

    @property
    def mean_rank(self) -> Floats:
        return len(self) - (len(self) - 1) * self.sucra

    @property
    def errors(self) -> Floats:
        """The Monte Carlo standard error of each probability."""
        return np.sqrt(self.probabilities * (1 - self.probabilities) / self.draws)

    @property
    def mean_rank_errors(self) -> Floats:
        deviations = np.arange(1, len(self) + 1)[:, None] - self.mean_rank
        return np.sqrt((self.probabilities * deviations**2).sum(axis=0) / self.draws)

    @property
    def sucra_errors(self) -> Floats:
        return self.mean_rank_errors / (len(self) - 1)


def simulate(
    means: Floats, covariance: Floats, draws: int, seed: int, progress: Callable[[float], None]
) -> Ranking:
    """Rank draws from a normal distribution, with the smallest value as the best."""
    size, variances = len(means), covariance.diagonal()
    least = variances[variances > 0].min()
    root = np.linalg.cholesky(covariance + TIE_BREAKER * np.diag(np.maximum(variances, least)))
    random, at_once = np.random.default_rng(seed), max(CELLS_AT_ONCE // size, 1)
    counts = np.zeros(size * size, dtype=np.intp)
    for done in range(0, draws, at_once):
        values = means + random.standard_normal((min(at_once, draws - done), size)) @ root.T
        cells = values.argsort(axis=1) + size * np.arange(size)
        counts += np.bincount(cells.ravel(), minlength=size * size)
        progress((done + len(values)) / draws)
    return Ranking(counts.reshape(size, size) / draws, draws)
