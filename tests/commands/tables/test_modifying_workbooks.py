"""Writing into a workbook changes the cells written, and nothing else. openpyxl is the other reader."""

import zipfile
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.chart import BarChart, Reference
from openpyxl.comments import Comment
from openpyxl.utils.datetime import MAC_EPOCH
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula
from openpyxl.worksheet.table import Table

SHEETS = ["xl/worksheets/sheet1.xml", "xl/worksheets/sheet2.xml"]


def make(formula="SQRT(B2)", change=lambda book: None, name="w.xlsx"):
    """Data!C2 has the formula, and every formula has the stored result 7."""
    book = openpyxl.Workbook()
    data, results = book.active, book.create_sheet("Results")
    data.title = "Data"
    for row in (["es", "v", "se"], [0.5, 49, f"={formula}"]):
        data.append(row)
    results.append([1, 2, "=A1"])
    book.defined_names["first"] = DefinedName("first", attr_text="Results!$A$1")
    change(book)
    book.save(name)
    found = parts(name)
    for sheet in SHEETS:
        for empty in (b"<v />", b"<v/>", b"<v></v>"):
            found[sheet] = found[sheet].replace(empty, b"<v>7</v>")
    pack(found, name)


def parts(name="w.xlsx"):
    with zipfile.ZipFile(name) as archive:
        return {part: archive.read(part) for part in archive.namelist()}


def pack(found, name="w.xlsx"):
    with zipfile.ZipFile(name, "w") as archive:
        for part, content in found.items():
            archive.writestr(part, content)


def stored(sheet, cell):
    return openpyxl.load_workbook("w.xlsx", data_only=True)[sheet][cell].value


def decorate(book):
    for sheet in book:
        chart = BarChart()
        chart.add_data(Reference(book["Data"], 1, 1, 1, 2))
        sheet.add_chart(chart, "H2")
        sheet["A1"].comment = Comment("checked", "")


@pytest.mark.parametrize(
    "script",
    [
        "putexcel set w.xlsm, modify sheet(Results)\nputexcel E5 = 1, bold",
        "putexcel set w.xlsm, modify sheet(Results) open\nputexcel E5 = 1\nputexcel save",
        "export excel year using w.xlsm, sheet(Results, modify) cell(E5)",
        "export excel year using w.xlsm, sheet(Results, replace)",
        "export excel year using w.xlsm, sheet(New)",
        "collect: meta summarize\ncollect export w.xlsm, as(xlsx) modify sheet(Results) cell(E5)",
    ],
)
def test_other_parts_are_kept_to_the_byte(bcg, script):
    make(change=decorate, name="w.xlsm")
    before = parts("w.xlsm") | {"xl/vbaProject.bin": b"macros"}
    pack(before, "w.xlsm")
    bcg(script)
    after = parts("w.xlsm")
    lists = {"[Content_Types].xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels"}
    changed = {part for part in before if before[part] != after[part]}
    assert changed and changed <= (lists if "New" in script else {SHEETS[1], "xl/styles.xml"})
    results = openpyxl.load_workbook("w.xlsm")["Results"]
    assert len(results._charts) == 1 and results["A1"].comment.text == "checked"
    bcg("use w.xlsm, sheet(Data) clear")
    assert bcg.column("se") == [7]


@pytest.mark.parametrize(
    ("formula", "is_kept"),
    [
        ("A1", True),
        ("Results!B1", True),
        ("SUM(Results!B:B)", True),
        ('"Results!A1"', True),
        ("Results!A1", False),
        ("'Results'!$A$1", False),
        ("Results!C1", False),
        ("SUM(Results!1:1)", False),
        ("SUM(Data:Results!A1)", False),
        ("first*2", False),
        ('INDIRECT("Results!A1")', False),
        ("OFFSET(Results!B1,0,-1)", False),
    ],
)
def test_a_stored_result_stays_unless_it_is_outdated(stata, formula, is_kept):
    make(formula)
    stata("putexcel set w, modify sheet(Results)\nputexcel A1 = 5")
    assert stored("Data", "C2") == (7 if is_kept else None) and stored("Results", "C1") is None
    assert "Results!C1" in stata.notes and ("Data!C2" in stata.notes) != is_kept
    assert openpyxl.load_workbook("w.xlsx")["Data"]["C2"].value == f"={formula}"


