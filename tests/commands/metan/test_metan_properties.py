"""What holds of metan and its kin, whatever the studies are like."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from metacli.errors import Error
from tests.commands.metan.pooled import stored
from tests.harness import Stata

EFFECT = st.tuples(st.floats(-3, 3).map(lambda y: round(y, 3)), st.floats(0.05, 2))
COUNT = st.sampled_from([0, 0, 1, 7, 40, 400])
AWKWARD = st.tuples(
    st.sampled_from([0, 0.5, -1, 2, 800, float("nan")]),
    st.sampled_from([0, 1e-6, 0.2, 0.2, 1, 300]),
    *[COUNT] * 4,
    st.sampled_from([1, 2]),
)


def loaded(names, studies):
    return Stata().load(**dict(zip(names.split(), zip(*studies, strict=True), strict=True)))


@settings(max_examples=25)
@given(
    studies=st.lists(EFFECT, min_size=2, max_size=9),
    models=st.sampled_from(
        [("fixed", "fixed"), ("random", "random(dlaird)"), ("re(he)", "random(hedges)")]
    ),
)
def test_in_any_order_it_is_meta_summarize(studies, models):
    stata = loaded("y se", studies)
    stata(f"meta set y se\nmeta summarize, {models[1]}")
    expected = stored(stata, "theta se Q")
    stata(f"metan y se, {models[0]} sortby(se y) nograph")
    assert stored(stata, "eff se_eff Q") == pytest.approx(expected, abs=1e-9)
    effects, weights = stata.column("_ES"), stata.column("_WT")
    mean = sum(y * w for y, w in zip(effects, weights, strict=True)) / 100
    assert mean == pytest.approx(expected[0], abs=1e-9)


@settings(max_examples=25)
@given(
    tables=st.lists(st.tuples(*[COUNT] * 4), max_size=6),
    typed=st.sampled_from(["or", "rr", "rd", "peto", "or random", "rd random"]),
)
def test_swapping_the_arms_changes_only_the_sign(tables, typed):
    stata = loaded("a b c d", [(3, 9, 5, 6), *tables])
    stata(f"metan a b c d, {typed} nograph")
    mean, *rest = stored(stata, "eff se_eff k")
    stata(f"metan c d a b, {typed} nograph")
    assert stored(stata, "eff se_eff k") == pytest.approx([-mean, *rest], abs=1e-9)


@pytest.mark.parametrize(
    "command",
    [
        "metan y se, model(reml, hksj \\ pl \\ mp) by(g) rfdist eform keepall",
        "metan y se, random wgt(a) influence by(g)",
        "metan a b c d, or breslow cornfield by(g) counts second(random)",
        "metan a b c d, rd cumulative by(g) keeporder",
        "metan a b c d, rr nocc influence efficacy",
        "metan a y se b se se, hedges random counts",
        "metan a n, proportion ftt random by(g) rfdist",
        "metan9 a b c d, random by(g) sgweight",
        "metaprop a n, random by(g) second(fixed)",
        "metacum a b c d, peto",
        "metaninf a b c d, or",
    ],
)
@settings(max_examples=20)
@given(studies=st.lists(AWKWARD, min_size=1, max_size=6))
def test_no_studies_cause_a_crash_or_change_the_variables(command, studies):
    stata = loaded("y se a b c d g", studies)
    stata("generate n = a + b")
    before = stata.data.variables
    with suppress(Error):
        assert "nan" not in stata(command).split()
    assert all(stata.data[name] is variable for name, variable in before.items())
