"""Reading workbooks. All the data are made up."""

import zipfile
from pathlib import Path

import openpyxl
import pytest

from metacli import limits
from tests.data.made_up_workbooks import DIVISION, OFFICE, edit, write

ROWS = [["study", "es"], ["Ames", 0.5], ["Bell", 0.25]]
OLD_ROWS = [["study", "es"], ["Ames", 9], ["Bell", 9]]
LAST_CELL = '<c r="B3" t="n"><v>0.25</v></c>'


@pytest.fixture(params=["t.xlsx", "t.xls", "t.xlsb", "t.ods"])
def file(request):
    return request.param


def test_an_error_cell_is_missing_for_use_and_text_for_import(stata, file):
    write(file, {"Data": [*ROWS, ["Peña", DIVISION]]})
    stata("use t")
    assert stata.column("study") == ["Ames", "Bell", "Peña"]
    assert stata.column("es") == [0.5, 0.25, None]
    assert '"#DIV/0!" on line 4, column es' in stata.notes
    stata("import excel t, firstrow clear")
    assert stata.column("es") == ["0.5", "0.25", DIVISION]


def test_use_takes_the_first_visible_sheet_with_numbers(stata, file):
    sheets = {"Old": OLD_ROWS, "Cover": [["Our review"]], "Data": ROWS, "More": OLD_ROWS}
    write(file, sheets, hidden=["Old"])
    stata(f"use {file}")
    assert stata.column("es") == [0.5, 0.25]
    assert 'sheet "Data" is read; sheet() chooses among Old (hidden), Cover' in stata.notes
    for command in (f"use {file}, sheet(old)", f"import excel {file}, firstrow"):
        stata(command)
        assert stata.column("es") == [9, 9]


def test_a_sheet_is_chosen_by_name_and_a_wrong_name_is_refused(stata, file):
    write(file, {"First": OLD_ROWS, "Main results": ROWS})
    for command in (f"use {file}, clear", f"import excel {file}, firstrow clear"):
        stata(f'{command} sheet("Main results")')
        assert stata.column("es") == [0.5, 0.25]
        stata.refuses(f"{command} sheet(Frist)", 601, "did you mean First?", "Main results")


def test_a_hidden_sheet_is_no_last_resort(stata):
    write("t.xlsx", {"Empty": [], "Old": OLD_ROWS, "Words": [["a", "b"], ["c", "d"]]}, ["Old"])
    stata("use t.xlsx")
    assert stata.column("b") == ["d"]
    write("t.xlsx", {"Empty": [], "Old": OLD_ROWS}, ["Old"])
    stata.refuses("use t.xlsx", 610, "holds no data", "hidden sheet in sheet() to read it: Old")


def test_a_chart_is_no_sheet(stata):
    write("t.xlsx", {"Data": [*ROWS, ["Cole", DIVISION]]})
    book = openpyxl.load_workbook("t.xlsx")
    book.create_chartsheet("Plot", 0)
    book.save("t.xlsx")
    stata("import excel t, firstrow")
    assert stata.column("es") == ["0.5", "0.25", DIVISION]


@pytest.mark.parametrize(
    "edits",
    [
        {
            "http://schemas.openxmlformats.org/spreadsheetml/2006/main": "http://purl.oclc.org/ooxml/spreadsheetml/main",
            OFFICE: "http://purl.oclc.org/ooxml/officeDocument/relationships",
        },
        {"</fills>": "<fill/></fills>"},
        {'<family val="2"': '<family val="34"'},
        {'<color theme="1"': '<color rgb="FFF"'},
        {"<cellStyle ": '<cellStyle unknown="1" '},
        {'ref="A1:B3"': 'ref="A1"'},
        {'ref="A1:B3"': 'ref="A1:XFD1048576"'},
        {' r="B3"': "", ' r="A3"': "", '<row r="3"': "<row"},
        {'Target="/xl/worksheets': 'Target="worksheets'},
        {"</sheetData>": '<row r="1048576"><c r="XFD1048576" s="0"/></row></sheetData>'},
    ],
)
def test_what_does_not_touch_the_values_does_not_matter(stata, edits):
    write("t.xlsx", {"Data": ROWS})
    for old, new in edits.items():
        edit("t.xlsx", old, new)
    for command in ("use t.xlsx", "import excel t, firstrow"):
        stata(command)
        assert (stata.column("study"), stata.column("es")) == (["Ames", "Bell"], [0.5, 0.25])


