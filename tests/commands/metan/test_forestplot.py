"""The forest plot of metan, its results set, and forestplot."""

import tracemalloc
from pathlib import Path

import pytest

from metacli.data.files.dta import writer
from tests.commands.metan.pooled import COUNTS, EFFECTS, near
from tests.figures.drawing import assert_legible, current, drawn, texts
from tests.harness import Stata

GROUPED = f"metan {COUNTS}, random by(alloc) study(studylbl) counts rfdist"


def test_the_plot_shows_the_numbers_of_the_table(bcg):
    bcg(f"{GROUPED} efficacy rcols(latitude) xlabel(.2,.5,1,2) force favours(Vaccine # Control)")
    figure = drawn(bcg)
    assert {
        *("Aronson, 1948", "4/123", "11/139", "0.41 (0.13, 1.26)", "5.04", "44", "Systematic"),
        *("0.49 (0.34, 0.70)", "51 (30, 66)", "(0.14, 1.77)", "Vaccine", "Control", "0.2", "2"),
        "NOTE: Weights are from random-effects model",
    } <= set(texts(figure))
    assert_legible(figure)


def test_options_mean_the_same_inside_forestplot(bcg):
    options = "lcols(author year) xlabel(-2(1)1) force astext(60) boxsca(50) nowt dp(3)"
    assert "preferred syntax" in bcg(f"metan {EFFECTS}, {options}")
    direct = current(bcg)
    assert "preferred syntax" not in bcg(f"metan {EFFECTS}, forest({options})")
    assert current(bcg) == direct


def test_drawing_takes_little_memory(bcg):
    bcg(f"metan {COUNTS}, nograph")
    tracemalloc.start()
    bcg(f"metan {COUNTS}, xlabel(.5 1 2)")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 100e6


@pytest.mark.parametrize(("labels", "lost"), [("0,1,2", "xlabel(0)"), ("-1 0", "xlabel(-1)")])
def test_a_label_that_no_ratio_can_have_is_passed_over(bcg, labels, lost):
    bcg(f"metan {COUNTS}, xlabel({labels}) force")
    assert "drawn without" in bcg.notes and lost in bcg.notes
    assert "1" in texts(drawn(bcg))


def test_titles_grow_with_the_text(bcg):
    bcg(f"metan {COUNTS}, textsize(200) title(Trials) xtitle(Ratio)")
    sizes = {text.get_text(): text.get_fontsize() for text in drawn(bcg).texts}
    assert sizes["Trials"] > sizes["100.00"] and sizes["Ratio"] >= sizes["100.00"]


def test_sixty_studies_with_long_labels_are_legible(stata):
    stata.load(
        r=[i % 17 for i in range(60)],
        n=[20 + 3 * i for i in range(60)],
        g=[f"Region {i % 4}" for i in range(60)],
        s=[f"Study {i}" + " of the Collaborative Group" * (i % 5) for i in range(60)],
    )
    stata("metaprop r n, random ftt by(g) lcols(s n) power(2) xlabel(0,10,20) force")
    assert_legible(drawn(stata))


def test_the_results_set_has_a_row_for_each_row_of_the_plot(bcg):
    bcg(f"{GROUPED} nograph saving(results)\nuse results, clear")
    groups = [0, 1, 1, 3, 4, 6], [0, *[1] * 7, 3, 4, 7, 6], [0, *[1] * 4, 3, 4, 7, 6]
    assert bcg.column("_USE") == [*groups[0], *groups[1], *groups[2], 4, 5, 4, 7]
    overall = [bcg.column(name)[-3] for name in ("_ES", "_seES", "_WT", "_NN")]
    assert overall == near([-0.714117222, 0.17874209, 100, 357347])
    assert bcg.column("_EFFECT")[-3] == "0.49 (0.34, 0.70)"


def test_useopts_draws_the_same_plot_in_another_session(bcg):
    bcg(f'{GROUPED} lcols(year) xlabel(.1 1 10, force) title("A, b") saving(results)')
    later = Stata()
    later("use results\nforestplot, useopts")
    assert current(later) == current(bcg)


def test_edited_labels_are_drawn(bcg):
    bcg(f"""
        {GROUPED} nograph clear
        replace _LABELS = "{{bf:All trials}}" if _USE == 5
        forestplot, useopts nostats nowt rcols(_EFFECT _WT)
    """)
    found = {text.get_text(): text for text in drawn(bcg).texts}
    assert found["All trials"].get_fontweight() in ("bold", 700)
    assert {"0.49 (0.34, 0.70)", "100.00"} <= set(found)


def test_forestplot_draws_any_estimates_and_pools_nothing(stata):
    stata.load(b=[0, 1], lo=[-1, 0.5], hi=[1, 1.5], name=["One", "Two"])
    stata("forestplot b lo hi, labels(name) eform")
    shown = texts(drawn(stata))
    assert {"Two", "2.72 (1.65, 4.48)"} <= set(shown) and "Overall" not in " ".join(shown)
    stata.refuses("forestplot lo b hi", 459, "in the order")
    stata.refuses("forestplot b lo hi, useopts", 198, "saving()")


@pytest.mark.parametrize(
    ("typed", "rc"),
    [
        ("saving(old)", 602),
        ("saving(nowhere/new)", 603),
        ("saving(old, replace) forestplot(saving(nowhere/new))", 603),
        ("saving(old, replace) efficacy", 198),
    ],
)
def test_a_failure_changes_nothing(bcg, typed, rc):
    Path("old.dta").write_text("kept")
    bcg("summarize year")
    bcg.refuses(f"metan {EFFECTS}, clear {typed}", rc)
    assert Path("old.dta").read_text() == "kept" and bcg["r(N)"] == 13
    assert not bcg.session.graphs


def test_a_write_that_fails_leaves_the_data_and_the_graph(bcg, monkeypatch):
    def fail(*_):
        yield b"half"
        raise OSError("the disk is full")

    bcg(f"metan {COUNTS}")
    before = current(bcg)
    monkeypatch.setattr(writer, "contents", fail)
    bcg.refuses(f"metan {EFFECTS}, saving(new) clear", 603, "disk is full")
    assert current(bcg) is before and not list(Path().iterdir())


def test_saving_keeps_the_graph_in_version_3(bcg):
    bcg(f"metan9 {COUNTS}, saving(plot)")
    assert Path("plot.gph").exists() and not Path("plot.dta").exists()
