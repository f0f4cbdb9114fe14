import datetime
import os
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlwt

from metacli import limits

ROWS = [
    ["Study name", "Effect", "n", "When"],
    ["Ames", 1.234, 10, datetime.date(1960, 1, 3)],
    ["Bell", "NA", 20, None],
]


def workbook(rows, name="book.xlsx", title="Data"):
    book = openpyxl.Workbook()
    book.active.title = title
    for row in rows:
        book.active.append(row)
    book.save(name)


def cells(name, sheet=None):
    book = openpyxl.load_workbook(name)
    return [[cell.value for cell in row] for row in (book[sheet] if sheet else book.active)]


def test_import_excel_keeps_statas_rules(stata):
    workbook([["A title"], *ROWS])
    stata('import excel book, sheet("data") cellrange(A2) firstrow case(lower)')
    assert {name: stata.column(name) for name in stata.data.variables} == {
        "studyname": ["Ames", "Bell"],
        "effect": ["1.234", "NA"],
        "n": [10, 20],
        "when": [2, None],
    }
    stata("import excel a b using book.xlsx, cellrange(B3:C3) clear")
    assert (stata.column("a"), stata.column("b")) == ([1.234], [10])
    stata.refuses('import excel book, sheet("Dta") clear', 601, "did you mean Data")
    stata.refuses("import excel book", 4, "changed")


def test_use_forgives_a_workbook_and_a_true_number_is_never_ambiguous(stata):
    workbook([["A title"], [], *ROWS, ["Cole", "0,5", "#DIV/0!"], ["Total", 2, 30]])
    stata("use book.xlsx")
    assert (stata.column("Effect"), stata.column("n")) == (
        [1.234, None, 0.5, 2],
        [10, 20, None, 30],
    )
    assert '"#DIV/0!" on line 6, column n' in stata.notes and 'labelled "Total"' in stata.notes


def test_the_old_format_is_read(stata):
    book = xlwt.Workbook()
    sheet = book.add_sheet("One")
    for i, row in enumerate([["s", "x"], ["é", 0.1]]):
        for j, value in enumerate(row):
            sheet.write(i, j, value)
    book.save("old.xls")
    for command in ("import excel old, firstrow clear", "use old.xls, clear"):
        stata(command)
        assert (stata.column("s"), stata.column("x")) == (["é"], [0.1])


def test_a_formula_without_its_result_draws_a_warning(stata):
    workbook([["x", "y"], [1, "=A2*2"]])
    stata("import excel book, firstrow")
    assert "formula in B2" in stata.notes


def test_damaged_and_swollen_workbooks_are_refused(stata, monkeypatch):
    workbook(ROWS)
    Path("cut.xlsx").write_bytes(Path("book.xlsx").read_bytes()[:900])
    stata.refuses("import excel cut", 603, "could not be loaded")
    with zipfile.ZipFile("book.xlsx", "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(2**21))
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 2**20)
    stata.refuses("use book.xlsx", 603, "unpacks to more than 1 MiB")


def test_export_excel_keeps_text_as_text_and_other_sheets_whole(stata):
    stata.load(s=["=1+1", "#N/A"], k=[1, None])(
        "generate f = .1\nlabel define l 1 one\nlabel values k l"
    )
    stata(
        "export excel out, firstrow(variables)\nexport excel k using out, sheet(More) cell(B1) nolabel"
    )
    assert cells("out.xlsx") == [["s", "k", "f"], ["=1+1", "one", 0.1], ["#N/A", None, 0.1]]
    assert {cell.data_type for cell in openpyxl.load_workbook("out.xlsx").active["A"]} == {"s"}
    assert cells("out.xlsx", "More")[0] == [None, 1]
    stata.refuses("export excel out, sheet(More)", 602, "modify")
    stata.refuses("export excel out", 602, "replace")
    stata.refuses("export excel out.xls", 603, ".xlsx")


def test_delimited_text_goes_out_and_comes_back(stata):
    stata.load(s=['a, "b"', ""], x=[0.1 + 0.2, None])("generate f = -.1\nexport delimited out")
    assert Path("out.csv").read_text() == 's,x,f\n"a, ""b""",.30000000000000004,-.1\n,,-.1\n'
    stata("outsheet using out.txt\ninsheet using out.txt, clear double")
    assert (stata.column("s"), stata.column("f")) == (['a, "b"', ""], [-0.1, -0.1])


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
@pytest.mark.parametrize(
    "command", ["save a.dta", "export delimited a.dta", "export excel a.dta", "copy a.dta a.dta"]
)
def test_a_failed_write_leaves_the_old_file_whole(bcg, monkeypatch, command, failure):
    def fail(_descriptor):
        raise failure

    Path("a.dta").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    assert not bcg.executor.guarded(lambda: bcg(f"{command}, replace"))
    assert os.listdir() == ["a.dta"] and Path("a.dta").read_text() == "old"


def test_save_does_not_overwrite_the_table_that_the_data_came_from(stata):
    Path("t.csv").write_text("x\n1\n")
    stata("use t.csv")
    stata.refuses("save, replace", 198, "export delimited")


def test_folders(stata, tmp_path):
    stata(
        'mkdir "Out put"\ncd "out put"\nwebuse bcg\nsave a\ncopy a.dta ..\nerase a.dta\ncd ..\nrmdir "Out put"'
    )
    assert os.listdir(tmp_path) == ["a.dta"]
    stata.refuses("cd nowhere", 170, "unable to change")
    stata.refuses("save nowhere/a", 603, "folder does not exist")
    stata.refuses("mkdir .", 693, "exists")


def test_a_log_has_commands_results_and_errors_while_it_is_on(stata):
    stata("""
        log using run.log
        display 6 * 7
        capture noisily display nothing
        log off
        display "unseen"
        log on
        log close
    """)
    text = Path("run.log").read_text()
    assert ". display 6 * 7\n42\n" in text and "nothing not found" in text and "unseen" not in text
    stata.refuses("log using run.log", 602, "already exists")
    stata.refuses("log close", 606)


def test_text_files_and_postfiles(stata):
    stata("""
        file open out using a.txt, write
        file write out "{x}" _tab %4.1f (1/3) _n "last"
        file close out
        file open again using a.txt, read
        file read again line
        postfile p str3 s double(a b) using posted
        post p ("abc") (.1) (1 + 1)
    """)
    assert stata.session.macros.locals["line"] == "{x}\t 0.3"
    stata.refuses("post p (1) (2) (3)", 109, "s is str3")
    stata.refuses('post p ("a") (2)', 198, "3 expressions")
    stata("postclose p\nuse posted")
    assert [stata.column(name) for name in "sab"] == [["abc"], [0.1], [2]]
