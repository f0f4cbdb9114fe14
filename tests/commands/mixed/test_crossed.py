"""Species crossed with articles (Lim, Senior and Nakagawa 2014). Numbers are metafor's."""

import pytest
from pytest import approx

from tests.harness import assert_shows


def model(equations, options=""):
    return f"meta meregress z wild || {equations}, esvarvariable(var) {options}"


CROSSED = model("_all: R.species || article:")


@pytest.fixture
def review(stata):
    stata("webuse offspring")
    return stata


@pytest.mark.parametrize(
    ("equations", "species"),
    [
        ("_all: R.species || article:", 1),
        ("article: || _all: R.species", 2),
        ("_all: R.article || _all: R.species", 2),
    ],
)
def test_the_fit_however_it_is_written(review, equations, species):
    review(model(equations))
    found = [review[each] for each in ("e(ll)", "_b[wild]", "_se[wild]", "_se[_cons]")]
    assert found == approx([-88.875660, 0.0266484, 0.0780135, 0.0630314], abs=1e-6)
    assert review[f"exp(2 * _b[lns{species}_1_1:_cons])"] == approx(0.003121, abs=1e-6)
    assert review.matrix("e(N_g)")[0, species - 1] == 120


def test_predictions(review):
    review(f"{CROSSED}\npredict double u, reffects relevel(species) reses(error)")
    assert [review["u[1]"], review["error[1]"]] == approx([0.0042665, 0.0550644], abs=2e-6)
    review("predict double whole, fitted")
    assert review["whole[1]"] == approx(-0.1054041 + 0.0042665 + 0.0467449, abs=1e-6)


def test_a_row_outside_the_sample_gets_the_effect_of_its_species(review):
    review(f"replace z = . in 2\n{CROSSED}\npredict double u, reffects relevel(R.species)")
    assert review["species[1] == species[2]"] and review["u[2]"] == review["u[1]"] != 0


def test_a_variance_of_zero(review):
    shown = review(model("_all: R.species || article: || effect:"))
    assert "sd(R.species) is estimated at 0" in review.notes
    assert_shows(shown, "R.species | 120 1 1.4 5\n_all: Identity |\nsd(R.species) | 0")
    assert (review["e(ll)"], review["_b[lns1_1_1:_cons]"]) == approx((-87.968935, -50), abs=1e-6)
    review("estat heterogeneity, relevel(species)")
    assert review.matrix("r(I2_HT)").tolist() == [[0]]


def test_the_test_of_the_crossed_level(review):
    review(f"{model('article:')}\nestimates store nested\n{CROSSED}\nlrtest nested")
    assert review["r(chi2)"] == approx(2 * (88.928584 - 88.875660), abs=1e-5)


@pytest.mark.parametrize(
    ("equations", "names"),
    [
        ("_all: R.article || article:", "sd(R.article) and sd(_cons) of article"),
        ("_all: R.wild || article:", "sd(R.wild)"),
    ],
)
def test_what_the_data_cannot_identify_is_named(review, equations, names):
    review(model(equations))
    assert f"warning: {names} cannot be identified" in review.notes
    assert review["e(ll)"] == approx(-88.928584, abs=1e-6)
    assert review["_se[lns1_1_1:_cons]"] == 0


@pytest.mark.parametrize(
    ("command", "rc", "phrase"),
    [
        (f"{CROSSED} vce(robust)", 459, "R.species links them"),
        (f"{CROSSED} vce(cluster species)", 459, "cut across"),
        (model("_all: wild"), 198, "followed by R."),
        (model("_all: R.species R.article"), 198, "one variable"),
        (model("_all: R.nothing"), 111, "nothing"),
        (model("_all: R.species", "covariance(exchangeable)"), 198, "exchangeable"),
    ],
)
def test_refusals(review, command, rc, phrase):
    review.refuses(command, rc, phrase)
