"""Random mixed models, and the textbook's dense formulas for them."""

import numpy as np
from hypothesis import strategies as st

from metacli.data.groups import group_codes
from metacli.engine.mixed import multivariate, structures
from metacli.engine.mixed.multilevel import Grouping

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
        effects, multivariate.padded(within, observed), tuple(x[rows] for rows in observed.T)
    )


def marginal_covariance(v, groupings, covariances):
    total = np.diag(v)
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
