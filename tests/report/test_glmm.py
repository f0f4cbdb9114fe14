"""The section of a report on meta glmm. test_r_code.py holds its numbers to those of rma.glmm."""

from tests.report.cases import SHARES, TABLES
from tests.report.reading import reported

HEADING = "Exact likelihood of the counts"


def test_tables_give_an_odds_ratio_whatever_was_declared(stata):
    page = reported(stata, TABLES, "eform")
    assert "The pooled odds ratio was 0.26 (95% CI 0.13 to 0.51" in page.under(HEADING)
    assert "left out 1 study with no events" in page.under(HEADING)
    assert "with nothing added to zeros (Stijnen et al. 2010)" in page.text


def test_proportions_give_a_proportion_and_no_test_of_it(stata):
    own = reported(stata, SHARES).under(HEADING)
    assert "The pooled proportion was 0.029 (95% CI 0.018 to 0.048)." in own


def test_an_infinite_coefficient_gets_no_number_and_no_code(stata):
    page = reported(stata, f"{SHARES}\ngenerate none = events2 == 0\nmeta glmm i.none")
    assert "singled out 1 study with zero cells" in page.under(HEADING)
    assert page.table("The coefficients").rows[-1][1:3] == ["", ""]
    assert "There is no R code" in page.text
