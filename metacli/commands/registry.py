"""Declaring commands, and finding the one that was typed."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum, Flag, auto
from functools import lru_cache
from importlib import import_module
from typing import Any, TypeAlias, TypeVar, overload

from metacli.analysis.fits.estimates import Estimates
from metacli.commands import arguments
from metacli.commands.call import Call
from metacli.commands.index import MODULES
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


class Kind(Flag):
    """What a command does to the session, which decides what its failure leaves in doubt.

    An estimation may also be a drawing.
    """

    GENERAL = auto()
    ESTIMATION = auto()
    DECLARATION = auto()
    LOADING = auto()
    """It replaces the data."""
    RESHAPING = auto()
    """It changes what the rows of the data are."""
    DRAWING = auto()
    """It makes a graph, which its option saving() writes to a file."""
    POOLING = auto()
    """It leaves its results in r(), and in variables such as _ES."""
    STANDALONE = auto()
    """It is another analysis of undeclared studies that leaves no fit, so a report cannot have it."""
    GROUPING = auto()
    """It runs another command on groups of rows."""
    WRAPPER = auto()
    """It runs other commands, whose work is kept if a later one fails."""


class Uses(Enum):
    """What a command analyses or writes out. It is refused if a failed command left that stale."""

    NOTHING = auto()
    DATA = auto()
    DECLARATION = auto()
    """The data, and the effect sizes that were declared in them."""


@dataclass(frozen=True, eq=False)
class Command:
    """The declaration of a command: all that parsing, completion and the help need to know."""

    spellings: tuple[str, ...]
    handler: Callable[..., Shown]
    body: Reader[Any]
    options: type[Options] | None
    takes: Takes
    kind: Kind
    page: str
    after: tuple[type[Estimates | None], ...]
    """The kinds of fit that it follows, if it does not follow every kind. NoneType stands for no fit."""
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
        """This is 2 for a subcommand, 1 for a plain command, and 0 if it is not the one typed."""
        return max(_words_matched(declared, first, second) for declared in self.spellings)

    def distance_from(self, fit: type) -> float:
        """How many steps of subclassing lie between the fits that it follows and this one."""
        ancestors = fit.__mro__
        steps = (ancestors.index(kind) for kind in self.after if kind in ancestors)
        return min(steps, default=math.inf) if self.after else len(ancestors)


_DECLARED: dict[str, list[Command]] = {}
"""The commands of the modules that have been imported, under each of their spellings."""


@overload
def command(
    *spellings: str,
    body: Reader[Body] = ...,
    options: type[OptionsT],
    takes: Takes = ...,
    kind: Kind = ...,
    page: str = ...,
    after: tuple[type[Estimates | None], ...] = ...,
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
    after: tuple[type[Estimates | None], ...] = ...,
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
    after: tuple[type[Estimates | None], ...] = (),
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
            spellings=spellings,
            handler=handler,
            body=body,
            options=options,
            takes=takes,
            kind=kind,
            page=topic,
            after=after,
            segment_options=segment_options,
            uses=uses,
            writes=writes,
            wraps=wraps,
            graph_options=graph_options,
        )
        for name in spellings:
            _DECLARED.setdefault(name, []).append(declared)
        return handler

    return register


def find(first: str, second: str, last_fit: Estimates | None) -> Command | None:
    """The command that these words name. Only its module is imported, so that a run starts quickly.

    A subcommand comes before a plain command, and of several namesakes that follow the last fit,
    the one written most nearly for its kind.
    """
    kind: type = type(last_fit)
    return _find(first, second, kind)


@lru_cache(maxsize=1024)
def _find(first: str, second: str, last_fit: type) -> Command | None:
    typed = [name for name in MODULES if _words_matched(name, first, second)]
    for name in sorted(typed, key=lambda name: -len(name.split())):
        best = min(_declared_as(name), key=lambda each: each.distance_from(last_fit))
        if best.distance_from(last_fit) < math.inf:
            return best
    return None


def everything() -> list[Command]:
    commands = dict.fromkeys(each for name in MODULES for each in _declared_as(name))
    return sorted(commands, key=lambda each: each.name)


def _declared_as(name: str) -> list[Command]:
    for module in MODULES[name].split():
        import_module(f"{__package__}.{module}")
    return _DECLARED[name]


def _words_matched(declared: str, first: str, second: str) -> int:
    if declared[0].lower() != first[:1]:
        return 0
    words = declared.split()
    pairs = zip(words, (first, second), strict=False)
    return len(words) * all(spelling(word).accepts(typed) for word, typed in pairs)
