"""meta set, esize and update. Effect sizes are those of metafor's escalc, or worked by hand."""

from math import log, sqrt

import pytest
from pytest import approx

from tests.harness import assert_shows


@pytest.mark.parametrize(
    ("options", "es", "se"),
    [
        ("", [-0.93869414087, -2.04856430312], [0.597599324174, 1.5454930694]),
        ("esize(lnrr)", [-0.88931133392, -1.89939013342], [0.570600354893, 1.48075679726]),
        ("esize(rdiff)", [-0.0466163654442, -0.142857142857], [0.0279297093586, 0.0763603548321]),
        ("esize(lnorpeto)", [-0.860383347316, -2.05513784461], [0.531823449961, 1.18505029168]),
        ("zerocells(1, allif0)", [log(5 * 129 / 120 / 12), log(19 / 21 / 4)], None),
        (
            "zerocells(tacc)",
            [-0.93869414087, log(20 / 41 * (18 + 21 / 41) / (20 + 20 / 41) / (3 + 21 / 41))],
            None,
        ),
    ],
)
def test_binary_effects(stata, options, es, se):
    stata.load(a=[4, 0], b=[119, 20], c=[11, 3], d=[128, 18])(f"meta esize a-d, {options}")
    assert stata.column("_meta_es") == approx(es)
    assert se is None or stata.column("_meta_se") == approx(se)


D, A, J = 1 / sqrt((19 * 4 + 14 * 9) / 33), 1 / 20 + 1 / 15, 1 - 3 / 131


@pytest.mark.parametrize(
    ("kind", "es", "variance"),
    [
        ("hedgesg", J * D, J**2 * (A + D**2 / 70)),
        ("hedgesg, exact holkinse", 0.394918001322, A + 0.394918001322**2 / (2 * 31.06)),
        ("cohend", D, A + D**2 / 70),
        ("cohend, holkinse", D, A + D**2 / 66),
        ("glassdelta2", 1 / 3, A + 1 / 9 / 28),
        ("glassdelta1", 1 / 2, A + 1 / 4 / 38),
        ("mdiff", 1, A / D**2),
        ("mdiff, unequal", 1, 0.894427191**2),
    ],
)
def test_continuous_effects(stata, kind, es, variance):
    stata.load(n1=[20], m1=[5], s1=[2], n2=[15], m2=[4], s2=[3])(f"meta esize n1-s2, esize({kind})")
    assert (stata["_meta_es"], stata["_meta_se^2"]) == approx((es, variance))


@pytest.mark.parametrize(
    ("arguments", "es", "se"),
    [
        ("e n", 2 * 0.153138684585, 2 * 0.154303349962),
        ("e n, esize(logitprop)", -3.04452243772, 1.44749372891),
        ("e n, esize(proportion)", 0.0454545454545, 0.0628044799734),
        ("r m, fisherz", 0.309519604203, 0.164398987305),
        ("r m, correlation", 0.3, 0.145716619963),
    ],
)
def test_proportions_and_correlations(stata, arguments, es, se):
    stata.load(e=[0], n=[10], r=[0.3], m=[40])(f"meta esize {arguments}")
    assert (stata["_meta_es"], stata["_meta_se"]) == approx((es, se))


@pytest.mark.parametrize("options", ["zerocells(none)", "esize(lnorpeto)", "esize(rdiff)"])
def test_an_undefined_effect_is_named_even_under_quietly(stata, options):
    stata.load(a=[4, 0], b=[9, 9], c=[5, 0], d=[9, 9], s=["Ames", "Bell"])
    stata(f"quietly meta esize a-d, studylabel(s) {options}")
    assert "observation 2 (Bell)" in stata.notes
    assert stata.column("_meta_es")[1] is None


def test_an_empty_arm_gets_no_effect_from_the_zero_correction(stata):
    stata.load(a=[4, 0], b=[9, 0], c=[5, 3], d=[9, 9])("meta esize a-d")
    assert stata.column("_meta_es")[1] is None


