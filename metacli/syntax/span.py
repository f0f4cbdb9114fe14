"""A piece of a command that remembers where it stood."""

from dataclasses import dataclass

from metacli.errors import Place


@dataclass(frozen=True, slots=True)
class Span:
    text: str
    start: int = 0

    def __bool__(self) -> bool:
        return bool(self.text)

    def __str__(self) -> str:
        return self.text

    @property
    def end(self) -> int:
        return self.start + len(self.text)

    @property
    def place(self) -> Place:
        return self.start, self.end

    def between(self, start: int, end: int | None = None) -> "Span":
        """The part between two positions of the whole command, without surrounding blanks."""
        text = self.text[start - self.start : None if end is None else end - self.start]
        return Span(text.strip(), start + len(text) - len(text.lstrip()))

    def inner(self) -> "Span":
        """What stands between the brackets that are this span's first and last character."""
        return self.between(self.start + 1, self.end - 1)


def unquoted(text: str) -> str:
    """Remove one pair of simple or compound quotes that encloses the text."""
    if len(text) >= 4 and text.startswith('`"') and text.endswith("\"'"):
        return text[2:-2]
    if len(text) >= 2 and text[0] == text[-1] == '"':
        return text[1:-1]
    return text


def quoted(text: str, *, compound: bool = False) -> str:
    return f'`"{text}"\'' if compound or '"' in text else f'"{text}"'


def is_quoted(text: str) -> bool:
    return text != unquoted(text)
