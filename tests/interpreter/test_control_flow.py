import gc

import pytest

from tests.harness import squeezed


@pytest.mark.parametrize(
    ("head", "expected"),
    [
        ('foreach x in a "b c" `"d "e""\'', ["a", "b c", 'd "e"']),
        ("foreach x of local two", ["p", "q"]),
        ("foreach x of global two", ["g", "h"]),
        ("foreach x of varlist n*t", ["npost", "nnegt"]),
        ("foreach x of newlist z1-z3", ["z1", "z2", "z3"]),
        ("foreach x of numlist 1/2 .5", ["1", "2", ".5"]),
        ("foreach x in", []),
        ("forvalues x = 3/1", []),
        ("forv x=0(.1).3", ["0", ".1", ".2", ".3"]),
        ("forvalues x = 5 3 to 1", ["5", "3", "1"]),
    ],
)
def test_what_a_loop_runs_over(bcg, head, expected):
    bcg("local two p q\nglobal two g h")
    assert squeezed(bcg(head + " {\n display `\"`x'\"'\n}")) == expected


def test_while_expands_its_condition_anew_and_continue_leaves_only_the_inner_loop(stata):
    shown = stata("""
        local i 0
        quietly while `++i' <= 3 {
            forvalues j = 1/1000000000 {
                if `j' == 1 continue
                capture if `j' > `i' continue, break
                noisily display `i', `j'
            }
        }
    """)
    assert squeezed(shown) == ["2 2", "3 2", "3 3"]


@pytest.mark.parametrize(("x", "expected"), [(1, "one"), (2, "two"), (3, "many")])
def test_one_branch_runs_whatever_the_ifs_inside_it(stata, x, expected):
    shown = stata(f"""
        if {x} == 1 {{
            if 0 display "never"
            display "one"
        }}
        * a comment between
        else if ({x} == 2) display "two"
        else {{
            display "many"
        }}
    """)
    assert squeezed(shown) == [expected]


@pytest.mark.parametrize(
    ("script", "rc", "phrase"),
    [
        ("else display 1", 198, "must follow an if"),
        ("if 0 display 1\nelse display 2\nelse display 3", 198, "must follow an if"),
        ("continue", 198, "inside a loop"),
        ("foreach x in a", 198, "{ required"),
        ("forvalues i = 1/`n' {\n}", 198, "empty"),
        ("forvalues i = 1(0)2 {\n}", 198, "not a range"),
        ("program a\ndisplay 1", 612, "closing end"),
        ("}", 199, "closes no block"),
        ("shell echo", 199, "starts a program"),
        ("!echo", 199, "starts a program"),
        ("mata:\nx = {\nend", 199, "no Mata"),
        ("ipdmetan, study(trial): regress y x", 199, "use metan"),
        ("robumeta y x", 199, "meta regress"),
        ("logit y x", 199, "only the estimators that serve"),
        ("program again\nagain\nend\nagain", 1000, "call itself"),
        ("return scalar x = 1", 151, "rclass"),
        ("restore", 622, "nothing to restore"),
        ("local x : wrd count a", 198, "did you mean word"),
    ],
)
def test_refusals(stata, script, rc, phrase):
    stata.refuses(script, rc, phrase)


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        ('word count a "b c" d', "3"),
        ('word 2 of a "b c" d', "b c"),
        ("word 9 of a", ""),
        ('piece 2 7 of "one two three"', "three"),
        ("display %5.2f _pi", " 3.14"),
        ('subinstr local a "x" "yy", all', "yy y yy z"),
        ('subinstr local a "x" "", word', " y x z"),
        ("list uniq a", "x y z"),
        ("list dups a", "x"),
        ("list sort a", "x x y z"),
        ("list a - b", "y x"),
        ("list a&b", "x z"),
        ("list b | a", "z x y x"),
        ("list b in a", "1"),
        ("list a === b", "0"),
        ('list posof "z" in a', "4"),
        ("list sizeof a", "4"),
        ("length local a", "7"),
        ("label (g) 1", "One"),
        ("label l 2", "2"),
        ("label l 2, strict", ""),
        ("value label g", "l"),
        ("var label g", "Group"),
        ("type g", "double"),
        ("char g[note]", "kept"),
        ("colnames A", "p q"),
        ("colfullnames A", "e:p q"),
        ("coleq A", "e _"),
        ('dir . files "*.DTA"', '"One.dta"'),
    ],
)
def test_macro_functions(stata, function, expected):
    stata.load(g=[1, 2])("""
        local a x y x z
        local b z x
        label define l 1 One
        label values g l
        label variable g "Group"
        char g[note] kept
        matrix A = (1, 2)
        matrix colnames A = e:p q
        save One
    """)
    stata(f"local defined : {function}\nlocal inline `\"`: {function}'\"'")
    assert (
        stata.session.macros.locals["defined"] == stata.session.macros.locals["inline"] == expected
    )


