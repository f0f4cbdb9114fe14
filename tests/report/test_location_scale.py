"""The section of a report on meta regress with scale(). test_r_code.py holds its numbers to metafor."""

from tests.report.reading import reported


def test_each_subgroup_s_tau2_is_stated(bcg):
    page = reported(bcg, "meta regress latitude_c, scale(i.alloc)")
    assert "to depend linearly on “How treatment was allocated”" in page.text
    assert "0.159 for “How treatment was allocated: Systematic”" in page.text
    assert "Location-scale models for meta-analysis" in page.under("References")


def test_what_is_not_identified_is_said_and_gets_no_number(bcg):
    page = reported(bcg, "replace alloc = 4 in 13\nmeta regress i.alloc, scale(i.alloc)")
    assert "The data did not identify τ² for 1 study." in page.text
    assert page.table("of each subgroup").rows[-1][1:] == ["1", "not identified"]
    assert page.table("of ln τ²").rows[-1][1:] == ["", "", ""]
    assert "There is no R code for “Location-scale meta-regression”" in page.text
