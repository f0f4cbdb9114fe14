"""What a script may not remove or change: files found by a guess, and those outside --confine."""

import os
from pathlib import Path

import pytest

from metacli.cli import main


@pytest.fixture(autouse=True)
def project(scratch_folder):
    Path("project/lib").mkdir(parents=True)
    for name in ("outside.txt", "project/kept.txt"):
        Path(name).write_text("old")


@pytest.mark.parametrize(
    "script", ['erase "Q:/review/kept.txt"', 'cd "Q:/review/project"\nerase kept.txt']
)
def test_a_file_found_under_the_root_is_not_erased(capsys, script):
    assert main(["--root", "project", script]) == 0
    assert Path("project/kept.txt").exists() and "is not removed" in capsys.readouterr().err


def test_a_file_found_in_another_case_is_not_erased(capsys):
    if Path("OUTSIDE.txt").exists():
        pytest.skip("the file system ignores letter case")
    assert main(["erase OUTSIDE.txt"]) == 0
    assert Path("outside.txt").exists() and "is not removed" in capsys.readouterr().err


def test_a_guessed_file_is_erased_if_the_run_made_it_and_not_if_it_replaced_it():
    script = [
        f'copy outside.txt "Q:/review/{name}", replace\nerase "Q:/review/{name}"'
        for name in ("new.txt", "kept.txt")
    ]
    assert main(["--root", "project", *script]) == 0
    assert sorted(os.listdir("project")) == ["kept.txt", "lib"]


@pytest.mark.parametrize(
    "command",
    [
        "save ../new",
        "erase ../outside.txt",
        "mkdir ../new",
        "copy kept.txt ../outside.txt, replace",
        "log using ../outside.txt, append",
        "file open f using ../new.txt, write",
        "putexcel set ../new",
        "copy kept.txt new.py",
        "copy kept.txt lib/new.txt",
    ],
)
def test_a_confined_run_changes_nothing_outside_and_no_module(capsys, monkeypatch, command):
    monkeypatch.syspath_prepend(Path("project/lib").resolve())
    before = set(Path().rglob("*"))
    assert main(["--confine", "project", "webuse bcgset", "cd project", command]) == 1
    assert "--confine forbids" in capsys.readouterr().err
    assert set(Path().rglob("*")) == before and Path("outside.txt").read_text() == "old"


def test_a_link_does_not_lead_out_of_confinement(capsys):
    link = Path("project/link.txt")
    try:
        link.symlink_to(Path("outside.txt").resolve())
    except OSError:
        pytest.skip("links cannot be made here")
    if not link.is_symlink():
        pytest.skip("links cannot be made here")
    assert main(["--confine", "project", f"copy project/kept.txt {link}, replace"]) == 1
    assert "--confine forbids" in capsys.readouterr().err


def test_a_confined_run_writes_inside_and_to_its_temporary_files():
    script = ["webuse bcgset", "tempfile t", "save `t'", "save project/a", "erase project/kept.txt"]
    assert main(["--confine", "project", *script]) == 0
    assert sorted(os.listdir("project")) == ["a.dta", "lib"]
