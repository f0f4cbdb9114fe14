"""What a script holds open between commands."""

from dataclasses import dataclass, field
from typing import TextIO

from metacli.data.files.paths import Target
from metacli.data.storage import Storage


@dataclass
class Log:
    target: Target
    stream: TextIO
    smcl: bool
    name: str
    is_on: bool = True


@dataclass
class Postfile:
    target: Target
    columns: dict[str, Storage]
    rows: list[list[float | str]] = field(default_factory=list)


@dataclass
class TextFile:
    """Open for writing if it has a target, to which `pieces` go; else they are the unread lines."""

    target: Target | None
    pieces: list[str]
    column: int = 0

    def finish(self) -> None:
        if self.target:
            self.target.write("".join(self.pieces).encode(errors="replace"))
