"""network setup, import, convert and table."""

import numpy as np
import pytest
from pytest import approx

from tests.commands.network.networks import SETUP, set_up, simulated_arms
from tests.harness import assert_shows


@pytest.fixture
def smoking(stata):
    stata("webuse smoking")
    return stata


def test_the_smoking_trials_as_stata_sets_them_up(smoking):
    assert_shows(
        smoking(f"{SETUP} ref(Self help)\nnetwork table"),
        """
        A: No contact
        B (reference): Self help
        IDs with zero cells: 9 20
        D.f. for inconsistency: 7
        D.f. for heterogeneity: 16
        1 | 9 140 23 140 10 138
        9 | .5 34 9.5 49
        """,
    )
    assert [smoking["_y_A[1]"], smoking["_S_A_C[1]"]] == approx([-0.4860533, 1106408.3], rel=1e-6)
    assert smoking.column("_design")[:2] == ["A C D", "B C D"]


@pytest.mark.parametrize(
    ("measure", "esize"), [("or", "lnoratio"), ("rr", "lnrratio"), ("rd", "rdiff")]
)
def test_the_contrasts_of_counts_are_those_of_meta_esize(smoking, measure, esize):
    smoking(f"{SETUP} {measure} format(pairs)\ngenerate b = n2 - d2\ngenerate e = n1 - d1")
    smoking(f"meta esize d2 b d1 e, esize({esize})")
    assert smoking.column("_y") == approx(smoking.column("_meta_es"))
    assert smoking.column("_stderr") == approx(smoking.column("_meta_se"))


def test_rates_add_only_to_the_events(stata):
    stata.load(study=[1, 1], trt=["a", "b"], d=[0, 30], n=[10.5, 20])(f"{SETUP} hr")
    assert [stata["_y_B"], stata["_S_B_B"]] == approx([np.log(30.5 / 20 * 21), 2 + 1 / 30.5])


def test_means_as_stata_prints_them(stata):
    arms = {"study": [1] * 3, "trt": list("ABC"), "m": [50, 60, 62], "s": [10] * 3, "n": [100] * 3}
    stata.load(**arms)("network setup m s n, stud(study) trt(trt) smd")
    found = [stata[name] for name in ("_y_B", "_y_C", "_S_B_B", "_S_B_C")]
    assert found == approx([0.99747229, 1.1969667, 0.02168497, 0.01202196], abs=1e-7)
    for pooling, variance in (("off", 2), ("on", 2 * (100 + 100 + 400) / 300)):
        stata.load(**arms | {"s": [10, 10, 20]})
        stata(f"network setup m s n, stud(study) trt(trt) sdpool({pooling})")
        assert [stata["_y_B"], stata["_S_B_B"]] == approx([10, variance])


@pytest.mark.parametrize("last", ["augmented", "standard", "pairs"])
@pytest.mark.parametrize("first", ["augmented", "standard", "pairs"])
def test_a_conversion_keeps_every_pair_with_its_arms(first, last):
    arms = simulated_arms(1) | {"dose": np.arange(len(simulated_arms(1)["d"]))}
    direct = set_up(arms, "format(pairs) armvars(keep)")
    stata = set_up(arms, f"format({first}) armvars(keep)")
    stata(f"network convert {last}, ref(C)\nsave net\nuse net\nnetwork convert pairs")
    assert set(stata.data.variables) == set(direct.data.variables)
    for name in direct.data.variables:
        assert stata.column(name) == approx(direct.column(name), abs=1e-8)


def test_a_row_for_each_study_gives_the_same_network(smoking):
    expected = smoking(f"{SETUP} numcodes\nlist _y* _S*").partition("Measure")[2]
    smoking("webuse smoking, clear\nreshape wide d n, i(study) j(trt)")
    found = smoking("network setup d n, studyvar(study) numcodes\nlist _y* _S*")
    assert found.partition("Measure")[2] == expected


