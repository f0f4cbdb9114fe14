import csv
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

CLEAN = 'study,es,dose\nMüller,0.25,10\n"Neil, 2004",-0.1,\nPeña,1.5,35\n'
SEMICOLONS = "study;es;dose\nMüller;0,25;10\nNeil, 2004;-0,1;\nPeña;1,5;35\n"
VARIANTS = {
    "clean": CLEAN.encode(),
    "byte-order mark and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "carriage returns": CLEAN.replace("\n", "\r").encode(),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows-1252": SEMICOLONS.encode("cp1252"),
    "sep line": f"sep=;\n{SEMICOLONS}".encode(),
    "tabs": SEMICOLONS.replace(";", "\t").encode(),
    "title": f"Table 2: trials,,\n,,\n{CLEAN}".encode(),
    "headings over groups": f"Trial,Results,\n{CLEAN}".encode(),
    "empty rows and footnote": f"{CLEAN},,\n\nSource: our review\n".encode(),
    "header case and blanks": CLEAN.replace("study,es,dose", "Study , ES,Do se").encode(),
    "typed": CLEAN.replace("-0.1,", " −0.1, NR").encode(),
    "spreadsheet error": CLEAN.replace("-0.1,", "-0.1,#DIV/0!").encode(),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_forgiving_reader_gives_the_clean_table(stata, variant):
    Path("t.csv").write_bytes(VARIANTS[variant])
    stata("use t.csv\ngenerate a = study\ngenerate double b = es\ngenerate c = dose")
    assert stata.column("a") == ["Müller", "Neil, 2004", "Peña"]
    assert (stata.column("b"), stata.column("c")) == ([0.25, -0.1, 1.5], [10, None, 35])


def test_an_ambiguous_number_is_refused_until_the_mark_is_named(stata):
    Path("t.csv").write_text('id,n\n1,"1,234"\n2,56\n')
    stata.refuses("use t.csv", 610, '"1,234" on line 2, column n', "decimal(point)")
    stata("use t.csv, decimal(point)")
    assert stata["n"] == 1234
    stata("use t.csv, decimal(comma)")
    assert stata["n"] == 1.234


def test_other_cells_settle_the_mark_with_a_note(stata):
    Path("t.csv").write_text("es;n\n0,5;1.234\n1;80\n")
    stata("use t.csv")
    assert stata["n"] == 1234
    assert '"1.234" on line 2, column n, is read as 1234' in stata.notes


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("s,es\nNeil, 2004,0.1\nb,0.2\nc,0.3\n", "line 2: 3 cells under 2 names"),
        ('s,es\n"Neil,0.1\nb,0.2\n', "line 2: a double quote is never closed"),
        ("0.1,0.2\n0.3,0.4\n", "numbers found where names belong"),
        ("\n\n", "holds no data"),
        ("a,b\n\x00\x01\x02\x03,\xff", "not a text file"),
    ],
)
def test_damaged_files_are_refused_with_the_place(stata, text, phrase):
    Path("t.csv").write_text(text, encoding="latin-1")
    stata.refuses("use t.csv", 610, phrase)


def test_stray_text_and_summary_rows_are_pointed_out(stata):
    Path("t.csv").write_text("study,es\na,0.1\nb,<0.01\nOverall,0.2\n")
    stata("use t.csv")
    assert '"<0.01" on line 3, column es, is not a number' in stata.notes
    assert 'line 4 is labelled "Overall"' in stata.notes


def test_names_are_found_across_separators_and_case(stata):
    Path("Data").mkdir()
    Path("Data/Trials.csv").write_text(CLEAN, encoding="utf-8")
    stata(r'use "data\TRIALS"')
    assert stata["_N"] == 3
    stata.refuses("use Data/Trails.csv", 601, "did you mean Trials.csv?")


def test_import_delimited_keeps_stata_s_rules(stata):
    Path("t.csv").write_text("Effect Size,N,dose,\n0.1,300,NA,x\n0.2,5,2,y\n")
    assert stata("import delimited t").endswith("(4 vars, 2 obs)\n")
    kinds = {name: variable.storage for name, variable in stata.data.variables.items()}
    assert kinds == {"effectsize": "float", "n": "int", "dose": "str2", "v4": "str1"}
    assert stata.data["effectsize"].label == "Effect Size"


def test_import_delimited_options(stata):
    Path("t.csv").write_text("title\nA;B;C\n1;1.000,5;x\n2;2,5;7\n3;9;8\n")
    stata(
        'import delimited using t.csv, delimiters(";") varnames(2) case(preserve) rowrange(:4) '
        'stringcols(1) numericcols(3) decimalseparator(",") groupseparator(".") asdouble'
    )
    assert [stata.column(name) for name in "ABC"] == [["1", "2"], [1000.5, 2.5], [None, 7]]


@given(
    st.lists(
        st.tuples(st.text("ab ,;\"'é\n").map(lambda t: f"x{t}x"), st.floats(-1e12, 1e12)),
        min_size=2,
    ),
    st.sampled_from(",;\t"),
)
def test_what_python_writes_is_read_back(stata, rows, separator):
    with open("t.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=separator).writerows([("s", "x"), *rows])
    stata("use t.csv, clear")
    assert list(zip(stata.column("s"), stata.column("x"), strict=True)) == rows


@pytest.mark.parametrize(
    "text", ["es;arms\n1.512;1,2\n-1.234;3\n", 'es,se\n0.25,0.1\n"1,234",0.2\n']
)
def test_effect_sizes_are_never_read_as_thousands(stata, text):
    Path("t.csv").write_text(text)
    stata.refuses("use t.csv", 610, "may be")


def test_a_study_with_a_missing_value_is_not_taken_for_the_names(stata):
    Path("t.csv").write_text("study,es,,\nA,NR,x,y\nB,.3,u,v\n")
    stata("use t.csv")
    assert stata.column("es") == [None, 0.3]
