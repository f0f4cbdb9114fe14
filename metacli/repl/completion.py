"""Completion of commands, options and names, from the declarations of the commands.

An unfinished line is made whole, with a placeholder at the cursor and its brackets closed. The
grammar then tells which part of the command the placeholder falls in.
"""

from collections.abc import Iterable, Iterator
from enum import Enum, auto
from itertools import takewhile
from typing import Any, TypeAlias

from prompt_toolkit.completion import CompleteEvent, Completer, Completion
from prompt_toolkit.document import Document

from metacli.commands import registry
from metacli.commands.dispatcher import unwrapped
from metacli.commands.registry import Takes
from metacli.errors import Error
from metacli.session.state import Session
from metacli.syntax import shape, tokens
from metacli.syntax.options import NestedReader, Options, Reader
from metacli.syntax.readers import Keyword, NamingFile, Suggesting
from metacli.syntax.shape import Segment
from metacli.syntax.span import Span
from metacli.syntax.spelling import spelling

PLACEHOLDER = "_"


class Names(Enum):
    """The kinds of name that are looked up in the session, and not in a declaration."""

    VARIABLES = auto()
    FILES = auto()


Expected: TypeAlias = Names | Iterable[str]


class CommandCompleter(Completer):
    def __init__(self, session: Session) -> None:
        self.session = session

    def get_completions(self, document: Document, _event: CompleteEvent) -> Iterator[Completion]:
        for word, typed in self.suggestions(document.text_before_cursor):
            yield Completion(word, -len(typed))

    def suggestions(self, line: str) -> list[tuple[str, str]]:
        """Each word that could follow, and the beginning of it that it replaces."""
        typed = "".join(takewhile(lambda c: c.isalnum() or c == "_", reversed(line)))[::-1]
        try:
            words = self._expected(Span(tokens.closed(line.removesuffix(typed) + PLACEHOLDER)))
        except Error:
            words = Names.VARIABLES
        if words is Names.FILES:
            typed = "".join(takewhile(lambda c: c not in ' "(', reversed(line)))[::-1]
            words = self._paths(typed)
        elif words is Names.VARIABLES:
            words = self.session.data.variables
        return [(word, typed) for word in dict.fromkeys(words) if word.startswith(typed)]

    def _expected(self, line: Span) -> Expected:
        *_, (command, rest) = unwrapped(self.session, line.between(line.start))
        if command is None:
            return _command_words(rest)
        if Takes.RAW in command.takes:
            return _read_by(command.body)
        return _expected_in(shape.segments(rest)[-1], command.body, command.options or Options)

    def _paths(self, typed: str) -> list[str]:
        folder = typed[: typed.rfind("/") + 1]
        try:
            entries = sorted(self.session.folders.locate(folder or ".").iterdir())
            return [folder + entry.name + ("/" if entry.is_dir() else "") for entry in entries]
        except OSError:
            return []


def _command_words(text: Span) -> Expected:
    """The names of commands, or the subcommands of the family that the text starts with."""
    first, rest = shape.head(text)
    names = [name.split() for each in registry.everything() for name in each.spellings[:1]]
    if not rest:
        return [words[0].lower() for words in names]
    if rest.text == PLACEHOLDER:
        family = [w[1].lower() for w in names if w[1:] and spelling(w[0]).accepts(first.text)]
        return family or Names.VARIABLES
    return Names.VARIABLES


def _expected_in(segment: Segment, body: Reader[Any] | None, options: type[Options]) -> Expected:
    """What may stand at the end of a command's arguments, or of an option's."""
    if segment.options:
        last = segment.options[-1]
        if last.argument is None:
            return _option_names(options)
        known = options.find(last.name.text)
        read = known.read if known else None
        if isinstance(read, NestedReader):
            return _expected_in(shape.segment(last.argument), read.read, read.suboptions)
        return _read_by(read)
    if segment.clauses:
        return Names.FILES if list(segment.clauses)[-1] == "using" else Names.VARIABLES
    return _read_by(body)


def _read_by(reader: Reader[Any] | None) -> Expected:
    if isinstance(reader, Keyword):
        return reader.words
    if isinstance(reader, Suggesting):
        return reader.suggestions()
    return Names.FILES if isinstance(reader, NamingFile) else Names.VARIABLES


def _option_names(options: type[Options]) -> list[str]:
    declared = options.declared().values()
    return sorted(
        word.lower() for o in declared for word in (o.label.rstrip(")"), o.negation) if word
    )
