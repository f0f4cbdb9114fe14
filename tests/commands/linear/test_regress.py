"""regress and vwls, against dense textbook formulas and the data that weights stand for."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.harness import Stata, assert_shows


def made_up(seed=1, count=24):
    random = np.random.default_rng(seed)
    x, w = random.normal(size=count), random.uniform(0.5, 3, size=count)
    return {
        "y": 1 + x + random.normal(size=count) * (1 + x**2),
        "x": x,
        "z": random.normal(size=count),
        "w": w,
        "f": np.ceil(w),
        "g": np.arange(count) % 6,
    }


@pytest.fixture
def table(stata):
    return stata.load(**made_up())


def dense_covariance(data, kind, weighted):
    n = len(data["y"])
    x, w = (
        np.column_stack([data["x"], data["z"], np.ones(n)]),
        data["w"] if weighted else np.ones(n),
    )
    w = w / w.mean()
    bread = np.linalg.inv(x.T @ np.diag(w) @ x)
    e = data["y"] - x @ bread @ x.T @ (w * data["y"])
    if kind == "ols":
        return bread * (w @ e**2) / (n - 3)
    if kind == "cluster g":
        middle = np.outer(w * e, w * e) * np.equal.outer(data["g"], data["g"])
        return (n - 1) / (n - 3) * 6 / 5 * bread @ x.T @ middle @ x @ bread
    room = 1 - np.diag(x @ bread @ x.T)
    divisor = {"robust": (n - 3) / n, "hc2": room, "hc3": room**2}[kind]
    return bread @ x.T @ np.diag((w * e) ** 2 / divisor) @ x @ bread


@given(
    st.integers(0, 1000),
    st.sampled_from(["ols", "robust", "hc2", "hc3", "cluster g"]),
    st.booleans(),
)
def test_the_covariance_and_the_model_test_are_the_dense_ones(seed, kind, weighted):
    data = made_up(seed)
    stata = Stata().load(**data)
    stata(f"regress y x z {'[aw = w]' * weighted}, vce({kind})")
    expected, b = dense_covariance(data, kind, weighted), stata.matrix("e(b)")[0, :2]
    assert stata.matrix("e(V)") == pytest.approx(expected)
    assert stata["e(F)"] == pytest.approx(b @ np.linalg.solve(expected[:2, :2], b) / 2)
    assert stata["e(df_r)"] == (5 if kind == "cluster g" else 21)


@pytest.mark.parametrize("errors", ["", "robust", "hc3", "cluster(g)"])
def test_frequency_weights_give_the_results_of_the_expanded_data(table, errors):
    def found(command):
        table(command)
        scalars = [table[f"e({name})"] for name in ("N", "F", "r2_a", "rmse", "ll", "ll_0")]
        covariance = table.matrix("e(V)").ravel()
        table("margins\nscalar m = el(r(b), 1, 1)\nestat ic")
        return [*scalars, *covariance, table["m"], *table.matrix("r(S)")[0]]

    weighted = found(f"regress y x z [fw = f], {errors}")
    assert weighted == pytest.approx(found(f"expand f\nregress y x z, {errors}"))


def test_it_prints_anscombes_first_regression(stata):
    """Anscombe (1973) gives the line, the sums of squares and the slope's standard error."""
    y = [8.04, 6.95, 7.58, 8.81, 8.33, 9.96, 7.24, 4.26, 10.84, 4.82, 5.68]
    stata.load(x=[10, 8, 13, 9, 11, 14, 6, 4, 12, 7, 5], y=y)
    lines = stata("regress y x").splitlines()
    assert (
        lines[1] == "      Source |       SS           df       MS      Number of obs   =        11"
    )
    assert lines[3].startswith("       Model |  27.51")
    assert lines[4].startswith("    Residual |    13.76")
    assert lines[4].endswith("R-squared       =    0.6665")
    assert (stata["_b[x]"], stata["_se[x]"]) == pytest.approx((0.5, 0.118), abs=5e-4)
    assert "Beta" in stata("regress, beta")
    assert "  .8164205" in stata("regress, beta")  # The correlation.


def test_deletion_statistics_are_those_of_a_refit(table):
    table(
        "regress y x z\npredict double t, rstudent\npredict double d, cooksd\npredict double every"
    )
    mean_square = table["e(rmse)^2"]
    table("regress y x z if _n != 3\npredict double others\npredict double sf, stdf")
    assert table["t[3]"] == pytest.approx(table["(y[3] - others[3])/sf[3]"])
    moved = np.array(table.column("every")) - table.column("others")
    assert table["d[3]"] == pytest.approx(moved @ moved / 3 / mean_square)


