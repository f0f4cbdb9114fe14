"""Terms that differ from a combination of the others only by the rounding of floats."""

from itertools import permutations

import pytest


@pytest.mark.parametrize("order", list(permutations(["lat", "yr", "total"])))
def test_a_rounded_sum_is_omitted_in_any_order(bcg, order):
    bcg("generate lat = latitude / 7\ngenerate yr = year / 3\ngenerate total = lat + yr")
    assert f"note: {order[-1]} omitted" in bcg(f"meta regress {' '.join(order)}")
    # metafor's Q with latitude and year.
    assert [bcg["e(df_Q_res)"], bcg["e(Q_res)"]] == pytest.approx([10, 28.32513], abs=1e-3)


def test_a_rounded_copy_in_other_units_is_omitted(bcg):
    bcg("generate kelvin = latitude / 170 + 273.15\ngenerate celsius = latitude / 170")
    assert "note: celsius omitted" in bcg("meta regress kelvin celsius")


def test_shares_that_add_up_to_the_constant(bcg):
    bcg("generate p = latitude / 7e4\ngenerate q = 1 - p")
    assert "note: q omitted" in bcg("meta regress p q")


def test_the_powers_of_a_float_year_are_kept(bcg):
    bcg("generate y = year + .3\nmeta regress c.y##c.y##c.y")
    assert bcg["e(rank)"] == 4


def test_a_small_real_difference_is_kept(bcg):
    bcg("generate yr = year / 3\ngenerate near = yr + latitude / 3000\nmeta regress yr near")
    assert bcg["e(Q_res)"] == pytest.approx(28.32513, abs=0.2)
    assert bcg["e(rank)"] == 3
