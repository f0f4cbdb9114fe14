"""Forms that Stata lets pass, and published scripts therefore use."""

import pytest


@pytest.mark.parametrize(
    ("script", "shown"),
    [
        ("display =1 + 1", "2"),
        ('display "half: " =1/2', "half: .5"),
        ("local x : display %4.2f =2/3\ndisplay `x'", ".67"),
        ('display "n = " 3 " (no quote', "n = 3 (no quote"),
        ('display regex("third trial", "tri")', "1"),
        ("#### Results\ndisplay 1", "Unknown #command\n1"),
        ("matrix drop = (1, 2)\nmatrix drop[1,2] = 5\ndisplay drop[1,2]", "5"),
        ("matrix d = (7)\nmatrix l = d\nscalar list = l[1,1]\ndisplay list", "7"),
    ],
)
def test_loose_forms(stata, script, shown):
    assert stata(script) == f"{shown}\n"


def test_one_equals_sign_between_values_is_still_a_mistake(stata):
    stata.refuses("display 1 = 2", 198, "Two equals signs")


def test_short_and_old_spellings(stata):
    stata.load(a=[12.5, 25], s=["%", "%"])
    stata("generate last = 1\ngenerate mid = 2, a(a)\ngenerate first = 3, b(a)")
    assert list(stata.data.variables) == ["first", "a", "mid", "s", "last"]
    assert stata("levels a") == "12.5 25\n"
    assert stata("count if a == 25 || a == 3") == "  1\n"


def test_concat_formats_numbers_and_cuts_labels(stata):
    stata.load(a=[12.5, 25], s=["%", "%"], g=[1, 2])
    stata("""
        label define g 1 "Treated"
        label values g g
        egen share = concat(a s), f(%5.2f)
        egen arm = concat(g s), decode maxlength(5) format(%3.1f)
    """)
    assert stata.column("share") == ["12.50%", "25.00%"]
    assert stata.column("arm") == ["Treat%", "2.0%"]


def test_a_study_label_may_join_several_variables_or_be_empty(bcg):
    bcg("meta update, studylabel(author year)")
    assert bcg.column("_meta_studylabel")[:2] == ["Aronson, 1948", "Ferguson & Simes, 1949"]
    assert "Study label: author year" in bcg("meta summarize")
    assert not bcg.notes
    bcg("replace year = 1900 in 1\nmeta summarize")
    assert "author year and _meta_studylabel no longer agree" in bcg.notes
    bcg('meta update, studylabel("")')
    assert bcg.column("_meta_studylabel")[0] == "Study 1"
