"""Where output goes: a plain stream, or a terminal drawn by Rich."""

import re
from collections.abc import Sequence
from typing import Protocol, TextIO

from metacli.render.text import Accent, Alert, Bottom, Faint, Mark, Page, Result, Rule, Top

# A label from a data file must not be able to drive the terminal.
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_DRAWN = str.maketrans("-|+", "─│┼")


class Console(Protocol):
    @property
    def width(self) -> int:
        """The width of a terminal in characters, or 0 for any other output."""

    def write(self, parts: Sequence[str]) -> None: ...

    def flush(self) -> None: ...


def harmless(text: str) -> str:
    return _CONTROLS.sub("\ufffd", text)


class Plain:
    """A console that writes Stata's plain-text log."""

    width = 0

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream

    def write(self, parts: Sequence[str]) -> None:
        self.stream.write(harmless("".join(parts)))

    def flush(self) -> None:
        self.stream.flush()


class Silent:
    width = 0

    def write(self, parts: Sequence[str]) -> None:
        pass

    def flush(self) -> None:
        pass


class Terminal:
    """A console with the log's columns, but drawn rules and bold results. Rich honours NO_COLOR."""

    def __init__(self, stream: TextIO) -> None:
        import rich.console

        self.rich = rich.console.Console(file=stream, highlight=False, markup=False, emoji=False)

    @property
    def width(self) -> int:
        return self.rich.width

    def write(self, parts: Sequence[str]) -> None:
        from rich.text import Text

        if parts and isinstance(parts[0], Page):
            from rich.markdown import Markdown

            self.rich.print(
                Markdown(parts[0], code_theme="ansi_dark"), width=min(self.rich.width, 100)
            )
            return
        styles: dict[type, str] = {
            Result: "bold",
            Alert: "red",
            Rule: "dim",
            Faint: "dim",
            Mark: "blue",
            Accent: "green",
        }
        text = Text()
        for part in parts:
            shown = _in_box_characters(part) if isinstance(part, Rule) else harmless(part)
            text.append(shown, styles.get(Rule if isinstance(part, Rule) else type(part)))
        self.rich.print(text, end="", soft_wrap=True)

    def flush(self) -> None:
        self.rich.file.flush()


def _in_box_characters(rule: Rule) -> str:
    """A rule in box-drawing characters. A + or | at both of its ends is the edge of a box."""
    ends = {Top: "┌┐", Bottom: "└┘"}.get(type(rule), "├┤")
    return re.sub(r"^(\s*)[+|](-+)[+|]$", rf"\1{ends[0]}\2{ends[1]}", rule).translate(_DRAWN)


def console_for(stream: TextIO) -> Console:
    return Terminal(stream) if stream.isatty() else Plain(stream)
