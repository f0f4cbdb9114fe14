"""mvmeta, against Stata's printed values and against dense matrices."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import linalg, optimize

from tests.harness import Stata, assert_shows


@pytest.fixture
def berkey(stata):
    stata("webuse periodontal")
    return stata


def simulated(seed, count=14):
    """Three outcomes with a covariate, some of which are missing."""
    random = np.random.default_rng(seed)
    se, x = random.uniform(0.2, 0.6, (count, 3)), random.normal(size=count)
    y = 0.2 * x[:, None] + random.normal(size=(count, 3)) + 0.6 * random.normal(size=(count, 1))
    y[0, 0] = y[1, 2] = y[2, :2] = np.nan
    columns = {f"y{i + 1}": y[:, i] for i in range(3)} | {"x": x}
    for i, j in zip(*np.triu_indices(3), strict=True):
        columns[f"V{i + 1}{j + 1}"] = se[:, i] * se[:, j] * (1 if i == j else 0.4)
    return columns


def dense_likelihood(columns, covariance, *, restricted):
    """The log likelihood as a function of six coefficients and the parameters of `covariance`."""
    y = np.column_stack([columns[f"y{i}"] for i in (1, 2, 3)]).ravel()
    kept = ~np.isnan(y)
    x = np.vstack([np.kron(np.eye(3), [value, 1]) for value in columns["x"]])[kept]
    cells = [[columns[f"V{min(i, j)}{max(i, j)}"] for j in (1, 2, 3)] for i in (1, 2, 3)]
    within = np.moveaxis(np.array(cells), 2, 0)

    def likelihood(point):
        v = linalg.block_diag(*(covariance(s, point[6:]) for s in within))[np.ix_(kept, kept)]
        r = y[kept] - x @ point[:6]
        terms = np.linalg.slogdet(v)[1] + r @ np.linalg.solve(v, r) + len(r) * np.log(2 * np.pi)
        if restricted:
            terms += np.linalg.slogdet(x.T @ np.linalg.solve(v, x))[1] - 6 * np.log(2 * np.pi)
        return -terms / 2

    return likelihood


def hessian(function, point, step=2e-4):
    steps = step * np.eye(len(point))
    corners = ((1, 1), (1, -1), (-1, 1), (-1, -1))
    return np.array(
        [
            [sum(i * j * function(point + i * a + j * b) for i, j in corners) for b in steps]
            for a in steps
        ]
    ) / (4 * step**2)


def from_cholesky(cells):
    factor = np.zeros((3, 3))
    factor[np.triu_indices(3)] = cells
    return factor.T @ factor


def riley(within, cells):
    sigma = from_cholesky(cells)
    g = np.sqrt((within.diagonal() + sigma.diagonal()) / sigma.diagonal())
    return sigma * np.outer(g, g)


HALF = 0.5 * np.eye(3) + 0.5
COVARIANCES = {
    "": lambda s, t: s + from_cholesky(t),
    "ml": lambda s, t: s + from_cholesky(t),
    "bscov(exch 0.5)": lambda s, t: s + t[0] ** 2 * HALF,
    "bscov(prop J(3,3,1))": lambda s, t: s + t[0] ** 2,
    "bscov(exch)": lambda s, t: s + t[0] ** 2 * ((1 - t[1]) * np.eye(3) + t[1]),
    "bscov(corr .5*I(3)+J(3,3,.5))": lambda s, t: s + HALF * np.outer(t, t),
    "bscov(equals I(3))": lambda s, t: s + np.eye(3),
    "wscorr(riley)": riley,
    "wscorr(riley) ml": riley,
}


@pytest.mark.parametrize("options", COVARIANCES)
def test_the_fit_is_the_peak_and_its_covariance_the_inverse_of_the_joint_information(
    stata, options
):
    columns = simulated(3)
    stata.load(**columns)(f"mvmeta y V x, {options}")
    likelihood = dense_likelihood(columns, COVARIANCES[options], restricted="ml" not in options)
    point = stata.matrix("e(b)")[0]
    assert stata["e(ll)"] == approx(likelihood(point), abs=1e-9)
    assert optimize.approx_fprime(point, likelihood) == approx(0 * point, abs=1e-5)
    assert stata.matrix("e(V)") == approx(np.linalg.inv(-hessian(likelihood, point)), abs=2e-6)


def test_a_singular_sigma_has_the_information_of_its_cholesky_factor(stata):
    columns = simulated(3)
    columns["y3"] = columns["y2"] / 2
    stata.load(**columns)("mvmeta y V x")
    assert "singular, on the boundary" in stata.notes
    likelihood = dense_likelihood(columns, COVARIANCES[""], restricted=True)
    expected = np.linalg.inv(-hessian(likelihood, stata.matrix("e(b)")[0]))
    assert stata.matrix("e(V)")[:6, :6] == approx(expected[:6, :6], abs=2e-6)


def test_berkey_as_stata_prints_it(berkey):
    assert_shows(
        berkey("mvmeta y v"),
        """
        Note: 5 observations on 2 variables
        Method = reml Number of dimensions = 2
        Overall_mean |
        Estimated between-studies SDs and correlation matrix
        """,
    )
    found = [berkey[text] for text in ("_b[y1]", "_se[y1]", "_b[y2]", "_se[y2]", "e(ll)")]
    assert found == approx([0.3534282, 0.061272, -0.3392152, 0.08927, 2.0823296], abs=3e-7)
    berkey("mvmeta y v pubyear")
    assert [berkey["_se[y1:pubyear]"], berkey["_se[y2:pubyear]"]] == approx(
        [0.0222347, 0.0303001], abs=3e-7
    )


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("nouncertainv", ""),
        ("ml nounc", "random(mle)"),
        ("mm", "random(jwriley)"),
        ("fixed", "fixed"),
    ],
)
def test_it_is_meta_mvregress_when_sigma_counts_as_known(berkey, ours, theirs):
    berkey(f"meta mvregress y1 y2 = pubyear, wcovvariables(v11 v12 v22) {theirs}")
    b, v = berkey.matrix("e(b)")[0, :4], berkey.matrix("e(V)")[:4, :4]
    berkey(f"mvmeta y v pubyear, {ours}")
    assert berkey.matrix("e(b)")[0, :4] == approx(b, abs=1e-7)
    assert berkey.matrix("e(V)")[:4, :4] == approx(v, abs=1e-8)


def test_pairwise_moments_follow_their_published_formula(berkey):
    y1, y2, v11, v12, v22 = (np.array(berkey.column(n)) for n in ("y1", "y2", "v11", "v12", "v22"))

    def moment(a, b, w, covariance):
        q = w @ ((a - np.average(a, weights=w)) * (b - np.average(b, weights=w)))
        rho = covariance * w
        return (q - rho.sum() + rho @ w / w.sum()) / (w.sum() - w @ w / w.sum())

    berkey("mvmeta y v, mm1")
    expected = [moment(y1, y1, 1 / v11, v11), moment(y1, y2, (v11 * v22) ** -0.5, v12)]
    assert berkey.matrix("e(Sigma)")[0] == approx(expected)


def test_the_additions_of_one_outcome_are_those_of_meta_summarize(berkey):
    berkey("meta set y2 s2\nmeta summarize, predinterval")
    names = ("I2", "Q", "pi_lb", "pi_ub", "tau2", "se")
    i2, q, lower, upper, tau2, se = (berkey[f"r({name})"] for name in names)
    berkey("mvmeta y v, vars(y2) nounc i2 qscalar pi wt randfix")
    weights = 1 / (np.array(berkey.column("v22")) + tau2)
    assert [berkey.matrix("r(I2)")[0, 3], berkey["r(Q)"]] == approx([i2, q], rel=1e-4)
    assert berkey.matrix("r(pi)")[0, 3:] == approx([lower, upper], rel=1e-4)
    assert berkey.matrix("r(wt)")[:, 0] == approx(
        [*(100 * weights / weights.sum()), 100, 0, 100], abs=1e-3
    )
    assert berkey["r(R)"] == approx(
        se * np.sum(1 / np.array(berkey.column("v22"))) ** 0.5, rel=1e-4
    )


def test_testsigma_is_the_likelihood_ratio_of_lrtest(berkey):
    berkey("mvmeta y v, fixed\nestimates store none\nmvmeta y v, ml testsigma")
    found = berkey["r(chi2_LR)"], berkey["r(df_LR)"]
    berkey("lrtest none")
    assert found == approx((berkey["r(chi2)"], 3))


def test_wscorr_fills_only_the_covariances_that_are_missing(berkey):
    berkey("replace v12 = .3 * s1 * s2 in 2\nmvmeta y v")
    expected = berkey.matrix("e(b)")
    berkey("replace v12 = . in 2")
    berkey.refuses("mvmeta y v", 459, "v12 is missing", "Lindhe")
    assert "used only for covariances that are missing" in berkey("mvmeta y v, wscorr(.3)")
    assert berkey.matrix("e(b)") == approx(expected, rel=1e-5)


def test_a_replay_changes_the_table_and_not_the_fit(berkey):
    berkey("mvmeta y v")
    assert "Degrees of freedom      =     3" in berkey("mvmeta, dof(n-2) nouncertainv")
    assert berkey.matrix("r(table)")[1] == approx([0.0588486, 0.0879051], abs=1e-7)
    assert berkey["_se[y1]"] == approx(0.061272, abs=1e-7)


def test_a_covariate_that_is_constant_for_one_outcome_is_omitted_there(berkey):
    berkey("replace y2 = . in 1/2\ngenerate late = _n > 2")
    assert "note: y2:late omitted" in berkey("mvmeta y v late, fixed")
    assert berkey["_b[y2:late]"] == 0 != berkey["_b[y1:late]"]


@pytest.mark.parametrize(
    ("change", "typed", "rc", "phrase"),
    [
        ("", "mvmeta y", 100, "stub of the variances"),
        ("generate year = 1", "mvmeta y v", 111, "the variance of year"),
        ("replace v11 = . in 3", "mvmeta y v", 459, "Knowles"),
        ("replace v11 = -1 in 3", "mvmeta y v", 459, "negative in observation 3"),
        ("replace v12 = 1 in 3", "mvmeta y v", 459, "not positive definite in observation 3"),
        ("", "mvmeta y v in 1", 2001, "insufficient observations"),
        ("", "mvmeta y v, bscov(prop I(3))", 503, "must be 2 x 2"),
        ("", "mvmeta y v, bscov(corr 2*I(2))", 459, "1 on its diagonal"),
        ("", "mvmeta y v, bscov(exch 2)", 198, "between -1 and 1"),
        ("", "mvmeta y v, mm bscov(exch)", 198, "unstructured"),
        ("", "mvmeta y v, wscorr(riley) fixed", 198, "riley only with"),
        ("", "mvmeta y v, eq(y1: pubyear) commonparm", 198, "as many covariates"),
        ("", "mvmeta y v, fixed i2", 198, "random-effects"),
        ("", "mvmeta y v, dof(n-5)", 198, "must be positive"),
        ("", "mvmeta y v, bubble", 198, "bubble"),
    ],
)
def test_refusals(berkey, change, typed, rc, phrase):
    berkey(change)
    berkey.refuses(typed, rc, phrase)


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.sampled_from([1e-4, 1e3]))
def test_neither_the_order_of_rows_nor_the_unit_of_an_outcome_matters(seed, unit):
    columns = simulated(seed)
    changed = {name: values[::-1] * unit ** name.count("1") for name, values in columns.items()}
    found = []
    for data in (columns, changed):
        stata = Stata().load(**data)
        stata("mvmeta y V x")
        found.append(stata.matrix("r(table)")[:2])
    assert found[1] / [unit, unit, 1, 1, 1, 1] == approx(found[0], abs=1e-5)


@pytest.mark.parametrize("typed", ["[y2]_cons", "[y2][_cons]", "[ y2]_b[_cons]", "[#2]_cons"])
def test_an_equation_in_brackets_names_a_coefficient_and_not_a_variable(berkey, typed):
    berkey(f"mvmeta y v, longparm\nlincom {typed}")
    assert [berkey[typed], berkey["r(estimate)"]] == approx([-0.3392152] * 2, abs=1e-7)
    assert berkey("display y2[_N]_col(9) y2[1]").split() == ["-.39", "-.32"]
