"""Tests and limits for odds ratios that hold the margins of each 2 x 2 table fixed."""

import numpy as np

from metacli.arrays import Floats
from metacli.engine.distributions import Test, critical_value
from metacli.engine.effects.effect_sizes import Tables, log_peto_odds_ratio

HALVINGS = 60


def score_statistic(tables: Tables) -> float:
    """The signed root of the chi-squared of Cochran (1954) and Mantel and Haenszel (1959).

    It tests a common odds ratio of 1, and has no continuity correction.
    """
    effects, variances = log_peto_odds_ratio(tables)
    return float((effects / variances).sum() / np.sqrt((1 / variances).sum()))


def breslow_day(tables: Tables, odds_ratio: float, *, tarone: bool = False) -> Test:
    """Breslow and Day's (1980) test that all the tables have this odds ratio.

    Tarone's (1985) term allows for its being Mantel and Haenszel's estimate, which is not efficient.
    """
    t, events = tables, tables.a + tables.c
    # The expected events solve a quadratic. This form of its root holds at an odds ratio of 1 too.
    linear = t.n2 - events + odds_ratio * (t.n1 + events)
    constant = odds_ratio * t.n1 * events
    expected = 2 * constant / (linear + np.sqrt(linear**2 + 4 * (1 - odds_ratio) * constant))
    excess, variance = t.a - expected, _variance(_with_events(t, expected))
    statistic = (excess**2 / variance).sum() - tarone * excess.sum() ** 2 / variance.sum()
    return Test(max(float(statistic), 0), len(events) - 1)


def cornfield_limits(tables: Tables, level: float) -> tuple[Floats, Floats]:
    """Cornfield's (1956) limits of each log odds-ratio, without a continuity correction.

    They are those of the two tables with the same margins that a score test just fails to reject.
    """
    t, z = tables, critical_value(level)

    def limit(outside: Floats) -> Floats:
        inside = t.a
        for _ in range(HALVINGS):
            middle = (inside + outside) / 2
            is_rejected = (t.a - middle) ** 2 > z**2 * _variance(_with_events(t, middle))
            inside = np.where(is_rejected, inside, middle)
            outside = np.where(is_rejected, middle, outside)
        found = _with_events(t, inside)
        return np.log(found.a * found.d / (found.b * found.c))

    with np.errstate(all="ignore"):
        return limit(t.a - np.minimum(t.a, t.d)), limit(t.a + np.minimum(t.b, t.c))


def _with_events(t: Tables, events: Floats) -> Tables:
    """The tables that have the same margins, and so many events under treatment."""
    shift = events - t.a
    return Tables(events, t.b - shift, t.c - shift, t.d + shift)


def _variance(t: Tables) -> Floats:
    """The large-sample variance of the events under treatment, where these tables are expected."""
    return 1 / (1 / t.a + 1 / t.b + 1 / t.c + 1 / t.d)
