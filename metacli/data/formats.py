"""Stata's display formats, such as %9.0g and %6.2f."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache

from metacli import limits
from metacli.data import dates, missing
from metacli.errors import Code, Error
from metacli.syntax.span import Span, unquoted

_FORMAT = re.compile(r"%([-~]?)(0?)(\d{1,4})(?:([.,])(\d{1,3}))?([efgs])(c?)")
_DATE_FORMAT = re.compile(r"%(-?)(?:t([cCdwmqhy])|d)(\S*)")
_WIDEST_FIXED = 12
"""A %f value may outgrow its width up to this many characters; then it gets an exponent."""


@dataclass(frozen=True)
class Format:
    width: int
    decimals: int
    kind: str
    align: str = ""
    zeros: bool = False
    commas: bool = False
    decimal_comma: bool = False
    unit: str = ""
    """The letter of a date's period, such as d for days, if the format's kind is t."""
    pattern: str = ""

    @property
    def is_string(self) -> bool:
        return self.kind == "s"

    def __call__(self, value: float | str) -> str:
        text = self.bare(value)
        if self.zeros and text[-1:].isdigit():
            return text.zfill(self.width)
        if self.align == "~":
            return text.center(self.width)
        return text.ljust(self.width) if self.align == "-" else text.rjust(self.width)

    def bare(self, value: float | str) -> str:
        """A value in this format, without the blanks that pad it to its width."""
        if isinstance(value, str):
            return value
        if not math.isfinite(value):
            return missing.name_of(value) if math.isnan(value) else "."
        value += 0.0  # Stata has no negative zero.
        if self.kind == "t" and (when := dates.moment(value, self.unit)):
            return dates.shown(when, self.pattern)
        if self.kind == "e":
            text = f"{value:.{self.decimals or max(self.width - 7, 1)}e}"
        elif self.kind == "f":
            text = f"{value:{',' if self.commas else ''}.{self.decimals}f}"
            if len(text) > max(self.width, _WIDEST_FIXED + self.decimals):
                text = _exponential(value, self.width)
        else:
            text = self._general(value)
        return text.translate(str.maketrans(".,", ",.")) if self.decimal_comma else text

    def _general(self, value: float) -> str:
        """A number in %g: as many digits as fit beside a sign and a point, with no leading or trailing zero."""
        if value == 0:
            return "0"
        room = max(self.width - 2, 1)
        digits = min(self.decimals or room, 17)
        exponent = int(f"{value:.{digits - 1}e}".partition("e")[2])
        if exponent >= room or exponent < -min(5, room):
            return _exponential(value, self.width, digits)
        decimals = max(min(digits - 1 - exponent, room), 0)
        text = f"{value:.{decimals}f}"
        if self.commas and exponent + 1 + exponent // 3 < self.width:
            text = f"{value:,.{max(decimals - max(exponent, 0) // 3, 0)}f}"
        if "." in text:
            text = text.rstrip("0").rstrip(".")
        return re.sub(r"^(-?)0\.", r"\1.", text)


def _exponential(value: float, width: int, digits: int = 17) -> str:
    long_exponent = not 1e-99 <= abs(value) < 1e100
    decimals = max(min(width - 7, digits - 1) - long_exponent, 0 if long_exponent else 1)
    return f"{value:.{decimals}e}"


@lru_cache(maxsize=256)
def parse(text: str) -> Format:
    if found := _DATE_FORMAT.fullmatch(text):
        unit = (found[2] or "d").lower()
        pattern = found[3] or dates.USUAL_PATTERNS[unit]
        return Format(max(len(pattern), 9), 0, "t", found[1], unit=unit, pattern=pattern)
    found = _FORMAT.fullmatch(text)
    if found is None or (found[5] is None) != (found[6] == "s"):
        raise Error(f"invalid %format {text}", Code.INVALID_FORMAT, hint="Try one such as %9.3f.")
    align, zeros, width, mark, decimals, kind, commas = found.groups()
    if not 0 < int(width) <= limits.FORMAT_WIDTH or int(decimals or 0) >= int(width):
        hint = "The width, before the point, must exceed the number of decimals."
        raise Error(f"invalid %format {text}", Code.INVALID_FORMAT, hint=hint)
    return Format(
        int(width), int(decimals or 0), kind, align, bool(zeros), bool(commas), mark == ","
    )


def lenient(text: str) -> Format:
    """Parse a format from a file, falling back on a usual one if we lack it, as for a business calendar."""
    try:
        return parse(text)
    except Error:
        return parse("%10.0g")


def numeric_format(span: Span) -> Format:
    """A reader for options such as cformat()."""
    parsed = parse(unquoted(span.text))
    if parsed.is_string:
        raise Error(f"{span} is not a numeric format", Code.INVALID_FORMAT)
    return parsed


def formatted(value: float | str, text: str) -> str:
    return parse(text)(value)


def general(value: float, width: int = 9) -> str:
    """A number as %#.0g shows it, without padding."""
    return parse(f"%{width}.0g").bare(value)


def fixed(value: float, decimals: int) -> str:
    return parse(f"%{decimals + 7}.{decimals}f").bare(value)


def shown(value: float, style: Format | None, decimals: int) -> str:
    """A number in the user's format if there is one, and else with so many decimals."""
    return style.bare(value) if style else fixed(value, decimals)


def as_macro(value: float | str) -> str:
    return value if isinstance(value, str) else general(value, 18)


def exact(value: float) -> str:
    """The shortest text that gives this very number back."""
    if math.isnan(value):
        return missing.name_of(value)
    return re.sub(r"^(-?)0\.", r"\1.", repr(value + 0.0).removesuffix(".0"))
