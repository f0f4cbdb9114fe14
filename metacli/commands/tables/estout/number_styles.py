"""How esttab shows a number: in a display format, with so many decimals, or adaptively."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from metacli.data import formats
from metacli.syntax import readers
from metacli.syntax.span import Span

NumberStyle: TypeAlias = Callable[[float], str]


@dataclass(frozen=True)
class Adaptive:
    """The style a#: so many digits below 1, and one more from 1 on, with at least one decimal."""

    digits: int

    def __call__(self, value: float) -> str:
        if not math.isfinite(value) or value % 1 == 0 or abs(value) >= 1e9:
            return formats.general(value, 12)
        exponent = math.floor(math.log10(abs(value)))
        decimals = max(self.digits - exponent - (exponent < 0), 1)
        if exponent < -4 and decimals > 9:
            return f"{value:.{self.digits - 1}e}"
        return formats.fixed(value, decimals)


def decimals(count: int) -> NumberStyle:
    return formats.parse(f"%{count + 9}.{count}f").bare


def read(span: Span) -> NumberStyle:
    """The style that `%9.2f`, `2` or `a2` names."""
    if re.fullmatch("a[1-9]", span.text):
        return Adaptive(int(span.text[1]))
    if "%" in span.text:
        return formats.numeric_format(span).bare
    return decimals(readers.integer(least=0, most=17)(span))
