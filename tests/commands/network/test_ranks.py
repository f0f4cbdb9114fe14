"""network rank, pbest() and sucra. The exact probabilities are integrals of normal densities."""

import tracemalloc
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from metacli.engine.inference.ranking import simulate
from metacli.figures import terminal
from tests.commands.network.networks import SETUP, dense_fit, set_up, simulated_arms
from tests.harness import assert_shows

DRAWS = 200_000
CLOSE = 4.5 * 0.5 / DRAWS**0.5


@pytest.fixture
def smoking(stata):
    stata(f"webuse smoking\n{SETUP}\nnetwork meta consistency")
    return stata


def exact(effects, covariance):
    """Ranks by treatments, smallest first: each order is an orthant of successive differences."""
    means, covariance = np.append(0, effects), np.pad(covariance, (1, 0))
    found = np.zeros(covariance.shape)
    for order in permutations(range(len(means))):
        steps = np.diff(np.eye(len(means))[list(order)], axis=0)
        normal = stats.multivariate_normal(cov=steps @ covariance @ steps.T, seed=0)
        found[range(len(means)), order] += normal.cdf(steps @ means)
    return found


def ranked(stata, text):
    stata(f"network rank {text} reps({DRAWS}) seed(1)")
    return stata.matrix("r(prob)") / 100


def test_two_treatments_have_the_normal_probability_of_their_z():
    stata = set_up(simulated_arms(5, trials=6, treatments=2))
    stata("network meta consistency")
    p = stats.norm.cdf(stata["_b[_y_B:_cons] / _se[_y_B:_cons]"])
    assert 0.01 < p < 0.99
    assert ranked(stata, "max,") == approx(np.array([[1 - p, p], [p, 1 - p]]), abs=CLOSE)


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.sampled_from(["augmented", "standard"]), st.integers(1, 3))
def test_three_treatments_have_their_orthant_probabilities(seed, layout, reference):
    arms = simulated_arms(seed, trials=8, treatments=3)
    effects, covariance, tau = dense_fit(arms)
    stata = set_up(arms, f"format({layout}) ref({reference})")
    stata("network meta consistency, nouncertainv")
    order = [reference - 1, *(each for each in range(3) if each != reference - 1)]
    assert ranked(stata, "min,") == approx(exact(effects, covariance)[:, order], abs=CLOSE)
    wider = covariance + tau**2 * (np.eye(2) + 1) / 2
    assert ranked(stata, "max, predict") == approx(exact(-effects, wider)[:, order], abs=CLOSE)


def test_the_smoking_trials_and_what_sums_their_ranks_up(smoking):
    expected = exact(-smoking.matrix("e(b)")[0, :3], smoking.matrix("e(V)")[:3, :3])
    assert ranked(smoking, "max, gen(prob)") == approx(expected, abs=CLOSE)
    mean = np.arange(1, 5) @ expected
    assert smoking.matrix("r(meanrank)")[0] == approx(mean, abs=0.01)
    assert smoking.matrix("r(sucra)")[0] == approx((4 - mean) / 3, abs=0.004)
    assert smoking.column("prob2_C")[:2] == [smoking.matrix("r(prob)")[1, 2], None]
    smoking("order prob3_D prob1_C\nnetwork convert pairs\nsucra prob*")
    summary = np.column_stack([100 * (4 - mean) / 3, 100 * expected[0], mean])
    assert smoking.matrix("r(table)") == approx(summary, abs=0.4)
    rows = smoking("sucra prob*, order noplot").splitlines()[5:9]
    assert [row.split()[0] for row in rows] == ["Group", "Individual", "Self", "No"]


