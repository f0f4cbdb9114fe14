"""Finding the file that a script means, although it was written on another computer."""

import os
import posixpath
import re
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, BinaryIO

from metacli.errors import Code, Error, did_you_mean

if TYPE_CHECKING:
    from metacli.data.files.confinement import Confinement

_ABSOLUTE = re.compile(r"[/\\]|[A-Za-z]:|~([/\\]|$)")


@dataclass(frozen=True)
class Source:
    """The contents of a file or download. `name` is for messages, and tells the format."""

    name: str
    content: bytes
    path: Path | None = None
    """Where it was read from, if it is a file."""

    @property
    def extension(self) -> str:
        return PurePosixPath(self.name.partition("?")[0]).suffix.lower()


@dataclass(frozen=True)
class Target:
    """A file that a command has leave to write. `name` is for messages."""

    name: str
    path: Path
    existed: bool
    made: set[Path] = field(default_factory=set, compare=False)
    """The files that the run has made. This one joins them if it is written where none was."""

    @property
    def extension(self) -> str:
        return self.path.suffix.lower()

    @contextmanager
    def writing(self) -> Iterator[BinaryIO]:
        """Open the file for writing, in such a way that the old one stays whole until the new one is."""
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
            is_new = not path.exists()
            if not is_new:
                shutil.copymode(path, draft)
            draft.replace(path)
            if is_new:
                self.made.add(path)
        except OSError as failure:
            raise self.unwritten(failure) from None
        finally:
            with suppress(OSError):
                draft.unlink()

    def write(self, content: bytes) -> None:
        with self.writing() as stream:
            stream.write(content)

    def unwritten(self, failure: OSError) -> Error:
        message = f"file {self.name} could not be written: {failure.strerror or failure}"
        is_locked = isinstance(failure, PermissionError)
        hint = "If another program has the file open, close it there." if is_locked else ""
        return Error(message, Code.FILE_NOT_OPENED, hint=hint)


def is_url(name: str) -> bool:
    return name.lower().startswith(("http://", "https://"))


def is_same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return False


