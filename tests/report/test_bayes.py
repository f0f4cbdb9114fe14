"""The section of a report on meta bayes. test_r_code.py holds its numbers to an integration in R."""

from tests.report.reading import reported


def test_the_priors_and_the_posterior_are_stated_without_tests(bcg):
    fit = "meta bayes in 1/3, tauprior(halfnormal .5) prior(normal 0 2)"
    page = reported(bcg, fit, "eform")
    assert "half-normal prior with scale 0.5, and the mean a normal one with mean 0" in page.text
    own = page.under("Bayesian meta-analysis")
    assert "so the risk ratio was 0.28 (95% CrI" in own
    assert "probability that the risk ratio is above 1" in own
    assert "% CI" not in own
    assert "p =" not in own
    assert "p <" not in own


def test_what_is_infinite_or_not_identified_gets_no_number(bcg):
    page = reported(bcg, "meta bayes in 1, tauprior(halfcauchy .5)")
    assert "too few to identify τ" in page.text
    assert "posterior median of τ" not in page.text
    assert page.table("The coefficients").rows[-1][2] == ""


def test_posted_margins_keep_their_credible_intervals(bcg):
    page = reported(bcg, "meta bayes i.alloc, tauprior(halfnormal .5)\nmargins alloc, post")
    assert page.table("The estimates").heads == [["", "Estimate (95% CrI)", "SD"]]
