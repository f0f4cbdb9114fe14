"""The user's settings of matplotlib and ours leave each other alone."""

import io
import os
import re
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest

import metacli

GRAPHS = [
    "webuse bcgset",
    "meta forestplot in 1/3, rr esrefline name(a)",
    "meta funnelplot, contours(5) name(b)",
    "graph combine a b",
]
FOREIGN = {
    "figure.dpi": 37,
    "figure.edgecolor": "red",
    "figure.frameon": False,
    "figure.constrained_layout.use": True,
    "font.family": "monospace",
    "font.stretch": "condensed",
    "font.variant": "small-caps",
    "lines.marker": "o",
    "lines.antialiased": False,
    "lines.dash_capstyle": "round",
    "lines.scale_dashes": False,
    "patch.antialiased": False,
    "path.sketch": (2, 50, 2),
    "pdf.use14corefonts": True,
    "ps.useafm": True,
    "savefig.bbox": "tight",
    "savefig.dpi": 20,
    "savefig.facecolor": "black",
    "savefig.transparent": True,
    "svg.fonttype": "path",
    "text.antialiased": False,
    "text.usetex": True,
}


def settings():
    """Asking for the backend would make matplotlib choose one."""
    return {key: matplotlib.rcParams[key] for key in matplotlib.rcParams if key != "backend"}


def undated(content):
    return re.sub(rb"%%CreationDate.*|<dc:date>.*|/CreationDate \(.*?\)", b"", content)


@pytest.mark.parametrize("kind", ["png", "tif", "jpg", "svg", "pdf", "eps"])
def test_a_style_does_not_reach_an_exported_graph(stata, kind):
    export = f"graph export a.{kind}, replace" + " width(500)" * (kind in ("png", "tif", "jpg"))
    stata("\n".join([*GRAPHS, export]))
    expected = Path(f"a.{kind}").read_bytes()
    with matplotlib.rc_context(FOREIGN):
        before = settings()
        stata(export)
        assert settings() == before
    assert undated(Path(f"a.{kind}").read_bytes()) == undated(expected)


@pytest.mark.parametrize("kind", ["png", "svg", "pdf"])
def test_a_style_does_not_reach_the_figure_of_a_result(kind):
    def saved():
        content = io.BytesIO()
        metacli.Session().run("\n".join(GRAPHS)).figure.savefig(content, format=kind)
        return undated(content.getvalue())

    expected = saved()
    with matplotlib.rc_context(FOREIGN):
        assert saved() == expected
        assert matplotlib.rcParams["lines.marker"] == "o"


def test_what_is_asked_of_savefig_holds():
    figure = metacli.Session().run("\n".join(GRAPHS)).figure
    figure.savefig("a.png", dpi=20, facecolor="red")
    pixels = matplotlib.image.imread("a.png")
    assert pixels.shape[1] == int(20 * figure.get_figwidth())
    assert pixels[0, 0].tolist() == [1, 0, 0, 1]


def test_a_matplotlibrc_in_the_working_folder_changes_nothing(stata):
    stata("\n".join([*GRAPHS, "graph export plain.png, width(500)"]))
    lines = (f"{key}: {str(value).strip('()')}\n" for key, value in FOREIGN.items())
    Path("matplotlibrc").write_text("".join(lines))
    subprocess.run(
        [sys.executable, "-m", "metacli", *GRAPHS, "graph export styled.png, width(500)"],
        env=os.environ | {"PYTHONPATH": str(Path(metacli.__file__).parent.parent)},
        check=True,
        capture_output=True,
    )
    assert Path("styled.png").read_bytes() == Path("plain.png").read_bytes()
