"""Option declarations. Parsing, refusals, completion and the check of the help follow from them.

A command's options are the attributes of a subclass of `Options`; groups are shared by inheritance:

    class DrawOptions(LevelOptions):
        count = option("Number", integer(least=1), default=100)
        loud = flag("LOUD", excludes=["count"])
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, Generic, Self, TypeAlias, TypeVar, overload

from metacli.errors import Code, Error, Place, did_you_mean
from metacli.syntax import shape
from metacli.syntax.shape import TypedOption
from metacli.syntax.span import Span
from metacli.syntax.spelling import spelling

T = TypeVar("T")
Reader: TypeAlias = Callable[[Span], T]
"""Step two of parsing: turns a command's body, or an option's argument, into a value."""


@dataclass(eq=False)
class Option(Generic[T]):
    spellings: tuple[str, ...]
    default: T
    read: Reader[Any] | None = None
    bare: object = None
    """The value when there are no parentheses; None if they are needed."""
    excludes: Sequence[str] = ()
    needs: Sequence[str] = ()
    negation: str = ""
    required: bool = False
    repeatable: bool = False

    def __set_name__(self, owner: type, attribute: str) -> None:
        self.attribute = attribute

    def __get__(self, options: "Options", owner: type) -> T:
        return options.values.get(self.attribute, self.default)

    @property
    def name(self) -> str:
        return self.spellings[0].lower()

    @property
    def label(self) -> str:
        """The option's name as messages give it, with parentheses if it needs an argument."""
        return self.name + ("()" if self.bare is None else "")

    @property
    def words(self) -> list[str]:
        return [word.lower() for word in (*self.spellings, self.negation) if word]

    def accepts(self, typed: str) -> bool:
        return any(spelling(s).accepts(typed) for s in (*self.spellings, self.negation) if s)

    def value_of(self, typed: TypedOption) -> object:
        place = typed.whole.place
        if typed.argument is not None and self.read is None:
            raise Error(f"option {self.name} takes no argument", place=place)
        if not typed.argument and self.bare is not None:
            negated = self.negation and spelling(self.negation).accepts(typed.name.text)
            return False if negated else self.bare
        if typed.argument is None or self.read is None:
            raise Error(f"option {self.name}() needs an argument in parentheses", place=place)
        try:
            return self.read(typed.argument)
        except Error as error:
            error.message = f"option {self.name}(): {error.message}"
            error.place = error.place or place
            raise


def flag(*spellings: str, excludes: Sequence[str] = (), needs: Sequence[str] = ()) -> Option[bool]:
    return Option(spellings, False, bare=True, excludes=excludes, needs=needs)


def switch(word: str) -> Option[bool | None]:
    """An option that is typed as `word` or `noword`. Its value is None if neither was given."""
    negation = ("no" if word.islower() else "NO") + word
    return Option((word,), None, bare=True, negation=negation)


@overload
def option(
    spellings: str,
    read: Reader[T],
    *,
    default: T,
    bare: T | None = None,
    excludes: Sequence[str] = (),
    needs: Sequence[str] = (),
) -> Option[T]: ...
@overload
def option(
    spellings: str,
    read: Reader[T],
    *,
    bare: T | None = None,
    excludes: Sequence[str] = (),
    needs: Sequence[str] = (),
) -> Option[T | None]: ...
def option(
    spellings: str,
    read: Reader[Any],
    *,
    default: Any = None,
    bare: Any = None,
    excludes: Sequence[str] = (),
    needs: Sequence[str] = (),
) -> Option[Any]:
    """An option with an argument. `spellings` are synonyms, separated by blanks."""
    return Option(tuple(spellings.split()), default, read, bare, excludes, needs)


def required(spellings: str, read: Reader[T]) -> Option[T]:
    unreachable: Any = None
    return Option(tuple(spellings.split()), unreachable, read, required=True)


def repeated(spellings: str, read: Reader[T]) -> Option[tuple[T, ...]]:
    return Option(tuple(spellings.split()), (), read, repeatable=True)


