"""Reading a text or SMCL log back into its commands, each with its output."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import pairwise

from metacli.errors import Error
from metacli.render import smcl
from metacli.syntax import script
from metacli.syntax.lines import logical_lines

_ECHO = re.compile(r"\.(?: |$)")
_NUMBERED_ECHO = re.compile(r" *\d+\.(?: |$)")
_LINE_SIZE = re.compile(r"\. +set +li\w* +(\d+)")


@dataclass(frozen=True)
class LogLine:
    number: int
    text: str


@dataclass
class Logged:
    """A command, or a block with all that it holds, and the lines that it printed."""

    command: str
    file: str
    line: int
    output: list[LogLine] = field(default_factory=list)


@dataclass(frozen=True)
class _Echo:
    """A command as the log repeats it, without its comments."""

    number: int
    text: str


def read_log(text: str, name: str) -> list[Logged]:
    is_smcl = "{smcl}" in text[:200] or "{com}" in text
    physical = smcl.plain_log(text) if is_smcl else script.split_lines(text)
    parts = _echoes_and_output(_unwrapped(physical))
    ends = _block_ends(parts)
    commands: list[Logged] = []
    block_end = -1
    for at, part in enumerate(parts):
        if isinstance(part, LogLine):
            if commands:
                commands[-1].output.append(part)
        elif at > block_end and part.text:
            commands.append(Logged(part.text.removesuffix("{").rstrip(), name, part.number))
            block_end = ends.get(at, at)
    return commands


def _unwrapped(physical: list[str]) -> list[LogLine]:
    """Join each line that starts with > to the one before it.

    Stata breaks a line at the full width, even inside a number. A shorter line was continued by the
    script itself, which a newline marks, or has lost the blanks at its end.
    """
    firsts = (a for a, b in pairwise(physical) if b.startswith("> ") and not a.startswith(">"))
    lengths = Counter(len(line) for line in firsts if "//" not in line)
    widths = {length for length, count in lengths.items() if count > 1 and length >= 79}
    widths |= {int(found[1]) for line in physical if (found := _LINE_SIZE.match(line))}
    widths |= {max(lengths, default=0), max(map(len, physical), default=0)}
    lines: list[LogLine] = []
    for number, text in enumerate(physical, 1):
        if lines and (text.startswith("> ") or text == ">"):
            joint = "" if len(physical[number - 2]) in widths else "\n"
            lines[-1] = replace(lines[-1], text=lines[-1].text + joint + text[2:])
        else:
            lines.append(LogLine(number, text))
    return lines


def _echoes_and_output(lines: list[LogLine]) -> list[_Echo | LogLine]:
    parts: list[_Echo | LogLine] = []
    # Stata numbers the lines of a loop, a program or input as it reads them, before any output.
    is_reading = False
    for line in lines:
        previous = parts[-1] if parts else None
        is_missing_value = line.text == "." and isinstance(previous, _Echo) and previous.text
        found = _ECHO.match(line.text) or (_NUMBERED_ECHO.match(line.text) if is_reading else None)
        if is_missing_value or not found:
            parts.append(replace(line, text=line.text.replace("\n", " ")))
            is_input = isinstance(previous, _Echo) and script.runs_until_end(previous.text)
            is_reading &= not line.text.strip() or bool(is_input)
            continue
        text = _without_comments(line.text[found.end() :])
        while text.startswith("}") and text != "}":
            parts.append(_Echo(line.number, "}"))
            text = text[1:].lstrip()
        parts.append(_Echo(line.number, text))
        is_reading |= text.endswith("{") or bool(script.runs_until_end(text))
        is_reading &= text != "end"
        if text == "}" and not _has_open_brace(parts):
            is_reading = False
    return parts


def _has_open_brace(parts: list[_Echo | LogLine]) -> bool:
    """Whether a block that was opened since the last output is still open."""
    depth = 0
    for part in reversed(parts):
        if isinstance(part, LogLine) and part.text.strip():
            return False
        if isinstance(part, _Echo):
            depth += part.text.endswith("{") - (part.text == "}")
            if depth > 0 or script.runs_until_end(part.text):
                return True
    return False


def _without_comments(typed: str) -> str:
    try:
        lines = list(logical_lines(typed.split("\n"), "", lambda _: None))
    except Error:
        return typed
    return " ".join(line.text for line in lines).strip().removesuffix(";").strip()


def _block_ends(parts: list[_Echo | LogLine]) -> dict[int, int]:
    """Where each block closes. A log shows only the first line of one that runs quietly."""
    ends, braces, opener = {}, [], None
    for at, part in enumerate(parts):
        if isinstance(part, LogLine):
            continue
        if part.text.endswith("{"):
            braces.append(at)
        elif part.text == "}" and braces:
            ends[braces.pop()] = at
        elif part.text == "end" and opener is not None:
            ends[opener], opener = at, None
        elif opener is None and script.runs_until_end(part.text):
            opener = at
    return ends
