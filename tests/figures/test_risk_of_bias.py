"""robias(), on made-up judgements."""

import math
from itertools import combinations

import pytest

from metacli.figures import terminal
from metacli.figures.paper.canvas import lightness
from tests.figures.drawing import assert_legible, current, drawn, elements


def declare(stata, **judgements):
    count = len(next(iter(judgements.values())))
    stata.load(es=list(range(count)), se=[1] * count, **judgements)("meta set es se")
    return stata


def symbols(stata, column=-1):
    rows = current(stata).forest.rows
    return ["".join(row.cells[column]) for row in rows if row.effects and not row.bold]


def key(stata):
    return [f"{m.symbol} {m.text}".strip() for line in current(stata).forest.key for m in line]


def test_judgements_are_read_as_people_write_them(stata):
    typed = ["Low", " low  risk of bias", "+", "UNCLEAR RISK", "?", "Some_concerns", "High risk"]
    typed += ["-", "–", "moderate", "Serious", "Critical", "No information", "", "N/A"]
    declare(stata, d=typed)("meta forestplot, robias(d)")
    assert symbols(stata) == [*"+++??!−−−!−×○", "", ""]
    assert "− High risk or serious risk" in key(stata) and key(stata)[-1] == "Blank: not assessed"
    assert len(elements(drawn(stata), "badge")) == 13 + 6


def test_labelled_numbers_follow_their_studies(stata):
    declare(stata, d=[1, 3, 2, math.nan])
    stata("""
        label define rob 1 "High" 2 "Unclear" 3 "Low"
        label values d rob
        label variable d "Blinding"
        meta forestplot if es > 0, robias(d) sort(es, descending) layout(journal)
    """)
    assert symbols(stata) == ["", "?", "+"]
    assert key(stata)[1:4] == ["A Blinding", "+ Low risk", "? Unclear risk"]


def test_an_unknown_value_is_refused_by_name(stata):
    declare(stata, d=["low", "lowish"], n=[0.5, 1])
    stata.refuses("meta forestplot, robias(d)", 459, 'd of Study 2 is "lowish"')
    stata.refuses("meta forestplot, robias(n)", 459, "n of Study 1", "no value label")
    stata.refuses("meta forestplot, robias(d) subgroup(d n)", 198, "no studies are shown")


def test_the_shades_differ_in_grey(stata):
    declare(stata, d=["low", "unclear", "high", "critical"])("meta forestplot, robias(d)")
    greys = [lightness(b.colour) for row in current(stata).forest.rows for b in row.badges]
    assert min(abs(a - b) for a, b in combinations(greys, 2)) > 0.15


def test_the_columns_can_be_placed_and_renamed(stata):
    declare(stata, d=["+", "-"], e=["?", "+"])
    stata("meta forestplot _id _robias _plot, robias(d e) columnopts(_robias, supertitle(RoB))")
    assert (symbols(stata, 1), symbols(stata, 2)) == (["+", "−"], ["?", "+"])
    assert [str(c.group) for c in current(stata).forest.columns] == ["", "RoB", "RoB", ""]


@pytest.mark.parametrize("layout", ["", "layout(revman)", "layout(journal)"])
def test_a_long_key_is_legible_and_is_saved(stata, tmp_path, layout):
    declare(stata, **{f"d{n}": ["+", "?", "-"] for n in range(7)})
    for n in range(7):
        stata(f'label variable d{n} "{"Blinding of the participants " * (n % 3)}"')
    stata(f'meta forestplot, robias(d?) {layout} saving("{tmp_path}/g")')
    before = current(stata)
    stata(f'graph use "{tmp_path}/g"')
    assert current(stata) == before
    assert_legible(drawn(stata))
    assert "High risk" in str(list(terminal.lines(before, 160)))


def test_a_dash_among_signs_survives_the_reading_of_a_file(stata, tmp_path):
    (tmp_path / "rob.csv").write_text("es,se,a,b,c,n,gone\n1,1,+,-,-,-,-\n2,1,-,?,-,4,-\n")
    stata(f'use "{tmp_path}/rob.csv"\nmeta set es se\nmeta forestplot, robias(a b c)')
    assert [symbols(stata, j) for j in (-3, -2, -1)] == [["+", "−"], ["−", "?"], ["−", "−"]]
    assert stata.column("n") == [None, 4] and stata.column("gone") == [None, None]


def test_the_key_does_not_repeat_its_heading_for_each_domain(stata):
    declare(stata, d=["+", "-"])
    stata('label variable d "Risk of bias Blinding"\nmeta forestplot, robias(d)')
    shown = str(list(terminal.lines(current(stata), 160)))
    assert "Blinding" in shown
    assert "bias Blinding" not in shown
