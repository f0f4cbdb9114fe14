"""meta regress on the trials of Colditz et al. (1994). Numbers are metafor's."""

import math

import pytest
from pytest import approx

from metacli.commands.meta import regress
from tests.harness import assert_shows


@pytest.mark.parametrize(
    ("method", "tau2", "b", "se", "chi2", "i2"),
    [
        ("reml", 0.144594297, -0.267491212, 0.350428508, 11.0606125, 70.1102489),
        ("mle", 0.029389869, -0.214638423, 0.196784997, 33.3360977, 32.2844862),
        ("ebayes", 0.163877804, -0.273604800, 0.369092872, 10.0581141, 72.6660052),
        ("dlaird", 0.117832381, -0.257779500, 0.322488808, 12.8919982, 65.6533600),
        ("sjonkman", 0.235029896, -0.291339128, 0.430385999, 7.6111596, 79.2215866),
        ("hedges", 0.167974610, -0.274819513, 0.372924124, 9.8702885, 73.1536922),
        ("hschmidt", 0.021655602, -0.211424943, 0.180082857, 39.9667339, 25.9971945),
    ],
)
def test_each_estimator(bcg, method, tau2, b, se, chi2, i2):
    bcg(f"meta regress latitude_c i.alloc, random({method})")
    found = [
        bcg[name] for name in ("e(tau2)", "_b[2.alloc]", "_se[2.alloc]", "e(chi2)", "e(I2_res)")
    ]
    assert found == approx([tau2, b, se, chi2, i2], rel=1e-4)


def test_interaction_and_its_names(bcg):
    bcg("meta regress alloc##c.latitude_c, random(dlaird)")
    assert bcg.session.estimates.names == (
        *("1b.alloc", "2.alloc", "3.alloc", "latitude_c", "1b.alloc#co.latitude_c"),
        *("2.alloc#c.latitude_c", "3.alloc#c.latitude_c", "_cons"),
    )
    assert bcg["_b[c.latitude_c#3.alloc]"] == approx(-0.0122987119097)
    assert bcg["_b[1.alloc]"] == 0


def test_cell_means_without_a_constant(bcg):
    bcg("meta regress ibn.alloc, noconstant random(dlaird)")
    assert bcg.matrix("e(b)")[0] == approx([-0.512530155548, -0.990525495067, -0.408299342459])
    assert (bcg["e(chi2)"], bcg["e(df_m)"]) == approx((11.5618350101, 3))


@pytest.mark.parametrize(
    "factor", ["ib2.alloc", "ib(last).alloc", "ib(freq).alloc", "ib(#3).alloc", "2.alloc 3.alloc"]
)
def test_the_base_level_does_not_change_the_fit(bcg, factor):
    bcg(f"meta regress latitude_c {factor}, random(dlaird)")
    assert bcg["e(chi2)"] == approx(12.8919981702)


def test_t_tests_and_likelihoods(bcg):
    bcg("meta regress latitude_c, random(dlaird) tdistribution")
    assert [bcg["r(table)[4,1]"], bcg["r(table)[5,1]"], bcg["e(df_r)"]] == approx(
        [1.17262703e-3, -4.40479957e-2, 11]
    )
    bcg("meta regress latitude_c, random(mle)")
    assert bcg["e(ll)"] == approx(-7.68566554562)
    bcg("meta regress latitude_c")
    assert bcg["e(ll)"] == approx(-13.2824634828)


def test_missing_rows_are_named_beside_the_table(bcg):
    output = bcg("replace latitude = . in 2/3\nmeta regress latitude")
    assert bcg.notes == (
        "note: 2 rows left out because latitude is missing: observations 2 and 3 "
        "(Ferguson & Simes, 1949; Rosenthal et al., 1960)\n"
    )
    assert "note" not in output
    bcg("generate used = e(sample)")
    assert bcg.column("used")[:4] == [1, 0, 0, 1]
    assert bcg.column("_meta_regweight")[1] is None


def test_the_sample_follows_its_rows(bcg):
    bcg("meta regress latitude in 3/l\ndrop in 1/3\ncount if e(sample)")
    assert bcg["r(N)"] == 10


def test_collinear_and_empty_terms_are_omitted_with_notes(bcg):
    output = bcg("generate north = latitude > 50\nmeta regress latitude latitude_c alloc##north")
    expected = """
        note: latitude_c omitted because of collinearity.
        note: 2.alloc#1.north omitted because of collinearity.
        note: 3.alloc#1.north identifies no observations in the sample.
        latitude_c | 0 (omitted)
        Random#1 | 0 (omitted)
        Systematic#1 | 0 (empty)"""
    assert_shows(output, expected)
    assert bcg["e(df_m)"] == 4
    assert "(omitted)" not in bcg("meta regress, noomitted")
    assert "(empty)" not in bcg("meta regress, noemptycells")


