"""Results that are computed correctly, and would mislead if they were printed without a word."""

import pytest
from pytest import approx

from tests.harness import assert_shows


def test_an_empty_q_profile_set_is_not_shown_as_an_interval(stata):
    """Q is 0.13 on 5 degrees of freedom, whose 2.5% point is 0.83."""
    stata.load(y=[0.2, 0.25, 0.15, 0.22, 0.18, 0.28], se=[0.2, 0.25, 0.3, 0.2, 0.35, 0.3])
    stata("meta set y se\nmeta regress _cons, random(dlaird)")
    assert_shows(stata("estat heterogeneity"), "tau2 | 0 (empty)")
    assert stata["r(empty)"] == 1 and "does not show that tau2 is 0" in stata.notes
    assert "(empty)" not in stata("estat heterogeneity, level(99.99)")


def test_the_explained_q_has_no_p_value(stata):
    stata("webuse schoolcal\nmeta set stdmdiff se\ngenerate big = district >= 86\nmeta regress big")
    assert_shows(stata("estat heterogeneity"), "Explained | 104.27 1 17.84")
