"""Keywords and their abbreviations."""

from dataclasses import dataclass
from functools import cache


@dataclass(frozen=True)
class Spelling:
    word: str
    shortest: int

    def accepts(self, typed: str) -> bool:
        return len(typed) >= self.shortest and self.word.startswith(typed)


@cache
def spelling(declared: str) -> Spelling:
    """Capitals mark the shortest form, as in `NOCONStant`; without any, the word is needed whole."""
    capitals = [index for index, letter in enumerate(declared) if letter.isupper()]
    return Spelling(declared.lower(), capitals[-1] + 1 if capitals else len(declared))
