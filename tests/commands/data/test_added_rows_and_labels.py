"""joinby, cross, fillin, insobs, sencode, sdecode and labmask, on made-up data."""

from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

N = None
KEYS = st.lists(st.sampled_from([1, 2, 3, N]), min_size=1, max_size=6)


def rows(stata, *names):
    return list(zip(*map(stata.column, names), strict=True))


@pytest.fixture
def doses(stata):
    stata.load(trial=[3, 1, 1], dose=[30, 10, 20], note=[7, 8, 9])("save doses")
    return stata.load(trial=[2, 1, 1], week=[4, 4, 8], note=[1, N, 2])


@given(KEYS, KEYS)
def test_joinby_makes_the_pairs_of_two_nested_loops(stata, ours, theirs):
    stata.load(k=theirs, j=range(len(theirs)))("save theirs, replace")
    stata.load(k=ours, i=range(len(ours)))("joinby using theirs")
    pairs = product(range(len(ours)), range(len(theirs)))
    expected = [(i, j) for i, j in pairs if ours[i] == theirs[j]]
    assert rows(stata, "i", "j") == sorted(expected, key=lambda pair: ours[pair[0]] or 9)
    assert "_merge" not in stata.data


def test_joinby_names_the_rows_that_it_leaves_out(doses):
    doses("joinby trial using doses")
    assert doses.column("note") == [N, N, 2, 2]
    assert "1 observation of the master" in doses.notes and "of the using" in doses.notes


def test_joinby_keeps_unmatched_rows_and_updates(doses):
    doses("joinby trial using doses, unmatched(both) update _merge(how)")
    assert rows(doses, "trial", "week", "dose", "note", "how") == [
        (1, 4, 10, 8, 4),
        (1, 4, 20, 9, 4),
        (1, 8, 10, 2, 5),
        (1, 8, 20, 2, 5),
        (2, 4, N, 1, 1),
        (3, N, 30, 7, 2),
    ]
    assert doses.data.sorted_by == ("trial",)


def test_cross_makes_every_pair(doses):
    doses("keep week\ncross using doses")
    assert rows(doses, "dose", "week") == list(product([30, 10, 20], [4, 4, 8]))


def test_fillin_adds_the_absent_combinations_and_keeps_repeats(stata):
    stata.load(study=["b", "a", "a"], outcome=[N, 1, 1], es=[0.1, 0.2, 0.3])("fillin study outcome")
    assert rows(stata, "study", "outcome", "es", "_fillin") == [
        ("a", 1, 0.2, 0),
        ("a", 1, 0.3, 0),
        ("a", N, N, 1),
        ("b", 1, N, 1),
        ("b", N, 0.1, 0),
    ]


@pytest.mark.parametrize(
    ("options", "expected"),
    [("", [2, 1, 1, N, N]), (", b(1)", [N, N, 2, 1, 1]), (", after(1)", [2, N, N, 1, 1])],
)
def test_insobs(doses, options, expected):
    assert doses(f"insobs 2{options}") == "(2 observations added)\n"
    assert doses.column("trial") == expected


@pytest.fixture
def arms(stata):
    return stata.load(
        s=["late", "", "early", "late", "mid"], x=[1.5, N, 2, 3, 4], g=[1, 1, 2, 2, 3]
    )


@pytest.mark.parametrize(
    ("options", "codes", "labels"),
    [
        ("", [1, N, 2, 1, 3], "late early mid"),
        ("gsort(-x)", [2, N, 3, 2, 1], "mid late early"),
        ("manyto1", [1, N, 2, 3, 4], "late early late mid"),
    ],
)
def test_sencode_numbers_in_the_order_of_appearance(arms, options, codes, labels):
    arms(f"sencode s, replace {options}")
    assert arms.column("s") == codes and next(iter(arms.data.variables)) == "s"
    assert arms.data.value_labels["s"] == dict(enumerate(labels.split(), 1))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("", ["1.5", "", "Two"]),
        ('format(%4.2f) prefix("(") suffix(")") maxlength(1)', ["(1.50)", "", "(T)"]),
        ("labonly", ["", "", "Two"]),
        ("missing", ["1.5", ".", "Two"]),
    ],
)
def test_sdecode_gives_the_label_or_else_the_number(arms, options, expected):
    arms(f'label define x 2 "Two"\nlabel values x x\nsdecode x, generate(t) {options}')
    assert arms.column("t")[:3] == expected


def test_labmask_labels_one_variable_with_another(arms):
    arms("labmask g if x != 3 & x < ., values(s)")
    assert arms.data.labels_of(arms.data["g"]) == {1: "late", 2: "early", 3: "mid"}


@pytest.mark.parametrize(
    ("typed", "rc", "phrase"),
    [
        ("labmask g, values(s)", 198, "not constant within groups"),
        ("labmask x, values(s)", 198, "may not label 1.5"),
        ("sencode s", 198, "generate() or replace"),
        ("sencode x, replace", 107, "numeric"),
        ("sdecode s, replace", 109, "string"),
        ("insobs 1, after(6)", 198, "beyond the 5 observations"),
        ("insobs 1e12", 901, "no room"),
        ("fillin s", 102, "two variables"),
    ],
)
def test_refusals(arms, typed, rc, phrase):
    arms.refuses(typed, rc, phrase)
