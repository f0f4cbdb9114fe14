"""How a report writes numbers: with enough digits for their precision, whatever their units."""

import math
from dataclasses import dataclass, replace

import numpy as np

from metacli.arrays import Floats
from metacli.data.formats import Format
from metacli.engine.distributions import Test
from metacli.render.tables.analyses import p_value

SMALLEST, LARGEST = 1e-6, 1e9
"""Beyond these, numbers are written with exponents."""


@dataclass(frozen=True)
class Digits:
    """The formats that the user chose. What is missing is written as nothing."""

    of_effects: Format | None = None
    of_weights: Format | None = None
    of_p: Format | None = None
    of_statistics: Format | None = None
    decimals: int = 2
    """The decimals of an effect, unless it has a format."""
    interval_name: str = "CI"

    def for_width(self, width: float, least: int = 2) -> "Digits":
        """With the decimals that give two digits of the width of an interval."""
        needed = 1 - math.floor(math.log10(width)) if 0 < width < math.inf else 0
        return replace(self, decimals=max(least, needed))

    def effect(self, value: float) -> str:
        """A small value gets a digit of its own, since a ratio or limit of 0.00 would mislead."""
        if self.of_effects:
            return _written(value, self.of_effects, 0)
        if abs(value) >= LARGEST or (self.decimals > 7 and math.isfinite(value)):
            return f"{value:.2e}".replace("inf", "∞")
        is_hidden = SMALLEST <= abs(value) < 0.5 * 10**-self.decimals
        decimals = -math.floor(math.log10(abs(value))) if is_hidden else self.decimals
        return _written(value, None, decimals)

    def limits(self, lower: float, upper: float) -> str:
        return "" if math.isnan(lower + upper) else f"{self.effect(lower)} to {self.effect(upper)}"

    def estimate(self, value: float, lower: float, upper: float) -> str:
        """A cell such as `0.49 (0.34 to 0.70)`."""
        limits = self.limits(lower, upper)
        return self.effect(value) + (f" ({limits})" if limits else "")

    def stated(
        self, value: float, lower: float, upper: float, level: float, p: float = math.nan
    ) -> str:
        """A phrase such as `0.49 (95% CI 0.34 to 0.70; p < 0.001)`."""
        if math.isnan(value):
            return "not estimable"
        limits = self.limits(lower, upper)
        facts = [
            f"{level:g}% {self.interval_name} {limits}"
            if limits
            else "no interval could be computed"
        ]
        return f"{self.effect(value)} ({'; '.join(filter(None, [*facts, self.p_phrase(p)]))})"

    def weight(self, percentage: float) -> str:
        return _written(percentage, self.of_weights, 1)

    def statistic(self, value: float) -> str:
        return _written(value, self.of_statistics, 2)

    def p(self, value: float) -> str:
        return _written(value, self.of_p, 0) if self.of_p else p_value(value).text

    def p_phrase(self, value: float) -> str:
        text = self.p(value)
        return text and (f"p < {text[1:]}" if text.startswith("<") else f"p = {text}")

    def test(self, test: Test, name: str = "χ²") -> str:
        """A phrase such as `Q = 152.23 on 12 df; p < 0.001`."""
        df = f"{count(test.df)} and {count(test.df_residual)}" if test.is_f else count(test.df)
        statistic = f"{'F' if test.is_f else name} = {self.statistic(test.statistic)}"
        return f"{statistic} on {df} df; {self.p_phrase(test.p)}"


def count(value: float) -> str:
    """A count, or degrees of freedom, which need not be whole."""
    return "" if math.isnan(value) else f"{value:,.2f}".removesuffix(".00")


def percentage(value: float) -> str:
    return _written(value, None, 1)


def spread(value: float) -> str:
    """A variance or the like, with three decimals: more if it is small, and fewer if it is large."""
    least = sum(math.fabs(value) < limit for limit in (10, 100, 1000))
    return Digits().for_width(abs(value), least).effect(value)


def as_typed(values: Floats) -> list[str]:
    """Data as they were most likely typed, without the noise of their storage as floats."""
    with np.errstate(over="ignore"):
        singles = values.astype(np.float32)
    if np.array_equal(singles, values, equal_nan=True) and (values % 1).any():
        values = np.array([float(str(value)) for value in singles])
    return ["" if math.isnan(value) else f"{value + 0.0:.13g}" for value in values.tolist()]


def _written(value: float, style: Format | None, decimals: int) -> str:
    if math.isnan(value):
        return ""
    return style.bare(value) if style else f"{value:z.{decimals}f}"
