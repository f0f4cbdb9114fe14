"""How `use` finds the table: titles, headers of two rows, row names, merged cells. All made up."""

from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from metacli.data.files import forgiving
from metacli.data.files.cells import Cells, Clues
from metacli.errors import Error
from tests.data.made_up_workbooks import write

BODY = "Ames,0.5,0.1\nBell,0.25,0.2\n"
ARMS = "Ames,1,2,3,4\nBell,5,6,7,8\n"
JOINED = ["Study", "Drug_Mean", "Drug_SD", "Control_Mean", "Control_SD"]


def use(stata, text, options=""):
    """Read the text, and return the names of its columns."""
    Path("t.csv").write_text(text, encoding="utf-8")
    stata(f"use t.csv, clear {options}")
    return list(stata.data.variables)


@pytest.fixture(params=["t.xlsx", "t.xls", "t.xlsb", "t.ods"])
def file(request):
    return request.param


@pytest.mark.parametrize(
    "titles",
    [
        "Extraction sheet, second round\nCoded by two people\n",
        "Extraction sheet, second round\nCoded by two people, in March\n\n",
        "Extraction sheet, second round,\nCoded by two people,,\n,,\n",
        "Extraction sheet, second round, final\n",
        "Trials of diet, exercise, sleep, and stress\nSecond round\n",
        "Trials of diet,exercise,sleep,stress\n",
        "Diet,exercise,sleep\n\n",
        "Our review\nSearched on March 3, 2021\n",
        "Searched in 2019, 2020, 2021\nOur review\n",
        "Review,Diet\nVersion,2\nYear,2024\n\n",
        "Table 2 Diet,exercise,sleep\n",
        "# Made by hand, twice\n# Effects are log odds ratios\n",
        '"Extraction sheet, second round"\nOne\nTwo\nThree\nFour\n',
    ],
)
def test_titles_are_skipped(stata, titles):
    assert use(stata, f"{titles}Study,es,se\n{BODY}") == ["Study", "es", "se"]
    assert stata.column("es") == [0.5, 0.25]
    assert f"the names are on line {titles.count(chr(10)) + 1};" in stata.notes


def test_commas_in_titles_do_not_hide_the_separator(stata):
    use(stata, "Sheet, second round\nCoded twice, in March\nStudy;es\nAmes;0,5\nBell;0,25\n")
    assert stata.column("es") == [0.5, 0.25]


@pytest.mark.parametrize(
    "first",
    ["Cole,unclear,unclear", "Cole,pending,unclear", "Adults,,", "Adults\nCole,pending,unclear"],
)
def test_a_first_row_of_words_is_no_header(stata, first):
    for names in ("Study,es,se", "Study,es,se,,"):
        assert use(stata, f"{names}\n{first}\n{BODY}") == ["Study", "es", "se"]
        assert stata.column("Study")[0] == first[:6].split(",")[0]


@pytest.mark.parametrize("names", ["Study,m,s,m,s", "Study,a,b,c,d,"])
def test_a_first_study_without_numbers_does_not_settle_the_names(stata, names):
    use(stata, f"{names}\nCole,asked,lost,unclear,pending{',ask' * names.endswith(',')}\n{ARMS}")
    assert stata.column("Study") == ["Cole", "Ames", "Bell"]


def test_an_empty_line_gives_no_names(stata):
    Path("t.csv").write_text("es\n\n1\n2\n", encoding="utf-8")
    stata.refuses("use t.csv, header(2)", 610, "no names on line 2")


def test_a_first_table_is_not_skipped_as_a_title(stata):
    Path("t.csv").write_text(
        f"Study,es\nCole,0.3\nDunn,0.4\n\nStudy,es,se\n{BODY}", encoding="utf-8"
    )
    stata.refuses("use t.csv", 610, "line 5: 3 cells under 2 names")


