"""What versions 4 and 3 of metan leave behind, and the trap between them."""

import math

import numpy as np
import pytest

from tests.commands.metan.pooled import COUNTS, EFFECTS, SPARSE, near, stored
from tests.harness import assert_shows

FIRST, FIRST_SE = -0.889311334, 0.570600355
"""The log risk ratio of the first BCG trial, from metafor."""


def test_version_4_leaves_logarithms_in_the_rows_of_the_data(bcg):
    bcg(f"metan {COUNTS} if trial != 2, sortby(latitude) nograph")
    first = [bcg.column(name)[0] for name in ("_ES", "_seES", "_LCI", "_NN", "_CC", "_rsample")]
    assert first == near([FIRST, FIRST_SE, FIRST - 1.959964 * FIRST_SE, 262, 0, 1])
    assert (bcg.column("_ES")[1], bcg.column("_rsample")[1]) == (None, 0)
    assert bcg.column("trial") == list(range(1, 14))


def test_version_3_leaves_ratios_and_each_run_clears_the_last(bcg):
    bcg(f"metan {COUNTS}, nograph\nmetan9 {COUNTS}, nograph")
    first = [bcg.column(name)[0] for name in ("_ES", "_selogES", "_SS")]
    assert first == near([math.exp(FIRST), FIRST_SE, 262])
    assert not {"_seES", "_NN", "_CC", "_rsample"} & set(bcg.data.variables)


@pytest.mark.parametrize(
    ("typed", "added"),
    [
        ("nokeep", "_rsample"),
        ("norsample", ""),
        ("prefix(a)", "a_ES a_seES a_LCI a_UCI a_WT a_rsample"),
    ],
)
def test_which_variables_are_left(bcg, typed, added):
    before = set(bcg.data.variables)
    bcg(f"metan {EFFECTS}, {typed} nograph")
    assert set(bcg.data.variables) - before == set(added.split())


def test_unusable_studies_are_marked_and_can_be_listed(stata):
    shown = stata.load(**SPARSE)("metan a b c d, or keeporder nograph")
    assert stata.column("_rsample") == [1, 1, 0, 1, 0, 1]
    assert stata.column("_CC") == [1, 0, 0, 1, 0, 0]
    assert_shows(shown, "plus 2 studies with insufficient data\n3 | (Insufficient data)")
    stata("metan9 a b c d, or notable nograph")
    assert "observations 3 and 5" in stata.notes


def test_the_names_of_version_3_can_be_read_but_are_not_listed(bcg):
    bcg(f"metan {COUNTS}, second(random) nograph")
    mean, se = -0.453709605, 0.0393373669
    assert stored(bcg, "ES ci_upp selogES z het df tau2 ES_2") == near(
        [
            *(math.exp(mean), math.exp(mean + 1.959964 * se), se, mean / se),
            *(152.567554, 12, 0.308760263, math.exp(-0.714117222)),
        ]
    )
    assert stored(bcg, "tger cger measure") == [near(1065 / 191064), near(1510 / 166283), "RR"]
    listed = bcg("return list")
    assert "r(eff)" in listed and "r(ES)" not in listed
    bcg(f"metan9 {COUNTS}, nograph")
    assert stored(bcg, "z tau2") == near([-mean / se, 0])


def test_version_3_takes_tau2_about_the_mantel_haenszel_estimate(bcg):
    weights = np.array(bcg.column("_meta_se")) ** -2.0
    scale = weights.sum() - (weights**2).sum() / weights.sum()
    bcg(f"metan9 {COUNTS}, random nograph")
    assert bcg["r(tau2)"] == near((152.567554 - 12) / scale)
    bcg(f"metan9 {COUNTS}, randomi nograph")
    assert bcg["r(tau2)"] == near(0.308760263)


@pytest.mark.parametrize("typed", [f"{COUNTS},", f"{EFFECTS}, eform"])
@pytest.mark.parametrize("logged", ["ln(_ES)", "log(_UCI)"])
def test_logging_a_logarithm_brings_a_warning(bcg, typed, logged):
    bcg(f"metan {typed} nograph\ngenerate y = {logged}")
    assert "logarithm" in bcg.notes
    assert ("set metan_version 3" in bcg.notes) == (COUNTS in typed)


@pytest.mark.parametrize(
    "script",
    [
        f"metan9 {COUNTS}, nograph",
        f"metan {COUNTS}, nograph\nmetan {COUNTS}, rd nograph",
        f"metan {COUNTS}, nograph\nreplace _ES = exp(_ES)",
    ],
)
def test_there_is_no_warning_where_es_is_no_logarithm(bcg, script):
    bcg(f"{script}\ngenerate y = ln(_ES)")
    assert not bcg.notes


def test_an_old_script_is_pointed_to_version_3_and_then_runs(bcg):
    bcg(f"metan {COUNTS}, nograph")
    bcg.refuses("generate se = _selogES", 111, "metan9")
    bcg(f"set metan_version 3\nmetan {COUNTS}, nograph\ngenerate y = ln(_ES)")
    bcg("metareg y latitude, wsse(_selogES)")
    assert bcg["_b[latitude]"] == pytest.approx(-0.0291017, abs=1e-6)
    assert "Overall, MH" in bcg(f"admetan {COUNTS}, nograph")


@pytest.mark.parametrize(
    "typed",
    [
        f"{EFFECTS}, re(reml)",
        f"{EFFECTS}, cumulative",
        f"{EFFECTS}, or",
        f"{EFFECTS}, random wgt(year)",
        f"{COUNTS}, eform",
        f"{COUNTS}, breslow",
    ],
)
def test_what_version_3_refuses(bcg, typed):
    bcg.refuses(f"metan9 {typed}", 198, typed.split()[-1].partition("(")[0])
