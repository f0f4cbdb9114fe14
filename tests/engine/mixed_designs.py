"""Random mixed models, and the textbook's dense formulas for them."""

import numpy as np
from hypothesis import strategies as st

from metacli.data.groups import group_codes
from metacli.engine.mixed import multivariate, structures
from metacli.engine.mixed.multilevel import Grouping, SamplingCorrelation
from metacli.engine.mixed.vectors import padded

STRUCTURES = [
    structures.independent,
    structures.identity,
    structures.exchangeable,
    structures.unstructured,
]


def random_covariance(random, size):
    root = random.normal(0, 0.3, (size, size))
    return root @ root.T


@st.composite
def multilevel_data(draw):
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    n, keys, groupings = draw(st.integers(12, 30)), [], []
    x = np.column_stack([random.normal(size=n), np.ones(n)])
    for _ in range(draw(st.integers(1, 3))):
        keys.append(random.integers(0, 4, n).astype(float))
        z = x[:, -draw(st.integers(1, 2)) :]
        groupings.append(
            Grouping(group_codes(keys, n), z, draw(st.sampled_from(STRUCTURES))(z.shape[1]))
        )
    v = random.uniform(0.01, 0.3, n)
    y = random.normal(0, np.sqrt(v + 0.1)) + random.normal(0, 0.4, n)[groupings[0].codes]
    return y, v, x, groupings


@st.composite
def multivariate_data(draw):
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    k, d = draw(st.integers(7, 12)), draw(st.integers(1, 3))
    effects = random.normal(size=(k, d))
    effects[4:, 1:][random.uniform(size=(k - 4, d - 1)) < 0.3] = np.nan
    observed = ~np.isnan(effects)
    within = np.array([random_covariance(random, d) + 0.02 * np.eye(d) for _ in range(k)])
    x = np.column_stack([random.normal(size=k), np.ones(k)])
    return multivariate.Outcomes(
        effects, padded(within, observed), tuple(x[rows] for rows in observed.T)
    )


@st.composite
def dependent_data(draw):
    """Multilevel data with up to two crossed levels, and perhaps a correlation of the sampling errors."""
    y, v, x, groupings = draw(multilevel_data())
    random, n = np.random.default_rng(draw(st.integers(0, 2**32))), len(y)
    has_slopes = any(grouping.z.shape[1] > 1 for grouping in groupings)
    top = groupings[0].codes
    for _ in range(draw(st.integers(0, 2))):
        keys = [top * draw(st.booleans()), random.integers(0, draw(st.sampled_from([3, 8, 99])), n)]
        codes = group_codes([key.astype(float) for key in keys], n)
        crossed = Grouping(codes, np.ones((n, 1)), structures.identity(1))
        groupings.insert(draw(st.integers(0, len(groupings))), crossed)
        y = y + random.normal(0, 0.3, n)[codes]
    parts, rho = draw(st.integers(1, 2)), draw(st.sampled_from([None, 0.5, 0.95, -0.03]))
    if rho is None:
        return (y, v, x, groupings), None
    samples = random.integers(0, 1 if rho < 0 and has_slopes else parts, n)
    codes = group_codes([top.astype(float), samples.astype(float)], n)
    return (y, v, x, groupings), SamplingCorrelation(rho, codes)


def sampling_covariance(v, correlation):
    if correlation is None:
        return np.diag(v)
    shared = correlation.rho * (correlation.codes[:, None] == correlation.codes)
    return np.where(np.eye(len(v)), 1, shared) * np.sqrt(np.outer(v, v))


def marginal_covariance(v, groupings, covariances, correlation=None):
    total = sampling_covariance(v, correlation)
    for grouping, g in zip(groupings, covariances, strict=True):
        total = total + (grouping.codes[:, None] == grouping.codes) * (
            grouping.z @ g @ grouping.z.T
        )
    return total


def residual_precision(x, covariance):
    w = np.linalg.inv(covariance)
    return w - w @ x @ np.linalg.solve(x.T @ w @ x, x.T @ w)


def log_likelihood(y, x, covariance, restricted):
    value = (
        len(y) * np.log(2 * np.pi)
        + np.linalg.slogdet(covariance)[1]
        + y @ residual_precision(x, covariance) @ y
    )
    if restricted:
        value += np.linalg.slogdet(x.T @ np.linalg.solve(covariance, x))[1] - x.shape[1] * np.log(
            2 * np.pi
        )
    return -value / 2
