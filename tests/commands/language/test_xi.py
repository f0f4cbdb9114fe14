"""xi. Its fits must be those of the same model written with factor variables."""

import pytest
from pytest import approx

N = None


@pytest.fixture
def made_up(stata):
    return stata.load(
        dose=[0, 5, 5, N],
        kind=["low", "high", "", "mid"],
        half=[0.5, -1, 2, 2],
        weight=[1, 2, 3, 4],
    )


def made(stata):
    return {name: stata.column(name) for name in stata.data.variables if name[0] == "_"}


def test_whole_numbers_keep_their_values_and_others_are_ranked(made_up):
    assert made_up("xi i.dose i.kind I.half") == (
        "i.dose            _Idose_0-5          (naturally coded; _Idose_0 omitted)\n"
        "i.kind            _Ikind_1-3          (_Ikind_1 for kind==high omitted)\n"
        "i.half            _Ihalf_1-3          (_Ihalf_1 for half==-1 omitted)\n"
    )
    assert made(made_up) == {
        "_Idose_5": [0, 1, 1, N],
        "_Ikind_2": [1, 0, N, 0],
        "_Ikind_3": [0, 0, N, 1],
        "_Ihalf_2": [1, 0, 0, 0],
        "_Ihalf_3": [0, 0, 1, 1],
    }


@pytest.mark.parametrize(
    ("script", "names"),
    [
        ("xi i.dose*i.kind", "_Idose_5 _Ikind_2 _Ikind_3 _IdosXkin_5_2 _IdosXkin_5_3"),
        ("xi i.dose|weight", "_IdosXweigh_5"),
        ("xi, noomit prefix(_D) i.dose", "_Ddose_0 _Ddose_5"),
        ("char kind[omit] low\nxi i.kind", "_Ikind_1 _Ikind_3"),
        ("char _dta[omit] prevalent\nxi i.dose", "_Idose_0"),
        ("xi i.half\nxi i.dose", "_Idose_5"),
        ("xi i.dose, prefix(_K)\nxi: count if weight > 9", "_Kdose_5"),
        (
            "clonevar treatment1 = dose\nclonevar treatment2 = dose\nxi i.treatment1 i.treatment2",
            "_Itreatment_5 _Itreatmenta5",
        ),
    ],
)
def test_the_names_of_the_indicators(made_up, script, names):
    made_up(script)
    assert list(made(made_up)) == names.split()


def test_only_the_usual_prefix_drops_a_variable_that_is_no_indicator(made_up):
    made_up("generate _ID = 1\nxi i.dose, prefix(w)\nxi i.dose")
    assert "weight" in made_up.data and "_ID" not in made_up.data and "_ID" in made_up.notes


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("i.alloc latitude", "i.alloc latitude"),
        ("i.alloc*latitude", "i.alloc##c.latitude"),
        ("latitude i.alloc i.alloc|latitude", "latitude i.alloc i.alloc#c.latitude"),
        ("i.alloc*i.late", "i.alloc##i.late"),
        ("ib2.alloc", "ib2.alloc"),
    ],
)
def test_the_fit_is_that_of_factor_variables(bcg, old, new):
    bcg(f"generate late = year > 1965\nmeta regress {new}, fixed")
    expected = [b for b in bcg.matrix("e(b)")[0] if b]
    assert "omitted because" not in bcg(f"xi: meta regress {old}, fixed")
    assert [b for b in bcg.matrix("e(b)")[0] if b] == approx(expected)


def test_quoted_text_is_left_alone(made_up):
    assert made_up('xi: display "i.dose: a"') == "i.dose: a\n"


@pytest.mark.parametrize(
    ("typed", "rc", "phrase"),
    [
        ("xi: summarize i.dose nothing", 111, "nothing not found"),
        ("xi i.nothing", 111, "nothing not found"),
        ("xi i.dose*kind", 109, "string"),
        ("xi i.dose: count", 198, "before the colon"),
        ("xi, prefix(_long): count", 198, "at most 4"),
        ("xi", 198, "invalid syntax"),
    ],
)
def test_a_failure_leaves_no_indicators(made_up, typed, rc, phrase):
    made_up.refuses(typed, rc, phrase)
