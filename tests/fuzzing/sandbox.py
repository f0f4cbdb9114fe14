"""A temporary folder in which damaged scripts really write, copy and erase.

    root/work       the working folder, to which --confine holds the script
    root/sibling    files that must stay as they are; it is also the home folder
    root/scratch    the temporary files of a run

The product's confinement is what is tested, so safety does not rest on it. A command is abandoned
as soon as a name in it leads out of the root, and Python's audit events stop any change outside
the root, any socket and any new process.
"""

import os
import shutil
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from metacli.data.files.paths import Folders

CHANGES = {
    **dict.fromkeys(["os.remove", "os.rmdir", "os.mkdir", "os.chmod", "os.truncate"], 1),
    **dict.fromkeys(["os.rename", "os.link", "os.symlink"], 2),
}
"""The audit events that change files, and how many of their arguments are paths."""
FORBIDDEN = ("socket.connect", "socket.get", "socket.send", "urllib.", "subprocess.", "os.system")
WRITING = os.O_WRONLY | os.O_RDWR | os.O_CREAT | os.O_TRUNC
CONTENT = b"study,es,se\nA,.1,.2\nB,.3,.1\n"


class Abandoned(BaseException):
    """The fuzzer will not go on with this input, which is no fault of the product."""


class Escape(BaseException):
    """The product was about to act outside the sandbox. No handler can catch this by mistake."""


class Sandbox:
    watched = None
    """The sandbox in which a script is running."""

    def __init__(self, root, monkeypatch):
        self.root = root.resolve()
        self.work, self.sibling = self.root / "work", self.root / "sibling"
        self.scratch = self.root / "scratch"
        for folder in (self.work, self.sibling / "empty", self.scratch):
            folder.mkdir(parents=True)
        for name in ("kept.csv", "kept.dta"):
            (self.sibling / name).write_bytes(CONTENT)
        self.outside = self._outside()
        # Matplotlib looks for fonts with a program, and keeps their list in the real home.
        monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", list)
        monkeypatch.chdir(self.work)
        for variable in ("HOME", "USERPROFILE"):
            monkeypatch.setenv(variable, str(self.sibling))
        monkeypatch.setattr(tempfile, "tempdir", str(self.scratch))
        monkeypatch.setattr(sys, "dont_write_bytecode", True)
        monkeypatch.setattr("metacli.syntax.parser._cache_file", lambda _: False)
        monkeypatch.setattr(time, "sleep", lambda _: None)
        locate = Folders._as_typed

        def locate_inside(folders, name):
            path = locate(folders, name)
            if not self.holds(path):
                raise Abandoned(name)
            return path

        monkeypatch.setattr(Folders, "_as_typed", locate_inside)

    def holds(self, path):
        """The text is judged first, so that a path outside is not even looked at."""
        return all(
            Path(resolve(path)).is_relative_to(self.root)
            for resolve in (os.path.abspath, os.path.realpath)
        )

    def empty(self):
        for entry in self.work.iterdir():
            shutil.rmtree(entry) if entry.is_dir() and not entry.is_symlink() else entry.unlink()

    def files(self):
        return listing(self.work)

    def is_untouched_outside(self):
        return self._outside() == self.outside

    def _outside(self):
        return sorted(os.listdir(self.root)), listing(self.sibling)

    @contextmanager
    def watching(self):
        Sandbox.watched = self
        try:
            yield
        finally:
            Sandbox.watched = None


def listing(folder):
    """Each file under a folder, with what would show that it was written or replaced."""
    found = {}
    for entry in os.scandir(folder):
        if entry.is_dir(follow_symlinks=False):
            found |= {entry.path: "folder", **listing(entry.path)}
        else:
            status = os.lstat(entry.path)
            found[entry.path] = status.st_size, status.st_mtime_ns, status.st_ino
    return found


def _audit(event, arguments):
    if Sandbox.watched is None:
        return
    if event.startswith(FORBIDDEN):
        raise Escape(event)
    count = bool(arguments[2] & WRITING) if event == "open" else CHANGES.get(event, 0)
    for path in arguments[:count]:
        if not isinstance(path, int) and not Sandbox.watched.holds(os.fsdecode(path)):
            raise Escape(f"{event} {path}")


sys.addaudithook(_audit)
