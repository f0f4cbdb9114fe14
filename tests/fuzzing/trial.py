"""A confined session that is given damaged input, and the promises that it must keep all the same.

A command gives a result or one of our errors. It prints no nan or inf. If it fails, the data and
the files are as they were. Nothing changes outside the folder of --confine.
"""

import re
import signal
import traceback
import warnings
from contextlib import contextmanager, suppress

from metacli.commands import dispatcher
from metacli.commands.registry import Kind
from metacli.data.files.confinement import Confinement
from metacli.errors import Code, Error
from metacli.figures import terminal
from metacli.session.programs import Exit
from metacli.syntax.span import Span
from tests.fuzzing import effort
from tests.fuzzing.sandbox import Abandoned, Escape
from tests.harness import Stata

NO_NUMBER = re.compile(r"(?<![\w\"-])-?(nan|inf)\b")
EXTREME = re.compile(r"\de[-+]?3\d\d")
COMMANDS = 2000
"""A script that runs more commands than this is taken for an endless loop, which is allowed."""
SECONDS = 20
"""In a fresh run, a script that takes more processor time than this lacks a limit."""


class Broken(BaseException):
    """A promise was broken."""


class Trial:
    def __init__(self, sandbox):
        self.sandbox, self.stata = sandbox, Stata()
        self.session = self.stata.session
        self.session.folders.confinement = Confinement(sandbox.work)
        self.history = []
        """The scripts so far, without those that were undone."""
        self.faults = {}
        """The story of the first fault of each kind."""
        self._commands_left = 0
        self._run_command = self.stata.executor.run_command
        self.stata.executor.run_command = self._checked

    def __call__(self, script):
        """Run a script, and keep any fault. True if it worked."""
        self.history.append(script)
        self._commands_left = COMMANDS
        try:
            with self.sandbox.watching(), _time_limit(), self._overflow_allowed():
                worked = self._works(script)
            if not self.sandbox.is_untouched_outside():
                raise Broken("a file outside the folder of --confine was changed")
        except Abandoned:
            return False
        except (Exception, Broken, Escape) as failure:
            self._keep(failure)
            return False
        return worked

    def command_of(self, script):
        """The command that a script starts with, after any prefixes, or None."""
        commands = [each for each, _ in dispatcher.unwrapped(self.session, Span(script))]
        return commands[-1] if commands else None

    @contextmanager
    def aside(self):
        """Afterwards, the data and the results are put back. Files, graphs and macros stay."""
        session, length = self.session, len(self.history)
        before = session.data, session.r, session.estimates, session.frame, dict(session.frames)
        try:
            yield
        finally:
            session.data, session.r, session.estimates, session.frame, session.frames = before
            del self.history[length:]

    def close(self):
        with suppress(Error, Abandoned):
            self.session.close()

    def finish(self):
        """Close what is open, and fail the test if a promise was broken."""
        self.close()
        assert self.sandbox.is_untouched_outside()
        assert not self.faults, "\n\n".join([f"METACLI_SEED={effort.SEED}", *self.faults.values()])

    @contextmanager
    def _overflow_allowed(self):
        """With numbers at the edge of the arithmetic, numpy may warn; the front doors reword that."""
        with warnings.catch_warnings():
            if any(map(EXTREME.search, self.history)):
                warnings.simplefilter("ignore", RuntimeWarning)
            yield

    def _works(self, script):
        graphs = list(self.session.graphs.values())
        try:
            shown = self.stata(script)
        except Exit:
            return True
        except Error as error:
            if error.rc == Code.OUT_OF_MEMORY:
                raise Broken("it ran out of memory") from error
            return False
        if found := NO_NUMBER.search(shown):
            raise Broken(f"it printed {shown[max(found.start() - 70, 0) : found.end()]}")
        for graph in self.session.graphs.values():
            if not any(graph is old for old in graphs):
                with suppress(Error):
                    list(terminal.lines(graph, 80))
        return True

    def _checked(self, text, block=None, groups=None):
        self._commands_left -= 1
        if self._commands_left < 0:
            raise Abandoned("an endless loop")
        session, command = self.session, None
        with suppress(Error):
            if text and text.text.split()[0].rstrip(",") not in session.programs:
                command = dispatcher.identify(session, text)[0]
        if command is None or command.kind is Kind.WRAPPER:
            self._run_command(text, block, groups)
        else:
            data, owed, files = self._data(), set(session.folders.pending), self.sandbox.files()
            try:
                self._run_command(text, block, groups)
            except Error:
                self._check_unchanged(data, files, may_change=owed | session.folders.logs)
                raise

    def _data(self):
        return {**self.session.frames, self.session.frame: self.session.data}

    def _check_unchanged(self, data, files, may_change):
        if self._data() != data:
            raise Broken("a command failed, and changed the data")
        changed = {name for name, _ in files.items() ^ self.sandbox.files().items()}
        if changed := changed - set(map(str, may_change)):
            raise Broken(f"a command failed, and changed {sorted(changed)}")

    def _keep(self, failure):
        frames = traceback.extract_tb(failure.__traceback__)
        ours = [f"{f.filename}:{f.lineno}" for f in frames if "fuzzing" not in f.filename]
        ours = [place for place in ours if "site-packages" not in place] or [""]
        story = [f"FAULT {failure!r:.300}", *ours[-4:], *self.history]
        self.faults.setdefault((type(failure), ours[-1]), "\n".join(story))


def survives(sandbox, *scripts):
    """Run each script, whether or not the one before it worked. Says whether the last one did."""
    trial = Trial(sandbox)
    worked = [trial(script) for script in scripts]
    trial.finish()
    return worked[-1]


@contextmanager
def _time_limit():
    if not (effort.IS_FRESH and hasattr(signal, "setitimer")):
        yield
        return

    def stop(*_):
        raise Broken(f"it took more than {SECONDS} seconds")

    signal.signal(signal.SIGVTALRM, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
