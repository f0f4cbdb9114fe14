"""metandi and what follows it.

Stata's values for the telomerase studies are from the log published with Nyaga and Arbyn (2023), and
lme4's from glmer(cbind(correct, wrong) ~ 0 + group + (0 + group | study), family = binomial).
"""

import json

import numpy as np
import pytest
from pytest import approx
from scipy import special

import metacli
from metacli.cli import main
from metacli.engine.accuracy import peak
from tests.figures import drawing
from tests.harness import assert_shows
from tests.report.reading import reported

FIT = "metandi tp fp fn tn"


@pytest.fixture
def telomerase(stata):
    stata("webuse telomerase")
    return stata


def column(stata, name):
    table = stata.session.r["table"]
    return dict(zip(table.rows, table.values[:, table.columns.index(name)], strict=True))


def test_a_correlation_of_minus_one_gives_statas_numbers(telomerase):
    """Stata stops a little short of the boundary, so that only three digits can agree."""
    output = telomerase(f"{FIT}, nip(7)")
    assert telomerase.matrix("e(b)")[0, :2] == approx([1.19234, 2.340719], abs=5e-4)
    assert_shows(output, "Corr(logits) | -1 . . .\ns2alpha | 0 . . .")
    assert "the correlation is estimated at -1" in telomerase.notes
    assert telomerase["e(converged)"] == 1
    for name, leading_digits in {
        "Lambda": (3.5, 0.36, 2.8),
        "Se": (0.76, 0.03),
        "LRpos": (8.7, 4.8, 2.9),
        "invLRneg": (3.9, 0.42, 3.1, 4.8),
    }.items():
        found = column(telomerase, name)
        for row, digits in zip(("b", "se", "ll", "ul"), leading_digits, strict=False):
            assert str(found[row]).startswith(str(digits)), (name, row)


def test_one_point_is_lme4s_fit(stata):
    stata(f"webuse ultrasound\n{FIT}, nip(1)\npredict double u, u\npredict double sd, sdu")
    assert stata["e(ll)"] == approx(-174.559248, abs=1e-5)
    expected = [1.22966238, 3.49662256, 1.98746394, 1.48431840, -0.26782763]
    assert stata.matrix("e(b)")[0] == approx(expected, abs=1e-4)
    assert [stata["_se[muA]"], stata["_se[muB]"]] == approx([0.274169895, 0.280519992], rel=1e-4)
    assert [stata["u1[1]"], stata["u0[1]"]] == approx([2.335012347, -0.404690031], abs=1e-4)
    assert [stata["sd1[2]"], stata["sd0[2]"]] == approx([0.467155569, 0.938002226], abs=1e-4)


def test_predictions_follow_their_rows_and_each_other(telomerase):
    telomerase(f"{FIT} in 2/10\ngenerate row = _n\nsort tn")
    for statistic in ("u", "sdu", "ustd", "linpred"):
        telomerase(f"predict double {statistic}, {statistic}")
    telomerase("predict double sens spec\nsort row")
    u, sd, standard, logit, spec = (
        telomerase.data[name].values for name in ("u0", "sdu0", "ustd0", "linpred0", "spec")
    )
    assert np.isnan(spec).tolist() == [True] + [False] * 9
    assert spec[1:] == approx(special.expit(telomerase["_b[muB]"] + u[1:]))
    assert logit[1:] == approx(special.logit(spec[1:]))
    assert standard[1:] == approx(u[1:] / np.sqrt(telomerase["_b[s2B]"] - sd[1:] ** 2))
    assert np.nanargmin(spec) == 9
    telomerase.refuses("predict a b c", 103, "2 new variables needed")
    telomerase.refuses("predict a, u mu", 184, "only one statistic")


def test_cooks_distance_finds_the_study_whose_removal_moves_the_fit_most(stata):
    stata(f"webuse ultrasound\nreplace fp = 400 in 5\n{FIT}\npredict d, cooksd")
    assert np.argmax(stata.column("d")) == 4


