import numpy as np
import pytest

from metacli.data.twister import Twister


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("mdy(1, 1, 1960)", 0),
        ("td(20jan2010)", 18282),
        ('date("20 January 2010", "DMY")', 18282),
        ('date("20100120", "YMD")', 18282),
        ('date("1/20/10", "MD20Y")', 18282),
        ('date("1/20/10", "MDY", 2050)', 18282),
        ('missing(date("1/20/10", "MDY"), 1) & missing(date("31/2/2010", "DMY"))', 1),
        ("year(18282) + month(18282) + day(18282) + dow(18282)", 2010 + 1 + 20 + 3),
        ('monthly("2010m2", "YM") == ym(2010, 2) & ym(2010, 2) == mofd(td(28feb2010))', 1),
        ("dofq(tq(1960q2))", 91),
        ('clock("1960-01-01 1:00:01 pm", "YMDhms")', 13 * 3600000 + 1000),
        ('string(18282, "%td")', "20jan2010"),
        ('string(18282, "%tdCCYY-NN-DD")', "2010-01-20"),
        ('string(18282, "%tdMonth_dd,_CCYY")', "January 20, 2010"),
        ('string(601, "%tm")', "2010m2"),
        ('regexr("a1b22", "[0-9]+", "$1")', "a$1b22"),
        (r'ustrregexra("a1b22", "(\d+)", "<$1>")', "a<1>b<22>"),
        ('ustrregexm("ABC", "b", 1) + regexm("ABC", "^[[:upper:]]+$")', 2),
        ("det((1, 2 \\ 3, 4)) + trace(I(3)) + el(J(2, 2, 5), 2, 1)", pytest.approx(6)),
    ],
)
def test_values(stata, expression, expected):
    assert stata[expression] == expected


def test_regexs_belongs_to_the_match_of_its_own_row(stata):
    stata.load(s=["Ames 1999", "none", "Bell 2004"])
    stata('generate year = real(regexs(1)) if regexm(s, "([0-9]+)")')
    assert stata.column("year") == [1999, None, 2004]
    stata.refuses('display regexm("a", "(")', 198, "invalid regular expression")


def test_the_generator_meets_the_check_value_of_the_cpp_standard():
    twister = Twister(5489)
    twister.uniform(7)
    assert twister.uniform(9993)[-1] == pytest.approx(9981545732273789042 / 2**64, abs=2**-52)


def test_a_seed_repeats_the_draws_and_they_have_the_right_moments(stata):
    script = "clear\nset obs 20000\nset seed 1\ngenerate z = rnormal(3, 2)\ngenerate k = rbinomial(10, .3)"
    stata(script)
    z, k = stata.column("z"), stata.column("k")
    assert [np.mean(z), np.std(z), np.mean(k), np.var(k)] == pytest.approx([3, 2, 3, 2.1], abs=0.06)
    stata(script)
    assert stata.column("z") == z


def test_inverses(stata):
    stata("""
        matrix input A = (4 2 6 \\ 2 3 5 \\ 6 5 11)
        matrix G = invsym(A)
        matrix L = cholesky(A[1..2, 1..2])
    """)
    assert stata.matrix("G") == pytest.approx(np.array([[3, -2, 0], [-2, 4, 0], [0, 0, 0]]) / 8)
    assert stata.matrix("L") == pytest.approx(np.array([[2, 0], [1, 2**0.5]]))
    stata.refuses("matrix B = inv(A)", 504, "singular")


def test_variables_go_to_a_matrix_and_back(stata):
    stata.load(id=["a", "b c"], x=[1, None], y=[0.1, 4])
    stata("mkmat x y, matrix(M) rownames(id)\nclear\nsvmat double M, names(col)")
    assert stata.session.matrix("M").rows == ("a", "b_c")
    assert (stata.column("x"), stata.column("y")) == ([1, None], [0.1, 4])
