"""The analyses can be asked for without a command, and know no dialect's names."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from metacli import analysis
from metacli.analysis import models
from metacli.analysis.fits.links import Link
from metacli.analysis.meta_analysis import Request, analyse
from metacli.analysis.scales import Scale, Titles, Transform
from metacli.analysis.studies import Groups, StudySet


def test_a_request_needs_only_arrays():
    studies = StudySet(
        rows=np.arange(3),
        labels=np.array(["A", "B", "C"], dtype=object),
        effects=np.array([0.0, 1.0, 3.0]),
        variances=np.array([1.0, 1.0, 0.5]),
    )
    found = analyse(
        Request(
            studies=studies,
            choice=models.FIXED_EFFECTS,
            model=models.FIXED_EFFECTS.model,
            scale=Scale(Titles("Ratio"), Transform.EXP),
            subgroups=(Groups("site", ["leeds", "Leeds"], [np.array([0, 1]), np.array([2])]),),
        )
    )
    assert found.overall.effects.estimate == pytest.approx([np.exp(7 / 4)])
    assert found.subgroups[0].differences.statistic == pytest.approx(2.5**2)
    assert "differ only in case" in found.notes[0].text


def test_no_analysis_names_a_system_variable():
    sources = Path(analysis.__file__).parent.rglob("*.py")
    assert [path.name for path in sources if "_meta_" in path.read_text(encoding="utf-8")] == []


@pytest.mark.parametrize(("link", "inverse"), [(Link.LOG, "exp"), (Link.LOGIT, "invlogit")])
@pytest.mark.parametrize("options", ["at(latitude = (20 40))", "dydx(latitude)"])
def test_margins_follow_the_link_of_a_fit(bcg, link, inverse, options):
    bcg(f"meta regress latitude\nmargins, {options} expression({inverse}(predict(xb)))")
    expected = bcg.matrix("r(table)")[:2]
    bcg.session.post(replace(bcg.session.estimates, link=link), np.arange(13))
    for asked in ("", "expression(predict())"):
        bcg(f"margins, {options} {asked}")
        assert bcg.matrix("r(table)")[:2] == pytest.approx(expected, rel=1e-6)
    bcg("margins, at(latitude = 0) predict(xb)")
    assert bcg["r(b)[1,1]"] == pytest.approx(bcg["_b[_cons]"])
    assert link.value in bcg("lincom latitude, eform")