def test_postestimation_and_tables_follow_the_fit(telomerase):
    telomerase(FIT)
    odds, sensitivity, variance = (column(telomerase, name) for name in ("DOR", "Se", "s2B"))
    telomerase("lincom muA + muB, eform")
    assert [telomerase["r(lb)"], telomerase["r(ub)"]] == approx([odds["ll"], odds["ul"]])
    telomerase("nlcom invlogit(_b[muA])")
    assert telomerase.matrix("r(table)")[:2, 0] == approx([sensitivity["b"], sensitivity["se"]])
    telomerase("test muA")
    assert telomerase["r(chi2)"] == approx((telomerase["_b[muA]"] / telomerase["_se[muA]"]) ** 2)
    table = telomerase("estimates store a\nesttab a, ci(%6.3f)")
    assert f"[{variance['ll']:.3f},{variance['ul']:.3f}]" in table
    telomerase.refuses("margins", 321, "not available after metandi")


def test_replay_takes_another_level_and_no_other_model(telomerase):
    telomerase.refuses("metandi", 301)
    expected = telomerase(f"{FIT}, level(90) nohsroc")
    assert "Lambda" not in expected
    assert telomerase(f"{FIT}\nmetandi, level(90) nohsroc").endswith(expected)
    telomerase.refuses("metandi, nip(9)", 198, "not allowed on replay")


def test_by_fits_each_group(stata):
    each = stata(f"webuse ultrasound\nsort symptomatic\n{FIT} if symptomatic").splitlines()[1:]
    assert stata(f"by symptomatic: {FIT}").splitlines()[-len(each) :] == each


@pytest.mark.parametrize("command", [FIT, "midas tp fp fn tn"])
@pytest.mark.parametrize(
    ("change", "rc", "phrase"),
    [
        (
            "replace fp = -1 in 2",
            459,
            "fp holds counts, but is negative in observation 2 (Rahat 1999)",
        ),
        ("replace tn = 2.5 in 2", 459, "not a whole number in observation 2 (Rahat 1999)"),
        ("replace tn = 1e10 in 2", 459, "above 1,000,000,000 in observation 2"),
        ("replace tp = 0 in 7\nreplace fn = 0 in 7", 459, "nobody has the disease"),
        ("replace tn = 0 in 7", 459, "fp and tn are both 0, in observation 7 (Kinoshita 1997)"),
        ("keep in 1/3", 2001, "has 3 studies: observations 1, 2 and 3 (Ito 1998, Rahat 1999"),
        ("replace fp = 0", 459, "the specificity is 100% in every study"),
        ("replace fn = 0 in 2/10\nreplace tp = 0 in 1", 459, "sensitivity is 0% or 100%"),
    ],
)
def test_bad_counts_are_refused_with_their_study(telomerase, command, change, rc, phrase):
    telomerase(change)
    telomerase.refuses(command, rc, phrase)


def test_the_variables_are_four_different_ones(telomerase):
    telomerase.refuses("metandi tp fp fn", 102)
    telomerase.refuses("metandi tp fp fn fn", 198, "fn is given twice")


def test_a_row_with_a_missing_count_is_named_and_left_out(telomerase):
    telomerase(f"replace fn = . in 3\n{FIT}")
    assert "left out because fn is missing: observation 3 (Kavaler 1998)" in telomerase.notes
    assert telomerase["e(N)"] == 9


def test_studies_that_agree_have_no_curve(stata):
    stata.load(tp=[40, 41, 39, 40], fn=[10, 9, 11, 10], tn=[90, 91, 89, 90], fp=[10, 9, 11, 10])
    assert_shows(stata(f"{FIT}, plot"), "Var(logitSe) | 0 . . .\nLambda | . . . .")
    assert "variance of sensitivity and specificity is estimated at 0" in stata.notes
    assert column(stata, "Se")["se"] == approx((0.8 * 0.2 / 200) ** 0.5)
    assert "HSROC curve" not in drawing.texts(drawing.drawn(stata))
    assert "AUROC = . [. - .]" in stata("midas tp fp fn tn, res(all) sroc(both)")
    assert "no summary ROC curve" in reported(stata, FIT).text


