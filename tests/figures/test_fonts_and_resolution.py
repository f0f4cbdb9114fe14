"""The fonts that these tests name come with matplotlib."""

import pytest
from PIL import Image

from metacli.figures.paper import fonts
from tests.figures.drawing import assert_legible, drawn


@pytest.fixture
def plot(bcg, tmp_path):
    bcg(f'cd "{tmp_path}"\nmeta forestplot in 1/3, layout(journal)')
    return bcg


@pytest.mark.parametrize(
    ("name", "options", "pixels", "dpi"),
    [
        ("f.png", "width(900) dpi(600)", 900, 600),
        ("f.tif", "width(90mm) dpi(254)", 900, 254),
        ("f.jpg", "width(3in) dpi(150)", 450, 150),
        ("f.png", "width(5.08cm)", 600, 300),
    ],
)
def test_a_picture_has_its_pixels_and_records_its_resolution(
    plot, tmp_path, name, options, pixels, dpi
):
    plot(f"graph export {name}, {options}")
    with Image.open(tmp_path / name) as image:
        assert image.width == pixels and float(image.info["dpi"][0]) == pytest.approx(dpi, abs=0.1)


def test_dpi_alone_keeps_the_size_in_print(plot, tmp_path):
    plot("graph export a.png, dpi(50)\ngraph export b.png, dpi(100)")
    plot("graph display, xsize(4) ysize(2)\ngraph export c.png, dpi(100)")
    with Image.open(tmp_path / "a.png") as a, Image.open(tmp_path / "b.png") as b:
        assert b.width == pytest.approx(2 * a.width, abs=1)
    with Image.open(tmp_path / "c.png") as c:
        assert c.size == (400, 200)


def test_a_resolution_that_cannot_apply(plot, tmp_path):
    plot("graph export f.pdf, dpi(600)")
    assert "without dpi(600)" in plot.notes
    plot.refuses("graph export f.png, dpi(0)", 198, "dpi()")
    plot.refuses("graph export f.png, dpi(10000)", 498, "too large")
    assert not (tmp_path / "f.png").exists()


def test_the_font_of_graph_set_is_measured_and_written(plot, tmp_path):
    usual = drawn(plot).get_figwidth()
    plot('graph set window fontface "dejavu sans mono"\ngraph export f.pdf\ngraph display')
    assert b"DejaVuSansMono" in (tmp_path / "f.pdf").read_bytes() and "font" not in plot.notes
    assert drawn(plot).get_figwidth() > usual
    assert_legible(drawn(plot))
    plot("graph set window fontface default\ngraph display")
    assert drawn(plot).get_figwidth() == usual


@pytest.mark.parametrize(
    ("typed", "font"),
    [("f.svg", "DejaVu Serif"), ("f.svg, fontface(STIXGeneral)", "STIXGeneral")],
)
def test_the_nearer_choice_of_font_wins(plot, tmp_path, typed, font):
    plot("graph set window fontface DejaVu Sans Mono\ngraph set svg fontface DejaVu Serif")
    plot(f"graph export {typed}")
    svg = (tmp_path / "f.svg").read_text(encoding="utf-8")
    assert font in svg and "Mono" not in svg


def test_a_missing_font_is_named_with_the_one_used(plot):
    plot('graph set window fontface "No Such Face"\ngraph export f.png, width(300)')
    assert f"in {fonts.families('')[0]}, as the font No Such Face is not installed" in plot.notes
    assert fonts.families("Times New Roman")[0] in fonts.LOOKALIKES["serif"]


def test_letters_that_a_font_lacks_come_from_another(plot, tmp_path):
    """cmss10 has neither a tau nor a minus sign."""
    plot("graph export f.pdf, fontface(cmss10)")
    content = (tmp_path / "f.pdf").read_bytes().lower()
    assert b"cmss10" in content and "warning" not in plot.notes


def test_an_svg_names_lookalikes_for_other_computers(plot, tmp_path):
    plot("graph export f.svg")
    svg = (tmp_path / "f.svg").read_text(encoding="utf-8")
    assert "'Arial'" in svg and "sans-serif" in svg
