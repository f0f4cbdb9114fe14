"""Long work shows a bar on a terminal, and the bar never stays among the results."""

import io
import time

import pytest

from metacli import progress
from metacli.errors import Error
from metacli.interpreter.executor import Executor
from metacli.render import progress_bars
from metacli.render.consoles import Terminal
from metacli.session.output import Output

ERASE_LINE = "\x1b[2K"


class Screen(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def run(monkeypatch):
    """Runs a script on a terminal, where sleep lasts until a text has been drawn once more."""
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress_bars, "PATIENCE", 0)
    monkeypatch.setattr(progress_bars, "REDRAWN_AFTER", 0.005)
    screen, sleep = Screen(), time.sleep

    def run(script, awaited):
        def wait(_):
            start, deadline = len(screen.getvalue()), time.monotonic() + 30
            while awaited not in screen.getvalue()[start:]:
                assert time.monotonic() < deadline, screen.getvalue()[-500:]
                sleep(0.005)

        monkeypatch.setattr(time, "sleep", wait)
        Executor(Output(Terminal(screen), Terminal(screen))).run_lines(script.splitlines())
        return screen.getvalue()

    return run


def test_any_command_shows_that_it_is_at_work_and_its_bar_is_erased(run):
    drawn = run('quietly {\nsleep 1\nnoisily display "done"\n}', "sleep")
    before = drawn.partition("done")[0]
    assert before.rindex(ERASE_LINE) > before.rindex("sleep")


@pytest.mark.parametrize("loop", ["forvalues i = 1/4", "foreach i in 1 2 3 4"])
def test_a_loop_shows_its_share(run, loop):
    drawn = run(f"{loop} {{\nif `i' == 4 sleep 1\n}}", "75%")
    assert loop[:7] in drawn
    assert drawn.rindex(ERASE_LINE) > drawn.rindex("75%")


@pytest.mark.parametrize(
    ("command", "title"),
    [
        ("meta update, esize(lnor)\nmeta forestplot, glmm leaveoneout", "Fitting each subset"),
        ("meta regress year\nestat profile, nograph", "Tracing the profile"),
        ("statsby, by(alloc) clear: summarize year", "statsby"),
        ("bysort alloc: summarize year", "by"),
        ("lowess year latitude", "Smoothing"),
    ],
)
def test_the_loops_of_commands_report_their_shares(bcg, monkeypatch, command, title):
    shares = {}
    monkeypatch.setattr(
        progress.Task,
        "advance",
        lambda task, share: shares.setdefault(task.title, []).append(share),
    )
    with progress.watching([], progress.Task("all")):
        bcg(command)
    assert shares[title] == sorted(shares[title]) and 0.5 < shares[title][-1] < 1


def test_a_loop_that_fails_leaves_no_task(stata):
    tasks = []
    with pytest.raises(Error), progress.watching(tasks, progress.Task("all")):
        stata("forvalues i = 1/3 {\nerror 198\n}")
    assert tasks == []
