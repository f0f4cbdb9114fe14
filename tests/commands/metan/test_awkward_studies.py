"""The smaller community commands give a result or a clear refusal, whatever the studies are like."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from metacli.errors import Error
from tests.harness import Stata

STUDY = st.tuples(
    st.sampled_from([0, 0.5, -1, 2, 800, float("nan")]),
    st.sampled_from([0, 1e-6, 0.2, 0.2, 1, 300]),
    *[st.sampled_from([0, 0, 1, 7, 400])] * 4,
    st.sampled_from([1, 2]),
)


@pytest.mark.parametrize(
    "command",
    [
        "metareg y a, wsse(se) graph",
        "metareg y a b, wsse(se) permute(30, univariable detail joint(a b))",
        "metareg y a i.g, wsse(se) permute(30, joint(i.g)) knapphartung",
        "metabias y se, egger graph",
        "metabias a b c d, harbord rr graph",
        "metabias a b c d, peters",
        "metabias a b c d, begg graph",
        "metabias6 y se, by(g)",
        "metabias6 b a c",
        "metatrim y se, reffect eform print funnel",
        "metatrim y se, flip estimator(run) eform graph",
        "metafunnel y se, by(g) eform egger",
        "confunnel y se, metric(invvar)",
        "labbe a b c d, null rr(2) or(2) rd(.1) xlabel(0)",
        "labbe a b c d, logit null rr(2) or(2) rd(.1)",
        "galbr y se",
        "metaan y se, pl exp grpby(g) forest",
        "metaan a b c d, reml",
        "metaan a b, dl prp grpby(g) forest",
    ],
)
@settings(max_examples=25)
@given(studies=st.lists(STUDY, min_size=1, max_size=7))
def test_no_studies_cause_a_crash_or_change_the_data(command, studies):
    names = ("y", "se", "a", "b", "c", "d", "g")
    stata = Stata().load(**dict(zip(names, zip(*studies, strict=True), strict=True)))
    before = stata.data.variables
    with suppress(Error):
        stata(command)
    assert stata.data.variables == before
