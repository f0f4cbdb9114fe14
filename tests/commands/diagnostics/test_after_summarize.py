"""The diagnostics that follow meta summarize when no fit is active."""

import pytest
from pytest import approx

COMMANDS = ["estat sensitivity", "estat influence, nograph", "estat heterogeneity"]


@pytest.fixture
def trials(stata):
    stata("webuse bcgset, clear")
    return stata


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    "model",
    ["", "if year > 1950, random(dlaird) level(90)", ", se(khartung)", ", fixed", ", tau2(.2)"],
)
def test_they_agree_with_a_regression_on_the_constant(trials, command, model):
    trials(f"meta summarize {model}\nsort latitude")
    shown = trials(command)
    assert f"no fit is active, so this follows meta summarize {model}".strip() in trials.notes
    assert trials.session.estimates is None
    trials(f"webuse bcgset, clear\nmeta regress _cons {model}")
    assert trials(command) == shown


def test_the_limits_of_tau2_are_metafors(trials):
    trials("meta summarize, subgroup(alloc)\nestat heterogeneity")
    assert [trials["r(tau2_lb)"], trials["r(tau2_ub)"]] == approx([0.1197, 1.1115], abs=1e-4)
    assert "the overall result of" in trials.notes


def test_an_active_fit_comes_first_and_says_so(trials):
    trials("meta regress latitude_c\nmeta summarize\nestat heterogeneity")
    assert trials["r(tau2)"] == trials["e(tau2)"]
    assert "not the later meta summarize" in trials.notes
    trials("ereturn clear\nestat heterogeneity")
    assert trials["r(tau2)"] == approx(0.3132, abs=1e-4)


def test_mantel_haenszel_gives_way_with_a_warning(stata):
    stata("webuse bcg, clear\nreplace npost = 0 in 1")
    stata("meta esize npost-nnegc, common zerocells(none) studylabel(studylbl)\nmeta summarize")
    stata("quietly estat influence, nograph")
    assert "not by Mantel–Haenszel, and without observation 1 (Aronson" in stata.notes
    assert stata["r(N)"] == 12


@pytest.mark.parametrize(
    "change",
    [
        "drop in 1",
        "webuse pupiliq, clear",
        "meta esize npost-nnegc, esize(rdiff)",
        "capture meta summarize if year > 3000",
        "capture meta regress year if year > 3000",
    ],
)
def test_an_outdated_pooling_is_not_used(trials, change):
    trials(f"meta summarize\n{change}")
    trials.refuses("estat influence", 301)
