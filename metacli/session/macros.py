"""Local and global macros."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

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

    @contextmanager
    def new_locals(self) -> Iterator[None]:
        """A do-file or program sees none of its caller's locals."""
        outer, self.locals = self.locals, {}
        try:
            yield
        finally:
            self.locals = outer


def check_length(length: int) -> None:
    if length > limits.TEXT_LENGTH:
        message = f"macro substitution results in more than {limits.TEXT_LENGTH:,} characters"
        raise Error(message, Code.MACRO_TOO_LONG)