# The second names are those that release 1.0 gave.
@pytest.mark.parametrize(
    ("header", "single"),
    [
        (",Drug,,Control,\nStudy,Mean,SD,Mean,SD", "Study Mean SD v4 v5"),
        ("Study,Drug,,Control,\n,Mean,SD,Mean,SD", "v1 Mean SD v4 v5"),
        ("Study,Drug,,Control\n,Mean,SD,Mean,SD", "v1 Mean SD v4 v5"),
        (",,Drug,,Control\nStudy,Mean,SD,Mean,SD", "Study Mean SD v4 v5"),
        ("Table 2,,,,\n,Drug,,Control,\nStudy,Mean,SD,Mean,SD", "Study Mean SD v4 v5"),
        ("Study,Drug,Drug,Control,Control\n,Mean,SD,Mean,SD", "Study Drug v3 Control v5"),
        ("Study,Drug,Drug,Control,Control\nStudy,Mean,SD,Mean,SD", "Study Drug v3 Control v5"),
    ],
)
def test_two_rows_of_names_are_joined_and_single_names_still_serve(stata, header, single):
    assert use(stata, f"{header}\n{ARMS}") == JOINED
    assert stata.data["Control_SD"].label == "Control SD" and "are joined" in stata.notes
    assert [stata[f"{name}[2]"] for name in single.split()] == ["Bell", 5, 6, 7, 8]


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("Study,Year,Dose,Effect,\n,,,es,se", "Study Year Dose Effect_es Effect_se"),
        ("Study,a,b,c,Dose\n,,,,mg", "Study a b c Dose_mg"),
        (",Drug,Control,,\nStudy,N,N,Year,Dose", "Study Drug_N Control_N Year Dose"),
        (",Year,Dose,Drug,Control\nStudy,,,N,N", "Study Year Dose Drug_N Control_N"),
        (",,,Control,\nStudy,Mean,SD,Mean,SD", "Study Mean SD Control_Mean Control_SD"),
        (",Pain,,Sleep,\n,A,B,A,B\nStudy,n,n,n,n", "Study Pain_A_n Pain_B_n Sleep_A_n Sleep_B_n"),
        (",Drug,,Control,\nStudy,m1,s1,m2,s2", "Study m1 s1 m2 s2"),
        ("Our trials,,,,\nStudy,Mean,SD,Mean,SD", "Study Mean SD v4 v5"),
        ("Our trials, by arm\nStudy,Mean,SD,Mean,SD", "Study Mean SD v4 v5"),
        ("Our trials,,,,\n,a,b,c,d", "v1 a b c d"),
        ("Study,N,Drug,,\n,,N,a,b", "Study N Drug_N Drug_a Drug_b"),
        (",N,Drug,,\nStudy,,N,a,b", "Study v2 Drug_N Drug_a Drug_b"),
        (f",{'x' * 40},,C,\nStudy,m,s,m,s", f"Study {'x' * 30}_m {'x' * 30}_s C_m C_s"),
    ],
)
def test_only_headings_over_groups_are_joined(stata, header, names):
    assert use(stata, f"{header}\n{ARMS}") == names.split()
    assert stata.column(names.split()[-1]) == [4, 8]


def test_a_single_name_survives_saving_and_a_change_of_case_but_not_a_new_name(stata):
    text = f",Drug,,Control,\nStudy,Mean,SD,Mean,SD\n{ARMS}"
    use(stata, text)
    assert (stata["me"], stata["control_m"]) == (1, 3)
    stata("rename *, lower\nsave kept\nuse kept\nreplace mean = 9")
    assert stata.column("drug_mean") == [9, 9]
    stata("rename v4 other\ndrop v*")
    assert list(stata.data.variables) == ["study", "drug_mean", "drug_sd", "other"]
    stata.refuses("list v4", 111, "not found")
    assert use(stata, text, "header(2)") == ["Study", "Mean", "SD", "v4", "v5"]


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("es\tse\n1\t0.5\t0.1\n2\t0.25\t0.2\n", "1"),
        ('"es" "se"\n"Ames, 2001" 0.5 0.1\n"Bell, 2002" 0.25 0.2\n', "Ames, 2001"),
        ("es,se\nAmes,0.5,0.1\nBell,0.25,0.2\n", "Ames"),
        ('"study";"es";"se"\n"7";"Ames";0,5;0,1\n"9";"Bell";0,25;0,2\n', "7"),
        ('"id" "es" "se"\n"2001" 1.1 0.5 0.1\n"2002" NA 0.25 0.2\n', "2001"),
        ("trial es se\n1 1 0.5 0.1\n2 1 0.25 0.2\n", "1"),
    ],
)
def test_row_names_get_a_column(stata, text, first):
    use(stata, text)
    assert (stata.column("es"), stata.column("se")) == ([0.5, 0.25], [0.1, 0.2])
    assert str(stata.column("v1")[0]).removesuffix(".0") == first and "a row name" in stata.notes


