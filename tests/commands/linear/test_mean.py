"""mean and total, against numpy and against regress on a constant."""

import numpy as np
import pytest

from tests.commands.linear.test_regress import made_up

DATA = made_up()


@pytest.fixture
def table(stata):
    return stata.load(**DATA)


def test_means_and_totals_have_the_textbook_covariance(table):
    covariance = np.cov(DATA["y"], DATA["x"])
    table("mean y x")
    assert table.matrix("e(V)") == pytest.approx(covariance / 24)
    table("total y x")
    assert table.matrix("e(V)") == pytest.approx(covariance * 24)
    assert table["_b[x]"] == pytest.approx(DATA["x"].sum())


def test_each_group_has_its_own_variance(table):
    table("mean y, over(g)")
    group = DATA["y"][DATA["g"] == 2]
    assert table["_b[y@2.g]"] == pytest.approx(group.mean())
    assert table["_se[c.y@2.g]"] == pytest.approx(group.std(ddof=1) / 2)
    assert table["e(df_r)"] == 23


@pytest.mark.parametrize("rest", ["[aw = w]", "[fw = f]", "[pw = w]", "[pw = w], cluster(g)"])
def test_a_mean_is_a_regression_on_a_constant(table, rest):
    table(f"regress y {rest}")
    expected = [table["_b[_cons]"], table["_se[_cons]"], table["e(df_r)"]]
    table(f"mean y {rest}")
    assert [table["_b[y]"], table["_se[y]"], table["e(df_r)"]] == pytest.approx(expected)


def test_a_total_under_sampling_weights_is_that_of_the_products(table):
    table("total y [pw = w]")
    assert table["_se[y]"] ** 2 == pytest.approx(24 * np.var(DATA["y"] * DATA["w"], ddof=1))
    table.refuses("total y [aw = w]", 101)
    table.refuses("mean y, over(w)", 452)
