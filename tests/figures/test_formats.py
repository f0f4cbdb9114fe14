"""The formats that we write ourselves show what matplotlib's own figure does."""

import io
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import metacli
from metacli.figures.paper import page
from tests.figures.drawing import current

GRAPHS = [
    "meta forestplot in 1/4, rr crop(.2 2) esrefline",
    "meta funnelplot, contours(5)",
    "meta regress year\nestat bubbleplot",
    "twoway (scatter year trial, msymbol(T) mcolor(red%40)) (scatter latitude trial, msymbol(X))"
    ' (line npost trial, lpattern(dash_dot)), xlabel(, angle(45)) title("{it:é} {&chi}{sup:2} ✓")',
]


def colours(file):
    return np.asarray(Image.open(file).convert("RGB"), dtype=int)


@pytest.mark.parametrize("script", GRAPHS)
def test_a_png_has_the_pixels_of_the_figure(bcg, script):
    """Two ways of smoothing a letter's edge differ a little. Older matplotlib moves text to whole pixels."""
    pytest.importorskip("matplotlib", minversion="3.11")
    bcg(f"{script}\ngraph export a.png, dpi(100)")
    page.figure(current(bcg)).savefig(theirs := io.BytesIO(), dpi=100)
    assert np.abs(colours("a.png") - colours(theirs)).max() < 100


@pytest.mark.parametrize("kind", ["png", "pdf", "eps"])
def test_every_export_names_the_letters_that_no_font_has(bcg, kind):
    bcg('scatter year trial, title("a \U00013000")')
    for _ in range(2):
        assert page.picture(current(bcg), kind, 300, None).missing_letters == "\U00013000"


def modules_after(export):
    program = "import sys; from metacli.cli import main; main(); print(*sys.modules)"
    return subprocess.run(
        [sys.executable, "-c", program, "webuse bcgset", "meta forestplot in 1/2", export],
        env=os.environ | {"PYTHONPATH": str(Path(metacli.__file__).parent.parent)},
        check=True,
        capture_output=True,
    ).stdout.split()


def test_a_png_is_drawn_without_importing_the_figures_of_matplotlib():
    loaded = modules_after("graph export a.png, width(300)")
    assert Path("a.png").exists() and b"matplotlib.figure" not in loaded
