"""A report as a file: Word and HTML, continuing one, users' text, and refusals."""

from pathlib import Path

import docx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from metacli.report import r_code
from metacli.report.digits import Digits
from tests.report.reading import Page, reported

MARKUP = '<script>x</script> & "); q() # \\ 李'


def captions(name):
    return [p.text for p in docx.Document(name).paragraphs if p.style.name == "Caption"]


def test_a_word_file_has_its_figures_and_can_be_continued(bcg):
    bcg("meta regress latitude_c\nmeta report using review, title(First)")
    assert len(docx.Document("review.docx").inline_shapes) == 3
    first = captions("review.docx")
    bcg("meta report using review if year > 1950, append title(Second)")
    assert captions("review.docx")[: len(first)] == first
    added = [text.split(".")[0] for text in captions("review.docx")[len(first) :]]
    assert added == ["Table 5", "Table 6", "Figure 4", "Figure 5"]
    assert "the last fit is in the file already" in bcg.notes


def test_no_column_in_word_is_too_narrow_for_its_numbers(bcg):
    bcg("meta report using review, eform subgroup(alloc) predinterval")
    for table in docx.Document("review.docx").tables:
        for column in table.columns:
            longest = max(len(word) for word in f"0 {column.cells[-1].text}".split())
            # A digit of Arial is 0.556 of the font's size, and Word's margins take 10.8 points.
            assert column.width.pt >= longest * 0.556 * 9 + 10.8


def test_word_cannot_end_a_line_between_a_minus_and_its_number(bcg):
    bcg("meta report using review, nostudies")
    found = next(p for p in docx.Document("review.docx").paragraphs if "The pooled log" in p.text)
    assert "was -0.71 (95% CI -1.07 to -0.36; p < 0.001)" in found.text
    assert len(found._p.xpath(".//w:noBreakHyphen")) == 3


def test_a_web_page_needs_nothing_else_and_the_session_is_as_it_was(bcg):
    bcg("meta summarize")
    data, stored = bcg.data, bcg.session.r
    bcg("meta report using review.html, layout(revman)")
    page = Page("review.html")
    links = [
        value for _, found in page.tags for key, value in found.items() if key in ("src", "href")
    ]
    assert len(links) == 2
    assert all(link.startswith("data:image/png;base64,") for link in links)
    assert bcg.data is data
    assert bcg.session.r is stored


def test_text_stays_text(stata):
    stata.load(name=[MARKUP, "b", "c"], y=[0.1, 0.3, 0.2], se=[0.1, 0.2, 0.3])
    page = reported(stata, "meta set y se, studylabel(name)", "title(<i>A</i> & B) subgroup(name)")
    assert "script" not in {tag for tag, _ in page.tags}
    assert page.blocks[0] == ("h1", "<i>A</i> & B")
    assert MARKUP in [row[0] for row in page.table("The studies").rows]
    assert '"<script>x</script> & \\"); q() # \\\\ \\u674e"' in page.scripts[0]


@given(st.text())
def test_any_text_is_one_string_in_r(text):
    inside = r_code.string(text)[1:-1].replace("\\\\", "").replace('\\"', "")
    assert inside.isascii()
    assert inside.isprintable()
    assert '"' not in inside
    assert not inside.endswith("\\")


@given(st.floats(1e-12, 1e12), st.floats(-100, 100))
def test_the_limits_of_an_interval_never_look_alike(width, place):
    digits = Digits().for_width(width)
    assert digits.effect(width * place) != digits.effect(width * (place + 1))


@pytest.mark.parametrize(
    ("command", "rc", "phrase"),
    [
        ("meta report using old.html", 602, "already exists"),
        ("meta report using old.html, append", 610, "old.html"),
        ("meta report using old.docx, append", 610, "not a Word document"),
        ("meta report using old.html, replace subgroup(nothing)", 111, "nothing"),
        ("meta report using old.html, replace append", 184, "append"),
        ("meta report using new.pdf", 198, "cannot be written as new.pdf"),
    ],
)
def test_a_refusal_leaves_the_files_as_they_were(bcg, command, rc, phrase):
    for name in ("old.html", "old.docx"):
        Path(name).write_text("mine")
    bcg.refuses(command, rc, phrase)
    assert {path.name: path.read_text() for path in Path().glob("*.*")} == {
        "old.html": "mine",
        "old.docx": "mine",
    }


def test_without_declared_data_only_a_fit_can_be_reported(stata):
    stata("webuse pupiliq")
    stata.refuses("meta report using a.html", 119, "no fit to report")
    stata("metareg stdmdiff weeks, wsse(se)")
    stata.refuses("meta report using a.html, random(dlaird)", 198, "needs declared data")
    assert len(reported(stata, "").table("The data of the model").rows) == 19
