"""eststo and esttab. The BCG fit is metafor's: -0.0291 (0.0072) for latitude, tau2 0.0764."""

import csv
import math
from pathlib import Path

import docx
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from metacli.commands.tables.estout.number_styles import Adaptive
from tests.harness import assert_shows, squeezed


@pytest.fixture
def two(stata):
    """Made-up data. By hand: the line is 2.2 + 0.6 x, with rss 2.4, tss 6 and Sxx 10."""
    stata.load(y=[2, 4, 5, 4, 5], x=[1, 2, 3, 4, 5], g=[0, 0, 1, 1, 1])
    stata('label variable x "Dose & time"\nlabel define g 1 "Treated"\nlabel values g g')
    stata("eststo: regress y x\neststo: regress y")
    return stata


def labels(output):
    """The first word of each row that has one."""
    body = output.split("-\n")[2]
    return [line.split()[0] for line in body.splitlines() if line[:1] not in " -"]


def test_the_table_has_the_documented_layout(two):
    assert two("esttab, b(3)").splitlines()[1:] == [
        "-" * 44,
        "                      (1)             (2)",
        "                        y               y",
        "-" * 44,
        "x                   0.600",
        "                   (2.12)",
        "",
        "_cons               2.200           4.000**",
        "                   (2.35)          (7.30)",
        "-" * 44,
        "N                       5               5",
        "-" * 44,
        "t statistics in parentheses",
        "* p<0.05, ** p<0.01, *** p<0.001",
    ]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (1.746559, "1.747"),
        (-49.51222, "-49.51"),
        (3673.06, "3673.1"),
        (0.013249, "0.0132"),
        (74, "74"),
        (1.234e-7, "0.000000123"),
        (1.234e-8, "1.23e-08"),
        (math.nan, "."),
    ],
)
def test_the_adaptive_style(value, text):
    assert Adaptive(3)(value) == text


@given(st.floats(1e-300, 1e300), st.sampled_from([-1, 1]))
def test_the_adaptive_style_keeps_three_digits_and_fits_its_column(size, sign):
    text = Adaptive(3)(sign * size)
    assert float(text) == pytest.approx(sign * size, rel=0.00501) and len(text) <= 12


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("se", "x 0.600\n(0.283)\nStandard errors in parentheses"),
        ("b(1) not se", "x 0.6\n(0.3)"),
        ("b(%6.2f) se(a2) brackets", "x 0.60\n[0.28]\nStandard errors in brackets"),
        ("p", "(0.124)\np-values in parentheses"),
        ("t(1) noparentheses", "2.1\nt statistics in second row"),
        ("z", "z statistics in parentheses"),
        ("ci", "[-0.300,1.500]\n95% confidence intervals in brackets"),
        ("ci(2) level(90)", "[-0.07,1.27]\n90% confidence intervals in brackets"),
        ("wide", "x 0.600 (2.12)\n_cons 2.200 (2.35)"),
        ("star(** 0.11 + .20)", "x 0.600+\n_cons 2.200**\n+ p<.20, ** p<0.11"),
        (
            "eform se",
            "x 1.822\n(0.515)\nExponentiated coefficients; Standard errors in parentheses",
        ),
        ("eform constant", "_cons 9.025"),
        ("r2 ar2(2) aic bic", "N 5\nR-sq 0.600\nadj. R-sq 0.47\nAIC 14.52\nBIC 13.74"),
        ("r2 label obslast", "Dose & time 0.600\nConstant 2.200\nR-squared 0.600\nObservations 5"),
        ('scalars(df_r "rss Residual SS") b(2)', "N 5\ndf_r 3\nResidual SS 2.40"),
        ("scalars(df_r rss F) sfmt(1 3)", "df_r 3.0\nrss 2.400\nF 4.500"),
        ('stats(r2 N cmd, fmt(2 0) labels("Fit"))', "Fit 0.60\nN 5\ncmd regress"),
        ('coeflabels(_cons "Intercept")', "Intercept 2.200"),
        ('title(My table) mtitles("A b") addnotes("One" "Two")', "My table\n(1)\nA b\nOne\nTwo"),
        ("nodepvars", "(1)\nest1"),
        ("plain", "est1\nb/t\nx .6\n2.12132\nN 5"),
    ],
)
def test_options_show_what_they_name(two, options, expected):
    assert_shows(two(f"esttab est1, {options}"), expected)


