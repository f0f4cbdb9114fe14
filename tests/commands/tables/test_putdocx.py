"""putdocx. Each document is read back with python-docx."""

import io
import re
from pathlib import Path

import docx
import pytest
from docx.enum.text import WD_ALIGN_PARAGRAPH
from PIL import Image


@pytest.fixture
def begun(bcg):
    bcg("putdocx begin")
    return bcg


def saved(stata, script=""):
    stata(f"{script}\nputdocx save out, replace")
    return docx.Document("out.docx")


def cells(table):
    return [[cell.text for cell in row.cells] for row in table.rows]


def lines(cell):
    """The pattern of each side of a cell that has one."""
    return dict(re.findall(r'<w:(top|left|bottom|right) w:val="(\w+)"', cell._tc.xml))


def picture(name, width, height):
    Image.new("RGB", (width, height)).save(name, dpi=(100, 100))


def test_the_page_and_its_font(stata):
    stata("putdocx begin, pagesize(A4) landscape font(Times New Roman, 9) margin(left, 2cm)")
    document = saved(stata)
    page, font = document.sections[0], document.styles["Normal"].font
    assert (round(page.page_width.mm), round(page.page_height.mm)) == (297, 210)
    assert (round(page.left_margin.mm), page.right_margin.inches) == (20, 1)
    assert (font.name, font.size.pt) == ("Times New Roman", 9)


def test_text_is_added_to_the_open_paragraph(begun):
    script = """
        putdocx paragraph, style(Heading2)
        putdocx text ("<R&D>"), linebreak(2)
        putdocx paragraph, halign(center) font(Arial) spacing(after, 6pt)
        putdocx text ("`=_N' trials, "), bold
        putdocx text (2/3), nformat(%4.2f) italic font("", 14, "255 0 0") script(sub) underline
        putdocx pagebreak
        putdocx text (_N)"""
    heading, body, pagebreak, last = saved(begun, script).paragraphs
    assert (heading.style.name, heading.text) == ("Heading 2", "<R&D>\n\n")
    assert (body.text, body.alignment) == ("13 trials, 0.67", WD_ALIGN_PARAGRAPH.CENTER)
    first, second = (run.font for run in body.runs)
    assert (first.bold, first.italic, first.name) == (True, None, "Arial")
    assert second.italic and second.subscript and second.underline and not second.bold
    assert (second.name, second.size.pt, str(second.color.rgb)) == ("Arial", 14, "FF0000")
    assert body.paragraph_format.space_after.pt == 6
    assert 'w:type="page"' in pagebreak._p.xml and last.text == "13"


@pytest.mark.parametrize(
    ("pixels", "options", "inches"),
    [
        ((200, 100), "", (2, 1)),
        ((200, 100), "width(4)", (4, 2)),
        ((200, 100), "height(144pt) width(2.54cm)", (1, 2)),
        ((1300, 100), "", (6.5, 0.5)),
        ((100, 1800), "", (0.5, 9)),
    ],
)
def test_the_size_of_a_picture(begun, pixels, options, inches):
    picture("a.png", *pixels)
    (shape,) = saved(begun, f"putdocx image a.png, {options}").inline_shapes
    assert (shape.width.inches, shape.height.inches) == pytest.approx(inches, abs=0.01)


def test_a_picture_is_kept_as_it_was_when_added(begun):
    picture("a.png", 20, 10)
    document = saved(begun, "putdocx image a.png\nerase a.png")
    (part,) = document.part.package.image_parts
    assert Image.open(io.BytesIO(part.blob)).size == (20, 10)


def test_tables_of_data_and_matrices(begun):
    script = """
        putdocx table a = data(author year alloc) if year < 1950, varnames obsno
        putdocx table b = data(_meta_es) in 1, nformat(%5.2f)
        matrix M = (1, .25 \\ 3, .)
        putdocx table c = matrix(M), rownames colnames
        putdocx table d = matrix(M), nformat(%3.1f)"""
    document = saved(begun, script)
    assert list(map(cells, document.tables)) == [
        [
            ["", "author", "year", "alloc"],
            ["1", "Aronson", "1948", "Random"],
            ["2", "Ferguson & Simes", "1949", "Random"],
        ],
        [["-0.89"]],
        [["", "c1", "c2"], ["r1", "1", ".25"], ["r2", "3", "."]],
        [["1.0", "0.2"], ["3.0", "."]],
    ]
    assert len(document.paragraphs) == 3, "tables that touch are joined by Word"


def test_etable_is_the_table_that_was_shown(begun):
    """The slope is metafor's, -0.0291 with a standard error of 0.0072."""
    script = """
        meta regress latitude_c
        putdocx table a = etable
        putdocx table a(2, 2/3), nformat(%7.4f)
        meta regress latitude_c, eform level(90)
        putdocx table b = etable
        meta regress i.alloc
        summarize year
        putdocx table c = etable"""
    plain, ratios, factor = map(cells, saved(begun, script).tables)
    assert plain[1][:5] == ["latitude_c", "-0.0291", "0.0072", "-4.04", "0.000"]
    assert ratios[0][1::4] == ["exp(b)", "[90% conf."] and ratios[1][1].startswith(".9713")
    assert [row[0] for row in factor[1:]] == ["alloc: Random", "alloc: Systematic", "_cons"]


