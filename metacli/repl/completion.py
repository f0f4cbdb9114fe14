"""Completion of commands, options and names, from the declarations of the commands."""

import re
from collections.abc import Iterable, Iterator

from prompt_toolkit.completion import CompleteEvent, Completer, Completion
from prompt_toolkit.document import Document

from metacli.commands import registry
from metacli.commands.language.help import pages
from metacli.commands.registry import Command
from metacli.data.files import fixtures
from metacli.session.state import Session
from metacli.syntax.options import NestedReader, Options
from metacli.syntax.readers import Keyword

# The line is unfinished, so the parser would refuse it; these only look at what is before the cursor.
_PREFIXES = re.compile(r"\s*((qui\w*|noi\w*|cap\w*)\b:?\s*|by\w*\b[^:]*:\s*)*")
_CLOSED = re.compile(r'"[^"]*"|\([^()]*\)')
_READS_FILES = ("use", "do", "run", "import", "include", "insheet", "cd")


class CommandCompleter(Completer):
    def __init__(self, session: Session) -> None:
        self.session = session

    def get_completions(self, document: Document, _event: CompleteEvent) -> Iterator[Completion]:
        for word, typed in self.suggestions(document.text_before_cursor):
            yield Completion(word, -len(typed))

    def suggestions(self, line: str) -> list[tuple[str, str]]:
        """Each word that could follow, and the beginning of it that it replaces."""
        line = _PREFIXES.sub("", line, count=1)
        first = line.partition(" ")[0]
        files = (first in _READS_FILES or " using " in line) and " " in line and "," not in line
        typed = re.split(r'[\s"]' if files else r"\W", line)[-1]
        words = list(self._candidates(line[: len(line) - len(typed)], files))
        if files:
            words += self._paths(typed)
        return [(word, typed) for word in dict.fromkeys(words) if word.startswith(typed)]

    def _candidates(self, before: str, files: bool) -> Iterable[str]:
        commands = registry.everything()
        first, second = [*re.findall(r"\w+", before), "", ""][:2]
        if not first:
            return [command.name.split()[0] for command in commands]
        if first == "help":
            return [*pages(), *(command.name.split()[0] for command in commands)]
        if first == "webuse" and "," not in before:
            return fixtures.available()
        command = registry.find(first, second, self.session.estimates)
        if command is None and not second:
            return [c.name.split()[1] for c in commands if c.name.startswith(f"{first} ")]
        while _CLOSED.search(before):
            before = _CLOSED.sub(" ", before)
        if command is not None and "," in before.partition("(")[0]:
            return self._options(command, before)
        return () if files else self.session.data.variables

    def _options(self, command: Command, before: str) -> Iterable[str]:
        options = command.options or Options
        opened = re.search(r"(\w+)\s*\(([^()]*)$", before)
        if opened is None:
            return _names(options)
        known = options.find(opened[1])
        read = known.read if known else None
        if isinstance(read, NestedReader):
            if "," in opened[2]:
                return _names(read.suboptions)
            read = read.read
        return read.words if isinstance(read, Keyword) else self.session.data.variables

    def _paths(self, typed: str) -> list[str]:
        folder = typed[: typed.rfind("/") + 1]
        try:
            entries = sorted(self.session.folders.locate(folder or ".").iterdir())
            return [folder + entry.name + ("/" if entry.is_dir() else "") for entry in entries]
        except OSError:
            return []


def _names(options: type[Options]) -> list[str]:
    declared = options.declared().values()
    return sorted(
        word.lower() for o in declared for word in (o.label.rstrip(")"), o.negation) if word
    )
