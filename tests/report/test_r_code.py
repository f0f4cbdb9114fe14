"""The tables of a report against what its R code printed when it was run with metafor."""

import json
from pathlib import Path

import pytest

from tests.report import reading
from tests.report.cases import CASES

FROM_R = json.loads(Path(__file__).with_name("from_r.json").read_text())


@pytest.mark.parametrize("name", CASES)
def test_the_r_code_gives_the_numbers_of_the_tables(stata, name):
    page, record = reading.reported(stata, *CASES[name]), FROM_R[name]
    assert "There is no R code" not in page.text
    advice = "The R code has changed. Run it again: python -m tests.benchmarks report-code"
    assert reading.fingerprint(page.scripts) == record["code"], advice
    assert list(reading.disagreements(page, record["printed"])) == []


def test_a_wrong_number_would_be_noticed(stata):
    page = reading.reported(stata, *CASES["random(reml)"])
    assert list(reading.disagreements(page, FROM_R["random(mle)"]["printed"]))