def test_writing_the_same_value_outdates_nothing(stata):
    make()
    stata("putexcel set w, modify sheet(Results)\nputexcel A1 = 1, bold")
    assert stored("Results", "C1") == 7 and not stata.notes


def test_cells_filled_from_an_overwritten_formula_keep_theirs(stata):
    make(change=lambda book: book["Data"].append([0.6, 64, "=FILLED"]))
    found = parts()
    found[SHEETS[0]] = (
        found[SHEETS[0]]
        .replace(b"<f>SQRT", b'<f t="shared" ref="C2:C3" si="0">SQRT')
        .replace(b"<f>FILLED</f>", b'<f t="shared" si="0"/>')
    )
    pack(found)
    stata("putexcel set w, modify\nputexcel C2 = 1")
    assert openpyxl.load_workbook("w.xlsx")["Data"]["C3"].value == "=SQRT(B3)"
    assert stored("Data", "C3") == 7


def test_a_date_is_counted_as_the_workbook_counts(stata):
    make(change=lambda book: setattr(book, "epoch", MAC_EPOCH))
    stata.load(day=[366])("format day %td\nexport excel using w, sheet(Dates)")
    assert stored("Dates", "A1") == datetime(1961, 1, 1)


def add_array(book):
    book["Data"]["E1"] = ArrayFormula("E1:E2", "=A1:A2")


@pytest.mark.parametrize(
    ("change", "cell", "phrase"),
    [
        (lambda book: book["Data"].merge_cells("E1:F1"), "F1", "merged"),
        (add_array, "E2", "array formula"),
        (lambda book: book["Data"].add_table(Table(displayName="T", ref="A1:C2")), "B1", "heads"),
    ],
)
def test_a_change_that_would_damage_the_workbook_is_refused(stata, change, cell, phrase):
    make(change=change)
    before = Path("w.xlsx").read_bytes()
    stata("putexcel set w, modify")
    stata.refuses(f"putexcel A9 = 1 {cell} = 2", 198, phrase)
    assert Path("w.xlsx").read_bytes() == before
    stata("putexcel B9 = 3")
    assert (stored("Data", "A9"), stored("Data", "B9")) == (None, 3)


@pytest.mark.parametrize("part", [SHEETS[0], "xl/workbook.xml", "_rels/.rels"])
def test_a_damaged_workbook_is_left_as_it_is(stata, part):
    make()
    pack(parts() | {part: b"<broken"})
    before = Path("w.xlsx").read_bytes()
    stata.refuses("putexcel set w, modify", 603, "cannot be modified without loss")
    assert Path("w.xlsx").read_bytes() == before


PLACES = st.tuples(st.integers(1, 5), st.integers(1, 5))
VALUES = st.floats(-1e30, 1e30) | st.text("aτ<>&'= \n", min_size=1, max_size=8)


@given(st.dictionaries(PLACES, VALUES), st.dictionaries(PLACES, VALUES, min_size=1, max_size=4))
def test_the_cells_are_the_old_ones_overlaid_with_the_new(stata, old, new):
    def cells():
        rows = openpyxl.load_workbook("w.xlsx").active.iter_rows()
        return {(c.row, c.column): c.value for row in rows for c in row if c.value is not None}

    book = openpyxl.Workbook()
    for place, value in old.items():
        book.active.cell(*place, value)
    book.save("w.xlsx")
    before = cells()
    stata("putexcel set w, modify")
    for (row, column), value in new.items():
        stata.session.scalars["value"] = value
        stata(f"putexcel {' ABCDE'[column]}{row} = value")
    assert cells() == before | new
