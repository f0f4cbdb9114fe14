"""Runaway input is refused, and a hostile environment gets a message."""

import os
import re
import subprocess
import sys

import pytest

from metacli import limits, resources

MANY = 100_000


@pytest.mark.parametrize(
    ("script", "rc"),
    [
        ("local a x\nwhile 1 {\nlocal a `a'`a'\n}", 920),
        ('global a \\$a\\$a\ndisplay "$a"', 920),
        (f"display {'(' * MANY}1{')' * MANY}", 130),
        (f"twoway {'(' * MANY}scatter y x{')' * MANY}", 130),
        (f"display {'-' * MANY}1", 130),
        ("display " + '`"' * MANY, 198),
        ("quietly " * MANY + "display 1", 1000),
        ("quietly {\n" * MANY, 1000),
        ("set obs 1e12", 901),
        ("set obs 10\nexpand 1e11", 901),
        ("set obs 60000\ngenerate id = _n\nmeta set id id\nmeta regress i.id", 908),
        ("matrix A = invsym(I(2000))", 908),
        (
            "webuse bcg\nhistogram year, name(a)\nwhile 1 {\ngraph combine a, name(a, replace)\n}",
            498,
        ),
    ],
    ids=lambda value: str(value)[:24],
)
def test_past_a_limit(stata, script, rc):
    stata.executor.guarded(lambda: stata(script))
    assert stata.notes.endswith(f"r({rc});\n") and len(stata.notes) < 2_000


def test_the_help_states_every_limit():
    page = (resources.folder("help") / "limits.md").read_text(encoding="utf-8")
    stated = {int(number.replace(",", "")) for number in re.findall(r"\d[\d,]*\d", page)}
    values = {
        name: value >> 20 if name.endswith("BYTES") else value
        for name, value in vars(limits).items()
        if name.isupper()
    }
    assert {name for name, value in values.items() if value not in stated} == set()


def test_an_ascii_locale():
    environment = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    commands = ["webuse bcgset", 'save "é"', 'use "é"', "meta summarize, random(dlaird)"]
    done = subprocess.run(
        [sys.executable, "-m", "metacli", *commands], capture_output=True, env=environment
    )
    assert (
        done.returncode == 0
        and "DerSimonian–Laird" in done.stdout.decode()
        and os.listdir() == ["é.dta"]
    )


def test_an_unwritable_folder(bcg, monkeypatch):
    monkeypatch.setattr(
        os, "access", lambda *_: False
    )  # The tests may run as root, who can write anywhere.
    for command in ("save a", "log using a", "export excel a", "putexcel set a"):
        bcg.refuses(command, 603, "read-only")
