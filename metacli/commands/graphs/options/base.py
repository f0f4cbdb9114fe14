"""What all graph options have in common: loose spelling, repeats, and a note for those not drawn."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, ClassVar, Generic, TypeVar

from metacli.commands.graphs.options import vocabulary
from metacli.commands.graphs.options.styles import NotDrawn
from metacli.commands.graphs.options.words import Word, beginning_with, meant
from metacli.errors import Error
from metacli.syntax import shape
from metacli.syntax.options import Nested, NestedReader, Option, Options, OptionsT
from metacli.syntax.shape import TypedOption
from metacli.syntax.span import Span
from metacli.wording import listed

T = TypeVar("T")


class GraphOptions(Options):
    """Options of a graph. They may be spelt loosely and repeated, and some pass with a note.

    Options that change a number belong in a plain `Options` class, which keeps its strict rules
    when a command's class inherits from both.
    """

    takes: ClassVar[tuple[Word, ...]] = vocabulary.ANYWHERE
    """The words of the vocabulary that a class adds to those of its bases."""

    def __init__(self, typed: Iterable[TypedOption] = ()) -> None:
        self.passed_over: list[str] = []
        self.every: list[TypedOption] = []
        """All that was typed, in order and under its full names."""
        super().__init__(typed)

    @classmethod
    def words(cls) -> tuple[Word, ...]:
        return _words(cls.__mro__)

    @classmethod
    def meaning(cls, typed: TypedOption) -> Word | None:
        return meant(cls.words(), typed.name.text, argument_of(typed))

    @classmethod
    def find(cls, typed: str) -> Option[Any] | None:
        word = meant(cls.words(), typed, "")
        drawn = (known for known in cls.declared().values() if word and word.name in known.words)
        return next(drawn, None)

    def take(self, typed: TypedOption) -> None:
        word = self.meaning(typed)
        if word is None:
            return self.unknown(typed)
        if word.refusal:
            raise Error(f"option {word.name}() not allowed: {word.refusal}", place=typed.name.place)
        typed = replace(typed, name=Span(word.name, typed.name.start))
        self.every.append(typed)
        known = self.find(word.name)
        if known is None:
            self.passed_over.append(typed.whole.text)
        elif word.is_strict:
            super().take(typed)
        else:
            self._take_again(known, typed)

    def _take_again(self, known: Option[Any], typed: TypedOption) -> None:
        """Take an option that replaces an earlier one of its name, or is merged with it."""
        try:
            value = known.value_of(typed)
        except NotDrawn:
            return self.passed_over.append(typed.whole.text)
        except Error:
            # As in Stata, empty parentheses, which an empty macro leaves, are as if not typed.
            if argument_of(typed) == "":
                return None
            raise
        earlier = self.values.get(known.attribute)
        merged = (*(earlier or ()), value) if known.repeatable else _merged(earlier, value)
        self.values[known.attribute], self.typed[known.attribute] = merged, typed

    def unknown(self, typed: TypedOption) -> None:
        begun = beginning_with(self.words(), typed.name.text, argument_of(typed))
        if len(names := sorted({word.name for word in begun})) > 1:
            label = typed.name.text + ("" if typed.argument is None else "()")
            hint = f"Type enough of it to tell {listed(names)} apart."
            raise Error(f"option {label} not allowed", hint=hint, place=typed.name.place)
        super().unknown(typed)

    def last_of(self, *names: str) -> str | None:
        """The name of the one among these opposites that was typed last."""
        return next((o.name.text for o in reversed(self.every) if o.name.text in names), None)

    def pass_over(self, *attributes: str) -> None:
        """Name these options in the note, because this graph has nothing that they apply to."""
        self.passed_over += [self.typed[a].whole.text for a in attributes if a in self.typed]

    def refuse_without(self, needed: str) -> None:
        """Refuse every graph option, because no graph was asked for."""
        for typed in self.every:
            word = self.meaning(typed)
            if word and not word.is_strict:
                raise Error(f"option {typed.whole} requires {needed}", place=typed.whole.place)

    def not_drawn(self) -> Iterator[str]:
        """The options that were passed over, and the suboptions too, as they were typed."""
        yield from self.passed_over
        for value in self.values.values():
            for each in value if isinstance(value, tuple) else [value]:
                inner = each.options if isinstance(each, Nested) else each
                if isinstance(inner, GraphOptions):
                    yield from inner.not_drawn()


def argument_of(typed: TypedOption) -> str | None:
    return None if typed.argument is None else typed.argument.text


@cache
def _words(groups: tuple[type, ...]) -> tuple[Word, ...]:
    """The options that these classes declare or take, with those of a subclass first."""
    words: list[Word] = []
    for group in groups:
        words += vars(group).get("takes", ())
        is_strict = not issubclass(group, GraphOptions)
        for known in (each for each in vars(group).values() if isinstance(each, Option)):
            forms = [
                form for form, has in (("", known.read), (None, known.bare)) if has is not None
            ]
            words += [Word(known.spellings, form, is_strict=is_strict) for form in forms]
            words += [Word((known.negation,), is_strict=is_strict)] if known.negation else []
    return tuple(words)


def _merged(earlier: object, later: object) -> object:
    """The value of a repeated option: the later one, with the suboptions of both."""
    if isinstance(earlier, Nested) and isinstance(later, Nested):
        options: Any = _merged(earlier.options, later.options)
        return Nested(later.value or earlier.value, options)
    if isinstance(earlier, GraphOptions) and isinstance(later, GraphOptions):
        return type(later)([*earlier.every, *later.every])
    return later


@dataclass(frozen=True)
class WithOptions(NestedReader[T, OptionsT], Generic[T, OptionsT]):
    """Reads an argument that is free text, in which if and in are only words, and its suboptions."""

    def __call__(self, span: Span) -> Nested[T, OptionsT]:
        value, options = shape.at_comma(span)
        return Nested(self.read(value), self.suboptions.parse(options))


def first_axis(span: Span) -> int:
    """Read axis(), xaxis() or yaxis(), which may name only the axis that every plot is on."""
    if span.text != "1":
        hint = "Draw two graphs, and join them with graph combine."
        raise Error("a second axis is not allowed", hint=hint, place=span.place)
    return 1