def test_escaped_characters_are_restored(stata):
    write("t.xlsx", {"Data": [*ROWS, ["Cole_x000D_\n", 1], ["a_x005F_x000D_", 2]]})
    stata("use t.xlsx")
    assert stata.column("study")[2:] == ["Cole", "a_x000D_"]


def test_import_counts_formatted_cells_and_reads_dates_written_as_text(stata):
    write("t.xlsx", {"Data": [["when"], [1]]})
    edit("t.xlsx", 't="n"><v>1</v>', 't="d"><v>1960-01-03T00:00:00Z</v>')
    edit("t.xlsx", "</sheetData>", '<row r="3"><c r="B3" s="0"/></row></sheetData>')
    stata("import excel t, firstrow")
    assert (stata.column("when"), stata.column("B")) == ([2, None], [None, None])


def test_each_formula_is_judged_by_its_own_result(stata):
    write("t.xlsx", {"Data": ROWS})
    formulas = (
        '<c r="B3"><f>1/4</f><v>0.25</v></c></row><row><c t="str"><f>""</f><v/></c>'
        '<c><f t="shared" si="0"/></c></row><row><c><v>1</v></c><c t="e"><v>#SPILL!</v></c>'
    )
    edit("t.xlsx", LAST_CELL, formulas)
    stata("use t.xlsx")
    assert stata.column("es") == [0.5, 0.25, None]
    assert "the formula in B4 has no" in stata.notes and '"#SPILL!" on line 5' in stata.notes


def test_a_tiny_file_that_spans_too_many_cells_is_refused(stata):
    write("t.xlsx", {"Data": ROWS})
    edit("t.xlsx", LAST_CELL, '<c r="XFD1048576"><v>1</v></c>')
    write("t.xlsb", {"Data": [[None] * 16_000 + [1], *[[]] * 6_000, [1]]})
    write("t.ods", {"Data": ROWS})
    edit("t.ods", '"16384"/>', '"16384" office:value-type="float" office:value="1"/>')
    for name in ("t.xlsx", "t.xlsb", "t.ods"):
        for command in ("use", "import excel"):
            stata.refuses(f"{command} {name}", 901, "spans more than 10,000,000 cells")


def test_the_limit_of_cells_holds_in_every_format(stata, file, monkeypatch):
    write(file, {"Data": ROWS})
    monkeypatch.setattr(limits, "WORKBOOK_CELLS", 5)
    stata.refuses(f"use {file}", 901, "It reaches to B3")


def test_the_sheets_of_an_ods_file_share_the_limits(stata, monkeypatch):
    write("t.ods", {"One": ROWS})
    edit("t.ods", "Ames", '<text:s text:c="2000000000"/>')
    stata.refuses("use t.ods", 603, "unpacks to more than")
    write("t.ods", {"One": ROWS, "Two": ROWS})
    monkeypatch.setattr(limits, "WORKBOOK_CELLS", 10)
    stata.refuses("use t.ods", 901, "the sheets of t.ods span")


def test_a_shared_text_counts_for_every_cell_that_shows_it(stata, monkeypatch):
    write("t.xlsx", {"Data": ROWS})
    edit("t.xlsx", LAST_CELL, '<c t="s"><v>0</v></c>' * 20)
    with zipfile.ZipFile("t.xlsx", "a") as archive:
        archive.writestr("xl/sharedStrings.xml", f"<sst><si><t>{'x' * 2**16}</t></si></sst>")
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 2**20)
    stata.refuses("use t.xlsx", 603, "unpacks to more than 1 MiB")


def test_other_archives_and_damaged_sheets_are_refused_with_the_cause(stata):
    with zipfile.ZipFile("t.xlsx", "w") as archive:
        archive.writestr("trials.csv", "a,b")
    stata.refuses("use t.xlsx", 603, "a zip archive, but not a workbook")
    write("t.xlsx", {"Data": ROWS})
    edit("t.xlsx", "</sheetData>", "")
    stata.refuses("use t.xlsx", 603, "sheet1.xml is damaged")
    Path("t.xlsx").write_bytes(b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"))
    stata.refuses("use t.xlsx", 603, "password")