def test_the_layout(smoking):
    lines = smoking("network rank max, trtcodes meanrank mcse reps(400)").splitlines()
    assert lines[1:9] == [
        "Estimated probabilities (%) of each treatment having each rank",
        "- assuming the maximum parameter is the best",
        "- using 400 draws",
        "- allowing for parameter uncertainty",
        "-" * 34,
        "          |       Treatment",
        "     Rank |    A     B     C     D",
        "----------+-----------------------",
    ]
    stubs = [line.split("|")[0].strip() for line in lines[9:21:2]]
    assert stubs == ["Best", "2nd", "3rd", "Worst", "MEAN RANK", "SUCRA"]
    best, errors = (np.array(line.split("|")[1].split(), dtype=float) for line in lines[9:11])
    assert errors == approx(np.sqrt(best * (100 - best) / 400), abs=0.06)
    assert "Largest Monte Carlo standard error: 2.5 percentage points;" in lines[-1]
    assert "2nd" not in smoking("network rank max, bestonly")


def test_the_monte_carlo_errors_are_the_spread_between_seeds():
    runs = [simulate(np.array([0, 0.3, 1]), np.eye(3), 300, seed, float) for seed in range(600)]
    for value, error in (("probabilities", "errors"), ("sucra", "sucra_errors")):
        spread = np.std([getattr(run, value) for run in runs], axis=0)
        assert np.mean([getattr(run, error) for run in runs], axis=0) == approx(spread, rel=0.1)


def test_many_draws_report_progress_in_bounded_memory():
    shares = []
    tracemalloc.start()
    simulate(np.zeros(4), np.eye(4), 2_000_000, 0, shares.append)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6
    assert len(shares) > 10
    assert shares[-1] == 1


def test_the_draws_follow_the_seed(smoking):
    first, second = smoking("set seed 4\nnetwork rank max"), smoking("network rank max")
    assert first != second
    assert smoking(f"network rank max, seed({smoking['r(seed)']:.0f})") == second
    assert smoking("set seed 4\nnetwork rank max") == first


def test_each_study_is_ranked_at_its_own_covariate():
    stata = set_up(simulated_arms(2, trials=16, treatments=3))
    stata("network meta consistency, regress(x)\ngsort -study")
    b, v = stata.matrix("e(b)")[0, :4], stata.matrix("e(V)")[:4, :4]
    found = ranked(stata, "min in 2/3, gen(p)")
    for row, table in zip((1, 2), np.split(found, 2), strict=True):
        weights = np.kron(np.eye(2), [stata.column("x")[row], 1])
        assert table == approx(exact(weights @ b, weights @ v @ weights.T), abs=CLOSE)
        assert stata.column("p1_B")[row] == approx(100 * table[0, 1])
    assert stata.column("p1_B")[0] is None
    stata.refuses("sucra p*", 459, "differ between observations")
    stata("sucra p* in 3")
    assert stata.matrix("r(table)")[:, 1] == approx(100 * found[3])
    assert stata("network rank min").count("\nStudy ") == 16
    stata.refuses("network rank min, line", 198, "one study's ranks")


def test_under_inconsistency_each_design_has_its_own_effects(smoking):
    smoking("network meta inconsistency")
    names = smoking.session.estimates.names
    weights = np.array([[name == f"_y_{each}:_cons" for name in names] for each in "BCD"], float)
    weights[1, names.index("_y_C:des_ACD")] = 1
    b, v = smoking.matrix("e(b)")[0], smoking.matrix("e(V)")
    expected = exact(weights @ b, weights @ v @ weights.T)
    assert ranked(smoking, "min if study == 1,") == approx(expected, abs=CLOSE)
    assert "differ by design" in smoking.notes


def test_pbest_ranks_the_reference_only_with_zero(stata):
    stata("webuse smokecess\nmvmeta y v, bscov(exch .5)")
    b, v = stata.matrix("e(b)")[0, :3], stata.matrix("e(V)")[:3, :3]
    shown = stata(f"mvmeta, pbest(min in 1, zero all reps({DRAWS}) gen(prob))")
    assert shown.index("Overall_mean") < shown.index("Rank | zero")
    assert stata.matrix("r(prob)") / 100 == approx(exact(b, v), abs=CLOSE)
    assert stata.matrix("r(table)")[0] == approx(b)
    assert_shows(stata("sucra prob*, labels(A B C D)"), "Treatment SUCRA PrBest MeanRank")
    stata(f"mvmeta y v, bscov(exch .5) pbest(min, reps({DRAWS}))")
    steps = np.array([[-1, 1, 0], [-1, 0, 1]])
    expected = exact(steps @ b, steps @ v @ steps.T)
    assert stata.matrix("r(prob)") / 100 == approx(expected, abs=CLOSE)
    assert "add zero" in stata.notes


