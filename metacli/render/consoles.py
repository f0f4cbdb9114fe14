"""Where output goes: a plain stream, or a terminal drawn by Rich."""

import re
from collections.abc import Sequence
from typing import Protocol, TextIO

from metacli.render.text import Accent, Alert, Faint, Mark, Page, Result, Rule

# A label from a data file must not be able to drive the terminal.
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_DRAWN = str.maketrans("-|+", "─│┼")


class Console(Protocol):
    @property
    def width(self) -> int:
        """Of a terminal; 0 for anything else."""

    def write(self, parts: Sequence[str]) -> None: ...

    def flush(self) -> None: ...


def harmless(text: str) -> str:
    return _CONTROLS.sub("\ufffd", text)


class Plain:
    """Stata's plain-text log."""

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
    """The same columns, with drawn rules and bold results. Rich honours NO_COLOR."""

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
            shown = _drawn(part) if isinstance(part, Rule) else harmless(part)
            text.append(shown, styles.get(type(part)))
        self.rich.print(text, end="", soft_wrap=True)

    def flush(self) -> None:
        self.rich.file.flush()


def _drawn(rule: str) -> str:
    """A + at either end of a rule is the edge of a box, which the bars there stand in for."""
    return re.sub(
        r"^(\s*)[+|](?=-)|(?<=-)[+|]$", lambda found: f"{found[1] or ''}-", rule
    ).translate(_DRAWN)


def console_for(stream: TextIO) -> Console:
    return Terminal(stream) if stream.isatty() else Plain(stream)