@pytest.mark.parametrize(
    ("options", "gone"),
    [
        ("not", "(2.12)"),
        ("nostar", "*"),
        ("noobs", "\nN "),
        ("nonumbers", "(1)"),
        ("nomtitles", " y"),
        ("nonotes", "p<"),
        ("note(Mine)", "t statistics"),
        ("nogaps", "\n\n"),
        ("nolines", "--"),
        ("noconstant", "_cons"),
        ("compress", "-" * 37),
    ],
)
def test_options_hide_what_they_name(two, options, gone):
    assert gone in two("esttab") and gone not in two(f"esttab, {options}")


def test_rows_are_chosen_and_ordered(two):
    two("regress y x i.g")
    assert labels(two("esttab .")) == ["x", "0.g", "1.g", "_cons"]
    assert labels(two("esttab ., keep(_cons *.g) nobaselevels")) == ["1.g", "_cons"]
    assert labels(two("esttab ., drop(0b.g) order(_cons g)")) == ["_cons", "1.g", "x"]
    assert labels(two("esttab ., keep(x other, relax)")) == ["x"]
    assert_shows(two("esttab ., label keep(g) b(1)"), "g=0 0\n(.)\nTreated 0.7")
    two.refuses("esttab, keep(other)", 111, "other")


def test_a_number_is_never_cut(two):
    assert_shows(two("esttab est1, b(8) modelwidth(4)"), "x 0.60000000")


def test_a_meta_regression_and_the_parameters_of_a_multilevel_model(bcg):
    shown = bcg("meta regress latitude_c\nesttab, se(4) scalars(tau2) sfmt(3) r2")
    assert_shows(shown, "latitude_c -0.0291***\n(0.0072)\nN 13\nR-sq\ntau2 0.076")
    assert "no model has e(r2); did you mean R2?" in shown + bcg.notes
    assert_shows(bcg("meta regress _cons\nesttab, eform b(2)"), "_cons 0.49***")
    bcg("webuse schoolcal, clear")
    bcg("meta multilevel stdmdiff, relevels(district school) essevariable(se)")
    # Konstantopoulos (2011) has a mean of 0.185, and a variance of 0.065 between districts.
    assert_shows(bcg("esttab, eform b(2) not nostar"), "_cons 1.20\nlns1_1_1\n_cons 0.26")


def test_criteria_that_cannot_be_compared_draw_a_warning(bcg):
    bcg("eststo: meta regress year\neststo: meta regress latitude\nesttab, aic")
    assert "cannot be compared" in bcg.notes


def test_eststo_keeps_a_list(two):
    assert two("eststo named, title(Mine)") == ""
    assert two("eststo: quietly regress x") == "(est4 stored)\n"
    two("estimates store apart")
    assert two("eststo drop 1") == "(est1 dropped)\n"
    assert_shows(two("esttab, mtitles"), "est2 Mine est4")
    assert "named" in two("eststo dir") and "apart" not in two("eststo dir")
    two("eststo clear")
    assert list(two.session.stored_estimates) == ["apart"]
    assert_shows(two("esttab"), "(1)\nx")
    assert two("eststo") == "(est1 stored)\n"


def test_eststo_stores_no_earlier_fit_unnoticed(two):
    two.refuses("eststo m: regress y nothing", 111)
    assert "m" not in two.session.stored_estimates
    two("eststo m: summarize y")
    assert "fitted no model" in two.notes


