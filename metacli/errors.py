"""The one error type, with Stata's return codes."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import TypeAlias

Place: TypeAlias = tuple[int, int]
"""Start and end of a piece of a command, counted in characters."""


class Code(IntEnum):
    """Stata's return codes; `help errors` explains them."""

    BREAK = 1
    DATA_WOULD_BE_LOST = 4
    NOT_SORTED = 5
    NOT_CONFIRMED = 7
    NULL_ASSERTION = 8
    ASSERTION_FALSE = 9
    REQUIRED = 100
    NOT_ALLOWED = 101
    TOO_FEW_VARIABLES = 102
    TOO_MANY_VARIABLES = 103
    NOT_A_STRING = 107
    TYPE_MISMATCH = 109
    ALREADY_DEFINED = 110
    NOT_FOUND = 111
    NOT_DECLARED = 119
    INVALID_FORMAT = 120
    INVALID_NUMLIST = 121
    TOO_LONG = 130
    NOT_LINEAR = 131
    UNBALANCED = 132
    UNKNOWN_FUNCTION = 133
    NO_SUCH_FOLDER = 170
    OPTIONS_CONFLICT = 184
    BY_NOT_ALLOWED = 190
    SYNTAX = 198
    UNKNOWN_COMMAND = 199
    NO_ESTIMATES = 301
    EQUATION_NOT_FOUND = 303
    WRONG_ESTIMATES = 321
    NOT_A_COVARIATE = 322
    INVALID_WEIGHTS = 402
    INVALID_FACTOR = 452
    INVALID_DATA = 459
    INVALID_REQUEST = 498
    CONFORMABILITY = 503
    FILE_NOT_FOUND = 601
    FILE_EXISTS = 602
    FILE_NOT_OPENED = 603
    ALREADY_OPEN = 604
    NOT_OPEN = 606
    FILE_FORMAT = 610
    UNEXPECTED_END = 612
    ALREADY_PRESERVED = 621
    NOTHING_TO_RESTORE = 622
    DOWNLOAD_FAILED = 677
    FOLDER_NOT_CHANGED = 693
    TOO_MANY_OBSERVATIONS = 901
    TOO_MANY_COLUMNS = 908
    OUT_OF_MEMORY = 909
    MACRO_TOO_LONG = 920
    NESTED_TOO_DEEP = 1000
    NO_OBSERVATIONS = 2000
    TOO_FEW_OBSERVATIONS = 2001
    INTERNAL = 9999


@dataclass(frozen=True)
class Origin:
    """The command that failed, after macro expansion. `file` is empty for a typed command."""

    command: str
    file: str = ""
    line: int = 0


class Error(Exception):
    """A command was refused. `rc` is Stata's return code, and `hint` says how to mend it."""

    def __init__(
        self, message: str, rc: int = Code.SYNTAX, *, hint: str = "", place: Place | None = None
    ) -> None:
        super().__init__(message)
        self.message = message
        self.rc = int(rc)
        self.hint = hint
        self.place = place
        self.origin: Origin | None = None

    def __str__(self) -> str:
        return f"{self.message}\n{self.hint}" if self.hint else self.message


def did_you_mean(word: str, candidates: Iterable[str]) -> str:
    """A suffix for a message, naming the candidate nearest to a misspelt word, if any is near."""
    from difflib import get_close_matches

    by_lower_case = {candidate.lower(): candidate for candidate in candidates}
    nearest = get_close_matches(word.lower()[:64], by_lower_case, n=1, cutoff=0.7)
    return f"; did you mean {by_lower_case[nearest[0]]}?" if nearest else ""
