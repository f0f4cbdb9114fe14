"""Raised decimal points, and points that may group thousands. The data are made up."""

from pathlib import Path

import pytest


def use(stata, text, options=""):
    Path("t.csv").write_text(text, encoding="utf-8")
    stata(f"use t.csv, clear {options}")


def test_raised_points_are_decimal_points(stata):
    use(stata, "es;n\n0·52;1·250\n−·25;12 400\n1∙5;3\n")
    assert (stata.column("es"), stata.column("n")) == ([0.52, -0.25, 1.5], [1.25, 12400, 3])
    assert "raised dots" in stata.notes and "decimal(comma)" not in stata.notes


def test_import_leaves_raised_points_as_text_and_the_hint_mends_them(stata):
    Path("t.csv").write_text("es,se\n0·52,1\n−0·25,1\n", encoding="utf-8")
    stata("import delimited t")
    hint = stata.refuses("meta set es se", 109).hint
    stata(hint.partition("Type: ")[2].replace("  and then: ", "\n"))
    assert stata.column("es") == [0.52, -0.25]


@pytest.mark.parametrize(
    ("text", "options", "value", "note"),
    [
        ("n;a\n1.250;1\n840;2\n", "", 1.25, "is read as 1.25; if it means 1250"),
        ("n;a\n2.000;0.5\n840;2\n", "", 2, "is read as 2; if it means 2000"),
        ("n;a;b\n1.250;0,5;0.5\n840;2;1\n", "", 1.25, "if it means 1250"),
        ("n;a\n1.250;1\n840;2\n", "decimal(comma)", 1250, ""),
        ("n;a\n1.250;1\n840;2\n", "decimal(point)", 1.25, ""),
        ("n;a\n1.250;1\n0.840;2\n3;3\n", "", 1.25, ""),
        ("n,a\n1.250,1\n840,2\n", "", 1.25, ""),
    ],
)
def test_a_point_that_may_group_thousands_is_noted(stata, text, options, value, note):
    use(stata, text, options)
    assert stata["n"] == value
    assert note in stata.notes and ("is read as" in stata.notes) == bool(note)
