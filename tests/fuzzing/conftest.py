import pytest

from tests.fuzzing.sandbox import Sandbox


@pytest.fixture
def sandbox(scratch_folder, tmp_path, monkeypatch):
    return Sandbox(tmp_path / "root", monkeypatch)
