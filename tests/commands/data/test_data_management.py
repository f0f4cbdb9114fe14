import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.harness import Stata, assert_shows

N = None


@pytest.fixture
def arms(stata):
    return stata.load(g=["b", "a", "a", "b", "a"], x=[4, 1, N, 4, 7], y=[1, 2, N, N, 3])


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        ("mean(x), by(g)", [4, 4, 4, 4, 4]),
        ("total(y), by(g)", [1, 5, 5, 1, 5]),
        ('max(x + y) if g == "a"', [N, 10, 10, N, 10]),
        ("count(g)", [5] * 5),
        ("median(y)", [2] * 5),
        ("pctile(x), p(25)", [2.5] * 5),
        ("std(y)", [-1, 0, N, N, 1]),
        ("rank(x)", [2.5, 1, N, 2.5, 4]),
        ("rank(x), field", [2, 4, N, 2, 1]),
        ("rank(x), unique", [2, 1, N, 3, 4]),
        ("seq(), from(2) to(1) block(2)", [2, 2, 1, 1, 2]),
        ("group(g x)", [3, 1, N, 3, 2]),
        ("tag(g x)", [1, 1, 0, 0, 1]),
        ("rowtotal(x y)", [5, 3, 0, 4, 10]),
        ("rowtotal(x y), missing", [5, 3, N, 4, 10]),
        ("rowmean(x y)", [2.5, 1.5, N, 4, 5]),
        ("rowlast(x y)", [1, 2, N, 4, 3]),
        ("rowmiss(g x y)", [0, 0, 2, 1, 0]),
        ("anymatch(x y), values(1)", [1, 1, 0, 0, 0]),
        ("cut(x), at(0 4 7)", [4, 0, N, 4, N]),
        ('concat(g x), punct("-")', ["b-4", "a-1", "a-.", "b-4", "a-7"]),
    ],
)
def test_egen(arms, function, expected):
    arms(f"egen z = {function}")
    assert arms.column("z") == expected


@pytest.mark.parametrize(
    ("script", "name", "expected"),
    [
        ("bysort g (x): generate z = sum(x) / _N", "z", pytest.approx([1 / 3, 8 / 3, 8 / 3, 2, 4])),
        ("bysort g (x): keep if _n == _N", "x", [N, 4]),
        ("bysort g: replace y = y[_n-1] if missing(y)", "y", [2, 2, 3, 1, 1]),
        ("recode x (min/3 = 0) (4 = 7) (7 = 4) (missing = .a)", "x", [7, 0, N, 7, 4]),
        ("recode x 1 4 = 0 7 = 1", "x", [0, 0, N, 0, 1]),
        ("recode x (4/max = 1) (else = 0) in 1/3, gen(z)", "z", [1, 0, 0, N, N]),
        ("generate f = x / 10\nrecode f (.1 = 1) (.4/.7 = 2)", "f", [2, 1, N, 2, 2]),
        (
            'recode x (1 = 1 low) (4/7 = 2 "so high"), gen(z)\ndecode z, gen(s)',
            "s",
            ["so high", "low", "", "so high", "so high"],
        ),
        ('encode g, gen(k)\nkeep if k == "b":k', "y", [1, N]),
        ("mvdecode x, mv(4)", "x", [N, 1, N, N, 7]),
        ("mvencode y, mv(0)", "y", [1, 2, 0, 0, 3]),
        ("rename (x y) (y x)", "x", [1, 2, N, N, 3]),
        ("rename ? v_?_\nrename v_*_ *1\nrename x1, upper", "X1", [4, 1, N, 4, 7]),
        ("tostring x, replace", "x", ["4", "1", ".", "4", "7"]),
        ("expand y if y < .", "y", [1, 2, N, N, 3, 2, 3, 3]),
        ("duplicates drop g x, force", "y", [1, 2, N, 3]),
        ("duplicates tag x, gen(z)", "z", [1, 0, 0, 1, 0]),
        ("collapse (sum) x (count) n=y, by(g)", "n", [2, 1]),
        ("collapse (lastnm) y, by(g)", "y", [3, 1]),
        ("collapse x [aw=y]", "x", [4.5]),
        ("collapse (sum) x [aw=y]", "x", [13.5]),
        ("collapse (sum) x [fw=y]", "x", [27]),
        ("contract g", "_freq", [3, 2]),
        ("tabulate g, generate(d)", "d2", [1, 0, 0, 1, 0]),
        ('input\n"c" 5 .a\nend', "g", ["b", "a", "a", "b", "a", "c"]),
        ("frame put x if x > 4, into(big)\nframe post big (9)\ncwf big", "x", [N, 7, 9]),
        ("frame copy default other\nframe other {\nreplace x = 0\n}", "x", [4, 1, N, 4, 7]),
    ],
)
def test_changes(arms, script, name, expected):
    arms(script)
    assert arms.column(name) == expected


