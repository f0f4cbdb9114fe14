import numpy as np
import pytest

from metacli.errors import Error
from tests.figures.drawing import assert_legible, current, drawn, elements, texts, values_along_x


def rows(stata):
    return [
        " ".join([str(row.remark), *map(" ".join, row.cells)]).split()
        for row in current(stata).forest.rows
    ]


def has(stata, line):
    return line.split() in rows(stata)


def test_marks_stand_where_the_axis_says_the_results_are(bcg):
    bcg("meta forestplot, rr nullrefline")
    figure = drawn(bcg)
    log_ratio = values_along_x(figure, {"1/4": np.log(0.25), "1/2": np.log(0.5)})
    es, se = (np.array(bcg.column(name)) for name in ("_meta_es", "_meta_se"))
    markers = elements(figure, "estimate")
    assert log_ratio([m.get_offsets()[0, 0] for m in markers]) == pytest.approx(es)
    ends = log_ratio([line.get_xdata() for line in elements(figure, "interval")])
    assert ends == pytest.approx(
        np.column_stack([es - 1.959964 * se, es + 1.959964 * se]), abs=1e-6
    )
    areas, weights = np.array([m.get_sizes()[0] for m in markers]), 1 / (se**2 + 0.3132)
    assert areas / areas.sum() == pytest.approx(weights / weights.sum(), rel=1e-3)
    (diamond,) = elements(figure, "diamond")
    assert log_ratio(diamond.get_xy()[:3, 0]) == pytest.approx(
        [-1.0669, -0.7145, -0.3622], abs=1e-4
    )
    assert log_ratio(elements(figure, "guide")[0].get_xdata()) == pytest.approx([0, 0], abs=1e-9)


def test_the_text_is_that_of_statas_manual(bcg):
    bcg("meta forestplot, subgroup(alloc)")
    assert has(bcg, "Hart & Sutherland, 1977 62 13,536 248 12,619 −1.44 [−1.72, −1.16] 9.70")
    assert has(bcg, "Heterogeneity: τ2 = 0.39, I2 = 89.93%, H2 = 9.93 −0.97 [−1.51, −0.43]")
    assert has(bcg, "Test of θi = θj: Q(12) = 152.23, p < 0.001")
    assert has(bcg, "Test of group differences: Qb(2) = 1.86, p = 0.394")
    assert str(current(bcg).note) == "Random-effects REML model"


def test_a_column_of_p_values_never_reads_as_zero(bcg):
    bcg("meta forestplot _id _pvalue")
    assert has(bcg, "Aronson, 1948 0.119") and has(bcg, "Overall < 0.001")


@pytest.mark.parametrize(
    ("option", "phrase", "removed"),
    [
        ("noohetstats", "Heterogeneity", 1),
        ("noghetstats", "Heterogeneity", 3),
        ("noohomtest", "θj", 1),
        ("nogwhomtests", "θj", 3),
        ("noosigtest", "θ = 0", 1),
        ("nogsigtests", "θ = 0", 3),
        ("nogbhomtests", "differences", 1),
        ("nooverall", "Overall", 1),
    ],
)
def test_each_line_has_its_switch(bcg, option, phrase, removed):
    def count(options):
        bcg(f"meta forestplot, subgroup(alloc) {options}")
        return sum(phrase in " ".join(row) for row in rows(bcg))

    assert count("") - count(option) == removed


@pytest.mark.parametrize(
    ("option", "matrix"), [("leaveoneout", "leaveoneout"), ("cumulative(year)", "cumul")]
)
def test_steps_agree_with_meta_summarize(bcg, option, matrix):
    bcg(f"meta summarize, {option}\nmatrix M = r({matrix})\nmeta forestplot, {option}")
    effects = [row.effects[0] for row in current(bcg).forest.rows]
    assert np.array([[e.estimate, e.lower, e.upper] for e in effects]) == pytest.approx(
        bcg.matrix("M")[:-1, [0, 2, 3]]
    )


def test_crop_cuts_the_line_and_not_the_numbers(bcg):
    bcg(
        "meta forestplot _id _esci _plot, rr crop(.25 2) cibind(paren) columnopts(_esci, format(%5.3f))"
    )
    effects = {row.cells[0][0]: row.effects[0] for row in current(bcg).forest.rows if row.effects}
    beyond, long = effects["Ferguson & Simes, 1949"], effects["Comstock & Webster, 1969"]
    assert (beyond.estimate, beyond.lower, beyond.arrows) == (None, 0.25, (True, False))
    assert (long.upper, long.arrows) == (2, (False, True))
    assert has(bcg, "Comstock & Webster, 1969 1.562 (0.374, 6.528)")
    assert len(elements(drawn(bcg), "arrow")) == 7


def test_further_intervals(bcg):
    bcg("meta forestplot, eform predinterval(90) customoverall(0 -1 1, label(Mine))")
    reach = 1.795885 * np.hypot(0.3132**0.5, 0.1798)
    *_, prediction, custom = (row.effects[0] for row in current(bcg).forest.rows if row.effects)
    assert np.log([prediction.lower, prediction.upper]) == pytest.approx(
        [-0.7145 - reach, -0.7145 + reach], abs=1e-3
    )
    assert has(bcg, "Mine 1.00 [0.37, 2.72]") and custom.is_diamond