def test_the_settings_block(stata):
    stata.load(es=[0.1, 0.2], se=[0.1, 0.1], study=["a", "b"])
    assert (
        stata("meta set es se, studylabel(study)")
        == """
Meta-analysis setting information

 Study information
    No. of studies: 2
       Study label: study
        Study size: N/A

       Effect size
              Type: <generic>
             Label: Effect size
          Variable: es

         Precision
         Std. err.: se
                CI: [_meta_cil, _meta_ciu]
          CI level: 95%

  Model and method
             Model: Random effects
            Method: REML
"""
    )


def test_limits_give_the_standard_error(stata):
    stata.load(y=[1.0], lo=[1 - 1.6448536269514722], hi=[1 + 1.6448536269514722])
    stata("meta set y lo hi, civarlevel(90)")
    assert stata["_meta_se"] == approx(1)


def test_asymmetric_limits_are_explained_and_the_advice_works(stata):
    stata.load(rr=[1, 2.0], lo=[0.5, 1.0], hi=[1.51, 4.0])
    stata.refuses(
        "meta set rr lo hi",
        459,
        "not symmetric",
        "observation 2: 2 [1, 4]",
        "the option ratio",
        "civartolerance(1)",
    )
    stata("meta set rr lo hi, civartolerance(1)")


@pytest.mark.parametrize(
    ("command", "rc", "phrase"),
    [
        ("meta set y zero", 459, "zero in observations 1 and 3"),
        ("meta set zero y", 459, "negative in observation 2"),
        ("meta set y", 102, "too few"),
        ("meta set y n, civarlevel(90)", 198, "only to confidence limits"),
        ("meta set y n, common(mhaenszel)", 198, "mhaenszel"),
        ("meta set y n zero", 459, "must lie between"),
        ("meta esize y n n n", 459, "y may not be negative"),
        ("meta esize n zero", 459, "between 0 and zero"),
        ("meta esize n n n", 102, "2, 4 or 6"),
        ("meta esize n n n n, esize(cohend)", 198, "cohend needs"),
        ("meta esize n n n n, esize(rdiff) zerocells(1)", 198, "does not apply to rdiff"),
        ("meta esize n n n n n n, esize(cohend, exact)", 198, "exact does not apply"),
        ("meta regress n", 119, "not meta set"),
    ],
)
def test_refusals(stata, command, rc, phrase):
    stata.load(y=[1, -1, 2], zero=[0, 1, 0], n=[5, 6, 7]).refuses(command, rc, phrase)


def test_update_keeps_other_options_and_replaces_the_model(bcg):
    bcg("meta update, random(dlaird) level(90)")
    output = bcg("meta update, fixed esize(lnoratio)")
    assert_shows(
        output, "Study label: studylbl\nType: lnoratio\nCI level: 90%\nMethod: Mantel–Haenszel"
    )
    bcg.refuses("meta update, studysize(npost)", 198, "not allowed after meta esize")


def test_a_declaration_with_if_leaves_other_rows_out_without_a_note(bcg):
    bcg("quietly meta esize npost-nnegc if year > 1950\nmeta regress year")
    assert (bcg["e(N)"], bcg.notes) == (11, "")


def test_changing_the_original_variable_draws_a_note_until_update(stata):
    stata.load(y=[1, 2, 4], se=[1, 1, 1])("meta set y se\nreplace y = 0\nmeta summarize")
    assert "y and _meta_es no longer agree" in stata.notes
    stata("meta update\nmeta summarize")
    assert (stata["r(theta)"], stata.notes) == (0, "")


def test_clear_removes_the_system_variables(bcg):
    bcg("meta regress year\nmeta clear")
    assert not [name for name in bcg.data.variables if name.startswith("_meta")]
    assert "not meta set" in bcg("meta query")
