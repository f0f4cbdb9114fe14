"""Readers for the simple kinds of body and option argument."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from metacli.errors import Code, Error, did_you_mean
from metacli.syntax import shape
from metacli.syntax.options import Reader
from metacli.syntax.span import Span, unquoted
from metacli.syntax.spelling import spelling
from metacli.wording import listed

T = TypeVar("T")
NAME_LENGTH = 32


def verbatim(span: Span) -> Span:
    return span


def nothing(span: Span) -> None:
    if span:
        raise Error(f"'{span}' not allowed here", Code.NOT_ALLOWED, place=span.place)


def optional(read: Reader[T]) -> Reader[T | None]:
    return lambda span: read(span) if span else None


def each(read: Reader[T]) -> Reader[list[T]]:
    return lambda span: [read(piece) for piece in shape.pieces(span)]


def text(span: Span) -> str:
    """Free text; quotes around it are optional."""
    if span.text.startswith(('"', '`"')) and len(shape.pieces(span)) == 1:
        return unquoted(span.text)
    return span.text


@dataclass(frozen=True)
class Suggesting(Generic[T]):
    """A reader with a list of words that the prompt offers. It may accept others too."""

    read: Reader[T]
    suggestions: Callable[[], Iterable[str]]

    def __call__(self, span: Span) -> T:
        return self.read(span)


@dataclass(frozen=True)
class NamingFile(Generic[T]):
    """A reader of text that may name a file or folder, so that the prompt offers those."""

    read: Reader[T]

    def __call__(self, span: Span) -> T:
        return self.read(span)


@NamingFile
def filename(span: Span) -> str:
    if not text(span):
        raise Error("file name required", Code.REQUIRED, place=span.place)
    if '"' in text(span) or (" " in span.text and text(span) == span.text):
        hint = 'Put a name that has blanks in double quotes: "my trials.csv".'
        raise Error(f"invalid file name {span}", hint=hint, place=span.place)
    return text(span)


def is_name(word: str) -> bool:
    return word.isidentifier() and len(word) <= NAME_LENGTH


def name(span: Span) -> str:
    if not span:
        raise Error("name required", Code.REQUIRED, place=span.place)
    if not is_name(span.text):
        hint = f"A name has up to {NAME_LENGTH} letters, digits and _, and starts with no digit."
        raise Error(f"{span} invalid name", hint=hint, place=span.place)
    return span.text


def to_number(word: str) -> float:
    """The number written, or NaN. Python's own spellings, such as inf and 1_000, are no numbers."""
    try:
        value = float(word)
    except ValueError:
        return math.nan
    return value if math.isfinite(value) and word.isascii() and "_" not in word else math.nan


def real(
    *,
    least: float | None = None,
    most: float | None = None,
    above: float | None = None,
    below: float | None = None,
) -> Reader[float]:
    def read(span: Span) -> float:
        value = to_number(span.text)
        if math.isnan(value):
            raise Error(f"'{span}' found where a number was expected", place=span.place)
        bounds = [
            (f"at least {least:,}", value >= least) if least is not None else None,
            (f"greater than {above:,}", value > above) if above is not None else None,
            (f"at most {most:,}", value <= most) if most is not None else None,
            (f"less than {below:,}", value < below) if below is not None else None,
        ]
        if not all(bound[1] for bound in bounds if bound):
            wanted = listed(bound[0] for bound in bounds if bound)
            raise Error(f"the value must be {wanted}, not {span}", place=span.place)
        return value

    return read


def integer(*, least: int | None = None, most: int | None = None) -> Reader[int]:
    def read(span: Span) -> int:
        value = real(least=least, most=most)(span)
        if value != int(value):
            raise Error(f"'{span}' found where an integer was expected", place=span.place)
        return int(value)

    return read


confidence_level = real(least=10, most=99.99)


@dataclass(frozen=True)
class Keyword(Generic[T]):
    """One of a few words. Each key of `choices` holds synonyms, separated by blanks."""

    noun: str
    choices: Mapping[str, T]

    @property
    def words(self) -> list[str]:
        return [key.split()[0].lower() for key in self.choices]

    def find(self, word: str) -> T | None:
        for key, value in self.choices.items():
            if any(spelling(synonym).accepts(word) for synonym in key.split()):
                return value
        return None

    def __call__(self, span: Span) -> T:
        value = self.find(span.text)
        if value is not None:
            return value
        problem = f"{self.noun} {span} not allowed" if span else f"{self.noun} required"
        guess = did_you_mean(span.text, self.words)
        raise Error(problem + guess, hint=f"Choose {listed(self.words, 'or')}.", place=span.place)


def one_of(noun: str, *spellings: str) -> Keyword[str]:
    """A keyword whose value is its full name."""
    return Keyword(noun, {key: key.split()[0].lower() for key in spellings})