@pytest.mark.parametrize(
    ("count", "typed"),
    [
        (2, ""),
        (200, ""),
        (
            8,
            "_plot _id g, subgroup(g) predinterval eform "
            "nullrefline(favorsleft(Favours the new treatment) favorsright(Old))",
        ),
        (
            8,
            '_esci _id _plot, subgroup(g h) xlabel(-30(2)30) title("A very long title " "{it:W}") xsize(3) ysize(6)',
        ),
        (8, "_plot, cumulative(es, by(g)) bodyopts(size(vlarge))"),
    ],
)
def test_nothing_overlaps_or_is_cut_off(stata, count, typed):
    labels = [
        ["Ångström, Müller & Øre 2001", "W" * 40, "a long label " * 12, "x"][i % 4]
        for i in range(count)
    ]
    random = np.random.default_rng(0)
    stata.load(
        label=labels,
        es=random.normal(0, 5, count),
        se=random.uniform(0.01, 9, count),
        g=np.arange(count) % 3,
        h=np.arange(count) % 2,
    )
    stata(f"meta set es se, studylabel(label)\nmeta forestplot {typed}")
    assert_legible(drawn(stata))


def test_a_label_is_never_markup(stata):
    labels = [r"$\frac{a}{b}$", "{it:x} {&tau}", "<b>&amp;", "\x1b[31m[red]"]
    stata.load(label=labels, es=[1, 2, 3, 4], se=[1, 1, 1, 1])(
        "meta set es se, studylabel(label)\nmeta forestplot"
    )
    assert {*labels[:3], "\ufffd[31m[red]"} <= set(texts(drawn(stata)))


@pytest.mark.parametrize(
    ("typed", "phrase"),
    [
        ("_id _wieght", "did you mean _weight"),
        ("_id _se, eform", "column _se not allowed"),
        (", rr crop(-1 2)", "ratios"),
        (", rr xlabel(0 1)", "logarithmic"),
        (", columnopts(_pvalue, title(p))", "not among the columns"),
        (", customoverall(1 2 3)", "lower and upper"),
    ],
)
def test_what_would_change_the_content_is_refused(bcg, typed, phrase):
    with pytest.raises(Error, match=phrase.replace("()", r"\(\)")):
        bcg(f"meta forestplot {typed}")
    assert not bcg.session.graphs


@pytest.mark.parametrize(
    ("options", "cells"),
    [
        ('columnopts(_weight, mask("%4.1f%%"))', "−0.89 [−2.01, 0.23] 5.1%"),
        ('columnopts(_ci, mask("(%5.1f to %s)"))', "−0.89 (−2.0 to 0.23) 5.06"),
        ('columnopts(_lb, mask("(%5.3f;")) columnopts(_ub, f(%3.1f))', "−0.89 (−2.008; 0.2] 5.06"),
        ("columnopts(_es, format(%5.3f))", "−0.889 [−2.01, 0.23] 5.06"),
        ('columnopts(_esci, mask("%s; %s %s") format(%4.1f))', "−0.9; −2.0 0.2 5.06"),
    ],
)
def test_masks_and_the_halves_of_a_column(bcg, options, cells):
    bcg(f"meta forestplot _id _plot _esci _weight, {options}")
    assert has(bcg, f"Aronson, 1948 {cells}")
    assert_legible(drawn(bcg))


def test_a_mask_needs_a_format_for_each_value(bcg):
    bcg.refuses('meta forestplot, columnopts(_esci, mask("(%s)"))', 198, "needs 3 formats")
    bcg.refuses('meta forestplot, columnopts(_weight, mask("W"))', 198, "needs 1 format")


def test_lines_of_statistics_can_be_reworded(bcg):
    bcg(
        'meta forestplot, subgroup(alloc) ohetstatstext("All") gwhomtest2text(Two) gbhomtest1text(Q)'
    )
    assert has(bcg, "All") and has(bcg, "Two") and rows(bcg)[-1] == ["Q"]
    bcg.refuses("meta forestplot, ghetstats1text(One)", 198, "ghetstats1text()", "no such line")


def test_caps_and_the_look_of_the_prediction_interval(bcg):
    bcg("meta forestplot, ciopts(recast(rcap)) predinterval(90, lcolor(red)) crop(-2.4 .)")
    effects = [effect for row in current(bcg).forest.rows for effect in row.effects]
    assert effects[-1].stroke.colour.startswith("#ff0000") and "90%" in str(rows(bcg))
    cut = sum(effect.arrows[0] for effect in effects[:13])
    assert cut and len(elements(drawn(bcg), "cap")) == 26 - cut


def test_the_look_of_marks_that_a_plot_lacks_is_noted(bcg):
    bcg("generate late = year > 1965\nmeta forestplot, subgroup(alloc late) ciopts(lcolor(red))")
    assert "drawn without ciopts(lcolor(red))" in bcg.notes


def test_nooverall_removes_only_the_overall_row(bcg):
    bcg("meta forestplot, subgroup(alloc) predinterval")
    expected = [row for row in rows(bcg) if row[:1] != ["Overall"]]
    bcg("meta forestplot, subgroup(alloc) predinterval nooverall")
    assert rows(bcg) == expected
