"""ifplot."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.commands.network.networks import (
    set_up,
    simulated_arms,
    smoking_network,
    twenty_treatments,
)
from tests.figures.drawing import assert_legible, current, drawn
from tests.harness import Stata, assert_shows

IFPLOT = "ifplot _y _stderr _t1 _t2 study"


def loops(stata):
    table = stata.session.matrix("r(table)")
    return dict(zip(table.rows, table.values.tolist(), strict=True))


def square():
    """Around 1, 2, 3 and 4 the effects add up to 1 + 2 + 3 - 1, with a variance of 4."""
    return Stata().load(
        y=[1, 2, -3, 1], se=[1] * 4, a=[1, 2, 4, 1], b=[2, 3, 3, 4], id=[1, 2, 3, 4]
    )


@pytest.mark.parametrize(
    ("options", "metafor"),
    [
        ("", (0.30843021, 1.0124582, 0.72542785)),
        ("reml", (0.2860879, 0.98220699, 0.66317758)),
        ("eb", (0.32394799, 1.0338553, 0.77098565)),
        ("tau2(comparison)", (0.87273504, 1.7340847, np.nan)),
        ("tau2(.3)", (0.12254948, 0.77254972, 0.3)),
    ],
)
def test_a_loop_of_the_smoking_trials(options, metafor):
    """rma() with a mean for each comparison of A, C and D, without study 1's pair of A and C."""
    stata = smoking_network("format(pairs)")
    stata(f"{IFPLOT}, {options}")
    factor, se, *_, tau2 = loops(stata)["A_C_D"]
    assert (factor, se, tau2) == pytest.approx(metafor, abs=1e-4, nan_ok=True)
    factors = [row.effects[0].estimate for row in current(stata).forest.rows]
    assert factors == sorted(stata.matrix("r(table)")[:, 0], reverse=True)


def test_a_loop_of_four():
    stata = square()
    shown = stata("ifplot y se a b id")
    assert_shows(shown, "0 triangular loops and 1 quadratic loop found")
    assert_shows(shown, "1-2-3-4 | 5.000 2.000 2.500 0.012 1.080 8.920 .")
    assert "0 is used" in stata.notes
    stata("ifplot y se a b id, tau2(3) eform")
    (effect,) = current(stata).forest.rows[0].effects
    expected = np.exp([5, 0, 5 + 1.959964 * 4])
    assert (effect.estimate, effect.lower, effect.upper) == pytest.approx(expected)


def test_one_multi_arm_trial_is_no_loop_and_leaves_no_old_graph_to_export():
    stata = smoking_network("format(pairs)")
    stata(f"{IFPLOT}\n{IFPLOT} if study == 1")
    assert stata["r(N_loops)"] == 0
    assert "only multi-arm trials" in stata.notes and "no graph is drawn" in stata.notes
    stata.refuses("graph display", 111, "drew no graph")


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 1000))
def test_neither_the_order_nor_the_direction_of_rows_matters(seed):
    stata = set_up(simulated_arms(seed, 12, 6), "format(pairs)")
    stata(f"{IFPLOT}, noplot")
    before = loops(stata)
    stata(f"""
        set seed {seed}
        generate u = runiform()
        sort u
        generate a = cond(u < .5, _t1, _t2)
        generate b = cond(u < .5, _t2, _t1)
        generate double y = cond(u < .5, _y, -_y)
        ifplot y _stderr a b study, noplot""")
    assert loops(stata) == {name: pytest.approx(own, nan_ok=True) for name, own in before.items()}


def test_many_loops_with_long_names_are_legible():
    stata, labels = twenty_treatments()
    stata(f"{IFPLOT} if study < 33, {labels}")
    assert stata["r(N_loops)"] > 10
    assert_legible(drawn(stata))


@pytest.mark.parametrize(
    ("typed", "rc", "phrase"),
    [
        ("y se a b", 102, "too few variables"),
        ("y se a b id, labels(a b c d e)", 198, "needs 4 labels"),
        ("y se a b id, tau2(1) reml", 198, "not allowed with a number"),
        ("y se a b id, tau2(-1)", 198, "tau2"),
        ("y se a b id, noplot saving(x)", 198, "noplot"),
    ],
)
def test_refusals(typed, rc, phrase):
    square().refuses(f"ifplot {typed}", rc, phrase)