def test_too_few_points_get_a_warning_that_more_points_end(stata):
    stata.load(tp=[50] * 5 + [12], fn=[0] * 5 + [38], tn=[40, 30, 45, 35, 42, 28], fp=[9] * 6)
    stata(f"quietly {FIT}")
    assert "with 5 points of quadrature the estimates may be off" in stata.notes
    stata(f"{FIT}, nip(60)")
    assert "warning" not in stata.notes


@pytest.mark.parametrize("command", [FIT, "midas tp fp fn tn"])
def test_a_search_that_is_cut_short_says_so(telomerase, monkeypatch, command):
    monkeypatch.setattr(peak, "MOST_ITERATIONS", 0)
    for typed in (f"quietly {command}", "metandi"):
        telomerase(typed)
        assert "convergence not achieved" in telomerase.notes
    assert telomerase["e(converged)"] == 0


def test_changed_counts_get_a_warning(telomerase):
    telomerase(f"{FIT}\nreplace tp = 3 in 1\nmetandiplot")
    assert "tp has changed since this model was fitted" in telomerase.notes


def test_the_plot_has_its_parts_in_order(telomerase):
    telomerase(f"{FIT}\nmetandiplot tp fp fn tn, predlevel(50 95)")
    chart = drawing.current(telomerase).chart
    studies, point, curve, *_ = chart.layers
    assert [str(text) for _, text in chart.legend.keys][2:] == [
        "HSROC curve",
        "95% confidence region",
        "50% prediction region",
        "95% prediction region",
    ]
    assert chart.x.reverse
    assert (studies.x[0], studies.y[0], studies.areas[0]) == approx((25 / 26, 25 / 33, 59 / 195))
    assert (*point.x, *point.y) == approx((0.912, 0.767), abs=1e-3)
    assert (min(curve.x), min(curve.y)) == approx((7 / 29, 23 / 42))
    drawing.assert_legible(drawing.drawn(telomerase))


def test_the_options_of_the_plot(telomerase):
    telomerase(f"{FIT}\ngenerate sens = tp / (tp + fn)\ngenerate spec = tn / (tn + fp)")
    options = "notruncate confopts(off) studyopts(mlabel(study)) curveopts(lcolor(red))"
    telomerase(f"metandiplot tp fp fn tn [aw=1] in 1/5, {options} addplot(scatter sens spec)")
    studies, _, curve, _, added = drawing.current(telomerase).chart.layers
    assert (studies.areas, len(studies.labels), len(added.x)) == ((), 5, 10)
    assert (min(curve.x), curve.stroke.colour[:7]) == (0, "#ff0000")
    telomerase.refuses("metandiplot in 1/5", 100, "drawn only with tp fp fn tn")
    telomerase.refuses("metandiplot, predlevel(10(10)60)", 198, "up to 5 levels")


def test_a_report_describes_the_model(telomerase):
    text = reported(telomerase, f"{FIT}, nip(7)").text
    assert "10 studies, of 424 people with the condition and 431 without it" in text
    assert "summary sensitivity was 0.77 (95% CI 0.70 to 0.82)" in text
    assert "quadrature of 7 points" in text
    assert "the correlation is estimated at -1" in text


def test_json_and_python_get_the_results(capsys):
    assert main(["--json", "webuse telomerase", FIT, "midas tp fp fn tn"]) == 0
    _, first, second = map(json.loads, capsys.readouterr().out.splitlines())
    assert first["e"]["b"]["columns"] == ["muA", "muB", "s2A", "s2B", "sAB"]
    assert (second["r"]["rho"], second["r"]["rholo"]) == (-1, None)
    result = metacli.Session().run(f"webuse ultrasound\n{FIT}, plot")
    assert result.table.loc["Se", "b"] == approx(special.expit(result.e["b"].iloc[0, 0]))
    assert result.figure is not None
