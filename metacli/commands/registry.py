"""Declaring commands, and finding the one that was typed."""

import pkgutil
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, Flag, auto
from functools import cache, lru_cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, overload

from metacli.commands import arguments
from metacli.commands.call import Call
from metacli.render.text import Lines
from metacli.syntax import readers
from metacli.syntax.options import Options, OptionsT, Reader
from metacli.syntax.shape import TypedOption
from metacli.syntax.span import Span
from metacli.syntax.spelling import spelling

Body = TypeVar("Body")
Shown: TypeAlias = Lines | None
"""What a handler returns to be printed. A handler does its work first, so it is no generator."""


class Takes(Flag):
    """What may follow a command's body, or come before the command."""

    NOTHING = 0
    IF = auto()
    IN = auto()
    USING = auto()
    WEIGHT = auto()
    BLOCK = auto()
    GROUPS = auto()
    """After a by prefix, the handler is given the groups."""
    EACH_GROUP = auto()
    """After a by prefix, the command is run once for each group."""
    RAW = auto()
    """Everything after the name is the body: the command has a syntax of its own."""
    IF_IN = IF | IN


class Kind(Enum):
    GENERAL = auto()
    ESTIMATION = auto()
    DECLARATION = auto()
    LOADING = auto()
    """Replaces the data."""
    RESHAPING = auto()
    """Changes what the rows of the data are."""
    DRAWING = auto()
    """Makes a graph, which its option saving() writes to a file."""
    GROUPING = auto()
    """Runs another command on groups of rows."""
    WRAPPER = auto()
    """Runs other commands, whose work is kept if a later one fails."""


class Uses(Enum):
    """What a command analyses or writes out. It is refused if a failed command left that stale."""

    NOTHING = auto()
    DATA = auto()
    DECLARATION = auto()
    """The data, and the effect sizes that were declared in them."""


@dataclass(frozen=True, eq=False)
class Command:
    spellings: tuple[str, ...]
    handler: Callable[..., Shown]
    body: Reader[Any]
    options: type[Options] | None
    takes: Takes
    kind: Kind
    page: str
    after: tuple[str, ...]
    """The estimation commands that it follows, if others have a namesake of their own."""
    segment_options: type[Options] | None
    """If it takes segments after `||`: the options that belong to one, and not to the command."""
    uses: Uses
    writes: bool
    """Whether it makes, changes or removes a file or folder."""
    wraps: Reader[Span] | None
    """If it is a prefix: finds, in its arguments, the command that it runs."""
    graph_options: Reader[Iterable[TypedOption]]
    """If it draws: finds, in its arguments, the options among which name() and saving() stand."""

    @property
    def name(self) -> str:
        return self.spellings[0].lower()

    def words_matched(self, first: str, second: str) -> int:
        """2 for a subcommand, 1 for a plain command, 0 if it is not the one typed."""
        for declared in self.spellings:
            words = declared.split()
            if all(spelling(w).accepts(t) for w, t in zip(words, (first, second), strict=False)):
                return len(words)
        return 0


_DECLARED: dict[str, list[Command]] = {}
"""By first letter."""


@overload
def command(
    *spellings: str,
    body: Reader[Body] = ...,
    options: type[OptionsT],
    takes: Takes = ...,
    kind: Kind = ...,
    page: str = ...,
    after: tuple[str, ...] = ...,
    uses: Uses = ...,
    writes: bool = ...,
    wraps: Reader[Span] = ...,
    graph_options: Reader[Iterable[TypedOption]] = ...,
    segment_options: type[Options] = ...,
) -> Callable[
    [Callable[[Call[Body], OptionsT], Shown]], Callable[[Call[Body], OptionsT], Shown]
]: ...
@overload
def command(
    *spellings: str,
    body: Reader[Body] = ...,
    takes: Takes = ...,
    kind: Kind = ...,
    page: str = ...,
    after: tuple[str, ...] = ...,
    uses: Uses = ...,
    writes: bool = ...,
    wraps: Reader[Span] = ...,
    graph_options: Reader[Iterable[TypedOption]] = ...,
) -> Callable[[Callable[[Call[Body]], Shown]], Callable[[Call[Body]], Shown]]: ...
def command(
    *spellings: str,
    body: Reader[Any] = readers.nothing,
    options: type[Options] | None = None,
    takes: Takes = Takes.NOTHING,
    kind: Kind = Kind.GENERAL,
    page: str = "",
    after: tuple[str, ...] = (),
    uses: Uses = Uses.NOTHING,
    writes: bool = False,
    wraps: Reader[Span] | None = None,
    graph_options: Reader[Iterable[TypedOption]] = arguments.options,
    segment_options: type[Options] | None = None,
) -> Callable[[Any], Any]:
    """Declare a command. Capitals mark its shortest form; `page` is its help, by default its name.

    Where a subcommand may be left out, as in matrix [define], the long form comes first.
    """

    def register(handler: Callable[..., Shown]) -> Callable[..., Shown]:
        topic = page or spellings[0].lower().replace(" ", "_")
        declared = Command(
            spellings,
            handler,
            body,
            options,
            takes,
            kind,
            topic,
            after,
            segment_options,
            uses,
            writes,
            wraps,
            graph_options,
        )
        for letter in {name[0].lower() for name in spellings}:
            _DECLARED.setdefault(letter, []).append(declared)
        return handler

    return register


@lru_cache(maxsize=1024)
def find(first: str, second: str, last_estimation: str | None) -> Command | None:
    """Import only as many modules as it takes, so that a one-liner starts quickly."""
    while True:
        matches = [
            candidate
            for candidate in _DECLARED.get(first[:1], ())
            if candidate.words_matched(first, second)
            and (not candidate.after or last_estimation in candidate.after)
        ]
        best = max(matches, key=lambda match: match.words_matched(first, second), default=None)
        # `matrix A` is matrix define only if no module has a subcommand A.
        settled = best and best.words_matched(first, second) == len(best.name.split())
        if settled or not _unread():
            return best
        _read(max(_unread(), key=partial(_likelihood, first, second)))


def everything() -> list[Command]:
    for module in list(_unread()):
        _read(module)
    return sorted(
        dict.fromkeys(c for group in _DECLARED.values() for c in group), key=lambda c: c.name
    )


def _likelihood(first: str, second: str, module: str) -> tuple[bool, ...]:
    """A guess from the module's text, which is far quicker to read than to import."""
    family, name = module.split(".")[-2:]
    declared, first, second = _declarations(module), first.lower(), second.lower()
    return (
        bool(second) and f'"{first} {second}' in declared,
        f'"{first}"' in declared,
        f'"{first}' in declared,
        name.startswith(first),
        family == first,
    )


@cache
def _declarations(module: str) -> str:
    with suppress(OSError):
        text = (
            Path(__file__)
            .parent.joinpath(*module.split(".")[-2:])
            .with_suffix(".py")
            .read_text("utf-8")
        )
        return " ".join(part[:80] for part in text.split("@command(")[1:]).lower()
    return ""


def _read(module: str) -> None:
    import_module(module)
    with suppress(ValueError):  # Another thread was quicker.
        _unread().remove(module)


@cache
def _unread() -> list[str]:
    here = Path(__file__).parent
    return [
        f"{__package__}.{family.name}.{module.name}"
        for family in pkgutil.iter_modules([str(here)])
        if family.ispkg
        for module in pkgutil.iter_modules([str(here / family.name)])
    ]
