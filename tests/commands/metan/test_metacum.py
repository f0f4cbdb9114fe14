"""metacum, metaninf and metainf, against metafor's cumul() and leave1out()."""

import math

import pytest

from tests.commands.metan.pooled import COUNTS, EFFECTS, SPARSE, near
from tests.figures.drawing import assert_legible, drawn
from tests.harness import assert_shows


@pytest.mark.parametrize("model", ["random", "effect(r) graph"])
def test_metacum_pools_the_rows_so_far(bcg, model):
    before = bcg.data.variables
    shown = bcg(f"metacum {EFFECTS}, {model} sortby(year) label(namevar=year)")
    assert_shows(
        shown,
        """
        1948 | -0.889 -2.008 0.229
        1949 | -1.325 -2.009 -0.641
        1969 | -0.898 -1.247 -0.548
        1980 | -0.714 -1.064 -0.364
        Note: random effects weighting used for pooled estimates
        """,
    )
    assert "Overall" not in shown and bcg.data.variables == before
    assert_legible(drawn(bcg))


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        (f"{COUNTS},", [-0.45137947, -0.339240919, -0.775798317]),
        (f"{EFFECTS}, random eform", [-0.705125198, -0.618696871, -0.7900866]),
    ],
)
def test_metaninf_leaves_out_each_study(bcg, typed, expected):
    bcg(f"metaninf {typed} label(namevar=studylbl) save(without)")
    assert [math.log(bcg.column("without")[row]) for row in (0, 3, 7)] == near(expected)
    assert_legible(drawn(bcg))
    bcg.refuses(f"metaninf {typed} save(without)", 110, "without")


def test_metainf_prints_only_when_asked(bcg):
    assert not bcg(f"metainf {EFFECTS}, random id(author)").strip()
    assert "|   -.7051252" in bcg(f"metainf {EFFECTS}, random id(author) print")


@pytest.mark.parametrize("name", ["metacum", "metaninf"])
def test_they_name_unusable_studies_and_follow_the_version(stata, name):
    stata.load(**SPARSE)(f"{name} a b c d, or nograph")
    assert "observations 3 and 5" in stata.notes
    assert math.log(stata["r(ES)"]) == near(-0.580603394)
    stata(f"set metan_version 3\n{name} a b c d, or nograph")
    assert math.log(stata["r(ES)"]) == near(-0.54121026)