@pytest.mark.parametrize("errors", ["", "robust"])
def test_hascons_gives_the_tests_of_the_model_with_a_constant(table, errors):
    table(f"regress y i.g, {errors}")
    expected = [table[f"e({name})"] for name in ("F", "df_m", "r2")]
    table(f"regress y ibn.g, hascons {errors}")
    assert [table[f"e({name})"] for name in ("F", "df_m", "r2")] == pytest.approx(expected)
    assert "hascons false" in table("regress y x, hascons")


def test_margins_average_with_the_weights_of_the_fit(table):
    data = made_up()
    table("regress y x z [aw = w]")
    for options in ("", "atmeans"):
        assert "counts equally" not in table(f"margins, {options}")
        assert table["el(r(b), 1, 1)"] == pytest.approx(np.average(data["y"], weights=data["w"]))
    table("margins, noweights")
    plain = (
        table["_b[_cons]"] + table["_b[x]"] * data["x"].mean() + table["_b[z]"] * data["z"].mean()
    )
    assert table["el(r(b), 1, 1)"] == pytest.approx(plain)
    table.refuses("margins, noesample", 198, "needs noweights")


def test_too_few_clusters_leave_the_model_test_missing(table):
    assert_shows(table("generate two = g > 2\nregress y x z, cluster(two)"), "Prob > F = .")
    table("generate one = 1")
    table.refuses("regress y x, cluster(one)", 459, "two clusters")


def test_what_it_decides_is_said(table):
    table("replace w = 0 in 1\nreplace x = . in 2\nregress y x [aw = w]")
    assert "weight is 0 or missing" in table.notes
    assert "because x is missing" in table.notes
    assert table["e(N)"] == 22
    table("generate alone = _n == 5\nregress y alone, robust")
    assert "leverage reaches 1 in 1 row" in table.notes
    table("generate double exact = 2*z + 1\nregress exact z")
    assert "fits exactly" in table.notes


@pytest.mark.parametrize(
    ("before", "command", "rc"),
    [
        ("", "regress y x [fw = w]", 401),
        ("", "regress y x [aw = -w]", 402),
        ("", "regress y x if 0", 2000),
        ("", "regress y x in 1", 2001),
        ("", "regress y x [pw = w], vce(ols)", 198),
        ("", "regress y x, vce(bootstrap)", 198),
        ("generate double huge = 1e300*y", "regress huge x", 459),
        ("generate double tiny = 1e-200*y", "mean tiny", 459),
        ("", "regress y x [aw = 1e300*w]", 459),
        ("", "vwls y x", 198),
        ("", "vwls y x, sd(z)", 459),
        ("regress y x, robust", "predict h, hat", 198),
        ("regress y x [aw = w]", "predict d, cooksd", 198),
        ("regress y x, r\nestimates store a\nregress y x z, r", "lrtest a", 498),
    ],
)
def test_refusals(table, before, command, rc):
    table(before)
    table.refuses(command, rc)


def test_vwls_gives_metafors_fixed_effects_fit(bcg):
    shown = bcg("vwls _meta_es latitude, sd(_meta_se)")
    assert_shows(shown, "Goodness-of-fit chi2(11) = 30.73 Model chi2(1) = 121.50")
    assert (bcg["_b[latitude]"], bcg["_se[latitude]"]) == pytest.approx((-0.0292, 0.0027), abs=5e-5)


def test_adjust_sets_variables_to_values_or_means(table):
    data = made_up()
    table("regress y x z")
    expected = table["_b[_cons] + 2*_b[x]"] + table["_b[z]"] * data["z"].mean()
    for typed, line in (("x=2", "Variable left as is: z"), ("z x = 2", "Covariate set to mean: z")):
        shown = table(f"adjust {typed}, format(%9.5f)")
        assert f"{expected:.5f}" in shown
        assert line in shown
    assert f"{np.exp(expected):.4f}" in table("adjust x = 2, exp ci format(%9.4f)")
    table.refuses("adjust x =", 198)


def test_meta_regress_shows_ratios(bcg):
    shown = bcg("meta regress latitude_c, eform")
    assert "latitude_c |   .971317" in shown  # exp(-.0291017)
    assert bcg["_b[latitude_c]"] == pytest.approx(-0.0291017, abs=1e-7)