def test_an_iteration_limit_is_reported(bcg):
    output = bcg("meta regress latitude_c, iterate(1) from(2) showtrace")
    assert (bcg["e(converged)"], output.count("Iteration")) == (0, 2)
    assert "convergence not achieved" in bcg.notes


def test_a_lower_peak_is_noted(stata):
    stata.load(y=[0.96, -0.32, -0.17, 0.11, 0.08, -0.5], se=[0.48, 0.82, 0.44, 0.39, 0.06, 0.23])
    stata("meta set y se\nmeta regress _cons, random(mle)")
    assert stata["e(tau2)"] == 0
    assert "lower peak" in stata.notes


def test_an_exact_fit_has_no_adjusted_standard_errors(stata):
    stata.load(y=[0.3] * 4, se=[0.1, 0.2, 0.3, 0.4], x=[1, 2, 3, 5])
    stata("meta set y se\nmeta regress x, se(khartung)")
    assert math.isnan(stata["r(table)[4,2]"])
    assert stata["e(R2)"] == 0
    assert "exactly" in stata.notes


def test_factor_layout(bcg):
    lines = bcg("meta regress latitude_c i.alloc, baselevels noci nometashow noheader").splitlines()
    assert [line[:14] for line in lines[4:12]] == [
        "  latitude_c |",
        "             |",
        "       alloc |",
        "  Alternate  |",
        "     Random  |",
        " Systematic  |",
        "             |",
        "       _cons |",
    ]
    assert lines[7].endswith("0  (base)")
    assert "             |\n" not in bcg("meta regress, vsquish")


def test_long_names_widen_the_table_unless_told_not_to(bcg):
    bcg("generate abcdefghijklm = latitude")
    assert "\nabcdefghijklm |" in bcg("meta regress abcdefghijklm")
    assert "\nabcdefghi~lm |" in bcg("meta regress, nolstretch")


def test_long_labels_wrap(bcg):
    bcg(
        'generate s = cond(year > 1965, "published after the sixties", "early")\nencode s, gen(era)'
    )
    assert "published..  |" in bcg("meta regress i.era, nolstretch")
    assert_shows(bcg("meta regress, nolstretch fvwrap(3)"), "published |\nafter the |")
    assert_shows(bcg("meta regress, nolstretch fvwrap(3) fvwrapon(width)"), "published a |")


@pytest.mark.parametrize(
    ("arguments", "rc", "phrase"),
    [
        ("", 301, "last estimates not found"),
        ("latitud_c", 111, "did you mean latitude_c?"),
        ("n", 111, "ambiguous"),
        ("author", 109, "encode author"),
        ("i.latitude_c", 452, "noninteger"),
        ("ib7.alloc", 452, "base level"),
        ("ib1.alloc ib2.alloc#c.year", 198, "base category conflict"),
        ("xy.alloc", 198, "not a valid operator"),
        ("year, random(dliard)", 198, "did you mean dlaird?"),
        ("year, tau2(1) i2(5)", 184, "may not be combined"),
        ("year, fixed se(khartung)", 198, "se() needs a random-effects model"),
        ("year, multiplicative", 198, "requires option fixed"),
        ("year, random(dlaird) iterate(5)", 198, "iterate()"),
        ("year, fixed(mhaenszel)", 198, "mhaenszel"),
        ("year, se(kh, short)", 198, "short not allowed"),
        ("year [aweight=trial]", 101, "weights not allowed"),
        ("_cons, noconstant", 198, "noconstant"),
        ("year if year > 3000", 2000, "no observations"),
        ("year in 1/2", 2001, "at least 3"),
    ],
)
def test_refusals(bcg, arguments, rc, phrase):
    bcg.refuses(f"meta regress {arguments}", rc, phrase)


def test_replay_refuses_model_options(bcg):
    bcg("meta regress year")
    bcg.refuses("meta regress, random(dlaird)", 198, "not allowed on replay")


def test_an_interrupt_keeps_data_and_estimates(bcg, monkeypatch):
    bcg("meta regress year")
    data, estimates = bcg.data, bcg.session.estimates

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(regress, "report", interrupt)
    with pytest.raises(KeyboardInterrupt):
        bcg("capture meta regress latitude")
    assert (bcg.data, bcg.session.estimates) == (data, estimates)


@pytest.mark.parametrize(
    ("moderators", "names"),
    [
        ("c.year##c.year", "year c.year#c.year"),
        ("year alloc#c.year year", "year 1b.alloc#co.year 2.alloc#c.year 3.alloc#c.year o.year"),
        ("o2.alloc", "1b.alloc 2o.alloc 3.alloc"),
        ("1.alloc 2.alloc", "1.alloc 2.alloc"),
    ],
)
def test_expansion_of_terms(bcg, moderators, names):
    bcg(f"meta regress {moderators}")
    assert bcg["e(indepvars)"] == names


def test_a_factor_with_one_level_gets_a_note(bcg):
    assert "note: 2.alloc omitted" in bcg("meta regress i.alloc if alloc == 2")
