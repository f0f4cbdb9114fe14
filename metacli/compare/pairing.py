"""Pairing the log's commands with ours, and then the numbers that they printed."""

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import TypeAlias, TypeVar

from metacli.compare.numbers import Printed, ResultLine
from metacli.compare.stata_log import Logged

T = TypeVar("T")
Stretch: TypeAlias = tuple[Sequence[T], Sequence[T], bool]
"""A part of the log and the part of our run that stands in its place, and whether they match."""

LONGEST_EXACT = 3_000
"""Above this, items that are very common are not used to align, which would take quadratic time."""


def paired_commands(
    log: Sequence[Logged], run: Sequence[Logged]
) -> Iterator[tuple[Logged | None, Logged | None]]:
    """Commands with the same text, blanks aside, are paired in order. The others have None."""
    pairs: list[tuple[Logged | None, Logged | None]] = []
    unpaired: dict[str, deque[Logged]] = defaultdict(deque)
    for theirs, ours, matches in _stretches(log, run, _text):
        if matches:
            pairs += zip(theirs, ours, strict=True)
            continue
        pairs += [(None, each) for each in ours]
        for each in theirs:
            unpaired[_text(each)].append(each)
    # A command that was moved within the script is still the same command.
    for logged, own in pairs:
        moved = unpaired[_text(own)] if own and not logged else None
        yield moved.popleft() if moved else logged, own
    left = sorted((each for same in unpaired.values() for each in same), key=lambda c: c.line)
    yield from ((each, None) for each in left)


def paired_numbers(
    log: Sequence[ResultLine], run: Sequence[ResultLine]
) -> Iterator[tuple[Printed, Printed | None]]:
    """Each number of the log, with ours in its place if we printed one.

    Lines are aligned by their whole content, then by their words. What is left, such as a header
    that another release of Stata words differently, is aligned number by number.
    """
    for theirs, ours, _ in _stretches(log, run, lambda line: line.content):
        for few, others, _ in _stretches(
            theirs, ours, lambda line: (line.words, len(line.numbers))
        ):
            yield from _in_order(
                [number for line in few for number in line.numbers],
                [number for line in others for number in line.numbers],
            )


def _in_order(log: list[Printed], run: list[Printed]) -> Iterator[tuple[Printed, Printed | None]]:
    if len(log) == len(run):
        yield from zip(log, run, strict=True)
        return
    for theirs, ours, _ in _stretches(log, run, lambda number: number.value):
        yield from ((a, b) for a, b in zip_longest(theirs, ours) if a)


def _stretches(
    log: Sequence[T], run: Sequence[T], key: Callable[[T], Hashable]
) -> Iterator[Stretch[T]]:
    first, second = list(map(key, log)), list(map(key, run))
    if first == second:
        yield log, run, True
        return
    matcher = SequenceMatcher(None, first, second, autojunk=len(second) > LONGEST_EXACT)
    for kind, start, stop, own_start, own_stop in matcher.get_opcodes():
        yield log[start:stop], run[own_start:own_stop], kind == "equal"


def _text(command: Logged) -> str:
    return "".join(command.command.split())
