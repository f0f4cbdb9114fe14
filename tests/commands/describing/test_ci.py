"""The limits are those of R's t.test, binom.test, prop.test and poisson.test."""

import pytest
from pytest import approx

from tests.harness import assert_shows


@pytest.mark.parametrize(
    ("typed", "limits"),
    [
        ("means latitude, level(90)", (26.32206934, 40.60100759)),
        ("means latitude [fw=trial]", (27.61434867, 32.60543155)),
        ("means npost, exposure(nnegt)", (0.005273660549, 0.005952315391)),
        ("proportions early", (0.2513454823, 0.8077675582)),
        ("proportions early, wilson", (0.2914379571, 0.7679393219)),
    ],
)
def test_intervals_of_variables(bcg, typed, limits):
    bcg(f"generate early = trial <= 7\nci {typed}")
    assert (bcg["r(lb)"], bcg["r(ub)"]) == approx(limits, rel=1e-8)


def test_the_table_marks_a_one_sided_interval_and_only_zeros_and_ones_are_proportions(bcg):
    # With no events among n, the upper limit is 1 - 0.025^(1/n).
    shown = bcg("generate never = 0\nci proportions never")
    assert_shows(shown, "never | 13 0 0 0 .2470526*\n(*) one-sided, 97.5% confidence interval")
    bcg.refuses("ci proportions latitude", 459, "not 0/1")
