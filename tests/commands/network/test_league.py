"""netleague and intervalplot, and the labels that they share with sucra."""

from pathlib import Path

import docx
import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from metacli.figures import terminal
from tests.commands.network.networks import SETUP, dense_fit, set_up, simulated_arms
from tests.harness import assert_shows

LABELS = "labels(None Self Individual Group)"


@pytest.fixture
def smoking(stata):
    stata(f"webuse smoking\n{SETUP}\nnetwork meta consistency")
    return stata


def test_a_cell_is_lincom_of_the_column_less_the_row(smoking):
    smoking("lincom [_y_D]_cons - [_y_B]_cons, eform level(90)")
    cell = "{:.2f} ({:.2f},{:.2f})".format(*(smoking[f"r({n})"] for n in ("estimate", "lb", "ub")))
    smoking(f"netleague, eform level(90) {LABELS} sort(Self None D C)")
    assert smoking.column("_Group_")[0] == cell
    assert smoking.column("_Group_")[2::2][:2] == ["Group", ""]
    smoking("netleague")
    assert "_Group_" not in smoking.data
    assert smoking.column("_No_contact_")[2:4] == ["-0.40 (-1.05,0.25)", "No contact"]


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from(["augmented", "standard"]), st.integers(1, 4))
def test_both_commands_agree_with_the_dense_fit(seed, layout, reference):
    arms = simulated_arms(seed)
    effects, covariance, tau = dense_fit(arms)
    means, v = np.append(0, effects), np.pad(covariance, (1, 0))
    b, se = means - means[:, None], np.sqrt(v.diagonal() + v.diagonal()[:, None] - 2 * v)
    stata = set_up(arms, f"format({layout}) ref({reference})")
    stata("network meta consistency, nouncertainv\nnetleague, sort(1 2 3 4)")
    assert stata.matrix("r(b)") == approx(b, abs=1e-4)
    assert stata.matrix("r(se)") == approx(se, abs=1e-4)
    designs = [arms["trt"][arms["study"] == study] for study in set(arms["study"])]
    direct = {(i, j) for design in designs for i in design for j in design if i < j}
    margin = stats.t.ppf(0.975, len(designs) - len(direct) - 1) * np.hypot(se, tau)
    stata("intervalplot, predictions reference(3) noplot")
    others = [each for each in (reference - 1, *range(4)) if each != 2]
    expected = np.array([b[2], b[2] - margin[2], b[2] + margin[2]]).T[list(dict.fromkeys(others))]
    assert stata.matrix("r(table)")[:, [0, 3, 4]] == approx(expected, abs=1e-3)


def test_after_mvmeta_each_contrast_has_its_own_heterogeneity(stata):
    stata("webuse smokecess\nmvmeta y v\nlincom yd - yc")
    b, se, sigma = stata["r(estimate)"], stata["r(se)"], stata.matrix("e(Sigma)")
    margin = stats.t.ppf(0.975, 24 - 6 - 1) * np.sqrt(se**2 + [0, -1, 1] @ sigma @ [0, -1, 1])
    stata("intervalplot, mvmeta eform predictions reverse keep labels(A B C D)")
    assert stata.column("_Comparison")[5:7] == ["C vs D", ""]
    found = [stata.column(name)[5] for name in ("_Effect_Size", "_LPrI", "_UPrI")]
    assert found == approx(np.exp([-b, -b - margin, -b + margin]))
    stata("mvmeta y v, commonparm")
    stata.refuses("netleague", 321, "commonparm or noconstant")


def test_mvmeta_on_a_network_s_variables_knows_its_treatments(smoking):
    expected = smoking("netleague, eform\nintervalplot, predictions")
    smoking("mvmeta _y _S, bscovariance(exch 0.5)")
    assert smoking("netleague, eform\nintervalplot, predictions") == expected


def test_made_up_reference_arms_are_no_direct_comparisons(stata):
    arms = simulated_arms(1, treatments=4, trials=5)
    doubled = {name: np.append(values, values) for name, values in arms.items()}
    doubled["study"] = np.append(arms["study"], arms["study"] + 5)
    stata = set_up(doubled)
    stata("mvmeta _y _S, bscovariance(exch 0.5)\nintervalplot, predictions")
    assert stata["r(df_pi)"] == 10 - 4 - 1


def test_the_plot_draws_the_table(smoking):
    shown = smoking(f"intervalplot, eform predictions separate range(.5 20) {LABELS} margin(1 1)")
    assert_shows(shown, "Self vs None 1.49 (0.78, 2.85) (0.31, 7.27)")
    assert "drawn without margin(1 1)" in smoking.notes
    graph = smoking.session.graphs["Graph"]
    heading, first = graph.forest.rows[:2]
    assert (str(heading.remark), first.cells[0]) == ("Against None", ("Self",))
    assert [guide.value for guide in graph.forest.x.guides] == [1]
    ends = [(each.lower, each.upper) for each in first.effects]
    assert np.array(ends) == approx(np.array([(0.5, 7.27), (0.78, 2.85)]), abs=0.005)
    row = next(text for line in terminal.lines(graph, 100) if "1.49" in (text := "".join(line)))
    assert "━■━" in row
    assert "━─" in row


