"""meta fill. The data are made up, and the expected values computed from the papers' formulas."""

import numpy as np
import pytest
from pytest import approx

from metacli.engine.effects.conversions import Quantiles

FILL = "meta fill n m s, se(se) ci(lo hi) median(md) quartiles(q1 q3) range(a b)"


@pytest.fixture
def sheet(stata):
    stata("""
        input str4 study double(n m s se lo hi md q1 q3 a b)
        Ames 82 49.1 10.5 1.16 . . . . . . .
        Bell 181 50.4 . 0.9 40 60 . . . . .
        Cole 143 . . . 48.3 52.1 . 40 60 . .
        Dunn 176 . . . . . 48.1 41.2 58.2 15.5 80.7
        Eyre 57 . . . . . 51 42.3 59.7 . .
        Ford 28 . . . . . 49.9 . . 25.6 73.6
        Gale 30 . . . . . 50 . . . .
        end""")
    return stata


def test_each_row_is_filled_from_its_best_source(sheet):
    sheet(f"{FILL} generate(source)")
    assert sheet.column("m") == approx([49.1, 50.4, 50.2, 49.152947, 51, 49.825799, None])
    assert sheet.column("s") == approx(
        [10.5, 12.108262, 11.493610, 12.472716, 13.233741, 11.929996, None]
    )
    assert sheet.column("source") == [0, 1, 2, 3, 4, 5, None]
    assert [sheet[f"r({name})"] for name in ("N_mean", "N_sd", "N_missing")] == [4, 5, 1]
    assert "s computed from the standard error in observation 2 (Bell)" in sheet.notes
    assert "m and s could not be filled in for observation 7 (Gale)" in sheet.notes
    assert "skewed" not in sheet.notes
    assert "Quartiles and range" in sheet("list source")


def test_a_mean_and_an_sd_may_have_different_sources(sheet):
    sheet(f"replace se = 2 in 5\nreplace m = 47 in 6\n{FILL} generate(source)")
    assert sheet.column("m")[4:6] == approx([51, 47])
    assert sheet.column("s")[4:6] == approx([2 * 57**0.5, 11.929996])
    assert sheet.column("source")[4:6] == [4, 5]


def test_if_level_and_whole_number_types(stata):
    stata("input byte(n m s lo hi)\n10 . . 4 9\n10 . . 4 9\nend")
    stata("meta fill n m s in 1, ci(lo hi) level(90)")
    assert stata.column("m") == [6.5, None]
    assert stata["s[1]"] == approx(10**0.5 * 2.5 / 1.833113)


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        ("md = 60 in 5", "md may not be greater than q3: see observation 5 (Eyre)"),
        ("a = 45 in 4", "a may not be greater than q1"),
        ("m = 70 in 3", "m may not be greater than hi"),
        ("hi = 48.3 in 3", "lo must be less than hi"),
        ("se = 0 in 2", "must be positive"),
        ("s = -1 in 1", "may not be negative"),
        ("n = 1 in 6", "at least 2: see observation 6"),
    ],
)
def test_a_value_that_cannot_be_fails_the_whole(sheet, change, phrase):
    sheet(f"replace {change}")
    sheet.refuses(FILL, 459, phrase)


@pytest.mark.parametrize(
    "options", ["", "ci(lo)", "se(s)", "se(se) median(md)", "se(se) level(90)"]
)
def test_options_that_cannot_work_are_refused(sheet, options):
    sheet.refuses(f"meta fill n m s, {options}", 198)


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        ("md = 44 in 5", "skewed in observation 5 (Eyre)"),
        ("b = 200 in 6", "skewed in observation 6 (Ford)"),
        ("m = 48.6 in 3", "far from the middle of its interval in observation 3"),
        ("n = 57.5 in 5", "not a whole number in observation 5"),
    ],
)
def test_doubts_are_warnings(sheet, change, phrase):
    sheet(f"replace {change}\nquietly {FILL}")
    assert phrase in sheet.notes


@pytest.mark.parametrize("n", [9, 41, 401])
@pytest.mark.parametrize("unknown", [[], [0, 4], [1, 3]])
def test_one_normal_sample_in_twenty_is_called_skewed(n, unknown):
    """With these sizes each quartile is one of the values, as the critical values assume."""
    samples = np.random.default_rng(n).normal(size=(4000, n))
    five = np.quantile(samples, [0, 0.25, 0.5, 0.75, 1], axis=1)
    five[unknown] = np.nan
    assert 0.03 < Quantiles(np.full(4000, n), *five).are_skewed().mean() < 0.07


def test_one_record_can_hold_the_sources_of_both_arms(stata):
    stata("""
        input n1 m1 s1 se1 n2 m2 s2 se2
        16 5 2 . 25 6 . 1
        16 5 . 1 25 6 2 .
        16 5 2 . 25 6 2 .
        16 5 2 . 25 6 . .
        16 5 2 . . . . .
        end
        meta fill n1 m1 s1, se(se1) generate(source)""")
    stata.refuses("meta fill n2 m2 s2, se(se2) generate(source)", 110, "option update")
    stata.refuses("meta fill n2 m2 s2, se(se2) generate(se1) update", 110)
    stata("meta fill n2 m2 s2, se(se2) generate(source) update")
    assert stata.column("source") == [1, 1, 0, None, 0]
    assert "s2 could not be filled in for observation 4\n" in stata.notes + "\n"
    assert "note: this arm is blank in observation 5" in stata.notes
    assert stata.notes.count("warning") == 1


def test_every_study_that_was_filled_in_is_named(stata):
    labels = [f"Trial{letter}" for letter in "ABCDEFGHIJKL"]
    stata.load(study=labels, n=[9] * 12, m=[1] * 12, se=[1] * 12)
    stata("generate s = .\nmeta fill n m s, se(se)")
    assert all(label in stata.notes for label in labels)
