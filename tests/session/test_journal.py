from pathlib import Path

import pytest

from metacli.errors import Error


def script(stata):
    return [line for step in stata.session.journal.steps for line in step.lines()]


def test_the_journal_is_a_do_file_without_comments_or_failed_commands(stata):
    stata("""
        webuse bcg  // the trials
        * a private remark
        forvalues i = 1/2 {
            * another
            generate x`i' = ///
                `i'
        }
    """)
    stata.refuses("generate x1 = 3", 110)
    lines = [" ".join(line.split()) for line in script(stata)]
    assert lines == ["webuse bcg", "forvalues i = 1/2 {", "generate x`i' = `i'", "}"]


def test_a_do_file_is_spelt_out_once_but_not_from_a_loop(stata):
    Path("step.do").write_text("display 1\n")
    stata("do step\nforvalues i = 1/3 {\ndo step\n}")
    assert script(stata) == ["* do step", "display 1", "forvalues i = 1/3 {", "    do step", "}"]


def test_a_block_that_failed_midway_is_kept_and_marked(stata):
    with pytest.raises(Error):
        stata("quietly {\nset obs 1\nnonsense\n}")
    assert script(stata)[:2] == ["* This failed before its end:", "quietly {"]


def test_notes_are_kept_even_if_they_were_not_shown(stata):
    stata("webuse bcgset\nreplace latitude_c = . in 2\nquietly meta regress latitude_c")
    assert not stata.notes
    remarks = stata.session.journal.of_fits[stata.session.estimates]
    assert remarks.command == "meta regress latitude_c" and "left out" in remarks.notes[0].text
