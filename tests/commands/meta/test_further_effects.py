"""Totals, rates, means, ratios with limits and declared standard errors.

The data are made up. Expected values are those of metafor's escalc, rma and rma.mh.
"""

from math import log

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from pytest import approx

from tests.harness import Stata, assert_shows


@pytest.fixture
def trials(stata):
    return stata.load(
        study=["Ames", "Bell", "Cole", "Dunn"],
        e1=[0, 9, 8, 15],
        t1=[101.7, 115, 282.9, 269.1],
        e2=[13, 22, 17, 16],
        t2=[112.8, 209.9, 261.3, 219],
        n1=[122, 221, 183, 216],
        m1=[49.1, 50.4, 50.2, 49],
        s1=[10.5, 12.1, 11.6, 12.3],
        n2=[68, 97, 216, 183],
        m2=[46.2, 46, 45, 46.2],
        s2=[11, 12.5, 12.3, 11.6],
        hr=[0.55, 0.7, 0.9, 0.84],
        lo=[0.35, 0.56, 0.57, 0.5],
        hi=[0.86, 0.88, 1.42, 1.42],
    )


IRR, RATE = "meta esize e1 t1 e2 t2, esize(lnirr)", "meta esize e1 t1, esize(lnrate)"
ROM, MEAN = "meta esize n1-s2, esize(lnrom)", "meta esize n1 m1 s1, esize(mean)"
TOTALS, RATIO = "meta esize e1 n1 e2 n2, totals esize(lnrratio)", "meta set hr lo hi, ratio"


@pytest.mark.parametrize(
    ("declaration", "expected"),
    [
        (IRR, (-3.19224783, 2.0740740741, -0.56183314187, 0.30250601359)),
        (RATE, (-5.3151744836, 2, -3.0879889416, 0.30986508573)),
        (ROM, (0.060879236713, 0.0012085153052, 0.081628764354, 0.014219279169)),
        (MEAN, (49.1, 0.90368852459, 49.713558221, 0.43018232299)),
        (TOTALS, (-3.8739147168, 2.0514512392, -1.1256420366, 0.50754222099)),
    ],
)
def test_the_first_study_and_the_pooled_effect(trials, declaration, expected):
    trials(f"{declaration}\nmeta summarize, random(dlaird)")
    found = [trials[name] for name in ("_meta_es", "_meta_se^2", "r(theta)", "r(se)")]
    assert found == approx(expected)


@pytest.mark.parametrize("declaration", [IRR, RATE, ROM, MEAN, TOTALS, RATIO])
def test_a_declaration_survives_a_file_and_an_update(trials, declaration):
    before = trials(f"quietly {declaration} se(khartung, truncated)\nmeta summarize, eform")
    assert "Truncated Knapp–Hartung" in before
    trials("save kept\nclear\nuse kept")
    assert (trials("meta summarize, eform"), trials.notes) == (before, "")
    assert trials("quietly meta update, level(95)\nmeta summarize, eform") == before


@pytest.mark.parametrize(
    ("declaration", "title"),
    [
        (IRR, "Rate ratio"),
        (RATE, "Rate"),
        (ROM, "Ratio of means"),
        (RATIO, "Ratio"),
        (f"{RATIO} eslabel(Hazard ratio)", "Hazard ratio"),
        (f"{RATIO} eslabel(Log hazard-ratio)", "Hazard-ratio"),
        (f"{RATIO} eslabel(ln(HR))", "HR"),
        (f"{RATIO} eslabel(lnHR)", "HR"),
    ],
)
def test_eform_names_the_ratio(trials, declaration, title):
    output = trials(f"{declaration}\nmeta summarize, eform")
    assert_shows(output, f"Study | {title} [95% conf. interval] % weight")


@pytest.mark.parametrize(
    ("typed", "label"), [("Hazard ratio", "Log hazard ratio"), ("HR", "Log HR")]
)
def test_logarithms_are_never_headed_as_ratios(trials, typed, label):
    assert_shows(trials(f"{RATIO} eslabel({typed})"), f"Label: {label}\nLogarithm of: hr")


@pytest.mark.parametrize(
    "command",
    [
        "meta summarize, common",
        "meta bias, harbord",
        "meta labbeplot\nreturn list",
        "meta summarize, baseline",
    ],
)
def test_totals_are_the_same_as_four_cells(trials, command):
    trials("generate b = n1 - e1\ngenerate d = n2 - e2\nmeta esize e1 b e2 d, esize(lnrratio)")
    expected = trials(command)
    assert trials(f"quietly {TOTALS}\n{command}") == expected


def test_changed_totals_and_ratios_are_noticed(trials):
    trials(f"{TOTALS}\nreplace n2 = 90 in 2\nmeta summarize")
    assert "no longer give _meta_es and _meta_se in observation 2 (Bell)" in trials.notes
    trials(f"{RATIO}\nreplace hr = .8 in 3\nmeta summarize")
    assert "no longer give _meta_es and _meta_se in observation 3 (Cole)" in trials.notes