class Options:
    """The options given to one command."""

    hints: ClassVar[tuple[tuple[str, str], ...]] = ()
    """Advice for options that users expect, and the command does not have."""

    def __init__(self, typed: Iterable[TypedOption] = ()) -> None:
        self.values: dict[str, Any] = {}
        self.typed: dict[str, TypedOption] = {}
        for each in typed:
            self.take(each)
        self._check_combination()

    @classmethod
    def declared(cls) -> dict[str, Option[Any]]:
        return _declared(cls.__mro__)

    @classmethod
    def find(cls, typed: str) -> Option[Any] | None:
        return next((known for known in cls.declared().values() if known.accepts(typed)), None)

    @classmethod
    def parse(cls, text: Span) -> Self:
        """Read a list of options that has no comma before it."""
        return cls(shape.segment(Span("," + text.text, max(text.start - 1, 0))).options)

    def given(self, *attributes: str) -> list[str]:
        """The names, as messages give them, of those among these options that were typed."""
        return [self.declared()[name].label for name in attributes if name in self.typed]

    def given_from(self, group: type["Options"]) -> list[str]:
        return self.given(*group.declared())

    def place(self, attribute: str) -> Place | None:
        return self.typed[attribute].whole.place if attribute in self.typed else None

    def refuse(self, attributes: Iterable[str], reason: str, hint: str = "") -> None:
        """Refuse the first of these options that was typed."""
        for attribute in attributes:
            for label in self.given(attribute):
                raise Error(f"option {label} {reason}", hint=hint, place=self.place(attribute))

    def unknown(self, typed: TypedOption) -> None:
        word = typed.name.text
        words = [word for each in self.declared().values() for word in each.words]
        label = word if typed.argument is None else f"{word}()"
        misplaced = word in ("if", "in", "using")
        hint = f"Put {word} before the comma." if misplaced else dict(self.hints).get(word, "")
        message = f"option {label} not allowed{'' if hint else did_you_mean(word, words)}"
        raise Error(message, hint=hint, place=typed.name.place)

    def take(self, typed: TypedOption) -> None:
        known = self.find(typed.name.text)
        if known is None:
            return self.unknown(typed)
        value = known.value_of(typed)
        if known.repeatable:
            value = (*self.values.get(known.attribute, ()), value)
        elif known.attribute in self.values and self.values[known.attribute] != value:
            earlier = self.typed[known.attribute].whole
            message = f"options {earlier} and {typed.whole} may not be combined"
            raise Error(message, Code.OPTIONS_CONFLICT, place=typed.whole.place)
        self.values[known.attribute] = value
        self.typed[known.attribute] = typed

    def _check_combination(self) -> None:
        declared = self.declared()
        for attribute, known in declared.items():
            if attribute not in self.typed:
                if known.required:
                    raise Error(f"option {known.label} required")
                continue
            for other in self.given(*known.excludes):
                message = f"options {known.label} and {other} may not be combined"
                raise Error(message, Code.OPTIONS_CONFLICT, place=self.place(attribute))
            for needed in known.needs:
                if needed not in self.typed:
                    self.refuse([attribute], f"requires option {declared[needed].label}")


@cache
def _declared(groups: tuple[type, ...]) -> dict[str, Option[Any]]:
    return {
        attribute: value
        for group in reversed(groups)
        for attribute, value in vars(group).items()
        if isinstance(value, Option)
    }


OptionsT = TypeVar("OptionsT", bound=Options)


@dataclass(frozen=True)
class Nested(Generic[T, OptionsT]):
    """An argument with suboptions, as in `se(khartung, truncated)`."""

    value: T
    options: OptionsT


@dataclass(frozen=True)
class NestedReader(Generic[T, OptionsT]):
    read: Reader[T]
    suboptions: type[OptionsT]

    def __call__(self, span: Span) -> Nested[T, OptionsT]:
        segment = shape.segment(span)
        for clause in segment.clauses.values():
            raise Error(f"{clause.kind} not allowed", Code.NOT_ALLOWED, place=clause.keyword.place)
        return Nested(self.read(segment.body), self.suboptions(segment.options))
