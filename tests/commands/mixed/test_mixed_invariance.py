"""No mixed model, and nothing that follows a fit, may depend on the order of the rows or on units.

The data are coarse on purpose, so that they hold ties, zeros and empty cells.
"""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.commands.meta.test_invariance import assert_same, loaded, outcome, rows_of

MULTILEVEL = "quietly meta multilevel y x, relevels(g id) essevariable(se)"
TWO = (
    "gen double y2 = u * (mod(x / w + g, 3) / 5) if g < 3\n"
    "quietly meta mvregress y y2, wsevariables(se se) wcorrelations(.4)"
)
CELLS = "gen h = x > 1.5 * w\nmeta set y se\nquietly meta regress g##h, fixed\n"
# Each analysis, with results that have no unit once the unit of the effects, u, is divided out.
ANALYSES = {
    MULTILEVEL + " mle": "e(ll)+e(N)*ln(u) e(Q_M)",
    MULTILEVEL: "e(ll)+(e(N)-2)*ln(u)",
    MULTILEVEL + "\nestat heterogeneity": "r(I2_Q)/100",
    "quietly meta meregress y || g: x, mle essevariable(se)": "e(ll)+e(N)*ln(u)",
    TWO + " random(mle)": "e(ll)+e(N)*ln(u) e(Q_M)",
    TWO + " random(jwriley)": "_b[y:_cons]/u _se[y2:_cons]/u",
    TWO + " fixed vce(robust)": "_b[y:_cons]/u _se[y:_cons]/u",
    CELLS + "margins g#h": "r(table)[1,1]/u r(table)[2,1]/u r(table)[1,2]/u",
    CELLS + "margins g": "r(table)[1,1]/u r(table)[2,1]/u",
    CELLS + "estat summarize": "r(stats)[1,1]/u",
}


@pytest.mark.parametrize("script", ANALYSES)
@settings(max_examples=8)
@given(
    data=rows_of([0, 0, 0.1, 0.3, 0.3, -0.1, 0.7], [0.1, 0.1, 0.2, 0.3], [0, 1, 2, 8], [1, 2, 3]),
    u=st.sampled_from([1, 1e-4, 3, 1e5]),
    w=st.sampled_from([1, 2**-10, 2**16]),
)
def test_order_and_units(script, data, u, w):
    rows, order = data
    names = ["y", "se", "x", "g"]
    assert_same(
        outcome(loaded(names, rows, list(range(len(rows)))), script, ANALYSES[script]),
        outcome(loaded(names, rows, order, u, w), script, ANALYSES[script]),
    )


def test_standard_errors_of_every_magnitude_give_a_fit(stata):
    stata.load(
        y=[1.4, -0.3, -0.2, -0.5, 0.5, 1.1],
        se=[10, 1e-8, 100, 1e-4, 1000, 0.1],
        x=[2, 1, 1, 3, 0, 3],
        g=[1, 2, 1, 3, 3, 2],
        id=list(range(6)),
    )
    stata("meta meregress y x || g: x, covariance(unstructured) || id:, essevariable(se)")
    assert "cannot be identified" in stata.notes
