"""The axis of a forest plot of ratios."""

import numpy as np
import pytest

from tests.figures.drawing import current, drawn, elements, values_along_x


@pytest.mark.parametrize(
    "typed", ["transform(exp)", 'transform("Risk ratio": exp)', "eform(Ratio)", "rr"]
)
def test_ratios_stand_at_their_logarithms(bcg, typed):
    bcg(f"meta forestplot _id _plot, {typed} nullrefline xlabel(.1 1 10)")
    figure = drawn(bcg)
    logarithm = values_along_x(figure, {"0.1": np.log(0.1), "10": np.log(10)})
    places = [marker.get_offsets()[0, 0] for marker in elements(figure, "estimate")]
    assert logarithm(places) == pytest.approx(bcg.column("_meta_es"))
    assert logarithm(elements(figure, "guide")[0].get_xdata()) == pytest.approx([0, 0], abs=1e-9)


@pytest.mark.parametrize(
    "typed", ["", "subgroup(alloc)", "cumulative(year)", "leaveoneout", "crop(.2 2) predinterval"]
)
def test_transform_exp_draws_what_eform_draws(bcg, typed):
    bcg(f"meta forestplot, eform {typed}")
    expected = current(bcg)
    bcg(f"meta forestplot, transform(exp) {typed}")
    assert current(bcg) == expected and expected.forest.x.log


@pytest.mark.parametrize("typed", ["xlabel(0(2)8)", "xscale(range(0 8))", "xline(0)", "crop(-1 3)"])
def test_transform_exp_has_a_linear_axis_if_it_must_show_zero(bcg, typed):
    bcg(f"meta forestplot, transform(exp) {typed}")
    assert not current(bcg).forest.x.log
    assert f"linear, not logarithmic, as {typed.partition('(')[0]}()" in bcg.notes


@pytest.mark.parametrize("ratios", ["rr", "transform(exp)"])
def test_a_linear_axis_can_be_asked_for(bcg, ratios):
    bcg(f"meta forestplot, {ratios} xscale(nolog) crop(-1 3) xlabel(0 1 2)")
    assert not current(bcg).forest.x.log and "linear" not in bcg.notes


@pytest.mark.parametrize("ratios", ["rr", "transform(exp)"])
def test_cropping_ratios_at_zero_cuts_nothing(bcg, ratios):
    bcg(f"meta forestplot, {ratios} crop(. 3)")
    expected = current(bcg)
    bcg(f"meta forestplot, {ratios} crop(0 3)")
    assert current(bcg) == expected


@pytest.mark.parametrize("name", ["efficacy", "invlogit", "tanh"])
def test_other_transformations_have_a_linear_axis(bcg, name):
    bcg(f"meta forestplot, transform({name})")
    assert not current(bcg).forest.x.log