@pytest.mark.parametrize(
    ("script", "rc", "phrase"),
    [
        ("by g: generate z = 1", 5, "not sorted"),
        ("bysort g: generate z = nothing", 111, "nothing"),
        ("bysort g: egen z = group(x)", 190, "by"),
        ("egen z = mean(x), missing", 198, "missing not allowed"),
        ("egen z = meen(x)", 133, "did you mean mean"),
        ("rename x y", 110, "already defined"),
        ("isid g x", 459, "missing"),
        ("isid g", 459, "uniquely"),
        ("reshape wide x, i(g) j(y)", 498, "observations 3 and 4"),
        ("label values g l", 181, "strings"),
        ("format g %9.2f", 120, "string"),
        ("input z\n1\none\nend", 198, "'one'"),
        ("input z w\n1\nend", 198, "1 values for 2"),
        ("collapse x (sd) x", 198, "name conflict"),
        ("duplicates drop g", 198, "force"),
    ],
)
def test_refusals_leave_the_data_alone(arms, script, rc, phrase):
    arms.refuses(script, rc, phrase)


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["1.5", " 2 ", ""], "", [1.5, 2, N]),
        (["1,5", "NA"], "", ["1,5", "NA"]),
        (["1,5", "NA"], "dpcomma force", [1.5, N]),
        (["1.234", "2,5"], "dpcomma", ["1.234", "2,5"]),
        (["$1,200", "3"], 'ignore("$,")', [1200, 3]),
        (["50%", "5"], "percent", [0.5, 0.05]),
    ],
)
def test_destring(stata, cells, options, expected):
    stata.load(s=cells)(f"destring s, replace {options}")
    assert stata.column("s") == expected


def test_split(stata):
    stata.load(s=["1.2 (0.8, 1.9)", "3"])('split s, parse("(" "," ")") destring')
    assert [stata.column(name) for name in stata["r(varlist)"].split()] == [
        [1.2, 3],
        [0.8, N],
        [1.9, N],
    ]


keys = st.lists(st.integers(0, 5), min_size=1, max_size=8)


@given(keys, keys.map(set).map(sorted), st.booleans())
def test_merge_agrees_with_an_outer_join(many, one, many_first):
    sides = [{"k": many, "a": range(len(many))}, {"k": one, "b": range(len(one))}][
        :: 1 if many_first else -1
    ]
    stata = Stata()
    stata.load(**sides[1])("save other, replace")
    stata.load(**sides[0])(f"merge {'m:1' if many_first else '1:m'} k using other")
    joined = pd.DataFrame(sides[0]).merge(pd.DataFrame(sides[1]), how="outer", indicator=True)
    joined["_merge"] = joined["_merge"].cat.codes + 1
    ours = pd.DataFrame({name: stata.data[name].values for name in joined})
    assert sorted(ours.fillna(-1).values.tolist()) == sorted(joined.fillna(-1).values.tolist())


def test_merge_updates_and_refuses(stata):
    stata.load(k=[1, 2, 3, 4], x=[10, 20, 30, N])("save other")
    stata.load(k=[4, 3, 2, 1], x=[4, 30, N, 1])
    stata.refuses("merge 1:1 k using other, assert(master)", 9, "not all")
    stata("merge 1:1 k using other, update replace")
    assert (stata.column("x"), stata.column("_merge")) == ([10, 20, 30, 4], [5, 4, 3, 3])
    stata.load(k=[1, 1]).refuses(
        "merge 1:1 k using other", 459, "master data", "observations 1 and 2"
    )
    stata.load(k=["1"]).refuses("merge 1:1 k using other", 106, "destring")


def test_append_widens_types_and_warns_of_clashing_labels(stata):
    stata.load(s=["zeta"], x=[0.1])("encode s, gen(k)\nsave other")
    stata.load(s=["a"])("encode s, gen(k)\ngenerate byte x = 1\nappend using other, gen(source)")
    assert [stata.column(name) for name in ("s", "x", "source")] == [
        ["a", "zeta"],
        [1, 0.1],
        [0, 1],
    ]
    assert 'k = 1 is "a" in master but "zeta"' in stata.notes
    stata.load(s=[1]).refuses("append using other", 106, "force")


@given(
    st.dictionaries(
        st.tuples(st.integers(0, 4), st.integers(0, 12)), st.integers(-9, 9), min_size=1
    )
)
def test_reshape_wide_and_back_keeps_every_value(cells):
    i, j = zip(*cells, strict=True)
    stata = Stata().load(i=i, j=j, x=list(cells.values()), twice=[2 * each for each in i])
    stata("reshape wide x, i(i) j(j)")
    assert stata.data.count == len(set(i))
    stata("reshape long\ndrop if missing(x)\nassert twice == 2 * i")
    assert (
        dict(
            zip(
                zip(stata.column("i"), stata.column("j"), strict=True),
                stata.column("x"),
                strict=True,
            )
        )
        == cells
    )


def test_reshape_with_string_suffixes_inside_the_names(stata):
    stata.load(id=[1], n_t_all=[10], n_c_all=[20])("reshape long n_@_all, i(id) j(arm) string")
    assert (stata.column("arm"), stata.column("n__all")) == (["c", "t"], [20, 10])
    stata("generate differs = _n")
    stata.refuses("reshape wide", 9, "differs not constant within id")


