"""The results of margins, as its table and marginsplot show them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from metacli.data.formats import general
from metacli.engine.inference.wald import Intervals
from metacli.render.text import Line, Result, labelled, spread


@dataclass(frozen=True)
class Coordinate:
    """Where a margin lies in one dimension: a factor, a variable of at(), or the outcome."""

    value: float
    label: str


@dataclass(frozen=True)
class Margins:
    title: str
    response: str
    intervals: Intervals
    coordinates: list[Mapping[str, Coordinate]]
    axis_titles: Mapping[str, str]
    """For each dimension, in the order in which marginsplot uses them."""
    source: object
    """The estimates that were current after margins."""


def header(title: str, count: int, expressions: Sequence[tuple[str, str]]) -> Iterator[Line]:
    yield from ("", spread(title, labelled("Number of obs = ", f"{count:,}")), "")
    width = max(len(name) for name, _ in expressions) + 1
    yield from ((f"{name + ':':<{width}} ", Result(text)) for name, text in expressions)


def at_legend(scenarios: Sequence[Sequence[tuple[str, float | str, str]]]) -> Iterator[Line]:
    """Each scenario lists its variables, their values, and the statistics that those are."""
    shown = [
        [(name, v if isinstance(v, str) else general(v), note) for name, v, note in each]
        for each in scenarios
    ]
    names = max((len(name) for each in shown for name, _, _ in each), default=0)
    values = max((len(value) for each in shown for _, value, _ in each), default=0)
    width = len(f"{len(shown)}._at:")
    for number, each in enumerate(shown, 1):
        lead = f"{number}._at:".ljust(width) if len(shown) > 1 else "At:"
        if not each and len(shown) > 1:
            yield f"{lead} (asobserved)"
        for name, value, note in each:
            yield (
                f"{lead} {name:<{names}} = ",
                Result(value.rjust(values)),
                f" ({note})" if note else "",
            )
            lead = " " * len(lead)