@pytest.mark.parametrize(
    ("diagram", "typed", "expected"),
    [
        (
            "varlist [if] [in]",
            "npo*t latitude if year > 1 in 1/2",
            {"varlist": "npost latitude", "if": "if year > 1", "in": "in 1/2"},
        ),
        (
            "[varlist(default=none)] [if/] using/",
            'if 1 using "a b"',
            {"varlist": "", "if": "1", "using": "a b"},
        ),
        ("newvarname =/exp", "z = year == 3", {"varlist": "z", "exp": "year == 3"}),
        ("varname [aw fw]", "year [fw=npost]", {"weight": "fweight", "exp": "= npost"}),
        ("varlist(fv)", "i.trial##c.year", {"varlist": "i.trial##c.year"}),
        (
            "anything(name=what), Level(cilevel) [N(integer 3)]",
            "a (b, c), l(90)",
            {"what": "a (b, c)", "level": "90", "n": "3"},
        ),
        (
            "[, noCONStant DEtail *]",
            ", nocons x(1) y",
            {"constant": "noconstant", "detail": "", "options": "x(1) y"},
        ),
        (
            ", Title(string) At(numlist >0 sort) Random(passthru)",
            ', t("a b") at(3 1/2) r(dl)',
            {"title": "a b", "at": "1 2 3", "random": "random(dl)"},
        ),
    ],
)
def test_syntax_fills_the_locals(bcg, diagram, typed, expected):
    bcg(f'local 0 `"{typed}"\'\nsyntax {diagram}')
    assert {name: bcg.session.macros.locals[name] for name in expected} == expected


@pytest.mark.parametrize(
    ("diagram", "typed", "rc"),
    [
        ("varname", "year trial", 103),
        ("varlist(min=2)", "year", 102),
        ("varlist(numeric)", "author", 109),
        ("varlist", "", 100),
        ("varlist", "year if 1", 101),
        (", Level(real)", "", 198),
        ("[, N(integer 1)]", ", n(1.5)", 198),
        ("[, Detail]", ", other", 198),
    ],
)
def test_syntax_refuses_what_the_diagram_does_not_allow(bcg, diagram, typed, rc):
    bcg.refuses(f"local 0 {typed}\nsyntax {diagram}", rc)


def test_tokens(stata):
    stata("""
        local text `"a "b c",(d e) f"'
        gettoken one text : text
        gettoken two text : text, parse(" ,")
        gettoken three text : text, parse(" ,")
        gettoken four text : text, match(bracket)
        tokenize "x=1+y", parse("=+")
        macro shift
    """)
    found = stata.session.macros.locals
    names = ["one", "two", "three", "four", "bracket", "text", "1", "4"]
    assert [found[name] for name in names] == ["a", "b c", ",", "d e", "(", " f", "=", "y"]


def test_a_program_cleans_up_after_itself_even_when_it_fails(stata):
    stata.load(x=[3, None, 1, 2])("""
        program define mean_of, rclass sortpreserve
            syntax varname [if] [, fail]
            marksample touse
            tempname s
            tempfile f
            global file `f'
            sort `varlist'
            preserve
            keep if `touse'
            save `f'
            summarize `varlist', meanonly
            scalar `s' = r(mean)
            if "`fail'" != "" error 459
            return scalar mean = `s'
        end
        mean_of x if x != 1
    """)
    assert stata.session.r == {"mean": 2.5}
    stata("capture mean_of x, fail")
    assert stata["_rc"] == 459
    assert list(stata.data.variables) == ["x"] and stata.column("x") == [3, None, 1, 2]
    assert not stata.session.scalars and not stata.session.has_file(
        stata.session.macros.globals["file"]
    )


