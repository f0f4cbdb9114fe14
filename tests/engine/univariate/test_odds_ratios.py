"""Tests and limits of odds ratios, against metafor's rma.mh(correct = FALSE) and their definitions."""

import numpy as np
import pytest

from metacli.engine.effects.effect_sizes import Tables
from metacli.engine.univariate import odds_ratios


@pytest.fixture
def tables(bcg):
    return Tables(*(bcg.data[name].values for name in ("npost", "nnegt", "nposc", "nnegc")))


def test_the_tests_of_the_bcg_trials(tables):
    ratio = np.exp(-0.4734109884)
    assert odds_ratios.breslow_day(tables, ratio).statistic == pytest.approx(171.7653666)
    assert odds_ratios.breslow_day(tables, ratio, tarone=True).statistic == pytest.approx(
        171.756673
    )
    assert odds_ratios.score_statistic(tables) == pytest.approx(-(136.1629767**0.5))


def test_breslow_and_day_at_a_ratio_of_one_is_the_sum_of_pearsons_statistics(tables):
    t = tables
    pearson = t.n * (t.a * t.d - t.b * t.c) ** 2 / (t.n1 * t.n2 * (t.a + t.c) * (t.b + t.d))
    assert odds_ratios.breslow_day(t, 1).statistic == pytest.approx(pearson.sum())


def test_a_table_is_just_rejected_at_its_cornfield_limits(tables):
    lower, upper = odds_ratios.cornfield_limits(tables, 90)
    assert (lower < upper).all()
    for row in range(13):
        for limit in (lower[row], upper[row]):
            test = odds_ratios.breslow_day(tables.take(np.array([row])), np.exp(limit))
            assert test.statistic == pytest.approx(2.705543)
