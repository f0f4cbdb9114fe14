"""Each study's own accuracy, how far the studies differ, and whether the small ones stand apart.

The tables are laid out as `binomial_counts` says.
"""

import numpy as np

from metacli.arrays import Floats
from metacli.engine.accuracy.summaries import Quantity
from metacli.engine.descriptive import counts
from metacli.engine.distributions import Test
from metacli.engine.effects.effect_sizes import Tables, log_odds_ratio
from metacli.engine.failures import Inestimable
from metacli.engine.inference.wald import Coefficients
from metacli.engine.least_squares.basis import independent_columns
from metacli.engine.least_squares.ordinary import LeastSquares, RowWeights


def proportions(correct: Floats, wrong: Floats, level: float) -> tuple[list[Quantity], Test]:
    """Each study's share of correct results with its exact limits, and Pearson's test that they agree."""
    found = (
        counts.proportion(y + n, y, level, "exact") for y, n in zip(correct, wrong, strict=True)
    )
    statistic, df, _ = counts.pearson(np.column_stack([correct, wrong]))
    return [Quantity(p.estimate, p.se, p.lower, p.upper) for p in found], Test(statistic, df)


def logarithms(effects: Floats, variances: Floats, level: float) -> tuple[list[Quantity], Test]:
    """The logarithms of the studies' ratios with their limits, and Cochran's Q."""
    q = ((effects - np.average(effects, weights=1 / variances)) ** 2 / variances).sum()
    found = [Quantity.normal(y, v**0.5, level) for y, v in zip(effects, variances, strict=True)]
    return found, Test(float(q), len(effects) - 1)


def effective_sizes(tables: Tables) -> Floats:
    """The size that would be as informative, if half of a study's people had the disease."""
    return 4 * tables.n1 * tables.n2 / tables.n


def deeks_regression(tables: Tables) -> Coefficients:
    """The slope and intercept of the log odds ratio on 1/sqrt(ESS) (Deeks, Macaskill and Irwig 2005)."""
    sizes = effective_sizes(tables)
    design = np.column_stack([sizes**-0.5, np.ones(len(sizes))])
    if not independent_columns(design).all():
        raise Inestimable("Deeks's test needs studies of different effective sizes")
    return LeastSquares(log_odds_ratio(tables)[0], design, RowWeights(sizes), True).usual()
