"""The Bayesian model by brute force, with none of the product's algebra or integration.

Dense matrices give the density on an even grid of ln(tau), which the trapezoid rule sums.
"""

import numpy as np
from scipy import interpolate, optimize, special


class GridPosterior:
    def __init__(self, y, se, x, family, scale, prior=None, span=(1e-13, 1e13), points=6001):
        y, se = np.asarray(y, float), np.asarray(se, float)
        x = np.ones((len(y), 1)) if x is None else np.asarray(x, float)
        self.log_tau = np.linspace(*np.log(span), points)
        self.tau = tau = np.exp(self.log_tau)
        w = 1 / (se**2 + tau[:, None] ** 2)
        mean, precision = (prior[0], prior[1] ** -2.0) if prior else (0, 0)
        information = np.einsum("tk,ki,kj->tij", w, x, x) + precision
        self.covariances = np.linalg.inv(information)
        self.means = np.einsum("tij,tj->ti", self.covariances, (w * y) @ x + precision * mean)
        squares = (w * (y - self.means @ x.T) ** 2).sum(axis=1)
        squares += precision * (self.means[:, 0] - mean) ** 2
        z = tau / scale
        height = -(z**2) / 2 if family == "halfnormal" else -np.log1p(z**2)
        height += (np.log(w).sum(axis=1) - np.linalg.slogdet(information)[1] - squares) / 2
        mass = np.exp(height - height.max()) * tau
        self.mass = mass / mass.sum()

    def summary(self, weights, level=95, *, new_study=False):
        """The mean, SD, limits and chance of being positive of a combination of the coefficients."""
        weights = np.asarray(weights, float)
        means = self.means @ weights
        sds = np.sqrt(self.covariances @ weights @ weights + new_study * self.tau**2)
        mean = self.mass @ means

        def quantile(p):
            def excess(at):
                return self.mass @ special.ndtr((mean + sds.min() * np.sinh(at) - means) / sds) - p

            return mean + sds.min() * np.sinh(optimize.brentq(excess, -60, 60, xtol=1e-14))

        sd, tail = np.sqrt(self.mass @ (sds**2 + (means - mean) ** 2)), (100 - level) / 200
        return [mean, sd, quantile(tail), quantile(1 - tail), self.mass @ special.ndtr(means / sds)]

    def tau_quantiles(self, *probabilities):
        area = interpolate.make_interp_spline(self.log_tau, self.mass, k=7).antiderivative()
        low, high = self.log_tau[[0, -1]]
        return [
            np.exp(
                optimize.brentq(lambda at, p=p: area(at) / area(high) - p, low, high, xtol=1e-14)
            )
            for p in probabilities
        ]