def test_the_table_is_exported_and_collected(smoking):
    smoking(f"netleague, eform {LABELS} export(league)")
    sheet = openpyxl.load_workbook("league.xlsx").active
    assert [cell.value for cell in sheet[5]][2:] == ["1.49 (0.78,2.85)", "None"]
    smoking.refuses("netleague, export(league)", 602, "already exists")
    smoking(
        f"""
        collect: network meta c
        collect, label(Quitting): netleague, eform {LABELS}
        collect: network rank max, gen(p)
        collect: sucra p*
        collect export all.md
        putdocx begin
        putdocx collect
        putdocx save all
        """
    )
    text = Path("all.md").read_text(encoding="utf-8")
    assert "**Quitting**" in text
    assert "| Group | 0.85 (0.42,1.70) |" in text
    tables = docx.Document("all.docx").tables
    assert [each.cell(0, 0).text for each in tables] == ["Group", "Rank", "Treatment", ""]


def test_a_wide_table_is_cut_to_the_line_and_loses_no_cell():
    stata = set_up(simulated_arms(1, trials=30, treatments=12))
    stata("network meta consistency")
    shown = stata("netleague")
    assert max(map(len, shown.splitlines())) <= 100
    assert shown.count(",") == 12 * 11
    before = stata.matrix("e(b)")
    stata("intervalplot, keep noplot\nnetwork meta consistency")
    assert stata.data.count == 66
    assert stata.matrix("e(b)") == approx(before)
    stata("intervalplot, keep noplot\nnetwork rank max, gen(p)\nnetwork convert pairs")


def test_narrow_intervals_get_more_decimals(stata):
    stata.load(es=[0.0012], se=[0.0005], t1=["a"], t2=["b"])
    assert "0.0012 (0.0002,0.0022)" in stata("netleague es se t1 t2, nomvmeta")


def test_pooled_results_from_the_data(stata):
    stata.load(es=[0.5, -1, 0.2], se=[0.25, 0.5, 1], t1=["a", "c", "b"], t2=["b", "a", "a"])
    stata.refuses("netleague es se t1 t2, nomvmeta", 459, "more than once in observations 1 and 3")
    stata("netleague es se t1 t2 in 1/2, nomvmeta sort(a b c)")
    assert stata.column("_a_") == ["a", "-0.50 (-0.99,-0.01)", "-1.00 (-1.98,-0.02)"]
    assert stata.column("_c_") == ["1.00 (0.02,1.98)", "", "c"]


def test_labels_go_from_the_reference_and_a_doubtful_order_is_told(smoking):
    smoking(f"netleague, {LABELS}")
    assert "None = No contact; Self = Self help" in smoking.notes
    assert "warning" not in smoking.notes
    smoking(f"network convert augmented, ref(C)\nnetwork meta c\nnetleague, {LABELS}")
    assert "Individual is given to Self help but suggests Individual counselling" in smoking.notes
    smoking("intervalplot, labels(A B C D)")
    assert "A is given to Individual counselling but suggests No contact" in smoking.notes
    assert_shows(smoking("intervalplot, labels(C A B D)"), "A vs C -0.70 (-1.09, -0.31)")
    assert "warning" not in smoking.notes


@pytest.mark.parametrize(
    ("command", "rc", "phrase"),
    [
        ("netleague, labels(No contact b c d)", 198, "needs 4 labels, one for each"),
        ("netleague, labels(w x x z)", 198, "has x twice"),
        ('netleague, labels("self-help" x y z)', 198, "gives the label self-help to No contact"),
        ("netleague, labels(Self_Help x y z)", 198, "gives the label Self_Help to No contact"),
        ("netleague, sort(A B C)", 198, "lacks Group counselling"),
        ("netleague, sort(A B C C)", 198, "twice"),
        ("netleague, sort(A B C E)", 198, "has no treatment E"),
        ("netleague if study < 9", 101, "only with the option nomvmeta"),
        ("intervalplot, reference(Placebo)", 498, "Placebo not found"),
        ("intervalplot, eform null(0)", 198, "null(1)"),
        ("intervalplot, range(3 1) keep", 198, "the lower first"),
    ],
)
def test_refusals(smoking, command, rc, phrase):
    smoking.refuses(command, rc, phrase)


@pytest.mark.parametrize(
    ("fit", "command", "rc", "phrase"),
    [
        ("network meta i", "netleague", 321, "inconsistency model"),
        ("network meta c, fixed", "intervalplot, predictions", 198, "random-effects"),
        ("network meta c if study < 3, force", "intervalplot, predictions", 2001, "2 more studies"),
        ("regress dA nA", "intervalplot", 301, "not those of network meta"),
    ],
)
def test_fits_that_will_not_do(smoking, fit, command, rc, phrase):
    smoking(fit)
    smoking.refuses(command, rc, phrase)
