import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2", -4), ("2^-1", 0.5), ("2^3^2", 64), ("7 - 2 - 1", 4), ("1 | 0 & 0", 1), ("!0 + 1", 2),
        (". > 1e300", 1), (". < .a", 1), (".a < .b", 1), (".a + 1 == .", 1), (".z == .z", 1), ("!.", 0),
        ("mod(-7, 3)", 2), ("int(-2.7)", -2), ("round(-4.5)", -4), ("round(1.26, .1)", 1.3),
        ("floor(.b) == .b", 1), ("max(1, ., 3)", 3), ("cond(., 1, 2, 3)", 3), ("inrange(., 1, .)", 0),
        ("inrange(5, ., 9)", 1), ('inlist("a", "b", "a")', 1), ('missing(1, "")', 1), ("clip(9, 1, 5)", 5),
        ('"ab" * 2', "abab"), ('"a" < "B"', 0), ('`"a"b"\' + "c"', 'a"bc'), ('substr("abcde", -2, .)', "de"),
        ('strlen("é") + ustrlen("é")', 3), ('word("a b c", -1)', "c"), ('subinstr("aaa", "a", "b", 2)', "bba"),
        ("string(1/3)", ".3333333"), ('string(2.5, "%05.2f")', "02.50"), ('real("1e3")', 1000),
        ('strmatch("a[1]x", "a[1]*")', 1), ("irecode(5, 1, 4, 9)", 2), ("recode(5, 1, 4, 9)", 9),
        ("comb(5, 2)", 10), ("binomial(4, 1, .5)", 5 / 16), ("binomialtail(4, 3, .5)", 5 / 16),
        ("binomialp(4, 2, .5)", 6 / 16), ("poisson(1, 0)", math.exp(-1)), ("chi2tail(2, 3)", math.exp(-1.5)),
        ("ttail(1, 1)", 0.25), ("tden(1, 0)", 1 / math.pi), ("invttail(10, .025)", 2.228138852),
        ("invFtail(3, 10, .05)", 3.708264819), ("invchi2(1, .95)", 3.841458821),
        ("normal(-10)", 7.619853024e-24), ("normalden(1, 1, 2)", 1 / math.sqrt(8 * math.pi)),
    ],
)  # fmt: skip
def test_values(stata, text, expected):
    assert stata[text] == (
        expected if isinstance(expected, str) else approx(expected, rel=1e-9, abs=0)
    )


@pytest.mark.parametrize(
    "text",
    [
        "1/0",
        "ln(0)",
        "sqrt(-1)",
        "exp(1000)",
        "1^.",
        ".^0",
        "(-8)^(1/3)",
        "mod(1, 0)",
        'real("inf")',
        "r(none)",
        "1e999",
    ],
)
def test_undefined_results_are_missing(stata, text):
    assert stata[f"({text}) == ."] == 1


@pytest.mark.parametrize(
    ("text", "rc"),
    [
        ('"a" + 1', 109),
        ("sqrt(1, 2)", 198),
        ("sqr(2)", 133),
        ("(1", 132),
        ('"a', 132),
        ("nothing", 111),
        ("1 +", 198),
    ],
)
def test_refusals(stata, text, rc):
    stata.refuses(f"scalar x = {text}", rc)


def test_a_variable_hides_a_scalar(stata):
    stata.load(size=[3])("scalar s = 7")
    assert (stata["s"], stata["scalar(s)"]) == (3, 7)


TREES = st.recursive(
    st.integers(0, 9).map(str),
    lambda inner: (
        st.tuples(inner, st.sampled_from("+-*"), inner).map(" ".join) | inner.map("(-{})".format)
    ),
)


@given(TREES)
def test_arithmetic_agrees_with_python(stata, text):
    assert stata[text] == approx(eval(text))
