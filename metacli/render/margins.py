"""The lines above the table of margins."""

from collections.abc import Iterator, Sequence

from metacli.analysis.postestimation.scenarios import HeldValue
from metacli.data.formats import general
from metacli.render.text import Line, Result, labelled, spread


def header(title: str, count: int, expressions: Sequence[tuple[str, str]]) -> Iterator[Line]:
    yield from ("", spread(title, labelled("Number of obs = ", f"{count:,}")), "")
    width = max(len(name) for name, _ in expressions) + 1
    yield from ((f"{name + ':':<{width}} ", Result(text)) for name, text in expressions)


def at_legend(scenarios: Sequence[Sequence[HeldValue]]) -> Iterator[Line]:
    """The legend of at().

    Each scenario lists its variables, their values, and the statistics that those are.
    """
    shown = [
        [(h.name, h.value if isinstance(h.value, str) else general(h.value), h.rule) for h in each]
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
