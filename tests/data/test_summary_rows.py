"""The warning of rows of totals. The data are made up, apart from the bundled ones."""

import re
from pathlib import Path

import numpy as np
import pytest

EFFECTS = ["Ames,0.5,0.1", "Bell,0.25,0.2", "Cole,-0.1,0.15", "Dunn,0.3,0.12", "Egan,0.2,0.3"]
EARLY = ["Ames,8,60,13,62", "Bell,12,110,20,108"]
LATE = ["Cole,5,50,9,48", "Dunn,12,90,16,87"]
COUNTS = "Name,e1,n1,e2,n2"


def warned(stata, *lines):
    """The lines that `use` warns of."""
    Path("t.csv").write_text("\n".join(lines), encoding="utf-8")
    stata("use t.csv, clear")
    return sorted(map(int, re.findall(r"warning: t.csv: line (\d+)", stata.notes)))


@pytest.mark.parametrize(
    "label",
    [
        *("Total", "TOTAL", "Grand total", "Total (95% CI)", "Subtotal (95% CI)", "Sub-total"),
        *("Total (Wald)", "Total events", "Overall (I-squared = 45.2%; p = 0.1)", "Overall, DL"),
        *("Subgroup, IV (I² = 0%)", "D+L pooled RR", "M-H Overall", "RE Model", "Random", "Fixed"),
        *("RE Model for Subgroup (Q = 3.1)", "Random effects model", "Common effect model"),
        *("Prediction interval", "Pooled estimate", "Summary effect", "Combined", "All studies"),
        *("Total: adults", "Adults subtotal", "Weighted mean", "theta", "Gesamt", "5 studies"),
        *("Pooled prevalence", "Total (IC 95%)", "Pooled (random effects) 2019-2021", "合计"),
    ],
)
@pytest.mark.parametrize("place", [0, 2, 5])
def test_a_label_is_known_wherever_it_stands(stata, label, place):
    rows = [*EFFECTS[:place], f'"{label}",0.27,0.06', *EFFECTS[place:]]
    assert warned(stata, "Study,es,se", *rows) == [place + 2]


@pytest.mark.parametrize(
    "name", ["TOTAL 2015", "TOTAL trial", "Mean et al.", "Pooled Cohort Study", "Allen", "Sum 2004"]
)
def test_a_study_with_such_a_name_is_no_summary(stata, name):
    assert warned(stata, "Study,es,se", *EFFECTS, f"{name},0.27,0.06") == []


def test_an_outcome_with_such_a_name_is_no_summary(stata):
    rows = ["Overall survival,0.5,0.1", "Stroke,0.1,0.2", "Total cholesterol,0.3,0.06"]
    assert warned(stata, "Outcome,es,se", *rows) == []


def test_a_category_is_no_summary_unless_the_row_names_no_study(stata):
    rows = [f"{group},{row}" for group, row in zip(["Overall", *"MFMF"], EFFECTS, strict=True)]
    assert warned(stata, "Group,Study,es,se", *rows, "Overall,,0.27,0.06") == [7]


@pytest.mark.parametrize(
    ("rows", "lines"),
    [
        (["Relapse,37,310,58,305", *EARLY, *LATE], [2]),
        ([*EARLY, *LATE, ",37,310,58,305"], [6]),
        (["Early,20,170,33,170", *EARLY, "Late,17,140,25,135", *LATE], [2, 5]),
        (
            [*EARLY, "Early,20,170,33,170", *LATE, "Late,17,140,25,135", "Both,37,310,58,305"],
            [4, 7, 8],
        ),
        (
            ["Both,37,310,58,305", "Early,20,170,33,170", *EARLY, "Late,17,140,25,135", *LATE],
            [2, 3, 6],
        ),
        (["Early,,170,,170", *EARLY, "Late,,140,,135", *LATE], [2, 5]),
        ([*EARLY, *LATE], []),
    ],
)
def test_sums_are_known_above_and_below_their_studies(stata, rows, lines):
    assert warned(stata, COUNTS, *rows) == lines


def test_a_few_sums_among_many_counts_are_chance(stata):
    rows = [
        "9,8,7,6,5,4,3,2",
        "60,50,40,30,21,22,23,24",
        "45,30,22,19,1,2,3,4",
        "15,20,18,11,5,6,7,8",
    ]
    assert warned(stata, "a,b,c,d,e,f,g,h", *rows, "7,7,7,7,7,7,7,7") == []


def test_rounded_weights_give_a_total_away(stata):
    rows = ["Pain,0.3,,100", "Ames,0.5,0.1,33.3", "Bell,0.2,0.1,33.3", "Cole,0.2,0.1,33.3"]
    assert warned(stata, "Name,es,se,Weight", *rows) == [2]


def test_an_outcome_with_one_study_is_known_by_its_heterogeneity(stata):
    rows = ["Relapse,8,60,13,62,0", f"{EARLY[0]},", "Death,5,50,9,48,0", f"{LATE[0]},"]
    assert warned(stata, f"{COUNTS},I²(Q)", *rows) == [2, 4]


def test_the_advice_removes_many_subtotals(stata):
    warned(stata, "Study,es,se", *[*EFFECTS[:2], "Subtotal (95% CI),0.4,0.09"] * 10)
    assert stata.notes.count("warning") == 1
    stata(stata.notes.partition("type: ")[2])
    assert stata.column("Study") == ["Ames", "Bell"] * 10


@pytest.mark.parametrize("name", ["bcg", "pupiliq", "schoolcal", "periodontal", "smokecess"])
def test_published_studies_draw_no_warning(stata, name):
    stata(f"webuse {name}\nexport delimited t\nuse t.csv, clear")
    assert "warning" not in stata.notes


def test_chance_sums_rarely_draw_a_warning(stata):
    random, alarms = np.random.default_rng(1), 0
    for _ in range(100):
        sizes = random.integers(2, 15, 20) * 10
        arms = [sizes, sizes + random.integers(-1, 2, 20)]
        rows = np.column_stack([part for n in arms for part in (random.binomial(n, 0.2), n)])
        alarms += bool(warned(stata, COUNTS, *(f"s,{','.join(map(str, row))}" for row in rows)))
    assert alarms <= 2