def test_cells_are_filled_and_formatted(begun):
    script = """
        putdocx table t = (2, 2), title(Top) note(Foot) width(50%) headerrow(2)
        putdocx paragraph
        putdocx table t(2,1) = ("a = b, c")
        putdocx table t(3, 2)=(1/3), halign(right)
        putdocx table t(3,2) = ("*"), append italic
        putdocx table t(.,2), nformat(%4.2f) bold shading(D3D3D3)"""
    (table,) = saved(begun, script).tables
    assert cells(table) == [["Top"] * 2, ["a = b, c", ""], ["", "0.33*"], ["Foot"] * 2]
    (paragraph,) = table.cell(2, 1).paragraphs
    assert [(run.bold, run.italic) for run in paragraph.runs] == [(True, None), (True, True)]
    assert paragraph.alignment == WD_ALIGN_PARAGRAPH.RIGHT and "D3D3D3" in table.cell(2, 1)._tc.xml
    assert sum(column.width.inches for column in table.columns) == pytest.approx(3.25, abs=0.01)
    assert table._tbl.xml.count("tblHeader") == 2


def test_a_border_is_changed_on_both_of_its_sides(begun):
    script = """
        putdocx table t = (2, 2), border(insideV, nil) border(top, double)
        putdocx table t(1,1), border(bottom, nil)"""
    (table,) = saved(begun, script).tables
    first = {"top": "double", "left": "single", "bottom": "nil", "right": "nil"}
    assert lines(table.cell(0, 0)) == first
    assert [lines(table.cell(1, j))["top"] for j in (0, 1)] == ["nil", "single"]


def test_collected_tables_are_added_whole(begun):
    script = 'table alloc\ncollect notes "Note"\nputdocx collect\nputdocx text ("After")'
    document = saved(begun, script)
    assert cells(document.tables[0])[-1] == ["Total", "13"]
    assert [paragraph.text for paragraph in document.paragraphs][-2:] == ["Note", "After"]


def test_appending_to_a_file_that_lacks_the_style(begun):
    old = docx.Document()
    old.styles["Heading 3"].delete()
    old.add_table(1, 1)
    old.save("old.docx")
    begun('putdocx table t = (1,1)\nputdocx paragraph, style(Heading3)\nputdocx text ("New")')
    assert "appended" in begun("putdocx save old, append")
    new = docx.Document("old.docx")
    assert len(new.tables) == 2 and [each.text for each in new.paragraphs] == ["", "New"]
    assert new.paragraphs[-1].style.name == "Heading 3"


def test_save_and_clear_close_the_document(begun):
    begun("putdocx save a\nputdocx begin\nputdocx clear")
    begun.refuses('putdocx text ("a")', 198, "putdocx begin")
    begun('putdocx begin\nputdocx text ("a")')
    begun.session.close()
    assert "was not saved" in begun.notes


@pytest.mark.parametrize(
    ("command", "rc", "phrase"),
    [
        ("begin", 604, "already open"),
        ("save bad", 602, "already exists"),
        ("save bad, append", 610, "not a Word document"),
        ("image bad.docx", 610, "not a PNG"),
        ("image a.emf", 610, ".png"),
        ("image none.png", 601, "not found"),
        ("image a.png, width(400)", 198, "inches"),
        ("paragraph, style(Heading10)", 198, "not allowed"),
        ("text (nothing)", 111, "not found"),
        ('text ("a"), font(Arial, 9, nocolour)', 198, "colour"),
        ("table t(3,1) = (1)", 198, "out of range"),
        ("table t(.,1) = (1)", 198, "one cell"),
        ("table t(1,1), varnames", 198, "new table"),
        ("table t(1,1), colspan(2)", 198, "not allowed"),
        ("table u(1,1) = (1)", 111, "table u not found"),
        ("table u = (2,64)", 908, "63 columns"),
        ("table u = (100000,2)", 901, "100,000"),
        ("table u = (2,2), rownames", 198, "matrix()"),
        ("table u = (2,2) in 1", 101, "only with data()"),
        ("table u = data(year) if 0", 2000, "no observations"),
        ("table u = etable", 301, "not found"),
        ("table u = mata(M)", 198, "cannot be made"),
        ("table u =", 198, "invalid syntax"),
        ("table", 100, "name required"),
        ("textblock begin", 198, "unknown subcommand"),
    ],
)
def test_a_refused_command_leaves_the_document_as_it_was(begun, command, rc, phrase):
    Path("bad.docx").write_text("text")
    begun("putdocx table t = (2,2)")
    before = begun.session.document
    begun.refuses(f"putdocx {command}", rc, phrase)
    assert begun.session.document is before
