"""Numbers are from metafor's regtest and trimfill, and R's lm and cor.test."""

import pytest
from pytest import approx

from tests.harness import assert_shows


@pytest.mark.parametrize(
    ("kind", "options", "statistic", "expected"),
    [
        ("lnrratio", "egger", "z", -0.8379084405),
        ("lnrratio", "egger traditional detail", "t", -1.4012820023),
        ("lnrratio", "harbord", "z", -0.8700667766),
        ("lnoratio", "harbord", "z", -0.8105777991),
        ("lnoratio", "peters traditional", "t", -1.362476199),
    ],
)
def test_regression_tests(bcg, kind, options, statistic, expected):
    bcg(f"meta update, esize({kind}) random(dlaird)")
    data = bcg.data
    bcg(f"meta bias, {options}")
    assert bcg[f"r({statistic})"] == approx(expected)
    assert bcg.data is data


def test_begg_with_ties(stata):
    assert_shows(stata("webuse pupiliqset\nmeta bias, begg detail"), "Kendall's tau-b = 0.3000")
    assert stata["r(p)"] == approx(0.079872969)


def test_a_moderator_explains_the_asymmetry(stata):
    output = stata("webuse pupiliqset\nmeta bias i.week1, egger")
    slope = stata["r(beta1)"]
    stata("meta regress se i.week1")
    assert "Moderators: week1" in output
    assert slope == approx(stata["_b[se]"])


@pytest.mark.parametrize(
    ("estimator", "expected"),
    [
        ("linear", [3, 0.02747185737, 0.06525659619]),
        ("run", [2, 0.04403398475, 0.06507309563]),
        ("quadratic", [6, -0.01935767872, 0.06384925675]),
    ],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_trim_and_fill_on_either_side(stata, estimator, expected, sign):
    stata(f"webuse pupiliq\nreplace stdmdiff = {sign} * stdmdiff\nmeta set stdmdiff se")
    stata(f"meta trimfill, estimator({estimator}) random(dlaird) log")
    assert [stata["r(K_imputed)"], sign * stata["r(table)[2,1]"], stata["r(table)[2,2]"]] == approx(
        expected
    )
    assert stata["r(side)"] == ("left" if sign > 0 else "right")


def test_a_study_without_events_is_named(bcg):
    bcg("replace npost = 0 in 3\nreplace nposc = 0 in 3\nmeta update\nmeta bias, harbord")
    assert "no events, or only events: observation 3" in bcg.notes


def test_refusals(bcg):
    bcg.refuses("meta bias", 198, "test must be named")
    bcg.refuses("meta bias, peters", 198, "needs lnoratio")
    bcg.refuses("meta bias year, begg", 198, "moderators")
    bcg.refuses("meta bias, begg fixed", 198, "not allowed with begg")
    bcg("replace _meta_se = 1")
    bcg.refuses("meta bias, egger", 459, "equally precise")
    bcg.refuses("meta trimfill", 459, "side must be named")


def test_peters_uses_the_declared_variances(bcg):
    """That is Stata's rule, so the test is the meta-regression on 1/n, with every study."""
    bcg("replace npost = 0 in 3\nreplace nposc = 0 in 3\nmeta update, esize(lnoratio)")
    bcg("generate double inverse = 1 / (npost + nnegt + nposc + nnegc)\nmeta regress inverse")
    bcg("meta bias, peters")
    assert [bcg["r(beta1)"], bcg["r(se)"]] == approx([bcg["_b[inverse]"], bcg["_se[inverse]"]])


@pytest.mark.parametrize("effect", [".3", "0", "ln((_n / 49) * (49 / _n))", "(.1 * _n) / _n"])
def test_identical_effects_have_no_ranks_and_need_nothing_imputed(stata, effect):
    stata(f"set obs 12\ngenerate double y = {effect}\ngenerate double se = .05 * _n + .02")
    stata("meta set y se")
    stata.refuses("meta bias, begg", 459, "that vary")
    for options in ("", "left", "right fixed", "left estimator(run)", "estimator(quadratic)"):
        stata(f"meta trimfill, {options}")
        assert stata["r(K_imputed)"] == 0


@pytest.mark.parametrize("kind", ["float", "double"])
@pytest.mark.parametrize("side", ["left", "right"])
def test_a_symmetric_funnel_lacks_nothing(stata, kind, side):
    stata(f"set obs 10\ngenerate {kind} y = .7 + (-1)^_n * ceil(_n / 2) / 10")
    stata(f"generate se = ceil(_n / 2) / 10\nmeta set y se\nmeta trimfill, {side}")
    assert stata["r(K_imputed)"] == 0


def test_begg_ties_variances_that_differ_only_by_rounding(stata):
    """Kendall's score, counted by hand: the first three studies tie, and so give no pairs."""
    stata.load(y=[0.1, 0.2, 0.3, 2, 4], se=[0.3, 0.1 + 0.2, 0.7 - 0.4, 0.5, 0.6])
    stata("meta set y se\nmeta bias, begg")
    assert stata["r(score)"] == 7