def test_pbest_of_a_network_is_network_rank(smoking):
    alone = smoking("network rank max, seed(3) line")
    assert smoking("network meta c, pbest(max, seed(3) line)").endswith(alone)
    assert smoking("network meta, pbest(max, seed(3))").endswith(alone)


def test_outcomes_that_are_always_equal_share_their_ranks(stata):
    stata(f"webuse periodontal\nmvmeta y v, commonparm pbest(max, reps({DRAWS}))")
    assert stata.matrix("r(prob)") / 100 == approx(np.full((2, 2), 0.5), abs=CLOSE)


def test_sucra_of_typed_probabilities(stata):
    stata.load(a=[0.7, 0.2, 0.1], b=[0.2, 0.5, 0.3], c=[0.1, 0.3, 0.6])
    expected = "a 80.0 70.0 1.4\nb 45.0 20.0 2.1\nc 25.0 10.0 2.5"
    assert_shows(stata("sucra a b c, nomvmeta"), expected)
    curves = [panel.chart.layers[0].y for panel in stata.session.graphs["Graph"].panels]
    assert curves[1] == approx((0.2, 0.7, 1))
    stata.refuses("sucra a b, nomvmeta", 459, "2 treatments and 3 ranks")
    stata("replace b = sum(b)")
    stata.refuses("sucra a b c, nomvmeta", 459, "of b add up to 1.9")


def test_sucra_knows_stata_s_variables_by_their_names(stata):
    stata.load(p21_zero=[20], p22_zero=[80], p22_y_B=[20], p21_y_B=[80])
    assert_shows(stata("sucra p2*"), "zero 20.0 20.0 1.8\ny_B 80.0 80.0 1.2")


def test_compare_matches_treatments_whatever_the_reference(smoking):
    ranked(smoking, "max, gen(first)")
    smoking("network convert augmented, ref(C)\nnetwork meta c")
    ranked(smoking, "max, gen(second)")
    smoking("save ranks\nuse ranks\nsucra first*, compare(second*) names(One Two) rankograms")
    assert smoking.matrix("r(compare)") == approx(smoking.matrix("r(table)"), abs=0.6)
    graph = smoking.session.graphs["Graph"]
    assert [str(text) for _, text in graph.shared_legend.legend.keys] == ["One", "Two"]


def test_the_graphs_draw_the_table_with_panels_side_by_side(smoking):
    smoking("network rank max, bar cols(4) title(Ranks)")
    graph, table = smoking.session.graphs["Graph"], smoking.matrix("r(prob)") / 100
    assert approx(table) == np.array([panel.chart.layers[0].y2 for panel in graph.panels]).T
    lines = ["".join(line) for line in terminal.lines(graph, 80)]
    assert max(map(len, lines)) <= 80
    assert_shows("\n".join(lines), "Ranks\nNo contact Self help")


@pytest.mark.parametrize(
    ("command", "rc", "phrase"),
    [
        ("network rank", 198, "direction required"),
        ("network rank max, gen(prob)", 110, "prob1_A already defined"),
        ("network rank max, title(x)", 198, "requires bar, line or cumulative"),
        ("network rank max if study > 99", 2000, "no observations"),
        ("network rank max, gen(other) line name(taken)", 110, "already exists"),
        ("network meta, nouncertainv pbest(max)", 198, "on replay"),
        ("network meta c, pbest(max, repz(5))", 198, "repz() not allowed"),
        ("sucra prob1*", 459, "every rank of every treatment"),
        ("sucra prob* study", 498, "no probabilities of ranks in study"),
        ("sucra prob*, labels(a b c)", 198, "needs 4 labels"),
    ],
)
def test_refusals(smoking, command, rc, phrase):
    smoking("network rank max, gen(prob) line name(taken)")
    smoking.refuses(command, rc, phrase)
