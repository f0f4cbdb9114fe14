import io
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from fontTools.pens.recordingPen import DecomposingRecordingPen
from fontTools.ttLib import TTFont
from matplotlib.font_manager import findfont
from PIL import Image, ImageFilter

from tests.figures.test_formats import GRAPHS

pytest.importorskip("matplotlib", minversion="3.11")


def strings_of_font(eps):
    (array,) = re.findall(r"/sfnts \[(.*?)\]", eps, re.DOTALL)
    return [bytes.fromhex(digits)[:-1] for digits in re.findall(r"<(.*?)>", array, re.DOTALL)]


def strokes(font, name):
    glyphs = font.getGlyphSet()
    glyphs[name].draw(pen := DecomposingRecordingPen(glyphs))
    return pen.value


def test_text_stays_text_in_the_glyphs_of_its_font(bcg):
    bcg('scatter year trial, title("Zé τ")\ngraph export a.eps, fontface(DejaVu Sans)')
    eps, source = Path("a.eps").read_text(encoding="ascii"), TTFont(findfont("DejaVu Sans"))
    shown = re.findall(r"/(\S+) glyphshow", eps)
    assert shown[:4] == ["Z", "eacute", "space", "tau"] and "/FontType 42" in eps
    font = TTFont(io.BytesIO(b"".join(strings_of_font(eps))))
    font.setGlyphOrder(re.findall(r"^/(\S+) \d+ def$", eps, re.MULTILINE))
    assert len(font.getGlyphOrder()) < 60
    assert all(strokes(font, name) == strokes(source, name) for name in shown)


def test_a_large_font_is_cut_into_strings_that_postscript_can_hold(bcg):
    letters = "".join(
        map(chr, [*range(0x100, 0x2B0), *range(0x400, 0x500), *range(0x2600, 0x2690)])
    )
    bcg(f'scatter year trial, title("{letters}")\ngraph export a.eps, fontface(DejaVu Sans)')
    strings = strings_of_font(Path("a.eps").read_text(encoding="ascii"))
    assert len(strings) > 1 and all(len(each) < 65_535 and len(each) % 2 == 0 for each in strings)


@pytest.mark.skipif(not shutil.which("gs"), reason="needs Ghostscript")
@pytest.mark.parametrize("script", GRAPHS)
def test_ghostscript_shows_what_the_pdf_does(bcg, script):
    bcg(f"{script}\ngraph export a.eps, width(5) height(4)\ngraph export a.pdf, width(5) height(4)")
    pictures = []
    for name in ("a.eps", "a.pdf"):
        options = ["-q", "-dEPSCrop", "-sDEVICE=png16m", "-r300", "-o", "seen.png"]
        subprocess.run(["gs", *options, name], check=True)
        with Image.open("seen.png") as seen:
            pictures.append(np.asarray(seen.filter(ImageFilter.BoxBlur(3)), dtype=int))
    assert np.abs(pictures[0] - pictures[1]).max() < 100
