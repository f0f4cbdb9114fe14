"""From the physical lines of a script to commands: comments, `///` and `#delimit`."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from metacli.errors import Error, Origin

_DELIMIT = re.compile(r"\s*#d(?:e(?:l(?:i(?:m(?:it?)?)?)?)?)?\b\s*(\S*?);?\s*(?://.*)?$")
_IN_CODE = re.compile(r'`"|"|/\*|(?<!\S)///?|;')
_IN_COMMENT = re.compile(r"/\*|\*/")
_IN_COMPOUND_QUOTES = re.compile(r"`\"|\"'")


@dataclass(frozen=True)
class LogicalLine:
    """One command. `text` is empty for a comment or a blank line; `typed` is for the echo."""

    text: str
    number: int
    typed: tuple[str, ...]


def logical_lines(
    physical: Iterable[str], file: str, warn: Callable[[str], None]
) -> Iterator[LogicalLine]:
    """Join physical lines into commands.

    This never reads ahead, so the lines may come from a prompt.
    """
    scanner = _Scanner(file)
    for number, line in enumerate(physical, 1):
        yield from scanner.feed(line, number)
    if scanner.comment_depth:
        warn(f"the comment opened with /* on line {scanner.comment_line} is never closed")
    if scanner.typed:
        yield scanner.finish()


class _Scanner:
    def __init__(self, file: str) -> None:
        self.file = file
        self.semicolons = False
        self.comment_depth = 0
        self.comment_line = 0
        self.number = 0
        self.text = ""
        self.typed: list[str] = []

    def feed(self, line: str, number: int) -> Iterator[LogicalLine]:
        if not self.text.strip():
            self.number = number
        self.typed.append(line)
        if not self.comment_depth and not self.text.strip() and (found := _DELIMIT.match(line)):
            if found[1] not in ("", "cr"):
                error = Error("#delimit takes cr or ;")
                error.origin = Origin(line.strip(), self.file, number)
                raise error
            self.semicolons = found[1] != "cr"
            yield self.finish()
            return
        position: int | None = 0
        while position is not None:
            if self.comment_depth:
                position = self._skip_comment(line, position)
                continue
            found = _IN_CODE.search(line, position)
            self.text += line[position : found.start() if found else None]
            if found is None or found[0] == "//":
                break
            if found[0] == "///":
                self.text += " "
                return
            position = found.end()
            if found[0] == "/*":
                self.comment_depth, self.comment_line = 1, number
            elif found[0] == ";" and self.semicolons:
                yield self.finish()
                self.number = number
            else:
                position = self._literal_end(line, found)
                self.text += line[found.start() : position]
        if self.semicolons or self.comment_depth:
            self.text += " " if self.semicolons else ""
        else:
            yield self.finish()

    def finish(self) -> LogicalLine:
        text = self.text.strip()
        line = LogicalLine("" if text.startswith("*") else text, self.number, tuple(self.typed))
        self.text, self.typed = "", []
        return line

    def _skip_comment(self, line: str, position: int) -> int | None:
        found = _IN_COMMENT.search(line, position)
        if found is None:
            return None
        self.comment_depth += 1 if found[0] == "/*" else -1
        return found.end()

    def _literal_end(self, line: str, opening: re.Match[str]) -> int:
        """Where a quoted string ends. An unclosed quote is left for the parser to refuse."""
        if opening[0] == '"':
            return line.find('"', opening.end()) + 1 or opening.end()
        if opening[0] == '`"':
            depth = 0
            for found in _IN_COMPOUND_QUOTES.finditer(line, opening.start()):
                depth += 1 if found[0] == '`"' else -1
                if not depth:
                    return found.end()
            return len(line)
        return opening.end()
