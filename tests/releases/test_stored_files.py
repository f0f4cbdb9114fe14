"""The settings that release 1.1 keeps in .dta files still open. `1.1/write.do` wrote the files."""

from pathlib import Path

from pytest import approx

KEPT = Path(__file__).with_name("1.1")


def test_a_network_with_its_ranks(stata):
    shown = stata(f'use "{KEPT / "network.dta"}"\nsucra prob*, noplot')
    assert "Group counselling" in shown
    assert sorted(stata.matrix("r(table)")[:, 0]) == approx([4, 40, 71, 85], abs=1)
    stata("network meta consistency")
    # These are Stata's printed values.
    assert [stata["[_y_A]_cons"], stata["e(ll)"]] == approx([-0.3984488, -173.01509], abs=1e-4)


def test_a_results_set_with_the_options_of_its_plot(stata):
    stata(f'use "{KEPT / "results-set.dta"}"\nforestplot, useopts\ngraph export old.svg')
    drawn = Path("old.svg").read_text(encoding="utf-8")
    assert "Vaccine better" in drawn and "Aronson" in drawn


def test_a_declaration_of_ratios_with_their_limits(stata):
    stata(f'use "{KEPT / "ratios.dta"}"\nmeta update\nmeta summarize')
    assert [stata["r(theta)"], stata["r(se)"]] == approx(
        [0, 0.6931472 / 1.959964 / 2**0.5], abs=1e-6
    )
