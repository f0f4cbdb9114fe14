"""Local and global macros."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count, takewhile

from metacli import limits
from metacli.errors import Code, Error


class Macros:
    def __init__(self) -> None:
        self.globals: dict[str, str] = {}
        self.locals: dict[str, str] = {}

    def define(self, name: str, text: str, *, local: bool = True) -> None:
        if not re.fullmatch(r"\w{1,31}" if local else r"[^\W\d]\w{0,31}", name):
            raise Error(f"{name} invalid name for a macro")
        check_length(len(text))
        (self.locals if local else self.globals)[name] = text

    def numbered(self) -> list[str]:
        """The texts of the locals 1, 2 and so on."""
        keys = takewhile(self.locals.__contains__, map(str, count(1)))
        return [self.locals[key] for key in keys]

    def number(self, words: Sequence[str]) -> None:
        for position in range(len(self.numbered())):
            del self.locals[str(position + 1)]
        self.locals.update({str(position): word for position, word in enumerate(words, 1)})
        self.locals["*"] = " ".join(words)

    @contextmanager
    def new_locals(self) -> Iterator[None]:
        """Start with no locals, since a do-file or program sees none of its caller's."""
        outer, self.locals = self.locals, {}
        try:
            yield
        finally:
            self.locals = outer


def check_length(length: int) -> None:
    if length > limits.TEXT_LENGTH:
        message = f"macro substitution results in more than {limits.TEXT_LENGTH:,} characters"
        raise Error(message, Code.MACRO_TOO_LONG)
