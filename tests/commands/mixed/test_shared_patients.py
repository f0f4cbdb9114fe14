"""wcorrelation() on Assink and Wibbelink's (2016) data. Numbers are metafor's and clubSandwich's."""

import json

import numpy as np
import pytest
from pytest import approx

import metacli
from metacli.cli import main
from tests.harness import assert_shows

FIT = "meta multilevel smd year_c, relevels(study effect) esvarvariable(var)"
ROBUST = f"{FIT} wcorrelation(.6) vce(robust)"


@pytest.fixture
def review(stata):
    stata("webuse recidivism")
    return stata


def test_the_fit_and_its_replay(review):
    review(f"{FIT} wcorrelation(.6)")
    found = [review[each] for each in ("e(ll)", "e(Q_M)", "_b[_cons]", "_se[_cons]", "_se[year_c]")]
    assert found == approx([-69.300231, 743.462074, 0.3835436, 0.0824688, 0.0155361], abs=1e-6)
    assert review["exp(2 * _b[lns1_1_1:_cons])"] == approx(0.0407529, abs=1e-6)
    assert (review["e(wcorrelation)"], review["e(wcorrvars)"]) == (0.6, "study")
    assert "correlation of sampling errors within study = .6" in review("meta multilevel")
    assert_shows(review("etable"), "Assumed sampling correlation 0.60")


def test_robust_errors_reach_postestimation(review):
    review(ROBUST)
    assert review.matrix("r(table)")[6, :2] == approx([7.66491, 13.15888], abs=1e-4)
    review("lincom year_c")
    assert [review["r(se)"], review["r(p)"]] == approx([0.0228062, 0.1291596], abs=1e-6)


def test_smaller_groups_by_maximum_likelihood(review):
    review(f"{FIT} wcorrelation(.6, by(offence)) mle")
    found = [review[each] for each in ("e(ll)", "e(Q_M)", "_b[_cons]", "_se[_cons]")]
    assert found == approx([-68.545835, 669.584706, 0.3964786, 0.0774813], abs=1e-6)


def test_predicted_effects(review):
    review(f"{FIT} wcorrelation(.6)\npredict double u*, reffects reses(error*)")
    found = [review[f"{name}[1]"] for name in ("u1", "error1", "u2", "error2")]
    assert found == approx([0.032473, 0.159651, 0.522406, 0.208326], abs=1e-6)


def test_sensitivity_refits_with_the_same_kind_of_errors(review):
    review(ROBUST)
    shown = review("estat sensitivity, rho(0 .95)")
    assert_shows(shown, "year_c: no clear effect, in any analysis.")
    assert review.session.matrix("r(table)").rows[3:] == (
        "_cons:fitted",
        "_cons:rho=0",
        "_cons:rho=0.95",
    )
    expected = [[0.3835436, 0.0953019], [0.4256549, 0.1069176], [0.3678099, 0.0927902]]
    assert review.matrix("r(table)")[3:, :2] == approx(np.array(expected), abs=1e-6)
    variances = [[0.0407529, 0.1556635], [0.1350670, 0.1128447], [0.0137333, 0.1930552]]
    assert review.matrix("r(random)") ** 2 == approx(np.array(variances), abs=1e-6)
    assert review["r(N_changed)"] == 0 and review["e(wcorrelation)"] == 0.6


def test_sensitivity_marks_a_conclusion_that_changes(review):
    """In metafor, z for the year is -2.34 with rho = 0, -2.50 with .6 and -2.54 with .95."""
    review(f"{FIT} wcorrelation(.6)")
    assert "year_c: the finding is fragile." in review("estat sensitivity, rho(0 .95) level(98.5)")
    assert review.matrix("r(table)")[:3, -1].tolist() == [0, 1, 0]


def test_sensitivity_says_which_rows_did_not_converge(review):
    review(f"{FIT} wcorrelation(.6) iterate(1)\nestat sensitivity, rho(.2)")
    assert "not achieved in these rows: As fitted, rho = .6\n" in review.notes


def test_a_correlation_that_changes_nothing_is_named(review):
    review("generate row = _n")
    review("meta multilevel smd, relevels(row) esvarvariable(var) wcorrelation(.6)")
    assert "changes nothing" in review.notes
    review.refuses("estat sensitivity", 321, "no two effects have the same row")


def test_fits_with_different_correlations_are_not_compared(review):
    review(f"{FIT} wcorrelation(.6) mle\nestimates store wide")
    review("meta multilevel smd, relevels(study effect) esvarvariable(var) wcorrelation(.5) mle")
    review.refuses("lrtest wide", 498, "different correlations")


@pytest.mark.parametrize(
    ("script", "rc", "phrase"),
    [
        (f"{FIT} wcorrelation(1)", 198, "wcorrelation"),
        (f"{FIT} wcorrelation(-.5)", 459, "must be above -0.04762"),
        (f"{FIT} wcorrelation(.5, by(published))", 459, "divides none"),
        (f"{FIT} wcorrelation(.5, by(nothing))", 111, "nothing"),
        ("meta meregress smd || _all: R.study, esvarvariable(var) wcorrelation(.5)", 198, "by()"),
        (
            "meta meregress smd || _all: R.effect, esvarvariable(var) "
            "wcorrelation(.5, by(study)) vce(robust)",
            459,
            "share patients",
        ),
        (f"{FIT}\nestat sensitivity", 321, "needs a fit with wcorrelation()"),
        (f"{ROBUST}\nestat sensitivity, rho(.5 1)", 198, "below 1"),
        (f"{ROBUST}\nestat influence", 321, "not available"),
        (f"{ROBUST}\nmeta multilevel, wcorrelation(.2)", 198, "replay"),
    ],
)
def test_refusals(review, script, rc, phrase):
    *before, last = script.splitlines()
    review("\n".join(before))
    review.refuses(last, rc, phrase)


def test_json_and_python(capsys):
    assert main(["--json", "webuse recidivism", ROBUST, "estat sensitivity"]) == 0
    _, fit, check = map(json.loads, capsys.readouterr().out.splitlines())
    assert fit["e"]["wcorrelation"] == 0.6 and len(check["r"]["random"]["rows"]) == 7
    session = metacli.Session()
    session.run("webuse recidivism")
    assert session.run(ROBUST).table["se"].iloc[1] == approx(0.0953019, abs=1e-6)
