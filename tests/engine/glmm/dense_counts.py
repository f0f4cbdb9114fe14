"""The likelihoods of counts from their definitions, summed over a fine grid of each study's effect."""

import numpy as np
from scipy import special, stats

Z = np.linspace(-12, 12, 2401)


def binomial(events, size):
    """The log probability of a study's events, as a function of the log odds."""
    return lambda theta: stats.binom.logpmf(events, size, special.expit(theta))


def hypergeometric(a, b, c, d):
    """The log probability of a table given its margins, as a function of the log odds ratio."""
    support = np.arange(max(0, a - d), a + min(b, c) + 1)
    central = stats.hypergeom.logpmf(support, a + b + c + d, a + c, a + b)

    def log_probability(theta):
        tilted = central + np.multiply.outer(theta, support - a)
        return central[support == a][0] - special.logsumexp(tilted, axis=-1)

    return log_probability


def log_likelihood(studies, means, tau):
    masses = stats.norm.logpdf(Z) + np.log(Z[1] - Z[0])
    return sum(
        special.logsumexp(study(mean + tau * Z) + masses)
        for study, mean in zip(studies, np.broadcast_to(means, len(studies)), strict=True)
    )