def do_all(writes: Iterable[Callable[[], None]]) -> None:
    """Make every write, even if some fail. The error that follows names every failure."""
    failures: dict[str, Error] = {}
    for write in writes:
        try:
            write()
        except Error as error:
            failures[error.message] = error
    for first in failures.values():
        raise Error("; ".join(failures), first.rc, hint=first.hint)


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
        self.confinement: Confinement | None = None
        self.is_guessed = False
        """Whether the working folder was reached by a guess: under the root, or in another case."""
        self.made: set[Path] = set()
        """The files and folders that this run has made, with links resolved."""
        self.script_folders: list[Path | None] = []
        """The folders that hold the running do-files; None for one that was downloaded."""
        self.logs: set[Path] = set()
        """The files that open logs are writing."""
        self.pending: dict[Path, Callable[[], None]] = {}
        """The writes that are owed: they were put off, or they failed under capture."""

    def flush(self) -> None:
        """Make the writes that are owed, for the last time. The caller must report a failure."""
        writes, self.pending = list(self.pending.values()), {}
        do_all(writes)

    def _catch_up(self) -> None:
        """Try the writes that are owed.

        One that fails stays owed, as the command at hand may be under capture.
        """
        for path, write in list(self.pending.items()):
            with suppress(Error):
                write()
                self.pending.pop(path, None)

    def _up_to_date(self, path: Path) -> Path:
        """Make any write that is owed to this file, which must not be used if that fails."""
        if write := self.pending.get(path):
            write()
            self.pending.pop(path, None)
        return path

    def locate(self, name: str) -> Path:
        """Where the name points, whether or not anything is there."""
        return _in_any_case(self._as_typed(name))

    def _as_typed(self, name: str) -> Path:
        if "\0" in name:
            raise Error("a file name may not hold a null character")
        if sys.getfilesystemencoding() == "ascii":
            name = os.fsdecode(name.encode(errors="surrogateescape"))
        path = Path(name.replace("\\", "/"))
        if path.parts[:1] == ("~",):
            path = path.expanduser()
        if self.confinement:
            self.confinement.check_local(name, path)
        return self.current / path

    def is_guess(self, name: str, found: Path) -> bool:
        """Whether it took the root, or another letter case, to get from the name to this path."""
        typed = self._as_typed(name)
        return found != typed or (self.is_guessed and typed.is_relative_to(self.current))

    def change_to(self, name: str) -> None:
        found = self.folder(name)
        self.is_guessed, self.current = self.is_guess(name, found), found.resolve()

    @contextmanager
    def running(self, script: Source) -> Iterator[None]:
        """Remember where a do-file lies for as long as it runs."""
        self.script_folders.append(script.path and script.path.parent.resolve())
        try:
            yield
        finally:
            self.script_folders.pop()

    def existing(self, name: str, extensions: Sequence[str] = ()) -> Path:
        """The path of a file that must exist.

        The extensions are tried in turn if the name has none.
        """
        self._catch_up()
        names = [with_extension(name, extension) for extension in extensions]
        candidates = [*names, name, *(name + extension for extension in extensions)]
        for candidate in candidates:
            if (path := self._up_to_date(self.locate(candidate))).is_file():
                return path
        for candidate in candidates:
            if mapped := self._under_root(candidate, Path.is_file):
                return self._up_to_date(mapped)
        wanted = names[0] if names else name
        path = self.locate(wanted)
        guess = did_you_mean(path.name, _listing(path.parent))
        raise Error(f"file {wanted} not found{guess}", Code.FILE_NOT_FOUND, hint=self._hint(name))

    def folder(self, name: str) -> Path:
        self._catch_up()
        if (path := self.locate(name)).is_dir():
            return path
        # A script that changes to its author's folder most likely means the one that it lies in.
        is_inside = self.root is not None and self.current.is_relative_to(self.root)
        home = self.current if is_inside and self.current in self.script_folders else None
        if mapped := self._under_root(name, Path.is_dir, home):
            return mapped
        raise Error(f"folder {name} not found", Code.NO_SUCH_FOLDER, hint=self._hint(name))

    def new(self, name: str) -> Path:
        """Where a file or folder of this name is, or would be made."""
        self._catch_up()
        if is_url(name):
            raise Error(f"{name} cannot be written: it is a URL", Code.FILE_NOT_OPENED)
        path = self.locate(name)
        # An undefined macro turns "$out/a.dta" into a name at the top of the file system.
        if path.exists() or (path.parent.is_dir() and path.parent != path.parent.parent):
            return path
        parent = posixpath.dirname(name.replace("\\", "/").rstrip("/"))
        mapped = self._under_root(parent, Path.is_dir)
        return _in_any_case(mapped / path.name) if mapped else path

    def changeable(self, name: str) -> Path:
        """Like `new`, for a file or folder that is about to be written, made or removed."""
        path = self._up_to_date(self.new(name))
        self.check_changeable(name, path)
        return path

    def check_changeable(self, name: str, path: Path) -> None:
        if self.confinement:
            self.confinement.check(name, path)
        if any(is_same_file(path, log) for log in self.logs):
            message = f"file {name} could not be changed: it is open as a log"
            raise Error(message, Code.FILE_NOT_OPENED)

    def target(self, name: str, extension: str = "", *, replace: bool) -> Target:
        name = with_extension(name, extension)
        path = self.changeable(name)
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
        if path.is_file() and path != self._as_typed(name) and path.resolve() not in self.made:
            self.note(f"note: there is no file {name}; the one to be changed is {path}")
        return Target(name, path, path.exists(), self.made)

    def read(self, name: str, extensions: Sequence[str] = ()) -> Source:
        if is_url(name):
            if self.confinement:
                raise self.confinement.no_download(name)
            from metacli.data.files.download import download

            return Source(*download(name, extensions[0] if extensions else ""))
        path = self.existing(name, extensions)
        shown = name if name.lower().endswith(path.suffix.lower()) else name + path.suffix
        return Source(shown, path.read_bytes(), path)

    def _under_root(
        self, name: str, is_there: Callable[[Path], bool], unmatched: Path | None = None
    ) -> Path | None:
        """The longest trailing part of an absolute path that exists under the root.

        If no part does, and the path does not end in the root's own name, it is `unmatched`, or by
        default the root.
        """
        if self.root is None or not _ABSOLUTE.match(name):
            return None
        parts = posixpath.normpath("/" + name.replace("\\", "/")).split("/")
        parts = [part for part in parts if part and ":" not in part]
        names_root = bool(parts) and parts[-1].casefold() == self.root.name.casefold()
        trailing = (self.root.joinpath(*parts[start:]) for start in range(len(parts)))
        for candidate in (*trailing, self.root if names_root else unmatched or self.root):
            if is_there(path := _in_any_case(candidate)):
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
