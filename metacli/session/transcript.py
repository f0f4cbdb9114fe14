"""A record of what each command of a run printed, to be compared with a log."""

from dataclasses import dataclass, field

from metacli.syntax.script import Statement


@dataclass
class Entry:
    """A statement as it was typed, with what it printed. A loop is one statement."""

    statement: Statement
    results: list[str] = field(default_factory=list)
    """The pieces of text that were shown as results."""
    messages: list[str] = field(default_factory=list)
    """The lines of our own notes, warnings and errors."""
