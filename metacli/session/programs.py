"""Programs, and what lasts only as long as a program or do-file runs."""

from dataclasses import dataclass, field
from pathlib import Path

from metacli.data.dataset import Dataset
from metacli.data.expressions.scope import Stored
from metacli.syntax.script import Block


@dataclass(frozen=True)
class Program:
    body: Block
    returns: bool = False
    """Whether the program is rclass, and so may set r()."""
    keeps_order: bool = False


@dataclass
class Activation:
    """One run of a program or do-file; or the top level, which lasts for the session."""

    program: Program | None = None
    returned: dict[str, Stored] = field(default_factory=dict)
    preserved: tuple[str, Dataset] | None = None
    """What preserve has put aside: a frame's name, and its data."""
    temporary_names: list[str] = field(default_factory=list)
    temporary_files: list[Path] = field(default_factory=list)
    loops: int = 0


class Exit(Exception):
    """Raised to leave the current do-file or program."""


class Continue(Exception):
    """Raised to leave this pass of the innermost loop."""


class Break(Exception):
    """Raised to leave the innermost loop."""
