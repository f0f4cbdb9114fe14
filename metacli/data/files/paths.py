"""Finding the file that a script means, although it was written on another computer."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from metacli.errors import Code, Error, did_you_mean


@dataclass(frozen=True)
class Source:
    """The contents of a file or download. `name` is for messages, and tells the format."""

    name: str
    content: bytes

    @property
    def extension(self) -> str:
        return PurePosixPath(self.name.partition("?")[0]).suffix.lower()


def is_url(name: str) -> bool:
    return name.lower().startswith(("http://", "https://"))


def with_extension(name: str, extension: str) -> str:
    return name if PurePosixPath(name.replace("\\", "/")).suffix else name + extension


class Folders:
    """A session's working folder. The process's own is left alone, as sessions share it."""

    def __init__(self) -> None:
        self.current = Path.cwd()

    def locate(self, name: str) -> Path:
        """Where the name points, whether or not anything is there."""
        if "\0" in name:
            raise Error("a file name may not hold a null character")
        path = Path(name.replace("\\", "/"))
        if path.parts[:1] == ("~",):
            path = path.expanduser()
        return _in_any_case(self.current / path)

    def existing(self, name: str, extensions: Sequence[str] = ()) -> Path:
        """The extensions are tried in turn if the name has none."""
        names = [with_extension(name, extension) for extension in extensions]
        for candidate in [*names, name, *(name + extension for extension in extensions)]:
            if (path := self.locate(candidate)).is_file():
                return path
        wanted = names[0] if names else name
        path = self.locate(wanted)
        guess = did_you_mean(path.name, _listing(path.parent))
        raise Error(f"file {wanted} not found{guess}", Code.FILE_NOT_FOUND)

    def read(self, name: str, extensions: Sequence[str] = ()) -> Source:
        if is_url(name):
            from metacli.data.files.download import download

            return download(with_extension(name, extensions[0]) if extensions else name)
        path = self.existing(name, extensions)
        shown = name if name.lower().endswith(path.suffix.lower()) else name + path.suffix
        return Source(shown, path.read_bytes())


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
