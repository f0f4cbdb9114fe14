"""layout(). The BCG results are those of Stata's manual and of metafor; the other data are made up."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from metacli.figures import terminal
from tests.figures.drawing import assert_legible, current, drawn, elements, values_along_x
from tests.harness import Stata

LAYOUTS = ["revman", "journal"]


def lines(stata):
    return [
        " ".join(" ".join([str(row.remark), *map(" ".join, row.cells)]).split())
        for row in current(stata).forest.rows
    ]


def heads(stata):
    return [f"{c.group} {c.title}".strip() for c in current(stata).forest.columns]


def labels(stata):
    return [str(tick.text) for tick in current(stata).forest.x.ticks]


@pytest.fixture
def means(stata):
    stata.load(
        n1=[10, 20, 30],
        m1=[5.5, 6, 7],
        s1=[1, 2, 1.25],
        n2=[11, 21, 31],
        m2=[5, 5, 5],
        s2=[1, 1, 1],
    )
    return stata


def test_revmans_layout_of_tables(bcg):
    bcg("meta forestplot, layout(revman) subgroup(alloc)")
    assert heads(bcg)[1:3] == ["Treatment Events", "Treatment Total"]
    assert heads(bcg)[-1] == "Risk ratio IV, Random, 95% CI"
    assert {
        "Aronson, 1948 4 123 11 139 5.1% 0.41 (0.13 to 1.26)",
        "Subtotal (95% CI) 213 6,610 419 7,259 19.0% 0.58 (0.34 to 1.01)",
        "Total (95% CI) 1,065 191,064 1,510 166,283 100.0% 0.49 (0.34 to 0.70)",
        "Heterogeneity: Tau2 = 0.31; Chi2 = 152.23, df = 12 (p < 0.001); I2 = 92%",
        "Test for overall effect: Z = −3.97 (p < 0.001)",
        "Test for subgroup differences: Chi2 = 1.86, df = 2 (p = 0.394); I2 = 0%",
    } <= set(lines(bcg))


def test_a_journals_layout_of_tables(bcg):
    bcg("meta forestplot, layout(journal)")
    assert lines(bcg)[-3:] == [
        "Total 1,065/191,064 1,510/166,283 0.49 (0.34 to 0.70) 100.0",
        "Heterogeneity: τ2 = 0.31; Q = 152.23, df = 12, p < 0.001; I2 = 92%",
        "Test for overall effect: z = −3.97, p < 0.001",
    ]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_marks_stand_where_the_ratio_axis_says(bcg, layout):
    bcg(f"meta forestplot, layout({layout})")
    assert labels(bcg) == ["0.1", "0.5", "1", "2", "10"]
    figure = drawn(bcg)
    log_ratio = values_along_x(figure, {"0.1": np.log(0.1), "0.5": np.log(0.5)})
    diamond = elements(figure, "diamond")[0].get_xy()[:3, 0]
    assert log_ratio(diamond) == pytest.approx([-1.0669, -0.7145, -0.3622], abs=1e-4)
    assert log_ratio(elements(figure, "guide")[0].get_xdata()) == pytest.approx([0, 0], abs=1e-9)


@pytest.mark.parametrize(
    ("se", "expected"),
    [(0.2, "0.5 0.7 1 1.5 2"), (0.6, "0.2 0.5 1 2 5"), (2, "0.01 0.1 1 10 100")],
)
def test_the_ratio_axis_follows_the_data(stata, se, expected):
    stata.load(es=[0.1, -0.1], se=[0.1, se])("meta set es se\nmeta forestplot, layout(jour) eform")
    assert labels(stata) == expected.split()


def test_a_vast_interval_is_cut_but_printed_whole(stata):
    stata.load(es=[0, 0], se=[0.1, 3])("meta set es se\nmeta forestplot, layout(journal) eform")
    (mark,) = current(stata).forest.rows[1].effects
    assert (mark.lower, mark.upper, mark.arrows) == (0.01, 100, (True, True))
    assert "(0.003 to 357.77)" in lines(stata)[1]


def test_one_imprecise_study_does_not_squeeze_the_rest(stata):
    stata.load(es=[0, 0, 0, 0, 1], se=[0.3] * 4 + [2])("meta set es se")
    stata("meta forestplot, layout(revman) eform")
    assert labels(stata) == ["0.1", "0.5", "1", "2", "10"]
    stata("meta forestplot, layout(revman) eform crop(. .)")
    assert not any(any(e.arrows) for row in current(stata).forest.rows for e in row.effects)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.floats(-8, 8), st.floats(0.01, 5)), min_size=3, max_size=8))
def test_no_estimate_or_diamond_is_cut_unasked(studies):
    es, se = zip(*studies, strict=True)
    stata = Stata().load(es=es, se=se)
    stata("meta set es se, random(dlaird)\nmeta forestplot, layout(journal) eform predinterval")
    *own, diamond, _ = (e for row in current(stata).forest.rows for e in row.effects)
    assert [mark.estimate for mark in own] == pytest.approx(np.exp(es))
    assert diamond.is_diamond and not any(diamond.arrows)


def test_a_long_heading_is_wrapped_rather_than_widen_the_plot(bcg):
    bcg("meta forestplot, layout(journal) subgroup(alloc)")
    width = drawn(bcg).get_figwidth()
    bcg(f'label define long 1 "{"Allocated by turns " * 12}"\nlabel values alloc long')
    bcg("meta forestplot, layout(journal) subgroup(alloc)")
    assert drawn(bcg).get_figwidth() == width
    assert_legible(drawn(bcg))


def test_a_common_effect_has_its_heterogeneity(bcg):
    bcg("meta forestplot, layout(revman) common(mhaenszel)")
    assert "M-H, Common" in heads(bcg)[-1] and lines(bcg)[-3].endswith("0.64 (0.59 to 0.69)")
    assert lines(bcg)[-2] == "Heterogeneity: Chi2 = 152.57, df = 12 (p < 0.001); I2 = 92%"


def test_means_keep_the_decimals_that_were_typed(means):
    means("meta esize n1 m1 s1 n2 m2 s2, esize(mdiff)\nmeta forestplot, layout(revman)")
    assert lines(means)[0].startswith("Study 1 5.5 1.00 10 5.0 1.00 11 ")
    assert lines(means)[4].startswith("Total (95% CI) 60 63 100.0%")
    means("meta forestplot, layout(journal)")
    assert lines(means)[2].startswith("Study 3 30 7.0 (1.25) 31 5.0 (1.00) 2.00 (")
    assert "Mean difference (95% CI)" in heads(means)


def test_small_generic_effects_have_more_decimals(stata):
    stata.load(es=[0.004, 0.002], se=[0.001, 0.001], n=[40, 50])
    stata("meta set es se, studysize(n) common\nmeta forestplot, layout(revman)")
    assert lines(stata)[0] == "Study 1 0.0040 0.0010 40 50.0% 0.0040 (0.0020 to 0.0060)"
    assert lines(stata)[3] == "Total (95% CI) 90 100.0% 0.0030 (0.0016 to 0.0044)"


@pytest.mark.parametrize(
    ("declared", "layout", "first", "has_null"),
    [
        ("esize e1 t1 e2 t2, esize(lnirr)", "journal", "10/200.5 20/200.5 0.50 (0.23 to 1.07)", 1),
        ("esize e1 t1 e2 t2, esize(lnirr)", "revman", "10 200.5 20 200.5 50.0% 0.50 (", 1),
        ("esize e1 t1, esize(lnrate)", "journal", "10/200.5 0.050 (0.027 to 0.093)", 0),
        ("esize e1 n e2 n, totals esize(lnrr)", "revman", "10 100 20 100 50.0% 0.50 (", 1),
        ("esize n e1 s n e2 s, esize(lnrom)", "journal", "100 10 (5) 100 20 (5) 0.50 (0.45 to", 1),
        ("esize n e1 s, esize(mean)", "revman", "10 5 100 50.0% 10.00 (9.02 to 10.98)", 0),
        ("esize r n, fisherz", "journal", "100 0.50 (0.34 to 0.63)", 1),
        ("set r lo hi, ratio", "journal", "0.50 (0.25 to 1.00)", 1),
    ],
)
def test_every_kind_of_declaration(stata, declared, layout, first, has_null):
    one = {"e1": 10, "t1": 200.5, "e2": 20, "t2": 200.5, "n": 100, "s": 5}
    one |= {"r": 0.5, "lo": 0.25, "hi": 1}
    stata.load(**{name: [value] * 2 for name, value in one.items()})(f"meta {declared}")
    stata(f"meta forestplot, layout({layout})")
    assert lines(stata)[0].startswith(f"Study 1 {first}")
    assert len(current(stata).forest.x.guides) == has_null == ("overall effect" in lines(stata)[-1])
    stata(f"meta forestplot, layout({layout}) leaveoneout")
    assert ("p value" in heads(stata)) == has_null
    assert ("Person-time" in heads(stata)) == ("t1" in declared)


def test_statas_layout_has_the_data_of_rates(stata):
    stata.load(e1=[1, 2], t1=[10, 20], e2=[3, 4], t2=[30, 40])
    stata("meta esize e1 t1 e2 t2, esize(lnirr)\nmeta forestplot _id _data2")
    assert (
        heads(stata)[1:] == ["Control Events", "Control Time"] and lines(stata)[1] == "Study 2 4 40"
    )


def test_proportions_have_no_null(stata):
    stata.load(e=[10, 20], n=[20, 40])
    stata("meta esize e n, esize(logitprop)\nmeta forestplot, layout(journal)")
    assert lines(stata)[3] == "Total 30/60 0.50 (0.38 to 0.62) 100.0"
    assert not current(stata).forest.x.guides and "overall effect" not in str(lines(stata))


def test_steps_and_groups_count_their_studies_and_participants(bcg):
    bcg("meta forestplot, layout(journal) cumulative(trial)")
    assert lines(bcg)[1].startswith("Ferguson & Simes, 1949 2 2 871 ")
    assert lines(bcg)[-1].endswith("13 357,347 0.49 (0.34 to 0.70) < 0.001")
    bcg("meta forestplot, layout(revman) leaveoneout")
    assert lines(bcg)[0].startswith("Aronson, 1948 12 357,085 0.49 (0.34 to 0.72)")
    assert lines(bcg)[-1] == "Total (95% CI) 13 357,347 0.49 (0.34 to 0.70) < 0.001"
    bcg("generate late = year > 1965\nmeta forestplot, layout(journal) subgroup(alloc late)")
    assert "Alternate 2 13,869 0.58 (0.34 to 1.01) 0.055" in lines(bcg)


@pytest.mark.parametrize(
    ("typed", "line"),
    [
        ("_id _esci, cibind(brackets)", "Total 0.49 [0.34, 0.70]"),
        ("_id _esci, notransform", "Total −0.71 (−1.07 to −0.36)"),
        ("_id _esci, transform(efficacy)", "Total 0.51 (0.30 to 0.66)"),
        ("_id _esci, columnopts(_esci, format(%5.3f))", "Total 0.489 (0.344 to 0.696)"),
        ('_id _esci, columnopts(_esci, mask("%s (%s-%s)"))', "Total 0.49 (0.34-0.70)"),
        ("_id _a _b _data2,", "Aronson, 1948 4 119 11/139"),
        (", noohomtest", "Heterogeneity: τ2 = 0.31; I2 = 92%"),
        (", noohetstats", "Heterogeneity: Q = 152.23, df = 12, p < 0.001"),
        (", ohomtesttext(Mine)", "Heterogeneity: τ2 = 0.31; I2 = 92%"),
        (", ohomtesttext(Mine)", "Mine"),
    ],
)
def test_what_is_given_beside_a_layout_wins(bcg, typed, line):
    bcg(f"meta forestplot {typed} layout(journal)")
    assert line in lines(bcg)


def test_the_axis_and_the_marks_yield_to_options(bcg):
    bcg("meta forestplot, layout(revman) xlabel(.25 1 4) nonullrefline markeropts(mcolor(red))")
    forest = current(bcg).forest
    assert labels(bcg) == ["0.25", "1", "4"] and not forest.x.guides
    assert forest.rows[0].effects[0].marker.fill.startswith("#ff0000")


def test_without_the_total_its_lines_go_too(bcg):
    bcg("meta forestplot, layout(revman) subgroup(alloc) nooverall")
    assert sum("Heterogeneity" in line for line in lines(bcg)) == 3


def test_what_a_layout_cannot_do_is_refused(bcg):
    bcg.refuses("meta forestplot, layout(jama)", 198, "jama", "revman")
    bcg.refuses("meta forestplot, layout(revman) notransform rr", 198, "notransform", "rr")


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("options", ["subgroup(alloc) predinterval", "cumulative(year, by(alloc))"])
def test_nothing_overlaps(bcg, layout, options):
    bcg('replace studylbl = studylbl + " and the many other members of the group" in 2/3')
    bcg(f"meta update, studylabel(studylbl)\nmeta forestplot, layout({layout}) {options}")
    assert_legible(drawn(bcg))


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("width", [80, 90, 100, 110, 160])
def test_a_terminal_keeps_the_result_and_both_arms_or_neither(bcg, layout, width):
    bcg(f"meta forestplot, layout({layout})")
    shown = "\n".join("".join(line) for line in terminal.lines(current(bcg), width))
    assert "0.49 (0.34 to 0.70)" in shown and max(map(len, shown.splitlines())) <= width
    assert ("Treatment" in shown) == ("Control" in shown) and ("Control" in shown or width < 160)
