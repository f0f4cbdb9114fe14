"""meta parse, and the hints that lead to it. The cells are made up."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from metacli.data import typed_cells

PARSE = "meta parse cell, generate(a b c)"


def parsed(stata, cell, options=""):
    stata.load(study=["Ames"], cell=[cell])(f"{PARSE} {options}")
    return [stata.column(name)[0] for name in "abc"]


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        ("30.3 (14.5)|30.3 ± 14.5|30.3+/-14.5|30,3 (14,5)|30.3 (SD14.5)|30.3¹ (14.5)*", [30.3, 14.5, None]),
        ("14/120|14 of 120|n=14, N=120|14 mg-120 mg|14%–120%", [14, 120, None]),
        ("24 [19, 35]|24 (IQR 19-35)|24 (Q1 19, Q3 35)|24 kg/m2 (19 - 35)|24 (19 -35)", [24, 19, 35]),
        ("0·82 (0·70–0·96)|0.82 (95% CI 0.70-0.96)|HR .82; 95%CI: .70 to .96", [0.82, 0.7, 0.96]),
        ("0.82 (CI 95% 0.70,0.96)|0,82 (0,70; 0,96)|0.82 (95 CI 0.70−0.96)", [0.82, 0.7, 0.96]),
        ("-0.5 (-0.9 to -0.1)|-0.5 (-0.9--0.1)|−0.5 (−0.9–−0.1)|-0.5 (-0.9,-0.1)", [-0.5, -0.9, -0.1]),
        ("MD -0.5 (95% CI -0.9 - -0.1)|- 0.5 (-9e-1 to-0.1)", [-0.5, -0.9, -0.1]),
        ("-0.5 (-0.9-0.1)|-0.5 (-0.9 to +0.1)", [-0.5, -0.9, 0.1]),
        ("95% (CI 88%-99%)|95 CI 88-99|95% (95% CI 88% to 99%)", [95, 88, 99]),
        ("1,234.5 (12)|1.234,5 (12)|1'234.5 (12)", [1234.5, 12, None]),
        ("NR (14.5)|? ± 14.5|-/14.5", [None, 14.5, None]),
        ("NR|not stated|-| ", [None] * 3),
    ],
)  # fmt: skip
def test_cells_as_people_type_them(stata, cells, numbers):
    for cell in cells.split("|"):
        assert parsed(stata, cell) == numbers, cell


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        ("14/120 (8 to 19)", "more than 3 numbers"),
        ("1,234|14/1,200|24 [19,35]|1 234|-0.5 (-0.9 -0.1)|0.8 (0.7--0.9)|3 (SD - 1)", "two ways"),
        ("<0.001|24 (19->60)|1.2×10-3|14-Mar|1.2.3|SF36 12|1½|1e999|٣ (4)", "more than plain numbers"),
    ],
)  # fmt: skip
def test_a_doubtful_cell_is_left_missing_and_named(stata, cells, reason):
    for cell in cells.split("|"):
        assert parsed(stata, cell) == [None] * 3, cell
        assert f'{reason}: observation 1 (Ames), "{cell}"' in stata.notes


def test_the_decimal_mark_settles_commas(stata):
    assert parsed(stata, "24 [19,35]", "decimal(point)") == [24, 19, 35]
    assert parsed(stata, "24 [19,35]", "decimal(comma)") == [24, 19.35, None]
    assert parsed(stata, "14/1,200", "decimal(point)") == [14, 1200, None]
    assert parsed(stata, "1.200 (3)", "decimal(comma)") == [1200, 3, None]
    assert parsed(stata, "150 (100,200)", "decimal(point)") == [None] * 3


@pytest.mark.parametrize(
    ("cell", "phrase"),
    [("7 (2)", "fewer than 3"), ("7 (IQR 5-9)", "worded unlike"), ("7 (90% CI 5-9)", "not 95%")],
)
def test_a_cell_unlike_the_rest_is_read_and_named(stata, cell, phrase):
    stata.load(study=["Ames", "Bell"], cell=["3 (95% CI 1-5)", cell])(f"quietly {PARSE}")
    assert stata.column("a") == [3, 7]
    assert phrase in stata.notes
    assert f'observation 2 (Bell), "{cell}"' in stata.notes


def test_if_and_refusals(stata):
    stata.load(cell=["1/2", "3/4", "NR"], x=[1, 2, 3])
    stata.refuses("meta parse x, generate(a)", 107)
    stata.refuses("meta parse cell, generate(a x)", 110)
    stata.refuses("meta parse cell, generate(a int b)", 198)
    stata("meta parse cell if x > 1, generate(a b)")
    assert (stata.column("b"), stata["r(N)"], stata["r(N_unread)"]) == ([None, 4, None], 1, 1)


@given(
    st.lists(st.integers(-99999, 99999), min_size=3, max_size=3).map(sorted),
    st.sampled_from(
        ["{} ({}-{})", "{} ({} to {})", "{} [{}, {}]", "{} (95% CI {}–{})", "{} ({},{})"]
    ),
)
def test_printed_numbers_come_back(hundredths, layout):
    low, middle, high = (each / 100 for each in hundredths)
    cell = layout.format(*(f"{each:.2f}" for each in (middle, low, high)))
    assert typed_cells.read(cell).readings == ((middle, low, high),)


@pytest.mark.parametrize("cells", [["30.3 (14.5)", "28 (9)"], ["30.3", "28 (9)", "NR"]])
def test_hints_lead_to_meta_parse_and_not_to_force(stata, cells):
    hint = stata.load(y=cells).refuses("meta set y y", 109).hint
    assert "force" not in hint
    stata("destring y, replace")
    assert "meta parse y" in stata.notes
    stata("quietly destring y, generate(z) force")
    assert "meta parse y" in stata.notes
    stata(hint.splitlines()[0].partition("type: ")[2])
    assert stata.column("y_1")[:2] == [30.3, 28]


def test_update_lets_two_columns_share_a_variable(stata):
    stata.load(study=["Ames", "Bell"], a=["7.2 (2.9)", ""], b=["", "6.8 ± 0.4"], c=["9 (1)", ""])
    stata("meta parse a, generate(m sd)")
    stata.refuses("meta parse b, generate(m se)", 110, "option update")
    stata("meta parse b, generate(m se) update")
    assert [stata.column(name) for name in ("m", "sd", "se")] == [
        [7.2, 6.8],
        [2.9, None],
        [None, 0.4],
    ]
    stata.refuses("meta parse c, generate(m other) update", 459, "another number", "Ames")
    stata.refuses("meta parse c, generate(a other) update", 110)


def test_each_study_can_keep_its_own_confidence_level(stata):
    """The normal quantiles are those of any table: 1.959964 and 2.241403."""
    stata.load(study=["Ames", "Bell"], cell=["1 (0.5-2)", "1 (97.5% CI 0.5-2)"])
    stata("meta parse cell, generate(hr lo hi) level(level)")
    assert "warning" not in stata.notes
    stata("meta set hr lo hi, ratio civarlevel(level)\nsave own\nuse own\nmeta update")
    expected = [0.6931472 / 1.959964, 0.6931472 / 2.241403]
    assert stata.column("_meta_se") == pytest.approx(expected, rel=1e-6)
    stata("meta summarize")
    assert "warning" not in stata.notes
    stata("replace level = 90 in 1\nmeta summarize")
    assert "no longer give" in stata.notes
    stata("replace level = . in 1\nmeta update")
    assert "left out" in stata.notes
    stata("replace level = .95 in 1")
    stata.refuses("meta update", 459, "percentages", "Ames")
