"""Titles, labels, legends and panels, and the files that a graph is exported to."""

from pathlib import Path

import pytest
from PIL import Image

from tests.figures.drawing import assert_legible, current, drawn, elements, texts


def places(figure):
    return {text.get_text(): text.get_position() for text in figure.texts}


def test_titles_stand_on_their_sides(bcg):
    sides = [side + ring for side in "lrtb" for ring in "12"]
    bcg(f"meta funnelplot, {' '.join(f'{side}({side})' for side in sides)}")
    figure = drawn(bcg)
    at = places(figure)
    assert sorted(["r2", "l1", "t1", "r1", "l2"], key=lambda name: at[name][0]) == [
        "l2",
        "l1",
        "t1",
        "r1",
        "r2",
    ]
    assert sorted(["b2", "t1", "l1", "b1", "t2"], key=lambda name: at[name][1]) == [
        "t2",
        "t1",
        "l1",
        "b1",
        "b2",
    ]
    assert_legible(figure)


@pytest.mark.parametrize(
    ("typed", "title"),
    [
        ("title(A) title(B)", "B"),
        ("title(A) title(B, suffix) title(C, prefix)", "C A B"),
        ("title(B, suffix)", "Funnel plot B"),
        ("title(A) title(, size(small))", "A"),
        ('title("")', ""),
        ("addplot(scatteri 0 0, title(Inner))", "Inner"),
    ],
)
def test_repeated_titles(bcg, typed, title):
    bcg(f"meta funnelplot, {typed}")
    assert str(current(bcg).title) == title


@pytest.mark.parametrize(
    ("typed", "labels"),
    [
        ("xlabel(10 50) xlabel(20)", "20"),
        ('xlabel(10 50) xlabel(33 "M", add)', "10 M 50"),
        ("xlabel(#2 25)", "20 25 40 60"),
        ("xlabel(minmax 30)", "13 30 55"),
        ("xlabel(. 20)", "20"),
        ("xlabel(10 50) xlabel(, format(%4.1f))", "10.0 50.0"),
        ("xlabel(10 50) xmlabel(##4) xtick(15)", "10 20 30 40 50"),
        ('xlabel(30.5 "Near", add)', "10 20 Near 40 50 60"),
    ],
)
def test_the_labels_of_an_axis(bcg, typed, labels):
    bcg(f'scatter year latitude, yscale(off) xtitle("") {typed}')
    at = places(drawn(bcg))
    assert sorted(at, key=at.get) == labels.split()


def test_repeated_legends_are_merged(bcg):
    bcg(
        "scatter npost nposc year, legend(label(1 A) label(2 B) stack) "
        'legend(order(- "Head" 2 1 7) note(Small print))'
    )
    assert [str(text) for _, text in current(bcg).chart.legend.keys] == ["Head", "B", "A"]
    assert "without stack and a key for plot 7" in bcg.notes and "Small print" in texts(drawn(bcg))
    assert_legible(drawn(bcg))


@pytest.mark.parametrize(
    ("typed", "rows"),
    [
        ("holes(2)", ["a.", "bc"]),
        ("colfirst", ["ac", "b."]),
        ("cols(3) holes(1 4)", [".ab", ".c."]),
    ],
)
def test_panels_fill_their_grid(bcg, typed, rows):
    bcg("\n".join(f"scatter year trial, name({name}) title({name})" for name in "abc"))
    bcg(f"graph combine a b c, {typed}")
    at = places(drawn(bcg))
    found = {name: (int(at[name][1] // 245), int(at[name][0] // 330)) for name in "abc"}
    assert found == {c: (i, j) for i, row in enumerate(rows) for j, c in enumerate(row) if c != "."}


def test_grc1leg_draws_one_legend(bcg):
    bcg("meta funnelplot, name(a)\nmeta labbeplot, name(b)\ngrc1leg a b, legendfrom(b)")
    shown = texts(drawn(bcg))
    assert (shown.count("Studies"), shown.count("No effect"), shown.count("Pseudo 95% CI")) == (
        1,
        1,
        0,
    )
    assert_legible(drawn(bcg))


def test_a_forest_plot_takes_added_text_and_lines_by_row(bcg):
    bcg('meta forestplot, leaveoneout text(13 -99 "Top") yline(1)')
    figure = drawn(bcg)
    at = places(figure)
    last = elements(figure, "estimate")[-1].get_offsets()[0, 1]
    assert at["Top"][1] == pytest.approx(at["Aronson, 1948"][1]) and at["Top"][0] > 0
    assert elements(figure, "level")[0].get_ydata() == pytest.approx([last, last])


def test_metafiles_are_written_as_svg(bcg):
    bcg("meta funnelplot\ngraph export a.emf, pagesize(A4)")
    assert "a.svg" in bcg.notes and "pagesize(A4)" in bcg.notes and bcg.notes.count("note:") == 1
    bcg("graph export a.wmf\ngraph export b, as(emf)\ngraph export a.gif, width(200)")
    assert sorted(path.name for path in Path().iterdir()) == ["a.gif", "a.svg", "b.svg"]
    assert (Image.open("a.gif").format, Image.open("a.gif").width) == ("GIF", 200)
    bcg("meta labbeplot")
    bcg.refuses("graph export a.emf", 602, "a.svg already exists")
    assert "Funnel plot" in Path("a.svg").read_text(encoding="utf-8")


def test_a_recording_and_the_options_of_display_are_noted(bcg):
    bcg("meta funnelplot\ngraph play tidy\ngraph display, scale(2)")
    assert "recording tidy" in bcg.notes and "without scale(2)" in bcg.notes
