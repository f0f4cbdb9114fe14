"""Do-files of the metan family, in the loose style of published ones. The values are metafor's."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from metacli import resources
from metacli.cli import main


@pytest.fixture
def run(capsys):
    Path("Data").mkdir()
    shutil.copy(resources.folder("fixtures") / "bcg.csv", "Data/trials.csv")

    def run(name, *before):
        text = Path(__file__).with_name(name).read_text(encoding="utf-8")
        Path(name).write_bytes(text.rstrip().replace("\n", "\r\n").encode())
        status = main(["--root", ".", *before, f"do {name}"])
        return status, *capsys.readouterr()

    return run


def test_a_review_with_a_figure_for_a_journal(run):
    status, shown, errors = run("metan_review.do")
    assert status == 0, errors
    assert "Pooled risk ratio 0.490" in shown
    models = pd.read_stata("Out/models.dta")
    assert np.log(models.es).tolist() == pytest.approx([-0.430285, -0.714117, -0.714532], abs=1e-6)
    assert models.isq.tolist() == pytest.approx([92.11735] * 3)
    assert "0.49 (0.33, 0.73)" in Path("Out/figure2.svg").read_text(encoding="utf-8")
    assert Path("Out/forest.png").exists()


def test_an_old_script_runs_as_it_was_written_under_version_3(run):
    status, shown, errors = run("metan_of_2015.do", "set metan_version 3")
    assert status == 0, errors
    assert "OR 0.4736" in shown
    assert {path.name for path in Path().glob("*.png")} == {"odds_ratios.png", "controls.png"}


def test_under_version_4_it_is_warned_and_stopped(run):
    status, _, errors = run("metan_of_2015.do")
    assert status != 0
    assert "logarithm already" in errors and "_selogES not found" in errors
