"""metareg, permute(). The counts are from metafor's fits to all 720 orders of six BCG trials."""

import pytest

from tests.harness import assert_shows


def six(bcg, covariates, suboptions="", options=""):
    return bcg(
        f"metareg _meta_es {covariates} in 1/6, wsse(_meta_se) permute(720{suboptions}) {options}"
    )


@pytest.mark.parametrize(
    ("options", "counts"), [("", [17, 98, 31]), ("reml knapphartung", [11, 156, 65])]
)
def test_the_counts_are_those_of_metafors_exact_test(bcg, options, counts):
    shown = six(bcg, "latitude year", ", joint(latitude year)", options)
    assert bcg.matrix("r(c)")[0].tolist() == counts
    assert "Exact permutation test for meta-regression" in shown
    assert ("Moment-based" in shown, "Without Knapp" in shown) == (not options,) * 2


def test_a_joint_test_is_made_within_the_whole_model(bcg):
    six(bcg, "latitude year trial", ", joint(year trial | latitude)")
    counts = bcg.matrix("r(c)")[0]
    assert bcg.matrix("r(b)")[0, 3] == pytest.approx(8.1078858539, rel=1e-6)
    assert (counts[3], counts[4]) == (216, counts[0])


def test_univariable_fits_each_covariate_alone_and_adjusts_over_all(bcg):
    shown = six(bcg, "latitude year trial", ", univariable joint(year trial)")
    assert bcg.matrix("r(c)")[0].tolist() == [22, 596, 272, 531]
    assert 720 * bcg.matrix("r(p_adjusted)")[0] == pytest.approx([164, 715, 535])
    assert_shows(shown, "joint1 : year trial\nlatitude | 0.031 0.228\njoint1 | 0.738")
    bcg.refuses("test latitude", 301)


def test_univariable_takes_more_covariates_than_one_model_could(bcg):
    bcg("generate same = 1")
    shown = six(bcg, "latitude year trial npost nnegt nposc same", ", univariable")
    assert "same omitted" in shown
    assert bcg.matrix("r(c)").shape == (1, 6)


def test_random_orders_are_those_of_estat_permute_after_the_same_seed(bcg):
    bcg("meta regress latitude i.alloc, random(dlaird)\nset seed 7\nestat permute, reps(500)")
    table = bcg.matrix("r(table)")
    shown = bcg("set seed 7\nmetareg _meta_es latitude i.alloc, wsse(_meta_se) permute(500)")
    assert bcg.matrix("r(b)")[0] == pytest.approx(table[2])
    assert bcg.matrix("r(p)")[0].tolist() == table[3].tolist()
    assert bcg.matrix("r(p_adjusted)")[0].tolist() == table[4].tolist()
    largest = max((p * (1 - p) / 500) ** 0.5 for p in table[3:5].ravel())
    assert f"largest Monte Carlo SE(P) = {largest:.4f}" in shown


def test_detail_gives_the_interval_of_a_binomial_share(bcg):
    shown = bcg("set seed 1\nmetareg _meta_es year, wsse(_meta_se) permute(200, detail) level(90)")
    row = next(line for line in shown.splitlines() if "year |" in line).split()
    bcg(f"cii proportions 200 {row[3]}, exact level(90)")
    assert list(map(float, row[-2:])) == pytest.approx([bcg["r(lb)"], bcg["r(ub)"]], abs=1e-7)


def test_what_cannot_be_permuted_is_refused(bcg):
    fit = "metareg _meta_es latitude, wsse(_meta_se)"
    bcg.refuses(f"{fit} permute(99, joint(year))", 111, "year is not a covariate")
    bcg.refuses(f"{fit} permute(99, joint(latitude |))", 198, "at least one covariate")
    bcg.refuses(f"{fit} permute(99) graph", 184, "may not be combined")
    bcg.refuses("metareg _meta_es, wsse(_meta_se) permute(99)", 321, "no moderators")
    bcg(f"{fit} permute(99) eform")
    assert "eform has no effect" in bcg.notes
