import pytest


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("`a'`none'!", "2!"),
        ("``name''", "2"),
        ("$g ${g}s $g`a'", "G Gs two"),
        ("${g`a'}", "two"),
        ("`=`a' * 3'", "6"),
        ("`=1/3'", ".3333333333333333"),
        ("`a++' `a' `--a'", "2 3 2"),
        ("it's $5 `unclosed", "it's $5 `unclosed"),
        ("\\$g C:\\\\`a'", "$g C:\\2"),
        ("`later'", "G"),
        ("`macval(later)'", "$g"),
        ("`r(none)'|`c(N)'", "|0"),
    ],
)
def test_expansion(stata, text, expected):
    stata("local a 2\nlocal name a\nglobal g G\nglobal g2 two\nlocal later \\$g")
    assert stata(f'display "{text}"') == expected + "\n"


def test_a_macro_that_holds_itself_is_refused(stata):
    stata.refuses("global g \\$g\ndisplay $g", 920)


def test_prefixes(stata):
    assert stata('quietly {\ndisplay 1\nnoisily: display 2\n}\ncapture display "a" + 1') == "2\n"
    assert (stata["_rc"], stata.notes) == (109, "")
    stata("cap noi frobnicate")
    assert (stata["_rc"], stata.notes) == (199, "command frobnicate is unrecognized\n")


def test_display_directives(stata):
    shown = stata(
        'display "a" _col(4) %5.2f 1/3 _skip(2) _dup(2) "{bf:x}" _c\ndisplay 1, 2 _n "{hline 3}"'
    )
    assert shown == "a   0.33  xx1 2\n---\n"


def test_a_minus_after_a_string_starts_a_new_item(stata):
    assert stata('display "lower " -2 * 3 + 1') == "lower -5\n"
