"""What a run holds open between commands."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TextIO

from metacli.data.files.paths import Target, is_same_file
from metacli.data.storage import Storage
from metacli.render.consoles import Plain


class Pipe(Plain):
    """The run's own output. Any failure counts as a broken pipe, which no command can capture."""

    def write(self, parts: Sequence[str]) -> None:
        try:
            super().write(parts)
        except OSError as failure:
            raise BrokenPipeError(*failure.args) from None

    def flush(self) -> None:
        try:
            super().flush()
        except OSError as failure:
            raise BrokenPipeError(*failure.args) from None


@dataclass
class Log:
    target: Target
    stream: TextIO | None
    """The open file, or None if it is the batch log, which gets all output anyway."""
    smcl: bool
    name: str
    is_on: bool = True


class BatchLog:
    """The file that takes the place of the screen under -b."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.earlier = b""
        """What the file held before, in case the script turns out to append to it."""
        with suppress(OSError):
            self.earlier = path.read_bytes() if path.is_file() else b""
        self.stream = path.open("w", encoding="utf-8", errors="replace", buffering=1)

    def is_at(self, path: Path) -> bool:
        return is_same_file(path, self.path)

    def restore_earlier(self) -> None:
        """Put what the file held before this run back at its start."""
        self.stream.flush()
        whole, self.earlier = self.earlier + self.path.read_bytes(), b""
        self.stream.seek(0)
        self.stream.buffer.write(whole)


@dataclass
class Postfile:
    target: Target
    columns: dict[str, Storage]
    rows: list[list[float | str]] = field(default_factory=list)


@dataclass
class TextFile:
    """A file opened by file open.

    If it has a target it is being written, and `pieces` go there; else they are the unread lines.
    """

    target: Target | None
    pieces: list[str]
    column: int = 0
    appends: bool = False

    def finish(self) -> None:
        if self.target:
            with self.target.writing() as stream:
                if self.appends and self.target.path.is_file():
                    stream.write(self.target.path.read_bytes())
                stream.write("".join(self.pieces).encode(errors="replace"))
