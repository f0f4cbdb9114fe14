"""The range and ticks of an axis. The terminal needs them too, so they do not come from matplotlib."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from metacli.data import formats
from metacli.errors import Code, Error
from metacli.figures.model import Axis, Text, Tick

MARGIN = 0.04
LARGEST = 1e300


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    ticks: tuple[Tick, ...]
    log: bool = False
    reverse: bool = False

    def share(self, value: float) -> float:
        """How far along the axis a value lies, from 0 to 1."""
        low, high, value = (
            math.log(max(x, 1 / LARGEST)) if self.log else x for x in (self.low, self.high, value)
        )
        share = (value - low) / (high - low)
        return 1 - share if self.reverse else share


def scale(
    axis: Axis, values: Sequence[float], *, fractions: bool = False, margin: float = MARGIN
) -> Scale:
    """Choose the range and ticks of an axis that shows these values.

    As in Stata, labels and range() widen an axis and never narrow it. `fractions` labels .25 as 1/4.
    """
    given = (*(axis.ticks or ()), *axis.added)
    every = [*values, *axis.include, *(tick.value for tick in given)] or [1.0]
    if axis.log and min(every) <= 0:
        raise Error(
            "a logarithmic axis cannot reach zero or below",
            Code.INVALID_REQUEST,
            hint="The suboption nolog of xscale() or yscale() makes an axis linear.",
        )
    if not all(abs(value) < LARGEST and (value > 1 / LARGEST or not axis.log) for value in every):
        raise Error("the values are too large to be drawn", Code.INVALID_REQUEST)
    forward, back = (math.log, math.exp) if axis.log else (float, float)
    low, high = forward(min(every)), forward(max(every))
    if high - low <= max(1e-9 * abs(high), 1 / LARGEST):
        low, high = low - (abs(low) / 10 or 1), high + (abs(high) / 10 or 1)
    ticks = axis.ticks
    if ticks is None:
        chosen = _logarithmic(low, high, axis.count, fractions) if axis.log else []
        chosen = chosen or _round_values(back(low), back(high), axis.count)
        # A tick just outside the values is worth widening the axis for.
        slack = (high - low) * 0.12 * bool(margin) + (high - low) * 1e-9
        chosen = [
            v
            for v in chosen
            if (v > 0 or not axis.log) and low - slack <= forward(v) <= high + slack
        ]
        low, high = min([low, *map(forward, chosen)]), max([high, *map(forward, chosen)])
        ticks = labelled(chosen, axis.format, fractions=fractions and axis.log)
    pad = (high - low) * margin
    return Scale(
        back(low - pad), back(high + pad), _merged(ticks, axis.added), axis.log, axis.reverse
    )


def _merged(ticks: Sequence[Tick], added: Sequence[Tick]) -> tuple[Tick, ...]:
    """One tick for each value. An added one replaces another only if it is major and labelled."""
    by_value = {tick.value: tick for tick in ticks}
    for tick in added:
        earlier = by_value.get(tick.value)
        if earlier is None or (tick.text and not (tick.is_minor and earlier.text)):
            by_value[tick.value] = tick
    return tuple(by_value.values())


def labelled(values: Sequence[float], style: str, *, fractions: bool = False) -> tuple[Tick, ...]:
    halves = fractions and not style and all(v > 0 and math.log2(v) % 1 == 0 for v in values)

    def text(value: float) -> str:
        if halves and value < 1:
            return f"1/{1 / value:.0f}"
        return formats.lenient(style).bare(value) if style else f"{value + 0:.10g}"

    return tuple(Tick(value, Text.literal(with_minus(text(value)))) for value in values)


def with_minus(number: str) -> str:
    return "−" + number[1:] if number.startswith("-") else number


def _round_values(low: float, high: float, count: int) -> list[float]:
    rough = (high - low) / max(count, 2)
    power = 10 ** math.floor(math.log10(rough))
    step = min(
        (factor * power for factor in (1, 2, 5, 10)), key=lambda s: abs(math.log(s / rough / 1.1))
    )
    decimals = -math.floor(math.log10(step))
    return [
        round(n * step, decimals) + 0.0
        for n in range(math.floor(low / step), math.ceil(high / step) + 1)
    ]


def _logarithmic(low: float, high: float, count: int, halves: bool) -> list[float]:
    """Ticks between two logarithms. There are none in a range so narrow that round numbers do better."""
    decades = (high - low) / math.log(10)
    if decades < 0.6:
        return []
    if not halves and decades < 2.5:
        powers = range(math.floor(low / math.log(10)), math.ceil(high / math.log(10)) + 1)
        return [float(f"{digit}e{power}") for power in powers for digit in (1, 2, 5)]
    base = 2 if halves and decades < 6 else 10
    step = max(round((high - low) / math.log(base) / max(count, 2)), 1)
    first, last = (end / math.log(base) / step for end in (low, high))
    exponents = (n * step for n in range(math.floor(first), math.ceil(last) + 1))
    return [float(base) ** exponent for exponent in exponents if abs(exponent) < 300]