def test_person_time_is_no_sample_size(trials):
    assert_shows(trials(IRR), "Study size: N/A")
    trials.refuses("meta funnelplot, metric(n)", 459, "size of every study")


def test_a_ratio_of_means_of_opposite_signs_is_left_out_by_name(trials):
    trials(f"replace m1 = -3 in 2\n{ROM}")
    assert trials.column("_meta_es")[1] is None
    assert (
        "lnrom is undefined or has a standard error of zero: observation 2 (Bell)" in trials.notes
    )


@pytest.mark.parametrize(
    ("before", "command", "rc", "phrase"),
    [
        ("", "meta esize n1 e1 e2 n2, totals", 459, "between 0 and e1"),
        ("replace e2 = 98 in 2", TOTALS, 459, "between 0 and n2: see observation 2 (Bell)"),
        ("replace t2 = 0 in 4", IRR, 459, "must be positive: see observation 4 (Dunn)"),
        ("", f"{IRR} totals", 198, "only to 2 x 2 tables"),
        ("", f"{IRR} common(mhaenszel)", 198, "mhaenszel not allowed"),
        ("", "meta esize n1 m1 s1", 102, "esize(mean)"),
        (IRR, "meta update, esize(lnrratio)", 198, "another meaning"),
        (IRR, "meta summarize, rr", 198, "does not apply to lnirr"),
        (IRR, "meta bias, harbord", 198, "needs lnoratio or lnrratio"),
        ("", "meta set hr lo, ratio", 198, "two confidence limits"),
        ("replace lo = 0 in 1", RATIO, 459, "must be positive: see observation 1 (Ames)"),
        ("replace hi = 1.24 in 3", RATIO, 459, "rounding explains: see observation 3 (Cole)"),
        ("replace hr = 1 in 4", RATIO, 459, "observation 4 (Dunn): 1 [.5, 1.42]"),
        ("", f"{RATIO} fixed se(khartung)", 198, "needs a random-effects model"),
    ],
)
def test_refusals(trials, before, command, rc, phrase):
    trials(before)
    trials.refuses(command, rc, phrase)


def test_ratios_are_analysed_as_logarithms(trials):
    trials(f"{RATIO} civarlevel(90)")
    assert (trials["_meta_es"], trials["_meta_se"]) == approx((log(0.55), log(86 / 35) / 3.289707))


def test_the_advice_on_an_asymmetric_ratio_works(trials):
    trials("replace hi = 1.24 in 3")
    trials.refuses(RATIO, 459, "civartolerance(0.1)")
    trials(f"{RATIO} civartolerance(0.1)")


@given(
    st.floats(0.3, 40),
    st.floats(1.5, 4),
    st.sampled_from([".1f", ".2f", ".3f", ".2g", ".3g", ".17g"]),
    st.sampled_from(["float", "double"]),
)
@example(33.5, 4, ".2g", "float")
def test_rounding_alone_never_has_a_ratio_refused(ratio, factor, style, kind):
    row = " ".join(format(value, style) for value in (ratio, ratio / factor, ratio * factor))
    stata = Stata()
    stata(f"input {kind}(hr lo hi)\n{row}\nend\n{RATIO}")
    assert stata["_meta_es"] == approx(log(float(row.split()[0])), abs=1e-6)


@pytest.mark.parametrize("command", ["meta summarize", "meta regress m1", "meta bias, egger"])
@pytest.mark.parametrize("other", ["se(none)", "tdistribution", "fixed"])
def test_declared_standard_errors_hold_until_an_option_asks_for_others(trials, command, other):
    start = command if "," in command else f"{command},"
    trials(TOTALS)
    adjusted, unadjusted = trials(f"{start} se(khartung)"), trials(f"{start} {other}")
    assert_shows(trials("meta update, se(khartung)"), "SE adjustment: Knapp–Hartung")
    assert (trials(command), trials(f"{start} {other}")) == (adjusted, unadjusted)


def test_declared_standard_errors_against_metafor_and_robust_ones(trials):
    trials(f"{TOTALS} random(dlaird) se(khartung)\nmeta summarize")
    assert (trials["r(ci_lb)"], trials["r(ci_ub)"]) == approx((-3.0919275221, 0.84064344879))
    trials("meta regress _cons, vce(robust)")
    assert "seadjtype" not in trials.session.estimates.e


@pytest.mark.parametrize("change", ["se(none)", "fixed"])
def test_update_drops_the_declared_standard_errors(trials, change):
    trials(f"{TOTALS} se(khartung)")
    assert "Knapp" not in trials(f"meta update, {change}\nmeta summarize, random")
