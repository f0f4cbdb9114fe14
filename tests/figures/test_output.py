import io
import json
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
from PIL import Image
from rich.cells import cell_len

from metacli.figures import terminal
from metacli.figures.model import Run
from metacli.figures.tags import tagged
from metacli.render.consoles import Terminal
from metacli.render.text import parts
from tests.figures.drawing import current, drawn, texts

KEPT = Path(__file__).with_name("release-1.0.gph")


def shown(stata, width):
    return ["".join(parts(line)) for line in terminal.lines(current(stata), width)]


def test_exports_have_their_format_and_size(bcg):
    bcg(
        "meta forestplot\ngraph export a.png, width(700)\ngraph export a.tif, width(300) height(500)"
    )
    bcg("graph export a.svg\ngraph export a.pdf, width(5)\ngraph export a.eps")
    assert Image.open("a.png").width == 700 and Image.open("a.tif").size == (300, 500)
    assert "Aronson, 1948" in [
        each.text for each in ElementTree.parse("a.svg").iterfind(".//{*}text")
    ]
    pdf = Path("a.pdf").read_bytes()
    assert b"/FontFile2" in pdf and re.search(rb"/MediaBox \[ 0 0 360 ", pdf)
    assert Path("a.eps").read_bytes().startswith(b"%!PS-Adobe-3.0 EPSF")
    bcg.refuses("graph export a.png", 602)
    bcg.refuses("graph export a.bmp", 198, "png, pdf")
    bcg.refuses("graph export b.png, width(900000)", 498, "too large")


def test_a_saved_graph_is_plain_data_that_comes_back_whole(bcg):
    bcg(
        "meta forestplot, rr crop(.2 2) name(a)\nmeta funnelplot, saving(b)\ngraph combine a b.gph\ngraph save both"
    )
    before = current(bcg)
    bcg("graph drop _all\ngraph use both")
    assert current(bcg) == before
    content = json.loads(Path("both.gph").read_text(encoding="utf-8"))
    for change, phrase in (
        ({"version": 2}, "later metacli"),
        ({"graph": {"columns": "x"}}, "columns"),
    ):
        Path("bad.gph").write_text(json.dumps(content | change))
        bcg.refuses("graph use bad", 610, phrase)
    Path("bad.gph").write_text("StataFileTM:00001:01000:LiveGPH:")
    bcg.refuses("graph use bad", 610, "Stata's own")


def test_the_graph_of_the_first_release_opens(stata):
    stata(f'graph use "{KEPT}"')
    assert {"Aronson, 1948", "Bubble plot", "Favours vaccine"} <= set(texts(drawn(stata)))


def test_names(bcg):
    bcg("histogram year, name(a)\nscatter year trial\ngraph rename b\ngraph display a")
    assert list(bcg.session.graphs) == ["b", "a"]
    bcg.refuses("histogram year, name(a)", 110, "replace")
    bcg.refuses("graph combine a c", 111, "graph c not found")


def test_tags():
    assert tagged("{it:a{sup:2}} {&tau}{&nothing}}").lines == (
        (Run("a", italic=True), Run("2", italic=True, shift=1), Run(" τ{&nothing}}")),
    )


@pytest.mark.parametrize("width", [40, 80, 200])
@pytest.mark.parametrize(
    "script",
    [
        "meta forestplot, subgroup(alloc) rr nullrefline(favorsright(Control))",
        "meta funnelplot, contours(5)",
        "meta regress year\nestat bubbleplot",
        "histogram year",
    ],
)
def test_a_graph_fits_the_terminal(bcg, script, width):
    bcg(f'replace _meta_studylabel = "長い名前" * 9 in 1\n{script}')
    assert max(map(cell_len, shown(bcg, width))) <= width


def test_the_terminal_marks_each_estimate_above_its_tick(stata):
    stata.load(es=[-2, 0, 2], se=[0.3] * 3)("meta set es se\nmeta forestplot, xlabel(-2 0 2)")
    lines = shown(stata, 100)
    ticks = next(line for line in lines if "┬" in line)
    assert [line.index("■") for line in lines if "■" in line] == [
        found.start() for found in re.finditer("┬", ticks)
    ]


def test_only_a_terminal_gets_the_picture(bcg):
    assert "◆" not in bcg("meta forestplot")
    screen = io.StringIO()
    bcg.session.output.results = Terminal(screen)
    bcg(
        "log using a.log\nmeta forestplot\nquietly meta forestplot\nmeta forestplot, nodraw\nlog close"
    )
    assert screen.getvalue().count("◆") == 1 and "◆" not in Path("a.log").read_text(
        encoding="utf-8"
    )
