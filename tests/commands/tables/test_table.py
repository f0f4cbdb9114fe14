"""table. The data are made up, and small enough to be summed by hand."""

import statistics

import docx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.harness import Stata, assert_shows, squeezed


@pytest.fixture
def trials(stata):
    stata.load(
        g=[1, 1, 1, 2, 2, None],
        s=["a", "a", "b", "a", "a", "b"],
        y=[1, 3, 8, 10, None, 100],
        n=[1, 1, 2, 3, 1, 1],
    )
    stata('label define g 1 "Low" 2 "High"\nlabel values g g\nlabel variable g "Dose"')
    return stata


def test_a_two_way_table_has_the_layout_of_stata_17(trials):
    assert trials("table g s").splitlines()[1:] == [
        "------------------------",
        "        |        s",
        "        |  a   b   Total",
        "--------+---------------",
        "Dose    |",
        "  Low   |  2   1       3",
        "  High  |  2           2",
        "  Total |  4   1       5",
        "------------------------",
    ]


def test_the_older_form_has_its_own_layout(trials):
    assert trials("table g, contents(mean y sd y n y freq) format(%5.1f) row").splitlines()[1:] == [
        "----------------------------------------------------------",
        "     Dose |    mean(y)       sd(y)        N(y)       Freq.",
        "----------+-----------------------------------------------",
        "      Low |        4.0         3.6           3           3",
        "     High |       10.0                       1           2",
        "          |",
        "    Total |        5.5         4.2           4           5",
        "----------------------------------------------------------",
    ]


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("g", "| Frequency\nLow | 3\nHigh | 2\nTotal | 5"),
        ("g, missing", ". | 1\nTotal | 6"),
        ("g s, zerocounts", "High | 2 0 2"),
        ("g if y < 5 | g == 2", "Low | 2\nTotal | 4"),
        ("g [fw=n], stat(freq) stat(mean y)", "| Frequency Mean\nLow | 4 5\nTotal | 8 7.142857"),
        ("g [aw=n], stat(freq) stat(mean y)", "Low | 3 5"),
        ("g, stat(mean y n)", "| y n\nHigh | 10 2"),
        ("g, stat(q y)", "| 25th percentile 50th percentile 75th percentile\nLow | 1 3 8"),
        ("g, stat(count y) stat(total y) stat(max y)", "High | 1 10 10\nTotal | 4 22 10"),
        ("g, stat(percent) stat(proportion)", "Low | 60.00 .6\nTotal | 100.00 1"),
        ("g, stat(percent y)", "Low | 54.55"),
        ("g s, stat(percent, across(s))", "Low | 66.67 33.33 100.00\nTotal | 80.00 20.00 100.00"),
        ("g s, stat(percent, across(g)) stat(percent)", "Percent across g | 50.00 100.00 60.00"),
        ("g s, stat(mean y) stat(min y)", "Low |\nMean | 2 8 4\nMinimum value | 1 8 1"),
        (
            'g, stat(mean y) stat(sd y) nfor(%4.2f sd) nfor(%4.1f) sfor("(%s)" sd)',
            "Low | 4.0 (3.61)",
        ),
        ("g s, totals(g)", "| a b Total\nHigh | 2 2"),
        ("(g s) ()", "Low |\ns |\na | 2\nb | 1\nTotal | 3\nHigh |"),
        ("() (g)", "| Low High Total\nFrequency | 3 2 5"),
        ("(var) (g), stat(mean y n)", "y | 4 10 5.5\nn | 1.333333 2 1.6"),
        ("g n s, nototals", "s = a\nLow | 2\ns = b\nLow | 1"),
        ("g s, c(mean y freq) col", "Dose | a b Total\nLow | 2 8 4\n| 2 1 3\nHigh | 10 10\n| 2 2"),
        ("g s, c(freq) missing", "High | 2 ."),
        ("s, by(g)", "Low |\na | 2\nb | 1\nHigh |\na | 2"),
        ("g s n, scol", "Low | 2 1 2 1"),
    ],
)
def test_cells(trials, command, expected):
    assert_shows(trials(f"table {command}"), expected)


@pytest.mark.parametrize("command", ["g s, nototals", "g s, contents(freq)"])
def test_totals_can_be_absent(trials, command):
    assert "Total" not in trials(f"table {command}")


def test_a_variable_may_be_named_result(trials):
    assert_shows(trials("rename g result\ntable result"), "Low | 3")


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(-9, 9)), min_size=1, max_size=12))
def test_each_row_has_the_median_of_its_group(rows):
    stata = Stata().load(g=[g for g, _ in rows], y=[y for _, y in rows])
    groups = {g: [y for h, y in rows if h == g] for g, _ in sorted(rows)}
    groups["Total"] = [y for _, y in rows]
    expected = [f"{g} | {statistics.median(ys):.1f}" for g, ys in groups.items()]
    assert squeezed(stata("table g, statistic(median y) nformat(%9.1f)"))[4:-1] == expected


def test_collect_exports_the_last_table(trials):
    trials("table s\ntable g s, stat(mean y)\ncollect style cell, nformat(%4.1f)")
    trials("collect export t.docx")
    (table,) = docx.Document("t.docx").tables
    rows = [[cell.text for cell in row.cells] for row in table.rows]
    assert rows[0] == ["", "s", "s", "s"] and rows[3] == ["Low", "2.0", "8.0", "4.0"]


def test_after_by_every_group_is_collected(trials):
    trials("bysort s: table n")
    assert_shows(trials("collect preview"), "s = a\nTotal 4\ns = b\nTotal 2")


@pytest.mark.parametrize(
    ("command", "rc", "phrase"),
    [
        ("g, stat(mean)", 100, "needs a variable"),
        ("g, c(mean y sd)", 100, "needs a variable"),
        ("g, stat(mean s)", 109, "string"),
        ("g, stat(maen y)", 198, "did you mean mean"),
        ("g, stat(freq y)", 198, "takes no variable"),
        ("g, stat(mean y) row", 198, "older row"),
        ("g, stat(percent, across(s))", 198, "not among"),
        ("g, stat(mean y, across(g))", 198, "only to percent"),
        ("g, totals(s)", 198, "not among"),
        ('g, sformat("()")', 198, "%s"),
        ("g, col", 198, "further variable"),
        ("g g", 198, "only once"),
        ("g s n y", 103, "parentheses"),
        ("g if 0", 2000, "no observations"),
        ("g [pw=n]", 101, "pweights"),
    ],
)
def test_refusals(trials, command, rc, phrase):
    trials.refuses(f"table {command}", rc, phrase)
