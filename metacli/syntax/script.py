"""Statements: commands with the blocks that belong to them."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

from metacli import limits
from metacli.errors import Code, Error, Origin
from metacli.syntax import tokens
from metacli.syntax.lines import LogicalLine, logical_lines
from metacli.syntax.readers import one_of

# Whether lines up to `end` belong to a command must be known before its macros can be expanded,
# and so before the command can be looked up.
_PREFIX = one_of("prefix", "QUIetly", "Noisily", "CAPture")
_OPENER = one_of("command", "PRogram", "INPut", "mata", "python")
_PROGRAM_SUBCOMMAND = one_of("subcommand", "drop", "DIr", "List")


@dataclass(frozen=True)
class Statement:
    """A command and its block.

    `text` still holds its macros, and lacks the `{` that opened the block.
    """

    text: str
    file: str = ""
    line: int = 0
    typed: tuple[str, ...] = ()
    block: "Block | None" = None
    closing: tuple[str, ...] = ()
    braced: bool = False
    """Whether the block stood in braces, and not before an `end`."""


Block: TypeAlias = tuple[Statement, ...]


def statements(
    physical: Iterable[str], file: str, warn: Callable[[str], None]
) -> Iterator[Statement]:
    """Yields each statement as soon as it is complete."""
    lines = _closing_braces_apart(logical_lines(physical, file, warn))
    for line in lines:
        yield _statement(line, lines, file, depth=1)


def split_lines(text: str) -> list[str]:
    return re.split(r"\r\n|\r|\n", text.removesuffix("\n").removesuffix("\r"))


def _statement(line: LogicalLine, rest: Iterator[LogicalLine], file: str, depth: int) -> Statement:
    statement = Statement(line.text, file, line.number, line.typed)
    braced, opener = line.text.endswith("{"), runs_until_end(line.text)
    if not braced and not opener:
        return statement
    if depth > limits.BLOCK_DEPTH:
        message = f"blocks are nested more than {limits.BLOCK_DEPTH} deep"
        raise _refusal(statement, message, Code.NESTED_TOO_DEEP)
    closer = "}" if braced else "end"
    holds_commands = braced or opener == "program"
    block: list[Statement] = []
    for inner in rest:
        if inner.text == closer:
            text = line.text.removesuffix("{").rstrip()
            return Statement(text, file, line.number, line.typed, tuple(block), inner.typed, braced)
        block.append(
            _statement(inner, rest, file, depth + 1)
            if holds_commands
            else Statement(inner.text, file, inner.number, inner.typed)
        )
    message = f"unexpected end of file: this block has no closing {closer}"
    raise _refusal(statement, message, Code.UNEXPECTED_END)


def runs_until_end(text: str) -> str | None:
    """The name of the command, if it is one that takes the next lines up to `end`."""
    words = (text[start:end] for start, end in tokens.places(text, " :,("))
    significant = (word for word in words if word != ":")
    name = _OPENER.find(next((word for word in significant if not _PREFIX.find(word)), ""))
    if name is None or name == "input":
        return name
    following = next(significant, "")
    if name == "program":
        return name if following and not _PROGRAM_SUBCOMMAND.find(following) else None
    return None if following else name


def _closing_braces_apart(lines: Iterator[LogicalLine]) -> Iterator[LogicalLine]:
    for line in lines:
        text = line.text
        while text.startswith("}") and text != "}":
            yield replace(line, text="}", typed=())
            text = text[1:].lstrip()
        yield line if text is line.text else replace(line, text=text)


def _refusal(statement: Statement, message: str, code: Code) -> Error:
    error = Error(message, code)
    error.origin = Origin(statement.text, statement.file, statement.line)
    return error
