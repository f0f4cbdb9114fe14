"""The bivariate likelihood by brute force, and made-up studies to try it on."""

import numpy as np
from scipy import special, stats

from metacli.engine.glmm.binomial import Binomial


def log_likelihood(counts, parameters, shifts=0, steps=241):
    """The sum over a fixed, even grid. The parameters are the two means, two variances and covariance."""
    *means, first, second, covariance = parameters
    sizes, axes = np.linalg.eigh([[first, covariance], [covariance, second]])
    z = np.linspace(-7.5, 7.5, steps)
    grid = np.stack(np.meshgrid(z, z), axis=-1).reshape(-1, 2)
    effects = grid @ (axes * np.sqrt(np.maximum(sizes, 0))).T
    weights = stats.norm.logpdf(grid).sum(axis=1) + 2 * np.log(z[1] - z[0])
    total, centres = 0, np.broadcast_to(np.add(means, shifts), counts.events.shape)
    for y, n, centre in zip(counts.events, counts.sizes, centres, strict=True):
        logits = centre + effects
        ways = special.gammaln(n + 1) - special.gammaln(y + 1) - special.gammaln(n - y + 1)
        total += ways.sum() + special.logsumexp(logits @ y - np.logaddexp(0, logits) @ n + weights)
    return total


def simulated(seed, studies=(4, 30), people=(5, 300), sds=(0, 0.2, 0.6, 1.2, 2), logits=(0, 4)):
    """Often few or small studies, empty cells, no heterogeneity, a perfect correlation or an outlier."""
    random = np.random.default_rng(seed)
    while True:
        count = round(np.exp(random.uniform(*np.log(studies))))
        sizes = np.exp(random.uniform(*np.log(people), (count, 2))).round()
        rho = random.choice([-1, -0.8, -0.4, 0, 0.5, 1])
        effects = random.normal(size=(count, 2)) @ [[1, rho], [0, (1 - rho**2) ** 0.5]]
        eta = random.uniform(*logits, 2) + effects * random.choice(sds, 2)
        eta[0, random.integers(2)] -= 3 * (random.uniform() < 0.2)
        events = random.binomial(sizes.astype(int), special.expit(eta)).astype(float)
        if (events * (sizes - events)).any(axis=0).all():
            return Binomial(events, sizes)