def test_descriptive_tables(arms):
    assert_shows(arms("tabulate g"), "a | 3 60.00 60.00\nb | 2 40.00 100.00\nTotal | 5 100.00")
    assert_shows(
        arms("tabstat x, by(g) s(n mean sd)"),
        "g | N Mean SD\na | 2 4 4.242641\nTotal | 4 4 2.44949",
    )
    assert_shows(arms("bysort g: count if x < ."), "-> g = a\n2\n-> g = b\n2")
    assert_shows(arms("codebook x"), "Range: [1,7]\nUnique values: 3\nMissing: 1/5")
    arms("summarize x, detail")
    assert [arms[f"r({name})"] for name in ("p25", "p50", "skewness", "kurtosis")] == pytest.approx(
        [2.5, 4, 0, 2]
    )
    arms("levelsof g, local(levels)")
    assert arms.session.macros.locals["levels"] == '`"a"\' `"b"\''


def test_tests_of_the_lady_tasting_tea(stata):
    stata.load(a=[0, 0, 1, 1], b=[0, 1, 0, 1], n=[3, 1, 1, 3])(
        "tabulate a b [fw=n], chi2 exact row"
    )
    assert [stata[f"r({name})"] for name in ("chi2", "p_exact", "p1_exact")] == pytest.approx(
        [2, 34 / 70, 17 / 70]
    )


@pytest.mark.parametrize(
    ("typed", "limits"),
    [
        # Newcombe (1998), table I.
        ("proportions 263 81", (0.2527, 0.3676)),
        ("proportions 263 81, wald", (0.2522, 0.3638)),
        ("proportions 263 81, wilson", (0.2553, 0.3662)),
        ("proportions 20 0", (0, 0.1684)),
        # R's poisson.test(10, 2), and 5 -/+ qt(.975, 15) / 2.
        ("means 2 10, poisson", (2.3977, 9.1952)),
        ("means 16 5 2", (3.9343, 6.0657)),
    ],
)
def test_intervals(stata, typed, limits):
    stata(f"cii {typed}")
    assert (stata["r(lb)"], stata["r(ub)"]) == pytest.approx(limits, abs=5e-5)


def test_correlations_and_quantiles(stata):
    stata.load(x=[1, 2, 3, 4, 5, 6], y=[2, 1, 4, 3, 5, N], g=[0, 0, 0, 1, 1, 1])
    # By hand: r = 8 / 10, and t = 2.3094 on 3 degrees of freedom.
    assert_shows(stata("pwcorr x y, sig obs"), "y | 0.8000 1.0000\n| 0.1041\n| 5 5")
    assert "(obs=5)" in stata("correlate x y") and stata["r(rho)"] == pytest.approx(0.8)
    assert_shows(stata("tabulate g, summarize(x)"), "0 | 2 1 3\nTotal | 3.5 1.8708287 6")
    stata("xtile third = y, nq(3)\n_pctile x, p(50 90)")
    assert (stata.column("third"), stata["r(r1)"], stata["r(r2)"]) == ([1, 1, 2, 2, 3, N], 3.5, 6)


def test_egen_counts_within_the_groups_of_its_option_by(stata):
    stata.load(g=[2, 1, 2, 1, 2], x=[5, 6, 7, 8, 9])
    stata("egen n = max(_n), by(g)\negen first = mean(x[1]) if x > 5, by(g)")
    assert stata.column("n") == [3, 2, 3, 2, 3] and stata.column("first") == [None, 6, 5, 6, 5]


def test_egen_ends(stata):
    stata.load(s=["Hart, J, 1977", "TPT"])
    stata(
        'egen a = ends(s), punct(",")\negen b = ends(s), p(",") tail\negen c = ends(s), p(",") last trim'
    )
    assert [stata.column(v) for v in "abc"] == [["Hart", "TPT"], [" J, 1977", ""], ["1977", "TPT"]]


def test_destring_warns_if_only_some_cells_are_percentages(stata):
    stata.load(s=["45%", "0.52"])("destring s, replace percent")
    assert "no % in observation 2" in stata.notes


def test_a_running_sum_in_egen_keeps_to_the_groups_of_by(stata):
    stata.load(g=[1, 0, 1, 0, 1, 0], x=[1, 2, 3, 4, 5, 6])
    stata("egen a = max(sum(x)), by(g)\negen n = count(x + 1) if x > 1, by(g)")
    assert stata.column("a") == [9, 12] * 3 and stata.column("n") == [None, 3, 2, 3, 2, 3]


def test_xtile_refuses_a_value_label(bcg):
    bcg.refuses("xtile q:halves = year", 198, "no value label")


@pytest.mark.parametrize("name", ["frame", "tempname", "tempvar"])
def test_which_knows_every_name_of_a_command(stata, name):
    assert stata(f"which {name}") == f"built-in command: {name}\n"
