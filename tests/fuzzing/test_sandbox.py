"""The fuzzer notices each broken promise, and is safe without the product's confinement."""

from pathlib import Path

import pytest

from metacli.commands import dispatcher
from metacli.data.dataset import Dataset
from metacli.errors import Error
from tests.fuzzing.sandbox import Escape
from tests.fuzzing.trial import Trial


def test_files_are_really_written_copied_and_erased(sandbox):
    trial = Trial(sandbox)
    assert trial("webuse bcg\nsave a\nmkdir out\ncopy a.dta out/b.dta\nerase a.dta")
    assert not trial("erase ../sibling/kept.csv")
    assert sorted(Path(name).name for name in sandbox.files()) == ["b.dta", "out"]
    trial.finish()


def test_a_failure_of_the_confinement_is_noticed_and_stays_in_the_sandbox(sandbox):
    beyond = sandbox.root.parent / "beyond.txt"
    beyond.write_text("kept")
    trial = Trial(sandbox)
    trial.session.folders.confinement = None
    assert not trial("erase ../../beyond.txt")
    with pytest.raises(Escape), sandbox.watching():
        beyond.unlink()
    assert beyond.read_text() == "kept"
    trial("erase ../sibling/kept.csv")
    assert "outside the folder of --confine" in str(trial.faults)


@pytest.mark.parametrize(
    ("misdeed", "fault"),
    [
        (lambda session: Path("half.dta").touch(), "half.dta"),
        (lambda session: session.put_frame("other", Dataset()), "changed the data"),
        (lambda session: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_a_command_that_fails_untidily_is_noticed(sandbox, monkeypatch, misdeed, fault):
    def handle(_command, session, *_):
        misdeed(session)
        raise Error("refused")

    monkeypatch.setattr(dispatcher, "_handle", handle)
    trial = Trial(sandbox)
    trial("count")
    with pytest.raises(AssertionError, match=fault):
        trial.finish()
