"""Absolute effects. The pooled effects behind the expected risks are metafor's."""

from math import log

import pytest
from pytest import approx

from tests.harness import assert_shows


@pytest.mark.parametrize(
    ("measure", "risks"),
    [
        ("lnrratio", (0.097924830093, 0.068983827044, 0.13900754365)),
        ("lnoratio", (0.10586550757, 0.07512432117, 0.14718423333)),
        ("rdiff", (0.19294473643, 0.18988054793, 0.19600892493)),
    ],
)
def test_risks_at_a_given_baseline(bcg, measure, risks):
    bcg(f"meta update, esize({measure}) random(dlaird)\nmeta summarize, baseline(.2)")
    assert [bcg[f"r({name})"] for name in ("risk", "risk_lb", "risk_ub")] == approx(risks)
    assert (bcg["r(baseline)"], bcg["r(nnt)"]) == approx((0.2, 1 / (0.2 - risks[0])))


def test_the_default_is_the_median_of_the_studies_analysed(bcg):
    bcg("meta summarize, baseline")
    assert bcg["r(baseline)"] == approx(0.015898251192)
    bcg("meta summarize in 1/3, baseline")
    assert bcg["r(baseline)"] == approx(11 / 139)


def test_what_is_shown(bcg):
    assert_shows(
        bcg("meta summarize, random(dlaird) baseline(.2)"),
        """
        Absolute effect, from the pooled risk ratio
        Risk with control: 200 per 1,000, as given
        Risk with treatment: 98 per 1,000 (95% CI 69 to 139)
        Difference: 102 fewer per 1,000 (95% CI 131 fewer to 61 fewer)
        Number needed to treat: NNTB 9.8 (95% CI 7.6 to 16.4)
        """,
    )


@pytest.mark.parametrize(
    ("event", "expected"),
    [
        ("", "NNTB 10.0 (95% CI NNTH 20.0 to ∞ to NNTB 6.2)"),
        (", desirable", "NNTH 10.0 (95% CI NNTH 6.2 to ∞ to NNTB 20.0)"),
    ],
)
def test_an_interval_with_no_effect_runs_through_infinity(stata, event, expected):
    stata.load(rr=[0.5], lo=[0.19999], hi=[1.25])("meta set rr lo hi, ratio")
    output = stata(f"meta summarize, common rr baseline(.2{event})")
    assert_shows(output, f"Number needed to treat: {expected}")


def test_no_effect_has_no_number_needed(stata):
    stata.load(y=[0], se=[0.3])("meta set y se")
    assert "treat: ∞ (95% CI NNTH" in stata("meta summarize, common or baseline(.3)")
    assert stata["missing(r(nnt))"] == 1


def test_rare_events_keep_their_digits(bcg):
    assert "0.49 per 1,000 (95% CI 0.34 to 0.70)" in bcg("meta summarize, baseline(.000999)")


def test_each_subgroup_is_shown_at_the_same_risk(bcg):
    alone = bcg("meta summarize if alloc == 2, baseline(.2)").splitlines()
    (needed,) = [line for line in alone if "Number needed" in line]
    assert_shows(
        bcg("meta summarize, baseline(.2) subgroup(alloc)"), f"alloc: Random\n{needed}\nOverall"
    )


def test_an_impossible_limit_is_cut_and_an_impossible_estimate_refused(stata):
    stata.load(y=[log(1.5)], se=[0.3])("meta set y se\nmeta summarize, common rr baseline(.6)")
    assert (stata["r(risk)"], stata["r(risk_ub)"]) == approx((0.9, 1))
    assert "is cut there" in stata.notes
    stata.refuses("meta summarize, common rr baseline(.8)", 459, "impossible risk of 1.2")


def test_a_collected_table_has_the_absolute_effect(bcg):
    assert "NNTB 9.8" in bcg("collect: quietly meta summarize, baseline(.2)\ncollect preview")


@pytest.mark.parametrize(
    ("before", "options", "rc", "phrase"),
    [
        ("", "baseline(20)", 198, "baseline(0.2) for 20%"),
        ("meta esize npost nnegt", "baseline", 198, "does not apply to ftukeyprop"),
        ("meta set year latitude", "baseline(.1)", 198, "Add rr"),
        ("meta set year latitude", "rr baseline", 198, "needs a risk"),
        ("replace nposc = 0 in 1/7\nmeta update", "baseline", 459, "control risk of 0"),
    ],
)
def test_refusals(bcg, before, options, rc, phrase):
    bcg(before)
    bcg.refuses(f"meta summarize, {options}", rc, phrase)


def test_a_hazard_ratio_acts_on_survival(stata):
    """With a ratio of 0.5, a survival of 64% becomes its square root, 80%."""
    stata.load(hr=[0.5, 0.5], lo=[0.25, 0.25], hi=[1, 1])
    stata("meta set hr lo hi, ratio")
    stata.refuses("meta summarize, baseline(0.36)", 198, "eslabel(Log hazard ratio)")
    stata("meta update, eslabel(Log hazard ratio)")
    assert "from the pooled hazard ratio" in stata("meta summarize, baseline(0.36)")
    assert (stata["r(risk)"], stata["r(nnt)"]) == pytest.approx((0.2, 6.25))
    stata.refuses("meta summarize, baseline(0.36) rr", 198, "hazard ratios")
