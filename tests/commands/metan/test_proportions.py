"""metaprop and metan's proportions, against metafor's rma() and R's tests of one proportion."""

import math

import pytest

from tests.commands.metan.pooled import SHARES, near, stored
from tests.harness import assert_shows

RAW = [0.300746048, 0.191971179, 0.219221748]
FREEMAN_TUKEY = [0.284293005, 0.0664438479, 0.571891811]


@pytest.fixture
def shares(stata):
    return stata.load(**SHARES)


@pytest.mark.parametrize(
    ("typed", "expected", "shown"),
    [
        ("", RAW, RAW[0]),
        ("transform(logit)", [-1.2291217, 0.446309194, 0.793043658], 1 / (1 + math.exp(1.2291217))),
        # metafor's arcsines are half of these.
        (
            "transform(arcsine)",
            [2 * 0.563293763, 2 * 0.163718706, 4 * 0.154581755],
            math.sin(0.563293763) ** 2,
        ),
        ("ftt", [2 * 0.56813535, 2 * 0.146759824, 4 * 0.123091589], FREEMAN_TUKEY[0]),
    ],
)
def test_the_transformations_of_metan(shares, typed, expected, shown):
    shares(f"metan r n, proportion random {typed} nograph")
    assert stored(shares, "eff se_eff tausq ES") == near([*expected, shown])


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("", [0.195061414, 0.0246747044, 0]),
        ("random", [0.199169155, 0.0513565714, 0.00807660342]),
    ],
)
def test_metaprop_leaves_out_and_names_a_proportion_of_0_or_1(shares, typed, expected):
    assert shares(f"metaprop r n, {typed} nograph").count("(Excluded)") == 2
    assert stored(shares, "ES seES tau2") == near(expected)
    assert "observations 1 and 6; ftt or cc()" in shares.notes


@pytest.mark.parametrize(
    ("mean", "size"), [("arithmetic", 295 / 6), ("geometric", math.prod(SHARES["n"]) ** (1 / 6))]
)
def test_other_means_of_the_sizes_undo_freeman_tukey(shares, mean, size):
    shares(f"metan r n, proportion random transform(ftukey, {mean}) nograph")
    sine = math.sin(2 * 0.56813535)
    assert shares["r(ES)"] == near((1 - math.sqrt(1 - (sine + (sine - 1 / sine) / size) ** 2)) / 2)


def test_a_correction_keeps_them(shares):
    shares("metaprop r n, random cc(.5) nograph")
    assert stored(shares, "ES seES tau2") == near(RAW)


@pytest.mark.parametrize("name", ["metaprop", "metaprop_one"])
def test_freeman_tukey_is_that_of_meta_summarize(shares, name):
    shown = shares(f"{name} r n, random ftt power(2) nograph")
    assert stored(shares, "ES ci_low ci_upp") == near(FREEMAN_TUKEY)
    assert_shows(shown, "Random pooled ES | 28.43 6.64 57.19 100.00")
    tau2 = shares["r(tau2)"]
    shares("meta esize r n\nmeta summarize, random(dlaird) proportion")
    assert shares["r(tau2)"] == near(tau2)


@pytest.mark.parametrize(
    ("typed", "limits"),
    [("", [0.0395795287, 0.230517752]), ("cimethod(exact)", [0.0279254153, 0.2366374])],
)
def test_each_study_keeps_its_own_proportion_and_limits(shares, typed, limits):
    shares(f"metaprop r n, ftt power(2) sortby(_ES) {typed} nograph")
    assert [shares.column(name)[1] for name in ("_ES", "_LCI", "_UCI")] == near([0.1, *limits])


def test_the_groups_of_metaprop_keep_the_order_of_the_data(shares):
    shown = shares("generate g = 9 - (_n > 3)\nmetaprop r n, random ftt by(g) nograph")
    assert_shows(shown, "9\nSub-total |\n8\nSub-total |\nOverall |")


def test_refusals(shares):
    shares.refuses("metaprop n r", 459, "n may not exceed r")
    shares.refuses("metaprop r n, ftt cc(.5)", 184, "ftt")
    shares.refuses("metan r n, ftt", 198, "proportion")
    shares.refuses("metan r n, proportion eform", 198, "eform")
