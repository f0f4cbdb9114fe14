"""The likelihoods of the selection and location-scale models, written as their papers give them."""

import numpy as np
from scipy import stats


def selection(y, se, x, steps, b, tau2, weights, sign=1):
    """Vevea and Hedges (1995). The weights include the first, which is 1."""
    mean, sd, weights = sign * (x @ b), np.sqrt(se**2 + tau2), np.asarray(weights)
    own = weights[(stats.norm.sf(sign * y / se)[:, None] > np.asarray(steps)).sum(axis=1)]
    z = (stats.norm.isf([0, *steps, 1])[:, None] * se - mean) / sd
    chances = np.where(
        z[1:] > 0, np.diff(stats.norm.sf(z), axis=0), -np.diff(stats.norm.cdf(z), axis=0)
    )
    return np.sum(np.log(own / (weights @ chances)) + stats.norm.logpdf(sign * y, mean, sd))


def location_scale(y, se, x, tau2, restricted):
    """Viechtbauer and López-López (2022), with the coefficients profiled out, and without ln|X'X| / 2."""
    w = np.diag(1 / (se**2 + tau2))
    gram = x.T @ w @ x
    residuals = y - x @ np.linalg.solve(gram, x.T @ w @ y)
    deviance = len(y) * np.log(2 * np.pi) + np.log(se**2 + tau2).sum() + residuals @ w @ residuals
    if restricted:
        deviance += np.linalg.slogdet(gram)[1] - x.shape[1] * np.log(2 * np.pi)
    return -deviance / 2


def standard_errors(log_likelihood, at, step=1e-4):
    """From the inverse of the Hessian, by central differences."""
    moves = np.diag(np.broadcast_to(step, len(at)))
    hessian = [
        [
            sum(s * t * log_likelihood(at + s * a + t * b) for s in (1, -1) for t in (1, -1))
            / (4 * a.sum() * b.sum())
            for a in moves
        ]
        for b in moves
    ]
    return np.sqrt(np.diag(np.linalg.inv(-np.array(hessian))))
