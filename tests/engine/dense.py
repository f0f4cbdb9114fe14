"""The manual's formulas for meta regress, with full K x K matrices: slow, and plain to check."""

from fractions import Fraction

import numpy as np
from hypothesis import strategies as st


def p_matrix(x, weights):
    a = np.diag(weights)
    return a - a @ x @ np.linalg.solve(x.T @ a @ x, x.T @ a)


def exact_p_matrix(x, weights):
    """In rational arithmetic, by sweeping out one column of the design at a time."""
    p = np.diag([Fraction(w) for w in weights])
    for column in x.T:
        column = np.array([Fraction(value) for value in column])
        swept = p @ column
        p = p - np.outer(swept, swept) / (column @ swept)
    return p


def exact_log_det(x, weights):
    """ln |X'WX|, by Gaussian elimination in rational arithmetic."""
    x = np.array([[Fraction(value) for value in row] for row in x])
    gram = (x.T * np.array([Fraction(w) for w in weights])) @ x
    total = 0.0
    for j in range(len(gram)):
        total += np.log(float(gram[j, j]))
        gram = gram - np.outer(gram[j], gram[j]) / gram[j, j]
    return total


def log_likelihood(y, v, x, tau2, restricted):
    k, size = x.shape
    w = 1 / (v + tau2)
    value = -(k * np.log(2 * np.pi) + np.log(v + tau2).sum() + y @ p_matrix(x, w) @ y) / 2
    if restricted:
        value += -np.linalg.slogdet(x.T @ np.diag(w) @ x)[1] / 2 + size / 2 * np.log(2 * np.pi)
    return value


def closed_forms(y, v, x):
    k, size = x.shape
    fixed, ols = p_matrix(x, 1 / v), p_matrix(x, np.ones(k))
    return {
        "DERSIMONIAN_LAIRD": max(0, (y @ fixed @ y - (k - size)) / np.trace(fixed)),
        "HEDGES": max(0, (y @ ols @ y - np.trace(ols @ np.diag(v))) / (k - size)),
        "HUNTER_SCHMIDT": max(0, (y @ fixed @ y - k) / (1 / v).sum()),
        "SIDIK_JONKMAN": y @ p_matrix(x, y.var() / (v + y.var())) @ y / (k - size),
    }


@st.composite
def problems(draw, orders=3, most=25):
    """Effects, variances spanning some orders of magnitude, and a design with a constant last."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    size = draw(st.integers(1, 4))
    k = draw(st.integers(size + 2, most))
    x = np.column_stack([random.normal(size=(k, size - 1)), np.ones(k)])
    v = 10 ** random.uniform(-orders, 0, k)
    tau2 = draw(st.sampled_from([0, 0.01, 0.3]))
    return x @ random.normal(size=size) + random.normal(0, np.sqrt(v + tau2)), v, x
