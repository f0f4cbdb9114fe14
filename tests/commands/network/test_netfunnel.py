"""netfunnel."""

import pytest

from tests.commands.network.networks import smoking_network, twenty_treatments
from tests.figures.drawing import assert_legible, current, drawn, texts
from tests.harness import Stata


def small():
    """With weights 1 and 1/4, B against A pools to 2. The second row has it the other way round."""
    return Stata().load(y=[1, -6, 3], se=[1, 2, 1], t1=["A", "B", "C"], t2=["B", "A", "A"])


@pytest.mark.parametrize(("model", "metafor"), [("", 1.5501253), ("random", 1.4534274)])
def test_a_study_is_centred_on_the_pooled_effect_of_its_comparison(model, metafor):
    stata = smoking_network("format(pairs)")
    stata(f"netfunnel _y _stderr _t1 _t2, {model}\nsummarize _ES_CEN if study == 6")
    assert stata["r(mean)"] == pytest.approx(metafor, abs=1e-6)
    points = current(stata).chart.layers[0]
    assert points.x == pytest.approx(stata.column("_ES_CEN"))
    assert points.y == pytest.approx(stata.column("_stderr"))


@pytest.mark.parametrize(
    ("options", "centred"),
    [("", [-1, 4, 0]), ("noalpha", [-1, -4, 0]), ("order(B A C)", [1, -4, 0])],
)
def test_the_direction_of_a_comparison(options, centred):
    stata = small()
    stata(f"netfunnel y se t1 t2, {options}")
    assert stata.column("_ES_CEN") == pytest.approx(centred)
    assert ("reversed in observation 2" in stata.notes) == (not options)


def test_legend_limits_and_added_plots():
    stata = small()
    stata("netfunnel y se t1 t2, bycomp lab(a b c) add(lfit se _ES_CEN)")
    assert {"b vs. a", "a vs. c", "Fitted values"} <= set(texts(drawn(stata)))
    assert max(current(stata).chart.layers[2].x) == pytest.approx(2 * 1.959964)
    stata("netfunnel y se t1 t2 in 1/2, noci")
    assert len(current(stata).chart.layers) == 2
    assert stata.column("_ES_CEN")[2] is None


def test_many_comparisons_keep_every_study_and_a_legible_legend():
    stata, labels = twenty_treatments()
    stata(f"netfunnel _y _stderr _t1 _t2, bycomparison {labels}")
    points = [layer for layer in current(stata).chart.layers if layer.kind == "scatter"]
    assert len({layer.marker for layer in points}) == len(points) == 16
    assert sum(len(layer.x) for layer in points) == stata.data.count
    assert_legible(drawn(stata))


def test_refusals_leave_no_variable():
    stata = small()
    stata.refuses("netfunnel y se t1 t2, order(A B)", 198, "every treatment once")
    stata.refuses("netfunnel y se t1 t2, order(A B Z)", 498, "treatment Z not found")
    stata.refuses("netfunnel se y t1 t2", 459, "y is negative in observation 2")
    stata.refuses("netfunnel y se t1 t2, addplot(line no such)", 111, "not found")
