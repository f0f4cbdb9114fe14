import sys
from pathlib import Path

import pytest
from prompt_toolkit.application import create_app_session
from prompt_toolkit.input import create_pipe_input
from prompt_toolkit.output import DummyOutput

from metacli.repl import interact
from metacli.repl.completion import CommandCompleter


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("webu", ["webuse"]),
        ("quietly meta reg", ["regress"]),
        ("meta regress i.all", ["alloc"]),
        ("meta regress year if inlist(year, 1), mult", ["multiplicative"]),
        ("meta regress year, fixed tau", ["tau2("]),
        ("meta regress year, random(h", ["hedges", "hschmidt"]),
        ("meta regress year, se(kh, t", ["truncated"]),
        ("use tri", ["trials.csv"]),
        ('u "./tri', ["./trials.csv"]),
        ("merge 1:1 trial using trials.", ["trials.csv"]),
        ("erase tri", ["trials.csv"]),
        ("use trials.csv, cl", ["clear"]),
        ("cap n bysort alloc (year): summarize year, det", ["detail"]),
        ("frame default: webuse bcgs", ["bcgset"]),
        ("version 17: meta regress year, random(dl", ["dlaird"]),
        ("by allo", ["alloc"]),
        ('list if author == "a, (b" & yea', ["year"]),
        ("display max(1, yea", ["year"]),
        ("help varl", ["varlist"]),
        ("summarize ) yea", ["year"]),
    ],
)
def test_completion(bcg, line, expected):
    Path("trials.csv").touch()
    assert [word for word, _ in CommandCompleter(bcg.session).suggestions(line)] == expected


def test_the_prompt_survives_errors_and_interrupts_and_keeps_a_history(stata, monkeypatch):
    monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
    with create_pipe_input() as keys, create_app_session(keys, DummyOutput()):
        keys.send_text("oops\rhalf typed\x03quietly {\rscalar a = 6\r}\rdisplay a * 7\rexit\r")
        interact(stata.executor)
    assert "42\n" in stata.results.getvalue()
    assert stata.notes.count("r(199);") == 1
    assert "+display a * 7" in Path("history").read_text()
