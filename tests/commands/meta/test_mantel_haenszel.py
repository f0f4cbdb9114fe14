"""Tables with no effect of their own. The data are made up; the values are metafor's rma.mh."""

import numpy as np
import pytest
from pytest import approx

from tests.harness import assert_shows

CELLS = {
    "a": [0, 0, 3, 5, 6, 0],
    "b": [100, 100, 97, 95, 94, 50],
    "c": [6, 8, 7, 4, 5, 0],
    "d": [94, 92, 93, 96, 95, 60],
}
# Estimate and standard error of: all, the odd rows, the even rows, the first three, all but the first.
EXPECTED = {
    "lnoratio": [
        (-0.7902342881, 0.3294587908),
        (-0.7227402887, 0.4168372868),
        (-0.8994836136, 0.5390218024),
        (-2.008430506, 0.6251609644),
        (-0.5610122112, 0.34292868),
    ],
    "lnrratio": [
        (-0.762140052, 0.3184037569),
        (-0.6931471806, 0.4004626954),
        (-0.8754687374, 0.5259911279),
        (-1.945910149, 0.6117889459),
        (-0.5389965007, 0.3299530991),
    ],
}
RISK_DIFFERENCES = [-0.02885245902, -0.03, -0.0275, -0.06, -0.022]


def risk_difference_se(rows):
    """Greenland and Robins (1985), which Stata uses; metafor has Sato's variance instead."""
    a, b, c, d = (np.array(CELLS[cell])[rows] for cell in "abcd")
    weights = (a + b) * (c + d) / (a + b + c + d)
    return np.sqrt(weights**2 @ (a * b / (a + b) ** 3 + c * d / (c + d) ** 3)) / weights.sum()


SUBSETS = [slice(None), slice(0, 6, 2), slice(1, 6, 2), slice(3), slice(1, 6)]
EXPECTED["rdiff"] = [
    (estimate, risk_difference_se(rows))
    for estimate, rows in zip(RISK_DIFFERENCES, SUBSETS, strict=True)
]
OPTIONS = {"lnoratio": "zerocells(none)", "lnrratio": "zerocells(none)", "rdiff": ""}


def declare(stata, kind):
    stata.load(**CELLS, g=[1, 2] * 3, order=list(range(6)))
    stata(f"meta esize a b c d, esize({kind}) fixed {OPTIONS[kind]}")


@pytest.mark.parametrize("kind", EXPECTED)
def test_every_table_is_pooled_in_every_kind_of_analysis(stata, kind):
    declare(stata, kind)
    whole, odd, even, first, others = EXPECTED[kind]
    stata("meta summarize, subgroup(g)")
    assert stata["r(N)"] == 6
    assert stata.matrix("r(esgroup)")[:, :2] == approx(np.array([odd, even, whole]))
    stata("meta summarize, cumulative(order)")
    assert stata.matrix("r(cumul)")[2, :2] == approx(first)
    stata("meta summarize, leaveoneout")
    assert stata.matrix("r(leaveoneout)")[0, :2] == approx(others)


@pytest.mark.parametrize(("kind", "df"), [("lnoratio", 2), ("lnrratio", 2), ("rdiff", 4)])
def test_q_leaves_out_a_table_without_its_own_effect(stata, kind, df):
    declare(stata, kind)
    stata("meta summarize")
    y, se = (stata.data[name].values for name in ("_meta_es", "_meta_se"))
    assert stata["r(Q)"] == approx(np.nansum(((y - EXPECTED[kind][0][0]) / se) ** 2))
    assert stata["r(df_Q)"] == df
    assert "Q leaves out" in stata.notes and "Study 6" in stata.notes


@pytest.mark.parametrize("kind", EXPECTED)
@pytest.mark.parametrize("plot", ["funnelplot", "galbraithplot", "labbeplot"])
def test_plots_show_the_estimate_from_every_table(stata, kind, plot):
    declare(stata, kind)
    stata(f"meta {plot}, fixed(mhaenszel)")
    assert stata["r(theta)"] == approx(EXPECTED[kind][0][0])
    assert "not drawn" in stata.notes


@pytest.mark.parametrize("kind", EXPECTED)
@pytest.mark.parametrize("option", ["", "subgroup(g)", "cumulative(order)", "leaveoneout"])
def test_a_forest_plot_lists_every_table(stata, tmp_path, kind, option):
    declare(stata, kind)
    stata(f"meta forestplot, {option}\ngraph export forest.svg")
    drawn = (tmp_path / "forest.svg").read_text("utf-8")
    assert all(f"Study {number}" in drawn for number in range(1, 7))
    assert "nan" not in drawn


def test_a_step_with_an_infinite_log_ratio_shows_dots(stata):
    declare(stata, "lnoratio")
    assert_shows(stata("meta summarize, cumulative(order)"), "Study 2 | . . . . 1")
    assert "no Mantel–Haenszel estimate or standard error in 2 of the analyses" in stata.notes
    stata.refuses("meta summarize in 1/2", 459, "0 or infinite")


def test_a_group_without_an_estimate_is_not_compared(stata):
    declare(stata, "lnoratio")
    stata("replace g = 3 in 6\nmeta summarize, subgroup(g)")
    (_, (odd, odd_se), (even, even_se), *_) = EXPECTED["lnoratio"]
    assert stata["r(df_Q_b)"] == 1
    assert stata["r(Q_b)"] == approx((odd - even) ** 2 / (odd_se**2 + even_se**2))


def test_tables_can_be_pooled_when_none_has_an_effect(stata):
    stata.load(a=[0, 2], b=[10, 8], c=[4, 0], d=[6, 10])
    stata("meta esize a b c d, common zerocells(none)\nmeta summarize")
    assert stata["r(theta)"] == approx(np.log(0.5))


def test_an_effect_that_the_user_removed_stays_out(stata):
    declare(stata, "rdiff")
    stata("replace _meta_es = . in 1\nmeta summarize")
    assert [stata["r(theta)"], stata["r(se)"]] == approx(EXPECTED["rdiff"][4])
    assert "left out because _meta_es is missing: observation 1" in stata.notes


def test_harbords_test_needs_no_additions(stata):
    declare(stata, "lnoratio")
    stata("meta bias, harbord")
    without = stata["r(beta1)"]
    stata("meta update, zerocells(.5)\nmeta bias, harbord")
    assert without == approx(stata["r(beta1)"])