@pytest.mark.parametrize(
    "text",
    [
        "Study,es\nAmes,0,5\nBell,0,25\n",
        "id,es,se\n1,0.5,0.1,20\n2,0.25,0.2,30\n",
        "s,es\nAmes, 2001,0.5\nBell, 2002,0.25\n",
        "es,se\n0,5,0.1\n0,25,0.2\n",
        "es,se\n0.5,0.1,20\n0.25,0.2,30\n",
        "year,es,se\n2001,0.5,0.1,20\n2002,0.25,0.2,30\n",
    ],
)
def test_other_extra_cells_are_not_taken_for_row_names(stata, text):
    Path("t.csv").write_text(text, encoding="utf-8")
    stata.refuses("use t.csv", 610, "cells under")


def test_merged_cells_and_hidden_rows(stata, file):
    rows = [
        ["Our trials"],
        ["Study", "Drug", None, "Control", None, "Dose"],
        [None, "Mean", "SD", "Mean", "SD"],
        ["Ames", 1, 2, 3, 4, 10],
        [None, 5, 6, 7, 8],
        ["Bell", 1, 2, 3, 4, 20],
        [],
        ["Children"],
        ["Cole", 6, None, 7, 8],
    ]
    merged = [
        "A1:F1",
        "A2:A3",
        "B2:C2",
        "D2:E2",
        "F2:F3",
        "A4:A5",
        "F4:F5",
        "A6:A7",
        "A8:F8",
        "B9:C9",
    ]
    write(file, {"Data": rows}, hidden_rows=[1, 5, 7], merged=merged)
    stata(f"use {file}")
    assert list(stata.data.variables) == [*JOINED, "Dose"]
    assert stata.column("Study") == ["Ames", "Ames", "Bell", "Children", "Cole"]
    assert stata.column("Dose") == [10, 10, 20, None, None]
    assert stata.column("Drug_SD") == [2, 6, 2, None, 6]
    assert "merged cells A4:A5, F4:F5 and B9:C9" in stata.notes and "row 5 is hidden" in stata.notes
    stata(f"import excel {file}, cellrange(A4:F5) clear")
    assert stata.column("F") == [10, None]


def test_a_merged_heading_shows_how_far_its_group_reaches(stata):
    rows = [["Study", "Effect"], [None, "es", "se", "dose"], ["Ames", 1, 2, 3]]
    write("t.xlsx", {"Data": [*rows, ["Total", None, 5, 6]]}, merged=["A1:A2", "B1:C1", "A4:B4"])
    stata("use t.xlsx")
    assert list(stata.data.variables) == ["Study", "Effect_es", "Effect_se", "dose"]
    assert stata.column("Effect_es") == [1, None]


def test_an_accent_in_two_encodings_makes_one_category(stata):
    use(stata, "place,es\nPer\u00fa,1\nPeru\u0301,2\nPeru,3\nCo\u0302te,4\n")
    assert stata.column("place") == ["Per\u00fa", "Per\u00fa", "Peru", "Co\u0302te"]
    assert "accents" in stata.notes


@settings(derandomize=True, deadline=None, max_examples=200)
@given(
    st.lists(
        st.lists(st.sampled_from(["", "Study", "Mean", "Total", "Table 1", "3"]), max_size=4),
        max_size=4,
    )
)
def test_whatever_stands_above_them_the_studies_are_kept_or_the_file_is_refused(top):
    studies = [["Ames", "0.5", "0.1", "20"], ["Bell", "0.25", "0.2", "30"]]
    table = Cells.of(enumerate([*top, *studies], 1))
    try:
        data = forgiving.read_table(table, Clues(), "t", forgiving.Overrides(), []).data
    except Error as refusal:
        assert "line" in str(refusal)
    else:
        columns = [list(map(str, v.values[-2:])) for v in data.variables.values()]
        assert columns[:2] == [["Ames", "Bell"], ["0.5", "0.25"]]
