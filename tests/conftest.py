import sys

import pytest
from hypothesis import HealthCheck, settings

from metacli.interpreter.executor import PYTHON_DEPTH
from tests.harness import Stata

# The executor raises the limit, and hypothesis complains if that happens during a test.
sys.setrecursionlimit(PYTHON_DEPTH)
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("METACLI_HISTORY", str(tmp_path / "history"))


@pytest.fixture
def stata(scratch_folder):
    return Stata()


@pytest.fixture
def bcg(stata):
    stata("webuse bcgset")
    return stata
