"""Results that are computed correctly, and would mislead if they were printed without a word."""

import pytest
from pytest import approx

from tests.harness import assert_shows


def test_an_empty_q_profile_set_is_not_shown_as_an_interval(stata):
    """Q is 0.13 on 5 degrees of freedom, whose 2.5% point is 0.83."""
    stata.load(y=[0.2, 0.25, 0.15, 0.22, 0.18, 0.28], se=[0.2, 0.25, 0.3, 0.2, 0.35, 0.3])
    stata("meta set y se\nmeta regress _cons, random(dlaird)")
    assert_shows(stata("estat heterogeneity"), "tau2 | 0 (empty)")
    assert stata["r(empty)"] == 1 and "does not show that tau2 is 0" in stata.notes
    assert "(empty)" not in stata("estat heterogeneity, level(99.99)")


def test_the_explained_q_has_no_p_value(stata):
    stata("webuse schoolcal\nmeta set stdmdiff se\ngenerate big = district >= 86\nmeta regress big")
    assert_shows(stata("estat heterogeneity"), "Explained | 104.27 1 17.84")


UNEQUAL = {"e": [30, 9, 1, 1, 1], "n": [200_000, 16_000, 700, 44, 29]}


@pytest.mark.parametrize(
    "command",
    ["summarize, proportion", "forestplot, proportion", "summarize, transform(invftukey) fixed"],
)
@pytest.mark.parametrize("events", ["e", "n - e"])
def test_a_wrecked_freeman_tukey_result_is_warned_of(stata, command, events):
    """Made-up data of the kind that Schwarzer et al. (2019) describe."""
    stata.load(**UNEQUAL)(f"generate double k = {events}\nmeta esize k n\nmeta {command}")
    assert "distorts the overall result; use esize(logitprop)" in stata.notes


def test_the_warning_names_the_group_that_is_wrecked(stata):
    stata.load(e=[*UNEQUAL["e"], *[40] * 9], n=[*UNEQUAL["n"], *[90] * 9], g=[1] * 5 + [2] * 9)
    stata("meta esize e n\nmeta summarize, proportion subgroup(g)")
    assert "distorts the result of group 1;" in stata.notes


@pytest.mark.parametrize("events", [[12, 30, 7, 90], [0, 0, 0, 0], [5, 12, 3, 40]])
def test_ordinary_proportions_get_no_warning(stata, events):
    stata.load(e=events, n=[50, 120, 30, 400])
    stata("meta esize e n\nmeta summarize, proportion leaveoneout")
    assert "Freeman" not in stata.notes


@pytest.mark.parametrize("options", ["", "se(khartung)", "vce(robust)", "fixed"])
def test_a_factor_gets_one_verdict_whatever_its_base(stata, options):
    stata("webuse pupiliqset\ngenerate g = (weeks > 0) + (weeks > 2)")
    verdicts = set()
    for base in range(3):
        stata(f"meta regress ib{base}.g, {options}")
        verdicts.add(stata("estat sensitivity").partition("g, as a whole")[2])
        assert stata["r(factors)[1,4]"] == approx(stata["e(p)"])
    (verdict,) = verdicts
    assert verdict.count("\ng: ") == 1 and "The test of all its levels" in verdict


def test_the_studies_that_decide_a_factors_test_are_named(bcg):
    """Each study is left out by hand, and the model's own test consulted."""
    decisive = []
    for row in range(1, 14):
        bcg(f"meta regress i.alloc if _n != {row}")
        decisive += [bcg[f"studylbl[{row}]"]] * (bcg["e(p)"] < 0.3)
    assert decisive
    text = " ".join(bcg("meta regress i.alloc\nestat sensitivity, level(70)").split())
    named = text.partition("leaving out")[2]
    assert [label for label in bcg.column("studylbl") if label in named] == decisive
