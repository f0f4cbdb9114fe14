import pytest
from pytest import approx

from tests.harness import assert_shows


def test_generate_stores_floats_unless_told(stata):
    stata(
        "set obs 1\ngenerate f = .1\ngenerate double d = .1\ngenerate byte b = 2.9\ngenerate byte m = 200"
    )
    assert [stata["f == .1"], stata["f == float(.1)"], stata["d == .1"], stata["b"]] == [0, 1, 1, 2]
    assert stata.column("m") == [None]


@pytest.mark.parametrize(
    ("start", "value", "end"),
    [
        ("byte", 101, "int"),
        ("int", 1e5, "long"),
        ("byte", 0.5, "float"),
        ("long", 0.5, "double"),
        ("float", 1e9, "float"),
    ],
)
def test_replace_widens_the_type(stata, start, value, end):
    stata(f"set obs 1\ngenerate {start} x = 1\nreplace x = {value}")
    assert (stata.data["x"].storage, stata["x"]) == (end, value)


def test_replace_counts_changes_and_works_row_after_row(stata):
    stata.load(x=[1, None, None, 4])
    assert stata("replace x = x[_n-1] if missing(x)") == "(2 real changes made)\n"
    assert stata.column("x") == [1, 1, 1, 4]
    assert stata("replace x = .a in -2/l") == "(2 real changes made, 2 to missing)\n"


def test_strings_grow(stata):
    stata('set obs 2\ngenerate str2 s = "abc"\nreplace s = s + "é" in 1')
    assert (stata.column("s"), stata.data["s"].storage) == (["abé", "ab"], "str4")


def test_encode_numbers_in_sorted_order(stata):
    stata.load(s=["b", "", "a", "B"])("encode s, generate(k)")
    assert stata.column("k") == [3, None, 2, 1]
    assert_shows(stata("list k in 1, noobs"), "| b |")


def test_summarize(stata):
    output = stata.load(x=[1, 2, 6, None])("summarize x")
    assert "           x |          3           3    2.645751          1          6" in output
    assert (stata["r(Var)"], stata["r(sum)"]) == approx((7, 9))


def test_list_draws_stata_s_box(stata):
    assert stata.load(x=[1.5, 22], s=["a", "bcd"])("list").splitlines()[1:] == [
        "     +-----------+",
        "     |   x     s |",
        "     |-----------|",
        "  1. | 1.5     a |",
        "  2. |  22   bcd |",
        "     +-----------+",
    ]


def test_varlists(bcg):
    bcg("keep tr npost-nposc lat*_c ye?r")
    assert bcg("describe, simple") == "trial year npost nnegt nposc latitude_c\n"


def test_matrices(stata):
    stata("matrix A = (1, 2 \\ 3, 4)\nmatrix B = A' * A\nmatrix B[2,1] = .\nmatrix C = B[1..., 2]")
    assert stata.matrix("C").tolist() == [[14], [20]]
    assert stata["missing(B[2,1]) + missing(B[9,9])"] == 2
    stata.refuses("matrix D = A * C'", 503, "2 x 2 and 1 x 2")


@pytest.mark.parametrize(
    ("command", "rc", "phrase"),
    [
        ("generate x = 1", 110, "already defined"),
        ("generate _n = 1", 198, "invalid name"),
        ("generate dubble y = 1", 198, "not a storage type"),
        ("generate y = s + 1", 109, 'Observation 2 holds "NA"'),
        ("generate y = x if x = 1", 198, "=="),
        ('replace x = "a"', 109, "x is numeric"),
        ("replace x = 1 in 3", 198, "out of range"),
        ("drop x if x", 198, "not both"),
        ("assert x == 1", 9, "1 contradiction in 2 observations"),
        ("encode x, generate(k)", 107, "numeric"),
        ("set obs 1", 198, "already have 2"),
    ],
)
def test_refusals(stata, command, rc, phrase):
    stata.load(x=[1, 2], s=["1", "NA"]).refuses(command, rc, phrase)


def test_changed_data_are_not_discarded(bcg):
    bcg("meta regress year\nwebuse bcgset\ndrop year")
    bcg.refuses("webuse bcg", 4, "clear")
