import re
from pathlib import Path

import pytest

# Made up, in the manner of the logs that Stata writes.
SMCL = """{smcl}
{com}. summarize x
{txt}{hline 5}{c +}{hline 3}
{ralign 4:{res:x}} {c |}{...}
{res} 1.5
{com}. display "{c -(}a{c )-}"
"""


def test_smcl_becomes_plain_text(stata):
    Path("a.smcl").write_text(SMCL)
    stata("translate a.smcl a.log")
    assert Path("a.log").read_text() == '. summarize x\n-----+---\n   x | 1.5\n. display "{a}"\n'
    stata.refuses("translate a.smcl a.log", 602)


def test_a_long_log_becomes_several_pages(stata):
    Path("a.log").write_text("".join(f"line $ {n} $ é\n" for n in range(100)))
    stata("translate a.log a.pdf, fontsize(8)")
    assert len(re.findall(rb"/Type /Page\b", Path("a.pdf").read_bytes())) == 2
    assert "fontsize()" in stata.notes and "lacks" not in stata.notes
    stata("translate a a, translator(log2ps)")
    program = Path("a.ps").read_text()
    texts = [bytes.fromhex(each).decode("latin-1") for each in re.findall(r"<(\w+)> show", program)]
    assert texts == Path("a.log").read_text().splitlines() and program.count("showpage") == 2


@pytest.mark.parametrize("kind", ["pdf", "ps"])
def test_characters_that_the_font_lacks_draw_a_warning(stata, kind):
    Path("a.txt").write_text("研究\n", encoding="utf-8")
    stata(f"translate a.txt a.{kind}")
    assert "lacks some characters" in stata.notes


@pytest.mark.parametrize(
    ("typed", "rc"), [("a.gph a.pdf", 111), ("absent.smcl a.log", 601), ("a.smcl", 198)]
)
def test_refusals(stata, typed, rc):
    stata.refuses(f"translate {typed}", rc)
