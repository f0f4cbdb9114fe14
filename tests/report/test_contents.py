"""What a report says, and that it says only what was run."""

import hashlib
import re

import pytest

from metacli import resources
from metacli.report import references
from tests.report.cases import BCG, CELLS, GUMS, JOINT, TRIALS, WITHIN
from tests.report.reading import reported


def test_the_results_are_those_that_stata_prints_for_the_bcg_trials(stata):
    results = reported(stata, BCG + "meta regress latitude_c", "eform").under("Results")
    assert "The pooled risk ratio was 0.49 (95% CI 0.34 to 0.70; p < 0.001)." in results
    assert "τ² was 0.313 and I² was 92.2% (Q = 152.23 on 12 df; p < 0.001)" in results
    assert "the log risk ratio changed by -0.0291 (95% CI -0.0432 to -0.0150" in results


@pytest.mark.parametrize(
    ("options", "said", "unsaid"),
    [
        ("", "restricted maximum likelihood", "Knapp"),
        ("random(dlaird) se(khartung)", "Knapp–Hartung adjustment", "maximum likelihood"),
        ("common", "Mantel–Haenszel method", "Cochran's Q"),
        ("tau2(0.2)", "not estimated, but set to 0.2", "maximum likelihood"),
        ("level(90) predinterval(80)", "80% prediction interval", "95%"),
    ],
)
def test_the_methods_follow_the_options(stata, options, said, unsaid):
    methods = reported(stata, BCG, options).under("Methods")
    assert said in methods
    assert unsaid not in methods


def test_the_methods_claim_no_prediction_interval_that_two_studies_cannot_have(stata):
    page = reported(stata, BCG + "keep in 1/2", "predinterval")
    assert "prediction" not in page.under("Methods")


def test_the_references_are_those_that_are_cited(stata):
    page = reported(stata, BCG + "meta regress latitude_c\nmeta bias, egger", "baseline")
    cited = {work.entry for name, work in references.works().items() if name in page.text}
    assert set(page.under("References").splitlines()) == cited
    assert len(cited) > 8


def test_each_work_is_cited_by_its_first_author_and_year():
    for name, work in references.works().items():
        assert work.entry.startswith(f"{name.split()[0]} ")
        assert f"({name[-4:]})." in work.entry


def test_the_help_page_of_references_is_up_to_date():
    page = (resources.folder("help") / "references.md").read_text(encoding="utf-8")
    assert page == references.help_page(), "Run python -m metacli.report.references"


def test_a_study_that_is_left_out_is_named(stata):
    page = reported(stata, f"{TRIALS}replace e1 = . in 2\nmeta esize {CELLS}, studylabel(trial)")
    assert "The analysis included 6 studies" in page.text
    assert re.search(r"It left out 1 other\b.*Birch", page.text)
    assert "In the 2 studies with a zero cell, 0.5 was added to each cell." in page.text


def test_the_methods_say_what_was_filled_in_or_merged_for_this_outcome_only(stata):
    script = f"""{TRIALS}
    generate median = m1
    generate low = m1 - 7
    generate high = m1 + 7
    replace m1 = . in 2
    replace s1 = . in 2
    quietly meta fill n1 m1 s1, median(median) quartiles(low high)
    replace trial = "Ash" in 3
    meta combine n1 m1 s1, by(trial)
    meta esize n1 m1 s1 n2 m2 s2"""
    methods = reported(stata, script).under("Methods")
    assert "derived from the median and quartiles (Luo et al. 2018)." in methods
    assert "derived from the quartiles (Wan et al. 2014)." in methods
    assert "merged into one group" in methods
    methods = reported(stata, f"meta esize {CELLS}").under("Methods")
    assert "derived" not in methods
    assert "merged" not in methods


def test_the_notes_of_a_quiet_fit_are_in_the_report(stata):
    page = reported(stata, BCG + "quietly meta regress latitude_c latitude")
    assert "omitted because of collinearity" in page.under("Notes and warnings")


def test_a_fit_to_other_data_is_left_out_with_a_warning(stata):
    page = reported(stata, BCG + "meta regress latitude_c\nmeta update, esize(lnoratio)")
    assert "Meta-regression" not in page.under("Results")
    assert "the last fit is left out" in stata.notes
    assert "the last fit is left out" in page.under("Notes and warnings")


def test_checks_for_bias_last_as_long_as_their_data(stata):
    page = reported(stata, BCG + "meta bias, egger\nmeta petpeese\nmeta trimfill\nsort year")
    assert {"Egger's test", "PET-PEESE", "Trim-and-fill"} <= {text for _, text in page.blocks}
    page = reported(stata, "drop in 1\nmeta bias, egger")
    assert "In 12 studies, the slope that Egger's test" in page.text
    assert "PET-PEESE" not in page.under("Results")
    assert "run on other data: “meta petpeese” and “meta trimfill”" in stata.notes


def test_a_check_brings_its_condition_and_its_notes(stata):
    page = reported(stata, BCG + "quietly meta petpeese if year > 1965")
    assert "selected by “if year > 1965”" in page.under("Methods")
    assert "fewer than 10 studies" in page.under("Notes and warnings")


def test_pet_peese_states_the_estimate_that_the_command_chose(stata):
    page = reported(stata, "webuse pupiliqset\nmeta petpeese", "cformat(%9.4f)")
    assert f"the estimate is that of {stata['r(estimator)'].upper()}." in page.text
    assert f"difference was {stata['r(theta)']:.4f} (95% CI {stata['r(ci_lb)']:.4f}" in page.text


@pytest.mark.parametrize(
    ("script", "reason"),
    [
        (f"{TRIALS}meta esize {CELLS}, esize(rdiff) common", "another variance"),
        (f"{JOINT}, {WITHIN} random(jwriley)", "method of moments"),
        (f"{JOINT}, {WITHIN} random(reml, se(jriley))", "Jackson–Riley"),
        (BCG + "meta regress latitude_c, iterate(1)", "did not converge"),
        ("webuse pupiliqset\nmeta trimfill", "tied"),
        (GUMS + "mean y1", "none for mean"),
    ],
)
def test_where_there_is_no_r_code_the_report_says_why(stata, script, reason):
    assert re.search(f"There is no R code for .*{reason}", reported(stata, script).text)


def test_the_checksum_is_that_of_the_values_as_text(stata):
    stata.load(name=["A", "B", "C"], y=[0.1, 0.25, -1], se=[0.5, 0.2, 1])
    text = b"_meta_studylabel\ty\tse\nA\t0.1\t0.5\nB\t0.25\t0.2\nC\t-1\t1\n"
    page = reported(stata, "meta set y se, studylabel(name)")
    assert hashlib.sha256(text).hexdigest() in page.under("Software and data")


def test_the_appendix_has_the_commands_that_worked(stata):
    stata(BCG)
    stata.refuses("generate year = 1", 110)
    commands = reported(stata, "generate late = year > 1965").under("Commands")
    assert "webuse bcgset\ngenerate late = year > 1965\nmeta report using" in commands
