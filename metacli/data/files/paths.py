"""Finding the file that a script means, although it was written on another computer."""

import os
import posixpath
import re
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import BinaryIO

from metacli.errors import Code, Error, did_you_mean

_ABSOLUTE = re.compile(r"[/\\]|[A-Za-z]:|~([/\\]|$)")


@dataclass(frozen=True)
class Source:
    """The contents of a file or download. `name` is for messages, and tells the format."""

    name: str
    content: bytes

    @property
    def extension(self) -> str:
        return PurePosixPath(self.name.partition("?")[0]).suffix.lower()


@dataclass(frozen=True)
class Target:
    """A file that a command has leave to write. `name` is for messages."""

    name: str
    path: Path
    existed: bool

    @property
    def extension(self) -> str:
        return self.path.suffix.lower()

    @contextmanager
    def writing(self) -> Iterator[BinaryIO]:
        """The old file stays whole until the new one is."""
        if self.path.exists() and not self.path.is_file():
            with self.path.open("wb") as device:
                yield device
            return
        path = self.path.resolve()
        draft = path.with_name(f".{os.urandom(6).hex()}.tmp")
        try:
            with draft.open("xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if path.exists():
                shutil.copymode(path, draft)
            draft.replace(path)
        except OSError as failure:
            message = f"file {self.name} could not be written: {failure.strerror or failure}"
            raise Error(message, Code.FILE_NOT_OPENED) from None
        finally:
            with suppress(OSError):
                draft.unlink()

    def write(self, content: bytes) -> None:
        with self.writing() as stream:
            stream.write(content)


def is_url(name: str) -> bool:
    return name.lower().startswith(("http://", "https://"))


def with_extension(name: str, extension: str) -> str:
    return name if PurePosixPath(name.replace("\\", "/")).suffix else name + extension


class Folders:
    """A session's working folder. The process's own is left alone, as sessions share it."""

    def __init__(self, note: Callable[[str], None]) -> None:
        self.current = Path.cwd()
        self.root: Path | None = None
        """Where to look for the absolute paths of another computer."""
        self.note = note
        self.noted: set[tuple[str, Path]] = set()
        self.pending: dict[Path, Callable[[], None]] = {}
        """Writes that are put off until some file is looked at, so that a loop writes once."""

    def flush(self) -> None:
        while self.pending:
            self.pending.popitem()[1]()

    def locate(self, name: str) -> Path:
        """Where the name points, whether or not anything is there."""
        if "\0" in name:
            raise Error("a file name may not hold a null character")
        if sys.getfilesystemencoding() == "ascii":
            name = os.fsdecode(name.encode(errors="surrogateescape"))
        path = Path(name.replace("\\", "/"))
        if path.parts[:1] == ("~",):
            path = path.expanduser()
        return _in_any_case(self.current / path)

    def existing(self, name: str, extensions: Sequence[str] = ()) -> Path:
        """The extensions are tried in turn if the name has none."""
        self.flush()
        names = [with_extension(name, extension) for extension in extensions]
        candidates = [*names, name, *(name + extension for extension in extensions)]
        for candidate in candidates:
            if (path := self.locate(candidate)).is_file():
                return path
        for candidate in candidates:
            if mapped := self._under_root(candidate, Path.is_file):
                return mapped
        wanted = names[0] if names else name
        path = self.locate(wanted)
        guess = did_you_mean(path.name, _listing(path.parent))
        raise Error(f"file {wanted} not found{guess}", Code.FILE_NOT_FOUND, hint=self._hint(name))

    def folder(self, name: str) -> Path:
        self.flush()
        if (path := self.locate(name)).is_dir():
            return path
        if mapped := self._under_root(name, Path.is_dir):
            return mapped
        raise Error(f"folder {name} not found", Code.NO_SUCH_FOLDER, hint=self._hint(name))

    def new(self, name: str) -> Path:
        """Where a file or folder of this name is, or would be made."""
        self.flush()
        if is_url(name):
            raise Error(f"{name} cannot be written: it is a URL", Code.FILE_NOT_OPENED)
        path = self.locate(name)
        # An undefined macro turns "$out/a.dta" into a name at the top of the file system.
        if path.exists() or (path.parent.is_dir() and path.parent != path.parent.parent):
            return path
        parent = posixpath.dirname(name.replace("\\", "/").rstrip("/"))
        mapped = self._under_root(parent, Path.is_dir)
        return _in_any_case(mapped / path.name) if mapped else path

    def target(self, name: str, extension: str = "", *, replace: bool) -> Target:
        name = with_extension(name, extension)
        path = self.new(name)
        if path.is_dir():
            raise Error(f"file {name} could not be opened: it is a folder", Code.FILE_NOT_OPENED)
        if path.is_file() and not replace:
            hint = "Add the option replace to overwrite it."
            raise Error(f"file {name} already exists", Code.FILE_EXISTS, hint=hint)
        if not path.parent.is_dir():
            message = f"file {name} could not be opened: its folder does not exist"
            raise Error(message, Code.FILE_NOT_OPENED, hint=self._hint(name) or "mkdir makes one.")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise Error(f"file {name} could not be opened: it is read-only", Code.FILE_NOT_OPENED)
        return Target(name, path, path.exists())

    def read(self, name: str, extensions: Sequence[str] = ()) -> Source:
        if is_url(name):
            from metacli.data.files.download import download

            return download(with_extension(name, extensions[0]) if extensions else name)
        path = self.existing(name, extensions)
        shown = name if name.lower().endswith(path.suffix.lower()) else name + path.suffix
        return Source(shown, path.read_bytes())

    def _under_root(self, name: str, is_there: Callable[[Path], bool]) -> Path | None:
        """The longest trailing part of an absolute path that exists under the root."""
        if self.root is None or not _ABSOLUTE.match(name):
            return None
        parts = posixpath.normpath("/" + name.replace("\\", "/")).split("/")
        parts = [part for part in parts if part and ":" not in part]
        for start in range(len(parts) + 1):
            if is_there(path := _in_any_case(self.root.joinpath(*parts[start:]))):
                if (name, path) not in self.noted:
                    self.noted.add((name, path))
                    self.note(f"note: {name} is taken to be {path}")
                return path
        return None

    def _hint(self, name: str) -> str:
        if self.root or not _ABSOLUTE.match(name):
            return ""
        return "If the path is of another computer, name the project's folder: metacli --root DIR"


def _in_any_case(path: Path) -> Path:
    if path.exists() or path.parent == path:
        return path
    folder = Path(path.anchor)
    for part in path.parts[1:]:
        if not (folder / part).exists():
            same = [entry for entry in _listing(folder) if entry.casefold() == part.casefold()]
            part = same[0] if len(same) == 1 else part
        folder /= part
    return folder


def _listing(folder: Path) -> list[str]:
    try:
        return [entry.name for entry in folder.iterdir()]
    except OSError:
        return []
