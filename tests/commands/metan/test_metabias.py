"""metabias and metabias6, against R's lm(), metafor's ranktest() and meta bias."""

import math

import pytest

from tests.figures.drawing import assert_legible, current, drawn
from tests.harness import assert_shows

EFFECTS, COUNTS = "_meta_es _meta_se", "npost nnegt nposc nnegc"
EGGER = [-2.1120421209, 1.5072213284, 0.1887069951, 3.426823607]


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        (f"{EFFECTS}, egger", EGGER),
        (f"{COUNTS}, egger rr", EGGER),
        (f"{COUNTS}, harbord", [-2.0929915408, 1.6657654418, 0.2349719521, 3.651633908]),
        (f"{COUNTS}, peters or", [-563.6882039133, 413.7233400208, 0.20029179228, 0.5800320223]),
    ],
)
def test_the_regressions_are_ordinary_least_squares(bcg, typed, expected):
    bcg(f"metabias {typed}")
    found = [bcg[f"r({name})"] for name in ("bias", "se_bias", "p_bias", "rmse")]
    assert found == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("test", "measure"),
    [("egger", "or"), ("egger", "rr"), ("harbord", "or"), ("harbord", "rr"), ("peters", "or")],
)
def test_with_empty_cells_it_is_the_traditional_test_of_meta_bias(bcg, test, measure):
    bcg("replace npost = 0 in 1/2\nreplace nposc = 0 in 2")
    bcg(f"meta esize {COUNTS}, esize({'lnoratio' if measure == 'or' else 'lnrratio'})")
    bcg(f"meta bias, {test} traditional")
    expected = [bcg["r(beta1)"], bcg["r(p)"]]
    bcg(f"metabias {COUNTS}, {test} {measure}")
    assert [bcg["r(bias)"], bcg["r(p_bias)"]] == pytest.approx(expected, rel=1e-9)
    assert ("0.5 was added" in bcg.notes) == (test != "harbord")
    assert ("left out for having no events" in bcg.notes) == (test != "egger")


def test_the_layout_of_eggers_test(bcg):
    assert bcg(f"metabias {EFFECTS}, egger").splitlines()[7:] == [
        "Number of studies =  13                                Root MSE      =   3.427",
        "-" * 78,
        "     Std_Eff |      Coef.   Std. Err.      t    P>|t|     [95% Conf. Interval]",
        "-------------+" + "-" * 64,
        "       slope |  -.1909286   .2200849    -0.87   0.404    -.6753324    .2934751",
        "        bias |  -2.112042   1.507221    -1.40   0.189    -5.429414     1.20533",
        "-" * 78,
        "",
        "Test of H0: no small-study effects          P = 0.189",
    ]


@pytest.mark.parametrize("sign", [1, -1])
def test_beggs_test_is_corrected_towards_zero_on_either_side(bcg, sign):
    shown = bcg(f"generate double y = {sign} * _meta_es\nmetabias y _meta_se, begg")
    assert (bcg["r(score)"], bcg["r(p_bias_ncc)"]) == pytest.approx((2 * sign, 0.9028849409))
    assert bcg["r(score_sd)"] == pytest.approx(math.sqrt(13 * 12 * 31 / 18))
    assert_shows(shown, f"z = {0.12 * sign}\nz = 0.06 (continuity corrected)")


@pytest.mark.parametrize(
    "typed",
    [
        f"metabias {EFFECTS}",
        f"metabias6 {EFFECTS}",
        "metabias6 _meta_es v, var",
        "metabias6 ratio lower upper, ci",
        "metabias ratio lower upper",
        "metabias6 ratio low high level, ci",
    ],
)
def test_every_form_of_the_old_command_makes_both_tests(bcg, typed):
    bcg("""
        generate double v = _meta_se^2
        generate double ratio = exp(_meta_es)
        generate double lower = exp(_meta_cil)
        generate double upper = exp(_meta_ciu)
        generate double level = cond(_n < 5, .9, cond(_n < 9, 99, .))
        generate double z = invnormal(cond(_n < 5, .95, cond(_n < 9, .995, .975)))
        generate double low = exp(_meta_es - z * _meta_se)
        generate double high = exp(_meta_es + z * _meta_se)
    """)
    shown = bcg(typed)
    found = [bcg[f"r({name})"] for name in ("k", "Begg_p", "Egger_bc", "Egger_p", "effect")]
    assert found == pytest.approx([13, 0.9028849409, EGGER[0], EGGER[2], -0.4302851637])
    assert ("'ci' assumed" in shown) == typed.endswith("upper")