@pytest.mark.parametrize(
    ("script", "rc", "phrase"),
    [
        ("esttab, se p", 184, "may not be combined"),
        ("esttab, csv tex", 184, "may not be combined"),
        ("esttab, star(*)", 198, "pairs"),
        ("esttab, cells(b)", 198, "cells() not allowed"),
        ("esttab, fragment", 198, "only to LaTeX"),
        ("esttab other", 111, "not found"),
        ("esttab using t.docx, append", 198, "append"),
        ("esttab using t\nesttab using t", 602, "t.txt already exists"),
        ("esttab using t.txt\nesttab using t.txt, rtf append", 610, "not in RTF"),
        ("eststo 1st", 198, "invalid name"),
    ],
)
def test_refusals(two, script, rc, phrase):
    two.refuses(script, rc, phrase)


def test_a_text_file_holds_what_the_screen_shows(two):
    assert two("esttab using t\nesttab using t, append") == "(output written to t.txt)\n" * 2
    assert Path("t.txt").read_text() == two("esttab") * 2


def test_csv_keeps_commas_within_their_cells(two):
    two("esttab est1 using a.csv, ci nogaps\nesttab est1 using b, csv plain se")
    rows = list(csv.reader(Path("a.csv").read_text().splitlines()))
    assert rows[2:4] == [['="x"', '="0.600"'], ['=""', '="[-0.300,1.500]"']]
    assert Path("b.csv").read_text().splitlines()[1:4] == [",b/se", "x,.6", ",.2828427"]


def test_latex_escapes_labels_but_keeps_typed_markup(two):
    two(r'esttab using t, booktabs label b(1) title(Fits\label{a}) mtitles("50%" "\(y_i\)")')
    expected = r"""
        \caption{Fits\label{a}}
        \begin{tabular}{lcc}
        \toprule
        & 50\% & \(y_i\) \\
        Dose \& time & 0.6 & \\
        \addlinespace
        Constant & 2.2 & 4.0\sym{**} \\
        \bottomrule
        \end{table}"""
    assert_shows(Path("t.tex").read_text(), expected)
    assert "rule" not in two("esttab, tex") and "{table}" not in two("esttab, tex")
    assert squeezed(two("esttab est1, tex fragment nonumbers nomtitles"))[0] == r"x & 0.600 \\"


def test_appended_latex_starts_a_paragraph_unless_it_is_a_fragment(two):
    two("esttab using t.tex\nesttab using t.tex, append\nesttab using t.tex, append fragment")
    assert Path("t.tex").read_text().count("\n\n") == 1


def test_rtf_and_html_stay_one_document_when_appended_to(two):
    for name in ("t.rtf", "t.html"):
        two(f'esttab using {name}, title("τ² <{{a}}>")\nesttab using {name}, append title(Second)')
    rtf, html = Path("t.rtf").read_text("ascii"), Path("t.html").read_text("utf-8")
    assert rtf.count(r"{\rtf1") == 1 and rtf.count("{") == rtf.count("}")
    assert r"\u964?\u178? <\{a\}>" in rtf and rtf.endswith("\\par\n}\n") and "Second" in rtf
    assert html.count("<body>") == 1 and html.index("Second") < html.index("</body>")
    assert "τ² &lt;{a}&gt;" in html and "<sup>**</sup>" in html


def test_word_and_excel(two):
    two("esttab using t.docx, wide b(1)\nesttab using t.xlsx, b(1)")
    rows = [[cell.text for cell in row.cells] for row in docx.Document("t.docx").tables[0].rows]
    assert rows[0] == ["", "(1)", "(1)", "(2)", "(2)"]
    assert rows[3] == ["_cons", "2.2", "(2.35)", "4.0**", "(7.30)"]
    sheet = openpyxl.load_workbook("t.xlsx").active
    assert sheet["B3"].value == pytest.approx(0.6) and sheet["C5"].value == "4.0**"
