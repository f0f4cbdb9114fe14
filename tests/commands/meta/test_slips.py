"""What meta esize says of its variables. The data are made up."""

import pytest


@pytest.fixture
def trials(stata):
    return stata.load(
        study=["Ames", "Bell", "Cole", "Dunn", "Eyre"],
        n1=[122, 221, 183, 216, 97],
        m1=[49.1, 50.4, 50.2, 49, 50],
        s1=[10.5, 12.1, 11.6, 12.3, 12.5],
        n2=[68, 97, 216, 183, 221],
        m2=[46.2, 46, 45, 46.2, 46.4],
        s2=[11, 12.5, 12.3, 11.6, 12.1],
        e1=[0, 9, 8, 15, 10],
        e2=[13, 22, 17, 16, 26],
    )


MEANS, TOTALS = "meta esize n1-s2", "meta esize e1 n1 e2 n2, totals"


@pytest.mark.parametrize(
    ("command", "note"),
    [
        (
            MEANS,
            "for treatment, n1 = sample size, m1 = mean, s1 = SD;\n"
            "      for control, n2 = sample size, m2 = mean, s2 = SD",
        ),
        (
            TOTALS,
            "for treatment, e1 = events, n1 = total;\n      for control, e2 = events, n2 = total",
        ),
        (
            "meta esize e1 n1 e2 n2, nototals",
            "for treatment, e1 = events, n1 = non-events;\n"
            "      for control, e2 = events, n2 = non-events",
        ),
        ("meta esize e1 m1, esize(lnrate)", "e1 = events, m1 = person-time"),
        ("meta esize e1 n1", "e1 = events, n1 = sample size"),
    ],
)
def test_sound_data_draw_only_the_meaning_of_each_variable(trials, command, note):
    assert "events" not in trials(command)
    assert trials.notes == f"note: {note}\n"


@pytest.mark.parametrize(
    ("change", "command", "warning"),
    [
        ("", "meta esize m1 s1 n1 m2 s2 n2", "m1 and m2 should count people or events, but are not whole"),
        ("", "meta esize e1 m1 e2 m2", "for person-time, add esize(lnirr)"),
        ("", "meta esize e1 n1 e2 n2", "add the option totals"),
        ("replace s1 = .81 in 2", MEANS, "s1 is several times smaller than the usual 11.6 in observation 2 (Bell)"),
        ("keep in 1/2\nreplace s2 = 1.3 in 1", MEANS, "observation 1 (Ames); if it is a standard error"),
        ("replace s1 = 1 in 2\nreplace m1 = 4 in 2", f"{MEANS}, esize(mdiff)", "observation 2 (Bell)"),
        ("replace n2 = 68 in 4\nreplace s2 = 11 in 4", MEANS, "n2, m2 and s2 are repeated in observations 1 and 4"),
        ("replace n2 = 68 in 5\nreplace e2 = 13 in 5", TOTALS, "observations 1 and 5 (Ames and Eyre)"),
        ("replace e2 = 0 in 1", TOTALS, "no events in either arm of observation 1 (Ames)"),
        ("replace e2 = 0 in 1", "meta esize e1 m1 e2 m2, esize(lnirr)", "no events in either arm"),
        ("replace m1 = -5 in 3\nreplace m2 = -4 in 3", f"{MEANS}, esize(lnrom)", "negative in observation 3"),
    ],
)  # fmt: skip
def test_a_slip_is_named_even_under_quietly(trials, change, command, warning):
    trials(f"{change}\nquietly {command}")
    assert warning in trials.notes


def test_a_study_in_other_units_is_no_slip_for_a_standardised_difference(trials):
    trials(f"foreach v in m1 s1 m2 s2 {{\nreplace `v' = `v' / 10 in 2\n}}\nquietly {MEANS}")
    assert trials.notes == ""


def test_small_trials_may_agree_by_chance_unless_they_have_one_label(stata):
    labels = [f"Trial {i}" for i in range(12)]
    stata.load(trial=labels, a=range(12), n=[20] * 12, c=[3, *range(4, 14), 3], m=[20] * 12)
    stata("quietly meta esize a n c m, totals")
    assert stata.notes == ""
    stata('replace trial = "Trial 0" in 12\nquietly meta esize a n c m, totals')
    assert "repeated in observations 1 and 12 (Trial 0)" in stata.notes


def test_the_advice_on_studies_without_events_works(trials):
    trials(f"replace e2 = 0 in 1\nquietly {TOTALS}")
    condition = trials.notes.partition("add: ")[2].strip()
    trials(f"quietly meta esize e1 n1 e2 n2 {condition}, totals\nquietly meta summarize")
    assert (trials["r(N)"], trials.notes) == (4, "")


def test_notes_use_the_declared_labels_before_a_likely_variable(trials):
    trials("generate code = upper(study)\nreplace m1 = . in 2")
    trials(f"{MEANS}, studylabel(code n1)")
    assert "m1 is missing: observation 2 (BELL, 221)" in trials.notes
    trials("meta summarize")
    assert "observation 2 (BELL, 221)" in trials.notes
    trials(f"rename study who\n{MEANS}\nmeta summarize")
    assert trials.notes.endswith("missing: observation 2\n")
