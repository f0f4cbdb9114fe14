"""The data move on after a declaration or a fit, and no command passes over that in silence."""

from pathlib import Path

import pytest

CELLS = "npost nnegt nposc nnegc"
LIMITS = "gen double lo = _meta_cil\ngen double hi = _meta_ciu\ngen double es = _meta_es\nmeta set es lo hi\n"


@pytest.mark.parametrize(
    ("script", "phrase"),
    [
        (
            "replace npost = 40 in 1\nmeta summarize, common(mh)",
            "_meta_se in observation 1 (Aronson, 1948);",
        ),
        (
            "replace nnegc = . in 2\nquietly meta regress year",
            "_meta_se in observation 2 (Ferguson & Simes, 1949);",
        ),
        (
            LIMITS + "replace hi = 3 in 4\nmeta summarize",
            "_meta_se in observation 4 (Hart & Sutherland);",
        ),
        ('replace studylbl = "A" in 1\nmeta summarize', "studylbl and _meta_studylabel"),
        (
            f"meta esize {CELLS} if year > 1960\nreplace year = 1990 in 1\nmeta summarize",
            "now holds in observation 1",
        ),
        (f"meta esize {CELLS} in 1/6\nsort latitude\nmeta update", "in 1/6 now selects other"),
        ("meta regress year\nmeta update, esize(rdiff)\npredict u, reffects", "fit it again"),
        ("meta regress year\nmeta update, esize(rdiff)\nestat bubbleplot", "fit it again"),
        ("meta regress year\nsave a\nuse a\npredict r, residuals se(s)", "those of new studies"),
        ("save a\nmeta update, esize(rdiff)\nappend using a", '"Risk diff." in master but'),
        ("gen totalt = npost + nnegt\nmeta esize npost totalt nposc nnegc", "takes totalt as"),
        (
            "gen r = exp(_meta_es)\ngen l = exp(_meta_cil)\ngen u = exp(_meta_ciu)\n"
            "meta set r l u, civartolerance(10)",
            "only as logarithms",
        ),
    ],
)
def test_what_is_said(bcg, script, phrase):
    bcg(script)
    assert phrase in bcg.notes


@pytest.mark.parametrize(
    "declaration",
    [
        f"{CELLS}, zerocells(.25, allif0)",
        f"{CELLS}, zerocells(tacc)",
        f"{CELLS}, esize(lnrratio) zerocells(none)",
        f"{CELLS} if year > 1950, esize(lnorpeto)",
        "npost nnegt, esize(logitprop)",
        "nnegt npost latitude nnegc nposc year, esize(hedgesg, exact holkinse)",
        "nnegt npost latitude nnegc nposc year, esize(mdiff, unequal)",
    ],
)
def test_nothing_is_said_of_data_that_have_not_changed(bcg, declaration):
    bcg(f"replace npost = 0 in 1\nmeta esize {declaration}\ndrop in 1\nsort latitude")
    bcg("meta regress latitude if trial != 5\nsort year\npredict u, reffects se(s)")
    assert bcg.notes == ""


def test_update_keeps_the_variables_that_a_range_meant(bcg):
    bcg("meta esize npost-nnegc, esize(lnrratio)\norder nposc, after(npost)")
    bcg("meta update, random(dlaird)\nmeta summarize")
    assert bcg["r(theta)"] == pytest.approx(-0.7141, abs=5e-5)  # metafor


def test_a_collection_neither_loses_groups_nor_outlives_clear_all(bcg):
    bcg.refuses("collect: quietly bysort alloc: summarize year", 190, "only the last group")
    bcg("quietly collect: meta trimfill, eform")
    assert "eform leaves untransformed" in bcg.notes
    bcg("clear all")
    bcg.refuses("collect preview", 111, "empty")


@pytest.mark.parametrize(
    ("rows", "drops"),
    [
        ("1,A,5,50 2,B,6,60 3,C,7,70 4,Total,18,180", [4]),
        ("1,A,5,50 2,B,6,60 3,C,7,70 ,,18,180", [4]),
        ("1,A,5,50 2,B,6,60 ,Subtotal,11,110 3,C,7,70 4,D,1,9 5,E,1,9 6,F,1,9", [3]),
        ("1,Total,5,50 2,Total,6,60 3,Total,7,70 4,Pain,7,70", []),
        ("1,A,5,50 2,B,6,60 3,C,7,70 4,D,18,99", []),
    ],
)
def test_rows_of_totals_are_pointed_out(stata, rows, drops):
    Path("a.csv").write_text("\n".join(["id,study,events,n", *rows.split()]))
    stata("use a.csv")
    assert [int(part.split()[0]) for part in stata.notes.split("drop in ")[1:]] == drops
