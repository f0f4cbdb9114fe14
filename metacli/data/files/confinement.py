"""The bounds that --confine sets on a script that is not trusted."""

import os
import site
import sys
from pathlib import Path

from metacli import resources
from metacli.errors import Code, Error

CODE_EXTENSIONS = (".py", ".pyw", ".pyc", ".pyd", ".so", ".pth", "._pth")
"""Python imports such a file from any folder in which it is later started."""


class Confinement:
    """Allows changes only under some folders, and none through which a script could run code."""

    def __init__(self, folder: Path) -> None:
        self.folder = _real(folder)
        self.temporary: Path | None = None
        """The folder of the run's own temporary files, once it has one."""
        self.importable = [_folded(_real(place)) for place in _import_places()]

    def check(self, name: str, path: Path) -> None:
        """Refuse to write or remove this path. Both a link and what it points to must be allowed."""
        allowed = [self.folder, *([_real(self.temporary)] if self.temporary else [])]
        for place in (_real(path.parent) / path.name, _real(path)):
            if not any(folder in place.parents for folder in allowed):
                raise _refusal(name, f"it is not under {self.folder}")
            if any(map(_folded(place).is_relative_to, self.importable)):
                raise _refusal(name, "Python imports from there")
            # Windows drops a name's last dots and blanks, and reads a colon as the start of a stream.
            plain = (part.rstrip(". ") for part in place.name.lower().split(":"))
            if any(part.endswith(CODE_EXTENSIONS) for part in plain):
                raise _refusal(name, "Python could import a file of that name")

    def check_local(self, name: str, path: Path) -> None:
        """Refuse a network path. On Windows, merely looking at //host/share contacts that host."""
        if len(path.drive) > len("C:") and path.drive.lower() != self.folder.drive.lower():
            raise self.no_download(name)

    def no_download(self, name: str) -> Error:
        hint = "Download it yourself, and use the local copy."
        return Error(f"--confine forbids fetching {name}", Code.DOWNLOAD_FAILED, hint=hint)


def _import_places() -> list[Path]:
    """Where Python finds code: the module path, this package, and whatever sets up the module path."""
    places: list[str | Path] = [
        *sys.path,
        *site.getsitepackages(),
        site.getusersitepackages(),
        resources.PACKAGE,
        resources.folder("grammar"),
        Path(sys.executable).parent,
        Path(sys.prefix, "pyvenv.cfg"),
        *filter(None, [sys.pycache_prefix]),
    ]
    return [Path(place) for place in places]


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _folded(path: Path) -> Path:
    """A path in a form that ignores letter case, as some file systems do."""
    return Path(str(path).casefold())


def _refusal(name: str, reason: str) -> Error:
    return Error(f"--confine forbids changing {name}: {reason}", Code.FILE_NOT_OPENED)
