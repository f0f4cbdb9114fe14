"""Lists of numbers and ranges of observations (grammar/numlist.lark)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from lark import Token, Transformer, v_args

from metacli import limits
from metacli.errors import Code, Error, Place
from metacli.syntax.parser import Grammar
from metacli.syntax.span import Span


@dataclass(frozen=True)
class RowRange:
    """Observations counted from 1, or from the end if negative."""

    first: int
    last: int
    place: Place

    def within(self, count: int) -> range:
        first, last = (n + count + 1 if n < 0 else n for n in (self.first, self.last))
        if not 1 <= first <= last <= count:
            hint = f"The data have {count:,} observation{'' if count == 1 else 's'}."
            raise Error("observation numbers out of range", hint=hint, place=self.place)
        return range(first - 1, last)


def row_range(span: Span) -> RowRange:
    first, last = _GRAMMAR.parse("rows", span)
    return RowRange(first, last, span.place)


def numlist(span: Span) -> tuple[float, ...]:
    """The numbers of a list such as `1 2 5/8 10(5)30`; a `.` gives NaN."""
    try:
        return _GRAMMAR.parse("numlist", span)
    except Error as error:
        reason = f": {error.message}" if error.rc == Code.INVALID_NUMLIST else f" '{span}'"
        raise Error(f"invalid numlist{reason}", Code.INVALID_NUMLIST, place=span.place) from None


def loop_range(span: Span) -> tuple[Iterator[float], int]:
    """The values of a range, and how many they are."""
    try:
        first, step, last = _GRAMMAR.parse("loop", span)
        count = steps(first, step, last)
        return _values(first, step, count), count
    except Error:
        hint = "A range is 1/10, 0(.5)2 or 2 4 to 10. Is a macro in it empty?"
        raise Error(
            f"invalid syntax: '{span}' is not a range", hint=hint, place=span.place
        ) from None


def steps(first: float, step: float, last: float) -> int:
    """How many values the progression from `first` to `last` has."""
    count = (last - first) / step if step else math.nan
    if not math.isfinite(count):
        raise Error("a range needs two ends and a step other than 0", Code.INVALID_NUMLIST)
    return max(math.floor(count + 1e-9) + 1, 0)


def _progression(first: float, step: float, last: float) -> list[float]:
    count = steps(first, step, last)
    _check_length(count)
    return list(_values(first, step, count))


def _values(first: float, step: float, count: int) -> Iterator[float]:
    # Rounding makes the fourth value of 0(.1)1 the number that the user would type as .3.
    decimals = 12 - math.floor(math.log10(abs(step)))
    return (round(first + index * step, decimals) for index in range(count))


def _check_length(count: int) -> None:
    if count > limits.NUMLIST_LENGTH:
        raise Error(f"more than {limits.NUMLIST_LENGTH:,} elements", Code.INVALID_NUMLIST)


@v_args(inline=True)
class _Builder(Transformer[Token, Any]):
    def numlist(self, *entries: float | list[float] | tuple[float]) -> tuple[float, ...]:
        values: list[float] = []
        for entry in entries:
            if not isinstance(entry, tuple):
                values += entry if isinstance(entry, list) else [entry]
            elif len(values) < 2:
                raise Error("two numbers must come before to", Code.INVALID_NUMLIST)
            else:
                values += _progression(values[-1], values[-1] - values[-2], entry[0])[1:]
            _check_length(len(values))
        return tuple(values)

    def value(self, token: Token) -> float:
        value = math.nan if token == "." else float(token)
        return math.nan if math.isinf(value) else value

    def run(self, first: float, last: float) -> list[float]:
        return _progression(first, 1 if last >= first else -1, last)

    def stepped(self, first: float, step: float, last: float) -> list[float]:
        return _progression(first, step, last)

    def continued(self, last: float) -> tuple[float]:
        return (last,)

    def unit_steps(self, first: float, last: float) -> tuple[float, ...]:
        return first, 1, last

    def given_steps(self, *numbers: float) -> tuple[float, ...]:
        return numbers

    def implied_steps(self, first: float, second: float, last: float) -> tuple[float, ...]:
        return first, second - first, last

    def rows(self, *ends: Token) -> tuple[int, int]:
        numbers = [{"f": 1, "l": -1}.get(end.lower()) or int(end) for end in ends]
        return numbers[0], numbers[-1]


_GRAMMAR = Grammar("numlist", ["numlist", "loop", "rows"], _Builder())
