import html
import os
from pathlib import Path

import docx
import openpyxl
import pytest

from tests.harness import assert_shows

HOSTILE = r"=1+1 <b>|*x*_ \input{a} 5% & $y$"


def sheet(name, title=None):
    book = openpyxl.load_workbook(name)
    return book[title] if title else book.active


def test_models_stand_side_by_side_with_their_heterogeneity(bcg):
    bcg(
        "collect, label(Plain): meta regress _cons\ncollect: meta regress latitude_c, se(khartung)\ncollect stars"
    )
    expected = """
        Plain (2)
        Intercept -0.715** -0.722**
        (0.180) (0.123)
        Number of observations 13 13
        τ² 0.313 0.076
        I² (%) 92.2 68.4
        Standard errors Knapp–Hartung
    """
    assert_shows(bcg("collect preview"), expected)


def test_subgroups_and_other_results(bcg):
    bcg(
        "collect: meta summarize, subgroup(alloc)\nmeta regress latitude_c\ncollect: estat heterogeneity"
    )
    expected = """
        Random 7 -0.971 [-1.512, -0.430] <0.001 0.393 89.9 110.21 <0.001
        Test of group differences, 2 df 1.86 0.394
        Overall 13 -0.715 [-1.067, -0.362] <0.001 0.313 92.2 152.23 <0.001
        Q_res 30.733
    """
    assert_shows(bcg("collect preview"), expected)
    bcg.refuses("collect layout (colname) (cmdset)", 198, "layout is fixed")
    bcg.refuses("collect: display 1", 498, "no results")
    bcg.refuses("collect clear\ncollect preview", 111, "empty")


def test_etable_chooses_its_statistics(stata):
    stata(
        "webuse schoolcal\nmeta multilevel stdmdiff, relevels(district school) essevariable(se)\nestimates store m"
    )
    assert_shows(
        stata("etable"), "Intercept 0.185\ndistrict: sd(_cons) 0.255\nschool: sd(_cons) 0.181"
    )
    shown = stata(
        'etable, estimates(m) cstat(_r_b, nformat(%5.2f)) cstat(_r_ci) mstat(N, label("Effects"))'
    )
    assert_shows(shown, "m\nIntercept 0.18\n[0.019, 0.350]\nEffects 56")
    stata.refuses("etable, mstat(tau3)", 111, "e(tau3)")


def test_a_label_stays_text_in_every_format(bcg):
    bcg.load(es=[1, 2, 4, 3], se=[1, 1, 1, 1], g=[HOSTILE, HOSTILE, "b", "b"])
    bcg("meta set es se\ncollect: meta summarize, subgroup(g)")
    for kind in ("md", "html", "tex", "xlsx", "docx", "txt"):
        bcg(f"collect export t.{kind}")
    text = {
        kind: Path(f"t.{kind}").read_text(encoding="utf-8") for kind in ("md", "html", "tex", "txt")
    }
    assert r"=1+1 \<b\>\|\*x\*\_ \\input{a} 5% \& \$y\$ | 2 | 1.500 |" in text["md"]
    assert f"<td>{html.escape(HOSTILE)}</td>" in text["html"] and HOSTILE in text["txt"]
    assert r"\textbackslash{}input\{a\} 5\% \& \$y\$ & 2 & 1.500" in text["tex"]
    label, _, estimate, *_ = sheet("t.xlsx")[3]
    assert (label.value, label.data_type, estimate.value, estimate.number_format) == (
        HOSTILE,
        "s",
        1.5,
        "0.000",
    )
    assert [cell.text for cell in docx.Document("t.docx").tables[0].rows[2].cells][:3] == [
        HOSTILE,
        "2",
        "1.500",
    ]


def test_putexcel(bcg):
    bcg("""
        meta regress latitude_c
        putexcel set out, sheet(One)
        putexcel A1 = "=SUM(1)" B1=(e(N) + 1) C1 = . D1 = formula(B1*2)
        putexcel A2 = matrix(e(b)'), names nformat(number_d2)
        putexcel (A6:C6) = "Wide", merge hcenter bold border(bottom) font(Arial, 12, blue)
        putexcel A7 = etable
        export excel year using out, sheet(Two)
        putexcel E1 = "later"
        putexcel save
    """)
    found = sheet("out.xlsx", "One")
    assert [(cell.value, cell.data_type) for cell in found[1][:5]] == [
        ("=SUM(1)", "s"),
        (14, "n"),
        (None, "n"),
        ("=B1*2", "f"),
        ("later", "s"),
    ]
    assert (found["A3"].value, found["B3"].value, found["B3"].number_format) == (
        "latitude_c",
        pytest.approx(-0.0291017, abs=1e-7),
        "0.00",
    )
    assert (
        found["A6"].font.bold
        and str(found.merged_cells) == "A6:C6"
        and found["C8"].value == pytest.approx(0.0071953, abs=1e-7)
    )
    assert sheet("out.xlsx", "Two")["A1"].value == 1948
    bcg.refuses("putexcel set out", 602, "already exists")
    bcg.refuses("putexcel A1 = 1", 100, "putexcel set")


@pytest.mark.parametrize(("option", "count"), [("", 50), ("open", 1)])
def test_open_writes_a_loop_once_and_a_failed_command_writes_nothing(
    stata, monkeypatch, option, count
):
    writes = []
    monkeypatch.setattr(os, "fsync", writes.append)
    script = f"putexcel set out, {option}\nforvalues i = 1/50 {{\nputexcel A`i' = `i'\n}}\nputexcel A1 = 0 B1 = nothing"
    assert not stata.executor.guarded(lambda: stata(script))
    assert len(writes) == count
    assert stata.results.getvalue().count("saved") == (0 if option else 50)
    assert [cell.value for cell in sheet("out.xlsx")["A"]] == list(range(1, 51))


def test_a_collected_command_keeps_its_table(bcg):
    shown = bcg("quietly collect: meta trimfill\ncollect preview")
    assert_shows(shown, "Observed -0.715 0.180 -1.067 -0.362")


def test_collect_knows_its_command_by_the_declaration(bcg):
    bcg.refuses("collect: version 17: quietly bysort alloc: count", 190, "last group")
    bcg("meta regress year\ncollect: quietly lincom year, ef")
    assert "eform leaves untransformed" in bcg.notes
    bcg("generate rr = _n\ncollect: meta regress rr\ncollect: test rr")
    assert "untransformed" not in bcg.notes


def test_differing_levels_are_named_by_their_columns(bcg):
    bcg(
        "collect _r_b _r_ci, label(A): meta regress year, level(90)\ncollect, label(B): meta regress year"
    )
    assert "level 90% for A, 95% for B" in " ".join(bcg("collect preview").split())


def test_putexcel_writes_the_stored_numbers_beside_their_names(bcg):
    bcg("count\nputexcel set out\nputexcel A1 = rscalarnames B1 = rscalars\nputexcel save")
    assert list(openpyxl.load_workbook("out.xlsx").active.values) == [("N", 13)]


@pytest.mark.parametrize("options", ["nfor(%9.5f)", "halign(left) nformat(%9.5f)"])
def test_the_number_format_is_found_among_the_options_of_a_style(bcg, options):
    bcg(f"collect: meta regress latitude_c\ncollect style cell, {options}")
    assert ("halign(left)" in bcg.notes) == ("halign" in options)
    assert "-0.02910" in bcg("collect preview")