def test_include_shares_locals_and_do_does_not(stata, tmp_path):
    (tmp_path / "part.do").write_text("local inner `outer'!\nexit\nlocal inner late")
    stata("local outer a\ndo part")
    assert "inner" not in stata.session.macros.locals
    stata("include part")
    assert stata.session.macros.locals["inner"] == "a!"


@pytest.mark.parametrize(
    ("what", "rc"),
    [
        ("variable year", 0),
        ("variable yea, exact", 111),
        ("new variable year", 110),
        ("numeric variable author", 7),
        ("string v author", 0),
        ("double variable year", 7),
        ("integer number 2.5", 7),
        ("number -2.5", 0),
        ("file nothing.csv", 601),
        ("file ./", 0),
        ("new file nothing.csv", 0),
        ("matrix A", 111),
        ("existence", 6),
    ],
)
def test_confirm(bcg, what, rc):
    bcg(f"capture confirm {what}")
    assert bcg["_rc"] == rc


def test_without_abbreviations_a_scalar_is_not_hidden_by_a_longer_variable(stata):
    stata.load(size=[7])("scalar s = 1")
    assert stata["s"] == 7
    stata("set varabbrev off\nclear\nset obs 1\ngenerate size = 7")
    assert stata["s"] == 1


def test_a_captured_failure_on_an_empty_group_does_not_pass_for_the_group_before(bcg):
    bcg("meta summarize\ncapture meta summarize if alloc == 9")
    assert bcg["missing(r(theta))"] == 1
    bcg("meta regress year\ncapture meta regress year if alloc == 9\ndisplay _b[year]")
    assert "from before this failed: meta regress year if alloc == 9" in bcg.notes


def test_return_add_keeps_what_was_returned(bcg):
    bcg("program p, rclass\nreturn scalar N = 99\nsummarize year\nreturn add\nend\np")
    assert (bcg["r(N)"], bcg["r(min)"]) == (99, 1948)


def test_loose_spellings(bcg):
    bcg("""
        label define yn 0"No" 1"Yes"
        matrix A = [1, 2 \\ 3, 4]
        egen q = seq(), f(3) t(1)
        egen s = concat(trial year), p(" ")
        tabstat year, stats(N Mean)
        count if 2.alloc
        local today "$S_DATE"
    """)
    assert (bcg["A[2, 1]"], bcg["q[2]"], bcg["s[1]"], bcg["r(N)"]) == (3, 2, "1 1948", 7)
    assert bcg.session.macros.locals["today"] == bcg["c(current_date)"]
    assert bcg[r'ustrregexra("é1 ü", "[^\p{L} ]|\p{Z}", "")'] == "éü"


@pytest.mark.parametrize("leave", ["continue, break", "capture continue, break", "error 198"])
def test_a_loop_left_early_drops_its_macro_at_once_and_never_later(stata, leave):
    gc.disable()
    try:
        shown = stata(f"""
            capture forvalues j = 1/3 {{
                {leave}
            }}
            display "[`j']"
            local j kept
        """)
    finally:
        gc.enable()
    gc.collect()
    assert shown + stata("""display "`j'" """) == "[]\nkept\n"


@pytest.mark.parametrize(("option", "kept"), [("", False), (", copy", True)])
def test_return_matrix_moves_the_matrix_unless_it_is_copied(stata, option, kept):
    stata(f"program pair, rclass\nmatrix A = (1, 2)\nreturn matrix both = A{option}\nend\npair")
    assert stata.matrix("r(both)").tolist() == [[1, 2]]
    assert ("A" in stata.session.scalars) == kept
    stata.refuses("return matrix other = r(both)", 151)


@pytest.mark.parametrize(
    ("typed", "marked"),
    [("x", [1, 0, 1, 0]), ("x s, strok", [1, 0, 0, 0]), ("x s", [0, 0, 0, 0])],
)
def test_markout_unmarks_the_rows_with_missing_values(stata, typed, marked):
    stata.load(x=[1, None, 3, 4], s=["a", "b", "", "d"])
    stata(f"mark touse in 1/3\nmarkout touse {typed}")
    assert stata.column("touse") == marked
