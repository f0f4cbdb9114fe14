"""Do-files in the loose style of published ones, from a workbook to the results.

The BCG values are Stata's, from its manual, and agree with metafor's.
"""

import csv
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from metacli import resources
from metacli.cli import main

HERE = Path(__file__).parent


def fixture(name):
    with (resources.folder("fixtures") / f"{name}.csv").open(encoding="utf-8") as file:
        return pd.DataFrame(csv.DictReader(file))


def write_workbook(name, sheets):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(name)


def run(name, capsys):
    """As it would come from Windows."""
    text = (HERE / name).read_text(encoding="utf-8")
    assert len(text.splitlines()) >= 100
    Path(name).write_bytes(text.rstrip().replace("\n", "\r\n").encode("windows-1252"))
    status = main(["--root", ".", name])
    shown, errors = capsys.readouterr()
    assert status == 0, errors
    return shown


def test_a_review_of_binary_outcomes(capsys):
    rows = [
        ["Extraction, final"],
        [],
        ["First author", "Year", "Vaccine n/N", "Control n/N", "Latitude (°)", "Include?"],
    ]
    for t in fixture("bcg").itertuples():
        arms = [f"{a}/{int(a) + int(b):,}" for a, b in ((t.npost, t.nnegt), (t.nposc, t.nnegc))]
        rows.append(
            [f" {t.author} ", int(t.year), *arms, int(t.latitude), "Yes" if t.Index % 2 else "yes "]
        )
    rows += [["Unpublished", 1999, "NR", "NR", "NR", "no"], [], ["Checked twice"]]
    write_workbook("Data/Extraction.xlsx", {"TB cases": rows})
    run("binary_review.do", capsys)
    pooled = pd.read_excel("Out/results.xlsx", sheet_name="Pooled").set_index(["measure", "method"])
    assert pooled.loc[("lnrratio", "reml"), ["k", "theta", "tau2"]].tolist() == pytest.approx(
        [13, -0.7145, 0.3132], abs=1e-4
    )
    assert pooled.loc[("lnoratio", "dlaird"), "theta"] == pytest.approx(-0.7474, abs=1e-4)
    table = openpyxl.load_workbook("Out/results.xlsx")["Regression"]
    assert (table["A3"].value, table["B3"].value) == (
        "latitude_c",
        pytest.approx(-0.0291017, abs=1e-7),
    )
    assert "Test of group differences" in Path("Out/analysis.log").read_text(encoding="utf-8")
    assert {path.name for path in Path("Out").glob("*.png")} == {
        "forest.png",
        "bubble.png",
        "panel.png",
    }


def test_a_review_of_two_outcomes(capsys):
    trials = fixture("periodontal")
    sheets = {
        title: [["Trial", "Pub. year", "Mean difference", "Variance"]]
        + [
            [t["trial"], t["pubyear"], t[y].replace(".", ","), float(t[v])]
            for _, t in trials.iterrows()
        ]
        for title, y, v in (("PD", "y1", "v11"), ("AL", "y2", "v22"))
    }
    sheets["Covariances"] = [
        ["Trial", "Cov"],
        *([t.trial, float(t.v12)] for t in trials.itertuples()),
    ]
    write_workbook("data/perio.xlsx", sheets)
    run("two_outcomes.do", capsys)
    found = pd.read_csv("results/summary.csv").set_index(["model", "outcome"])
    # Berkey and others (1998), by REML.
    assert found.loc["joint", "estimate"].tolist() == pytest.approx([0.3534, -0.3392], abs=1e-4)
    assert found.loc["separate", "studies"].tolist() == [5, 5]
    assert Path("results/summary.tex").read_text().count(r"\\") == 5


def test_a_review_of_nested_effects(capsys):
    effects = fixture("schoolcal").astype(float)
    for district, rows in effects.groupby("district"):
        cells = rows[["school", "year", "stdmdiff", "se"]].values.tolist()
        write_workbook(
            f"raw/District {district:.0f}.xlsx",
            {"Effects": [["School", "Year", "d", "SE"], *cells, cells[0]]},
        )
    shutil.copy(HERE / "shared_programs.do", ".")
    shown = run("nested_effects.do", capsys)
    found = pd.read_stata("out/sensitivity.dta").set_index("omitted")
    # Konstantopoulos (2011), by REML.
    assert found.loc["none", ["k", "b", "se"]].tolist() == pytest.approx(
        [56, 0.1847, 0.0846], abs=1e-4
    )
    assert len(found) == 12 and "(11 observations deleted)" in shown
    assert "Intercept" in Path("out/models.md").read_text(encoding="utf-8")
