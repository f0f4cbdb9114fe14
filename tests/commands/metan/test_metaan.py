"""metaan, against metafor, a likelihood profiled in R, and meta summarize."""

import pytest

from tests.figures.drawing import assert_legible, current, drawn
from tests.harness import assert_shows

POOL = "metaan _meta_es _meta_se,"


@pytest.mark.parametrize(
    ("method", "pooled", "tau2", "h2"),
    [
        ("fe", [-0.4302851637, -0.5096612584, -0.3509090689], 0.3087602629, 12.68608401),
        ("dl", [-0.7141172221, -1.06444528, -0.3637891641], 0.3087602629, 12.68608401),
        ("ml", [-0.7111991355, -1.04811069, -0.3742875812], 0.2800281373, 11.59861883),
        ("reml", [-0.7145323422, -1.066897639, -0.3621670455], 0.3132432581, 12.85575824),
        ("pl", [-0.7111991355, -1.0887890611, -0.3549757945], 0.2800281373, 11.59861883),
    ],
)
def test_each_method_has_its_estimate_and_its_own_heterogeneity(bcg, method, pooled, tau2, h2):
    bcg(f"{POOL} {method}")
    assert [bcg[f"r(eff{end})"] for end in ("", "lo", "up")] == pytest.approx(pooled)
    assert bcg[f"r(tausq_{method.replace('fe', 'dl')})"] == pytest.approx(tau2)
    assert (bcg["r(Hsq)"], bcg["r(Isq)"]) == pytest.approx((h2, 100 - 100 / h2))
    limits = bcg["r(Isq_lo)"], bcg["r(Isq_up)"]
    bcg(f"heterogi {12 * h2} 12")
    assert limits == pytest.approx((bcg["r(I2_lb)"], bcg["r(I2_ub)"]))


def test_the_profile_likelihood_gives_limits_for_tau2(bcg):
    assert_shows(bcg(f"{POOL} pl"), "tau^2(pl) | 0.280 0.105 0.834")
    limits = bcg["r(tausqlo_pl)"], bcg["r(tausqup_pl)"]
    assert limits == pytest.approx((0.1050773808, 0.8339124768), rel=1e-5)


def test_the_columns_are_those_of_the_original(bcg):
    lines = bcg(f"{POOL} reml").splitlines()
    assert lines[3:6] == [
        "        Study        |   Effect   [95% Conf. Interval]   % Weight",
        "---------------------+" + "-" * 45,
        "1                    |   -0.889     -2.008     0.229       5.06",
    ]
    assert "Overall effect (reml)|   -0.715     -1.067    -0.362     100.00" in lines
    assert "Cochrane Q     |     152.23     12     0.000" in lines


@pytest.mark.parametrize(
    ("typed", "declaration"),
    [
        ("_meta_es v, varc", ""),
        ("npost nnegt nposc nnegc,", "meta esize npost nnegt nposc nnegc"),
        ("npost n, prp", "meta esize npost n"),
    ],
)
def test_the_other_forms_are_pooled_as_by_meta_summarize(bcg, typed, declaration):
    bcg("generate double v = _meta_se^2\ngenerate n = npost + nnegt\nreplace npost = 0 in 1")
    bcg(f"metaan {typed} dl")
    found = bcg["r(eff)"], bcg["r(effvar)"], bcg["r(Q)"]
    bcg(f"{declaration}\nmeta summarize, random(dlaird)")
    assert found == pytest.approx((bcg["r(theta)"], bcg["r(se)"] ** 2, bcg["r(Q)"]))


def test_a_table_without_events_is_left_out_of_odds_ratios(bcg):
    bcg("replace npost = 0 in 3\nreplace nposc = 0 in 3\nmetaan npost nnegt nposc nnegc, fe")
    assert bcg["r(df)"] == 11
    assert "nobody or everybody has the event: observation 3" in bcg.notes


def test_each_group_is_pooled_as_it_would_be_alone(bcg):
    alone = bcg("metaan _meta_es _meta_se if alloc == 2, pl exp").splitlines()
    grouped = bcg(f"{POOL} pl exp grpby(alloc)").splitlines()
    pooled = next(line for line in alone if line.startswith("Overall")).split()[4:7]
    assert [line.split()[3:6] for line in grouped if line.startswith("Subgroup")][1] == pooled
    start = grouped.index("Heterogeneity Measures: Random")
    assert grouped[start + 1 : start + 14] == alone[-13:]


def test_the_forest_plot_has_the_limits_of_the_method(bcg):
    bcg(f"{POOL} pl label(author year) grpby(alloc) forest")
    rows = current(bcg).forest.rows
    diamond = rows[-1].effects[0]
    assert (diamond.lower, diamond.upper) == pytest.approx((-1.0887890611, -0.3549757945))
    assert rows[1].cells[0] == ("Frimodt-Moller et al., 1973",)
    assert_legible(drawn(bcg))


@pytest.mark.parametrize(
    ("options", "rc", "phrase"),
    [
        ("", 198, "a method must be named"),
        ("fe dl", 184, "may not be combined"),
        ("bdl", 198, "does not have this method"),
        ("pe", 198, "does not have this method"),
        ("sa", 198, "does not have this method"),
        ("dl reps(100)", 198, "belongs to bdl"),
        ("dl prp", 459, "counts events"),
        ("dl xlabel(1 2)", 198, "requires option forest"),
    ],
)
def test_what_it_cannot_do_is_refused_by_name(bcg, options, rc, phrase):
    bcg.refuses(f"{POOL} {options}", rc, phrase)
