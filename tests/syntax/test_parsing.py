import pytest
from hypothesis import given
from hypothesis import strategies as st

from metacli.errors import Error
from metacli.syntax import script, shape
from metacli.syntax.numlist import numlist
from metacli.syntax.span import Span


@pytest.mark.parametrize(
    ("text", "commands"),
    [
        ("a // b\nc", ["a", "c"]),
        ("use http://x/y", ["use http://x/y"]),
        ('di "a // b /* c"', ['di "a // b /* c"']),
        ('di `"a " // b"\' // c', ['di `"a " // b"\'']),
        ("a /// words\n b", ["a b"]),
        ("a ///\n\nb", ["a", "b"]),
        ("a /* x\n /* y */ z */ b", ["a b"]),
        ("* note ///\n still\nb", ["b"]),
        ("*/ odd\n*//// odd\nb", ["b"]),
        ("////////\n* title\nb", ["b"]),
        ('#delimit ;\na\n b; c ";";\n* x\n y;\n#d cr\nd', ["a b", 'c ";"', "d"]),
        ("a\r\nb\rc", ["a", "b", "c"]),
    ],
)
def test_comments_and_continuations(text, commands):
    found = script.statements(script.split_lines(text), "", print)
    assert [" ".join(s.text.split()) for s in found if s.text] == commands


def test_the_shape_of_a_command():
    found = shape.segment(Span('x dif if(s=="a, in b") in 1/3 using "f g", se (kh, t) fixed'))
    assert found.body.text == "x dif"
    assert {k: c.argument.text for k, c in found.clauses.items()} == {
        "if": '(s=="a, in b")',
        "in": "1/3",
        "using": '"f g"',
    }
    assert [(o.name.text, o.argument and o.argument.text) for o in found.options] == [
        ("se", "kh, t"),
        ("fixed", None),
    ]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1/3", [1, 2, 3]),
        ("3/1", [3, 2, 1]),
        ("0(.1).3", [0, 0.1, 0.2, 0.3]),
        ("-1, -3 to -7", [-1, -3, -5, -7]),
    ],
)
def test_numlists(text, values):
    assert list(numlist(Span(text))) == values


@pytest.mark.parametrize("text", ["1(0)2", "a", "1/1e12", "to 3"])
def test_invalid_numlists(text):
    with pytest.raises(Error, match="invalid numlist"):
        numlist(Span(text))


BALANCED = st.recursive(
    st.sampled_from(["a", "+", "if", "1,2", ":", '"( if"']),
    lambda inner: st.builds(str.format, st.sampled_from(["({} {})", "x[{}{}]"]), inner, inner),
).map("({})".format)


@given(BALANCED, BALANCED)
def test_any_word_may_follow_a_bracket(first, second):
    found = shape.segment(Span(f"{first} & b if {second} + c, d{first} e"))
    assert (found.body.text, found.clauses["if"].argument.text) == (f"{first} & b", f"{second} + c")
    assert [option.whole.text for option in found.options] == [f"d{first}", "e"]
    assert [piece.text for piece in shape.pieces(Span(f"{first} a,b {second}"))] == [
        first,
        "a,b",
        second,
    ]
    assert shape.at_colon(Span(f"a {first} b: {second}"))[1].text == second


def test_two_bars_mean_or_where_a_command_has_no_segments():
    found = shape.segment(Span("x = a || b if c||(d || e) in 1/3, f"))
    assert found.body.text == "x = a || b"
    assert [c.argument.text for c in found.clauses.values()] == ["c||(d || e)", "1/3"]
    assert [option.whole.text for option in found.options] == ["f"]


@pytest.mark.parametrize("text", ["x || study:", "x if a, fixed || study:"])
def test_an_equation_is_refused_where_a_command_has_no_segments(text):
    with pytest.raises(Error, match=r"\|\| not allowed here"):
        shape.segment(Span(text))
