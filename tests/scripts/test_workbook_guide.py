"""The commands of `help workbook`, from the bundled workbook to the report."""

import re
from pathlib import Path

import docx

from metacli.manual import pages

SCRIPT = "".join(re.findall(r"```stata\n(.*?)```", pages.text_of("workbook"), re.S))


def test_the_guide_reaches_the_report_without_a_formula(stata):
    """The expected results are metafor's, from the cells retyped and converted in R."""
    assert not re.search(r"^(g\w*|egen|replace|input|destring|split) (?!export)", SCRIPT, re.M)
    stata(SCRIPT)
    report = " ".join(paragraph.text for paragraph in docx.Document("review.docx").paragraphs)
    assert "10 studies, with a total sample size of 1,226" in report
    assert "mean difference was -8.10 (95% CI -11.37 to -4.82" in report.replace("−", "-")
    assert "risk ratio was 0.66 (95% CI 0.51 to 0.85" in report
    assert "LARCH 2018" in report
    assert set(re.findall(r"warning: (.*?);", report)) == {
        "Dose differs between the rows of ELM 2016"
    }


def test_an_example_file_is_not_copied_over_the_users_own(stata):
    Path("extraction.xlsx").write_text("mine")
    stata.refuses("webuse copy extraction.xlsx", 602)
    assert Path("extraction.xlsx").read_text() == "mine"
    stata.refuses("webuse copy extraction", 601, "did you mean extraction.xlsx?")
