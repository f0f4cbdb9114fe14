"""Which of a session's commands a report speaks of, and which it refuses to. Typed data are made up."""

from pathlib import Path

import pytest

from tests.report.cases import BCG
from tests.report.reading import reported

SHEET = """
    input str4 study str9 cell n se
    Ames "5 (2)" 20 .
    Bell "6" 30 0.5
    Cole "1,200 (3)" 25 .
    end
"""
PARSE, FILL = "meta parse cell, generate(m s)", "meta fill n m s, se(se)"
DECLARE = "meta esize n m s, esize(mean) studylabel(study)"
DERIVED = "derived from a standard error"
NETWORK = "webuse smoking\nnetwork setup d n, studyvar(study) trtvar(trt)\n"
METAN = "metan npost nnegt nposc nnegc, nograph"


def test_the_methods_leave_out_what_restore_undid(stata):
    page = reported(stata, f"{SHEET}{PARSE} decimal(point)\npreserve\n{FILL}\nrestore\n{DECLARE}")
    assert DERIVED not in page.under("Methods")
    assert "from the standard error" not in page.under("Notes and warnings")


@pytest.mark.parametrize(
    "detour",
    [
        "preserve\nwebuse bcg, clear\nrestore",
        "frame create other\nframe change other\nwebuse bcg\nframe change default",
    ],
)
def test_the_methods_outlast_a_look_at_other_data(stata, detour):
    page = reported(stata, f"{SHEET}{PARSE} decimal(point)\n{FILL}\n{detour}\n{DECLARE}")
    assert DERIVED in page.under("Methods")


def test_a_warning_that_was_heeded_moves_to_the_appendix(stata):
    page = reported(stata, f"{SHEET}{PARSE}\ndrop m s\n{PARSE} decimal(point)\n{FILL}\n{DECLARE}")
    assert "two ways" not in page.under("Notes and warnings")
    assert "two ways" in page.text


@pytest.mark.parametrize(
    ("start", "command"),
    [
        ("webuse periodontal\n", "mvmeta y v"),
        (NETWORK, "network meta consistency"),
        ("webuse bcg\n", METAN),
        ("webuse bcg\n", "metabias npost nnegt nposc nnegc, harbord"),
    ],
)
def test_what_a_report_cannot_describe_is_refused_by_name(stata, start, command):
    stata(start + command)
    stata.refuses("meta report using r.html", 119, f"cannot describe “{command}”")
    assert not Path("r.html").exists()


def test_a_report_of_declared_data_says_that_it_lacks_the_results_of_metan(stata):
    notes = reported(stata, BCG + METAN).under("Notes and warnings")
    assert f"none of the results of “{METAN}”" in notes
    assert "metan" not in reported(stata, "clear\n" + BCG).under("Notes and warnings")


def test_any_fit_is_left_out_once_its_data_have_changed(stata):
    assert "command mean" in reported(stata, "webuse bcg\nmean latitude\ngsort -year").text
    stata.refuses("meta report using r.html, eform", 198, "does not apply to a report of mean")
    stata("replace latitude = 0 in 1")
    stata.refuses("meta report using r.html", 119, "no fit to report")
