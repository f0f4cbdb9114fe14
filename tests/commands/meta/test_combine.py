"""meta combine. The data are made up."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from tests.harness import Stata

MEANS, COUNTS = "meta combine n m s, by(study)", "meta combine e n, by(study)"


@pytest.fixture
def arms(stata):
    stata("""
        input str4 study byte(e n m s n0) str4 dose
        Cole 10 90 50 12 . low
        Ames 3 40 47 11 41 low
        Cole 20 80 53 10 55 high
        Cole 25 70 54 13 55 high
        end""")
    return stata


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(1, 9)), min_size=1, max_size=7))
def test_merged_arms_have_the_mean_and_sd_of_their_patients(design):
    random = np.random.default_rng(1)
    patients = [1e6 + random.normal(size=size) for _, size in design]
    trials = [trial for trial, _ in design]

    def summaries(samples):
        return {
            "n": [len(each) for each in samples],
            "m": [each.mean() for each in samples],
            "s": [each.std(ddof=1) if len(each) > 1 else None for each in samples],
        }

    stata = Stata().load(study=trials, **summaries(patients))
    stata(MEANS)
    wholes = [
        np.concatenate([each for own, each in zip(trials, patients, strict=True) if own == trial])
        for trial in dict.fromkeys(trials)
    ]
    for name, expected in summaries(wholes).items():
        assert stata.column(name) == approx(expected, abs=1e-7)


def test_counts_are_summed_and_other_variables_keep_their_first_value(arms):
    arms(COUNTS)
    found = [arms.column(name) for name in ("study", "e", "n", "n0", "dose")]
    assert found == [["Cole", "Ames"], [55, 3], [240, 40], [55, 41], ["low", "low"]]
    assert "over the arms of Cole; 2 rows fewer" in arms.notes
    assert "m, s and dose differ between the rows of Cole" in arms.notes
    assert (arms["r(N_combined)"], arms["r(N_drop)"]) == (1, 2)


def test_rows_outside_if_or_without_a_study_stay(arms):
    arms('preserve\nmeta combine e n if dose == "high", by(study)')
    assert arms.column("n") == [90, 40, 150]
    arms(f'restore\nreplace study = "" in 3/4\n{COUNTS}')
    assert arms.column("n") == [90, 40, 80, 70]
    assert "study is missing in observations 3 and 4" in arms.notes


def test_a_missing_value_is_not_taken_for_zero(arms):
    arms(f"replace s = . in 3\nquietly {MEANS}")
    assert (arms.column("m")[0], arms.column("s")) == (approx(12520 / 240), [None, 11])
    assert "an arm of Cole has a missing value, which leaves s missing" in arms.notes


def test_merging_the_repeated_arm_draws_a_warning(arms):
    arms(f"replace e = 20 in 4\nreplace n = 80 in 4\nquietly {COUNTS}")
    assert "two rows of Cole have the same e and n" in arms.notes


def test_old_effect_sizes_do_not_outlive_their_rows(arms):
    arms(f"meta esize e n\n{COUNTS}")
    arms.refuses("meta summarize", 119)


def test_refusals(arms):
    arms.refuses("meta combine n e, by(study)", 459, "between 0 and e", "(Cole and Ames)")
    arms.refuses("meta combine n, by(study)", 102)
    arms.refuses("meta combine e n, by(n)", 198, "named twice")
    arms.refuses("meta combine e dose, by(study)", 109)


@pytest.fixture
def typed(stata):
    stata("""
        input str4 study n str9 cell str12 quartiles n0 str9 control
        Cole 30 "7.9 (3.1)" "" 31 "9 (3.3)"
        Cole 32 "" "6 (4, 8)" . ""
        Dunn 45 "8 (3)" "" 44 "8.4 (3.2)"
        Dunn 46 "7.1 (2.7)" "" 44 "8.4 (3.2)"
        end
        meta parse cell, generate(m s)
        meta parse control, generate(m0 s0)
        meta parse quartiles, generate(md q1 q3)
        meta fill n m s, median(md) quartiles(q1 q3) generate(source)""")
    return stata


def test_what_an_arm_was_read_from_may_differ_without_a_warning(typed):
    typed(f"save sheet\nuse sheet\n{MEANS}")
    assert "Only the first arm is left in cell" in typed.notes
    assert "warning" not in typed.notes


def test_a_parsed_control_arm_that_differs_still_draws_a_warning(typed):
    typed(f'replace control = "5 (3.2)" in 4\nreplace m0 = 5 in 4\n{MEANS}')
    assert "warning: control and m0 differ between the rows of Dunn" in typed.notes


def test_a_study_counts_as_estimated_if_any_of_its_arms_was(typed):
    typed(MEANS)
    assert typed.column("source") == [4, 0]