def test_what_is_left_out_is_named(smoking):
    smoking(f"replace d = . if study == 3 & trt == 1\n{SETUP} trtlist(3 1 2)")
    assert "the arms of Group counselling are dropped" in smoking.notes
    assert "d or n is missing, in study 3" in smoking.notes
    assert "studies 3, 20, 22, 23 and 24 left out" in smoking.notes
    assert smoking["_N"] == 19


def test_more_than_26_treatments_get_two_letters():
    stata = set_up(simulated_arms(1, trials=30, treatments=28), "format(pairs)")
    assert {"AA", "AZ", "BB"} <= {*stata.column("_t1"), *stata.column("_t2")}


@pytest.mark.parametrize(
    ("change", "options", "rc", "phrase"),
    [
        ("replace d = -1 in 7", "", 459, "negative in study 3"),
        ("replace d = 5000 in 7", "", 459, "more events than people in study 3"),
        ("replace n = 0 in 7", "", 459, "not positive in study 3"),
        ("replace trt = 1 in 2", "", 498, "No contact occurs more than once in study 1"),
        ("replace study = . in 4", "", 459, "missing in observation 4"),
        ("generate dose = _n", "", 498, "dose differs between the arms"),
        ("generate _y_B = 1", "", 110, "_y_B already defined"),
        ("", "zeroadd(0)", 459, "cannot be computed in studies 9 and 20"),
        ("", "ref(Selfhelp)", 498, "did you mean Self help"),
        ("", "smd", 198, "needs three variables"),
        ("keep if trt == 1", "", 2000, "no study has two arms"),
        (SETUP, "", 459, "already set up"),
    ],
)
def test_bad_arms_are_refused_with_their_study(smoking, change, options, rc, phrase):
    smoking(change)
    smoking.refuses(f"{SETUP} {options}", rc, phrase)


IMPORT = "network import, studyvar(study) treat(t1 t2) effect(y) stderr(se)"


@pytest.fixture
def pairs(smoking):
    """The trials as pairs, every other one of them the other way round."""
    smoking(
        f"""
        {SETUP} format(pairs)
        network unset
        generate t1 = cond(mod(_n, 2), _t1, _t2)
        generate t2 = cond(mod(_n, 2), _t2, _t1)
        generate double y = cond(mod(_n, 2), _y, -_y)
        generate double se = _stderr
        keep study t1 t2 y se
        """
    )
    return smoking


def test_imported_pairs_give_the_covariances_of_the_arms(pairs):
    pairs(f"{IMPORT}\nnetwork convert augmented")
    found = [pairs[name] for name in ("y_C", "y_D", "_S_C_C", "_S_C_D")]
    assert found == approx([1.051293, 0.12852757, 0.17076997, 0.1187447], abs=1e-7)


def test_imported_contrasts_that_do_not_add_up_draw_a_warning(pairs):
    pairs(f"replace y = -y in 3\n{IMPORT}")
    assert "the contrasts of study 1 do not add up" in pairs.notes


@pytest.mark.parametrize(
    ("change", "rc", "phrase"),
    [
        ("drop in 2", 498, "missing contrasts in study 1"),
        ("expand 2 in 7", 498, "duplicated in study 3"),
        ("replace t2 = t1 in 7", 498, "compared with itself in study 3"),
        ("replace se = 9 in 3", 459, "not positive definite in study 1"),
        ("replace se = 0 in 7", 459, "zero in observation 7"),
    ],
)
def test_bad_pairs_are_refused_with_their_study(pairs, change, rc, phrase):
    pairs(change)
    pairs.refuses(IMPORT, rc, phrase)


def test_augmented_data_are_imported_without_their_added_arms(smoking):
    designs = (smoking(SETUP), smoking.column("_design"))[1]
    smoking("network unset\ndrop _design\nnetwork import, stud(study) eff(_y) var(_S) ref(A)")
    assert smoking.column("_design") == designs
    assert "studies 2, 21, 22, 23 and 24 taken to lack A" in smoking.notes
