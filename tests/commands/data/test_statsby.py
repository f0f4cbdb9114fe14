"""statsby, on made-up data whose results can be worked by hand."""

import pytest
from pytest import approx

from metacli.cli import main

N = None


@pytest.fixture
def lines(stata):
    """y is 1 + 2x in group 1, and 5 - x in group 2, apart from errors that leave the slopes alone."""
    return stata.load(
        g=[2, 1, 2, 1, 2, 1, 3, N], x=[0, 0, 1, 1, 2, 2, N, 1], y=[6, 2, 2, 1, 4, 6, 7, 9]
    )


def test_coefficients_by_group_with_a_group_that_fails(lines):
    shown = lines("statsby _b n = e(N) (_se[x]^2), by(g): regress y x")
    assert list(lines.data.variables) == ["g", "_b_x", "_b_cons", "n", "_stat_4"]
    assert (lines.column("_b_x"), lines.column("_b_cons")) == ([2, -1, N], [1, 5, N])
    assert (lines.column("n"), lines.column("_stat_4")) == ([3, 3, N], [3, 3, N])
    assert shown.endswith("Statsby groups\n..x\n") and lines.session.estimates is None
    assert "(no observations) for g = 3" in lines.notes and "missing in 1 obs" in lines.notes


@pytest.mark.parametrize(
    ("options", "command", "groups", "sums"),
    [
        ("by(g)", "summarize", [1, 2, 3], [9, 12, 7]),
        ("by(g, missing)", "summarize y, meanonly", [1, 2, 3, N], [9, 12, 7, 9]),
        ("by(g) total", "quietly summarize y in 1/4", [1, 2, N], [3, 8, 11]),
        ("by(g)", "summarize y if x == 0 || x == 2", [1, 2], [8, 10]),
        ("by(g)", "summarize y [fw=x] if _n > 2", [1, 2, 3], [13, 10, 0]),
    ],
)
def test_each_run_gets_the_rows_of_its_group_that_the_command_selects(
    lines, options, command, groups, sums
):
    lines(f"statsby, {options}: {command}")
    assert (lines.column("g"), lines.column("sum")) == (groups, sums)


def test_saving_keeps_the_data_and_changed_data_need_clear(lines):
    lines("replace y = y / 7")
    lines.refuses("statsby, by(g): summarize y", 4)
    before = lines.data
    lines("statsby m = r(max), by(g) saving(out, double): summarize y")
    assert lines.data is before
    lines.refuses("statsby, by(g) saving(out): summarize y", 602)
    lines("use out, clear")
    assert lines.column("m") == [6 / 7, 6 / 7, 1]


def test_groups_agree_with_a_subgroup_analysis_and_keep_their_labels(bcg):
    bcg("meta summarize, subgroup(alloc)")
    expected = bcg.matrix("r(esgroup)")[:3, 0]
    bcg("statsby r(theta), by(alloc) clear: meta summarize")
    assert bcg.column("_stat_1") == approx(expected, rel=1e-6)
    assert "Systematic" in bcg("list")


def test_the_condition_goes_before_the_equations_of_a_multilevel_model(stata):
    command = "meta meregress stdmdiff {} || district:, essevariable(se)"
    stata(f"webuse schoolcal\ngenerate high = district > 60\n{command.format('if high')}")
    expected = stata["_b[_cons]"]
    stata(f"statsby b = _b[stdmdiff:_cons] _se, by(high) clear: {command.format('')}")
    assert stata.column("b")[1] == approx(expected) and "stdmdiff_se_cons" in stata.data


def test_another_base_level_and_a_program_that_ignores_if_draw_warnings(bcg):
    bcg("generate rest = trial > 4\ndrop if alloc == 1 & rest\nreplace alloc = 1 in 1\npreserve")
    bcg("statsby, by(rest) clear: meta regress i.alloc, fixed")
    assert "other base levels" in bcg.notes and "rest = 1" in bcg.notes
    bcg("restore\nprogram blind\ncount\nend\nstatsby, by(rest) clear: blind")
    assert "does blind obey if?" in bcg.notes


@pytest.mark.parametrize(
    ("typed", "rc", "phrase"),
    [
        ("statsby _b, by(g): summarize y", 301, "last estimates"),
        ("statsby g = r(N), by(g): count", 110, "twice"),
        ("statsby, by(g): display 1", 198, "takes if"),
        ("statsby, by(g): bysort x: count", 190, "last group"),
        ("statsby, by(g): list", 498, "no results"),
        ("statsby, by(g): nothing", 199, "unrecognized"),
        ("statsby b = _b[z], by(g): regress y x", 111, "not found"),
    ],
)
def test_refusals(lines, typed, rc, phrase):
    lines.refuses(typed, rc, phrase)


def test_going_on_after_a_failure_does_not_save_the_old_data_as_results(tmp_path):
    assert main(["-k", "webuse bcg", "statsby, by(alloc): summarize nothing", "save results"]) == 1
    assert not (tmp_path / "results.dta").exists()