def test_strata_add_their_scores_and_pool_their_intercepts(bcg):
    shown = bcg(f"metabias6 {EFFECTS}, by(alloc)")
    variance = sum(k * (k - 1) * (2 * k + 5) / 18 for k in (2, 7, 4))
    found = [bcg[f"r({name})"] for name in ("k", "score", "score_sd", "Egger_bc", "Egger_p")]
    assert found == pytest.approx([13, 1 - 1 - 2, variance**0.5, -2.4775918996, 0.1185786295])
    assert_shows(shown, "Alternate | 2 1 1.00 1.00 0.317 0.00 1.000 . .")
    assert "only Begg's test can use alloc = Alternate" in bcg.notes
    bcg.refuses(f"metabias6 {EFFECTS}, by(trial)", 2001)


def test_it_may_follow_by(bcg):
    bcg(f"metabias {EFFECTS} if alloc == 3, egger")
    expected = bcg["r(bias)"]
    shown = bcg(f"drop if alloc == 1\nbysort alloc: metabias {EFFECTS}, egger")
    assert (shown.count("Egger's test"), bcg["r(bias)"]) == (2, pytest.approx(expected))


def test_eggers_graph_has_the_line_and_the_interval_of_its_intercept(bcg):
    bcg(f"metabias {EFFECTS}, egger graph")
    studies, line, interval, _ = current(bcg).chart.layers
    assert studies.y == pytest.approx(bcg.data["_meta_es"].values / bcg.data["_meta_se"].values)
    assert line.y == pytest.approx([EGGER[0] - 0.1909286424 * x for x in line.x])
    assert interval.x + interval.y + interval.y2 == pytest.approx((0, -5.429414, 1.20533), abs=1e-5)
    assert_legible(drawn(bcg))
    bcg(f"metabias {EFFECTS}, egger graph nofit")
    assert len(current(bcg).chart.layers) == 2


def test_beggs_graph_is_a_funnel_on_its_side(bcg):
    bcg(f"metabias6 {EFFECTS}, graph(begg) mlabel(trial)")
    studies, _, centre = current(bcg).chart.layers
    assert studies.x == pytest.approx(bcg.column("_meta_se"))
    assert [label.y for label in studies.labels] == pytest.approx(bcg.column("_meta_es"))
    assert centre.y == pytest.approx([-0.4302851637] * 2)


@pytest.mark.parametrize(
    ("typed", "rc", "phrase"),
    [
        (COUNTS, 198, "a test must be named"),
        (f"{EFFECTS}, harbord", 198, "needs the four counts"),
        (f"{EFFECTS}, egger rr", 198, "needs the four counts"),
        (f"{EFFECTS}, egger begg", 184, "may not be combined"),
        (f"{COUNTS}, peters graph", 184, "may not be combined"),
        (f"{EFFECTS}, egger graph(begg)", 198, "draws the test that is made"),
        (f"{EFFECTS}, egger title(Bias)", 198, "requires option graph"),
        (f"{EFFECTS}, ci", 198, "needs three variables"),
        (f"{EFFECTS} in 1/2, egger", 2001, "insufficient observations"),
        ("_meta_es _meta_cil _meta_ciu, ci", 459, "cannot be negative"),
        (f"{COUNTS}, ci", 459, "outside its limits"),
        ("_meta_se _meta_es, egger", 459, "must be positive"),
        ("_meta_es, egger", 102, "too few variables"),
        ("author _meta_se, egger", 109, "author"),
    ],
)
def test_bad_input_is_refused(bcg, typed, rc, phrase):
    bcg.refuses(f"metabias {typed}", rc, phrase)


def test_unusable_rows_are_named(bcg):
    bcg("generate se = _meta_se\nreplace se = 0 in 2\nreplace se = . in 5")
    bcg("metabias _meta_es se, egger")
    assert bcg["r(N)"] == 11
    assert "se is 0: observation 2" in bcg.notes
    assert "se is missing: observation 5" in bcg.notes
    bcg("replace se = 0.3")
    bcg.refuses("metabias _meta_es se, egger", 459, "equally precise")


def test_beggs_test_bears_a_weight_that_dwarfs_the_others(stata):
    # The standardized effects rise with the variances, and rounding may tie only the first two.
    stata.load(y=[0, 100, 900, 9000], se=[1e-7, 100, 200, 300])("metabias y se, begg")
    assert stata["r(score)"] in (5, 6)
