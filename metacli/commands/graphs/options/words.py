"""Finding the graph option that a typed word means."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from metacli.syntax.spelling import spelling

NUMBERS = "#"
_NUMBERS = re.compile(r"[-#.\d][-#.\d\s/()]*(,.*)?", re.DOTALL)


@dataclass(frozen=True)
class Word:
    """An option of a graph, whether or not we draw it."""

    spellings: tuple[str, ...]
    """The name comes first, and then its synonyms. Capitals mark the shortest form."""
    argument: str | None = None
    """This is None without parentheses; or else empty, NUMBERS, or a choice such as a|b."""
    refusal: str = ""
    """If it would change what a graph says and we cannot draw it, this says so."""
    is_strict: bool = False
    """Whether only its declared abbreviations will do, as for the options of an analysis."""

    @property
    def name(self) -> str:
        return self.spellings[0].lower()

    def misfit(self, argument: str | None) -> int:
        """How badly a typed argument suits it: 0 exactly, 1 as any would, and 2 not at all."""
        if self.argument is None or argument is None:
            return 1 if self.argument is argument else 2
        if self.argument == NUMBERS:
            return 0 if _NUMBERS.fullmatch(argument) else 2
        return 1 if not self.argument else 0 if argument in self.argument.split("|") else 2


def group(text: str, refusal: str = "") -> tuple[Word, ...]:
    """Read words such as `LColor/CLColor()`, which has a synonym, or `[no]grid`, which is two."""
    words = []
    for entry in text.split():
        names, has_argument, rest = entry.removeprefix("[no]").partition("(")
        spellings = tuple(names.split("/"))
        words.append(Word(spellings, rest[:-1] if has_argument else None, refusal))
        if entry.startswith("[no]"):
            words.append(Word(tuple(("no" if s.islower() else "NO") + s for s in spellings)))
    return tuple(words)


def meant(words: Sequence[Word], typed: str, argument: str | None) -> Word | None:
    """The word that was typed in full, as declared, as a beginning that no other has, or with an s.

    Where an abbreviation fits several, the argument decides, and after that their order.
    """
    for word in words:
        if typed in map(str.lower, word.spellings):
            return word
    declared = [w for w in words if any(spelling(s).accepts(typed) for s in w.spellings)]
    if declared:
        return min(declared, key=lambda word: word.misfit(argument))
    begun = beginning_with(words, typed, argument)
    if not begun and typed.endswith("s"):
        begun = [word for word in words if typed[:-1] in map(str.lower, word.spellings)]
    is_clear = len({word.name for word in begun}) == 1 and not any(w.is_strict for w in begun)
    return begun[0] if is_clear else None


def beginning_with(words: Sequence[Word], typed: str, argument: str | None) -> list[Word]:
    """The words that could be meant by so short a beginning, with or without an argument."""
    return [
        word
        for word in words
        if any(each.lower().startswith(typed) for each in word.spellings)
        and (word.is_strict or (word.argument is None) == (argument is None))
    ]
