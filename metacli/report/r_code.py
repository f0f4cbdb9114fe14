"""Writing R. The code is plain ASCII, and no text of the user's can become a part of it."""

import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.report.digits import as_typed
from metacli.report.model import NoCode

WIDTH = 92
"""Longer lines would be wrapped on paper."""

MOST_VALUES = 50_000
TOO_LARGE = NoCode(f"its data, which the code would hold, have more than {MOST_VALUES:,} values")
NOT_CONVERGED = NoCode("the fit did not converge, and another program would stop elsewhere")
DEGENERATE = NoCode("a coefficient has no test, or the fit is exact, which R treats in other ways")


def string(text: str) -> str:
    def escaped(found: re.Match[str]) -> str:
        point = ord(found[0])
        if found[0] in '"\\':
            return "\\" + found[0]
        point = 0xFFFD if point < 0x20 or 0xD800 <= point < 0xE000 else point
        return f"\\u{point:04x}" if point <= 0xFFFF else f"\\U{point:08x}"

    return '"' + re.sub(r'["\\]|[^ -~]', escaped, text) + '"'


def number(value: float) -> str:
    return f"{value:.13g}"


def values(column: Floats | Integers | Sequence[str]) -> list[str]:
    if isinstance(column, np.ndarray):
        return [text or "NA" for text in as_typed(column.astype(float))]
    return list(map(string, column))


def call(opening: str, arguments: Iterable[str], closing: str = ")", indent: int = 0) -> str:
    """A call such as `c(1, 2)`, broken between its arguments to fit the page."""
    lines, is_empty = [" " * indent + opening], True
    for argument in filter(None, arguments):
        lines[-1] += "" if is_empty else ","
        if len(lines[-1]) + len(argument) + len(closing) < WIDTH:
            lines[-1] += argument if is_empty else f" {argument}"
        else:
            lines.append(" " * (indent + 4) + argument)
        is_empty = False
    return "\n".join(lines) + closing


def data_frame(columns: Mapping[str, Floats | Integers | Sequence[str]]) -> str:
    """The statement that makes `dat`. The keys must be names in R."""
    vectors = (call(f"{name} = c(", values(each), indent=2) for name, each in columns.items())
    return "dat <- data.frame(\n" + ",\n".join(vectors) + "\n)"


def names(wanted: Iterable[str], prefix: str) -> list[str]:
    """Distinct names in R that resemble these. The prefix keeps them from R's words and from ours."""
    found: list[str] = []
    for name in wanted:
        name = f"{prefix}_{re.sub(r'[^A-Za-z0-9]+', '_', name).strip('_')}"[:40]
        found.append(f"{name}.{len(found) + 1}" if name in found else name)
    return found


def script(*parts: str) -> str:
    """The parts that are not empty, with blank lines between them."""
    return "\n\n".join(filter(None, parts))


def lines(*statements: str) -> str:
    return "\n".join(filter(None, statements))
