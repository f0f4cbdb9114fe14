"""Stata's dates: periods counted from the start of 1960, and their %t formats."""

import math
import re
from collections.abc import Callable
from datetime import datetime, timedelta

EPOCH = datetime(1960, 1, 1)
MONTHS = "January February March April May June July August September October November December"
WEEKDAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday"
MILLISECONDS_A_DAY = 86_400_000
PER_YEAR = {"w": 52, "m": 12, "q": 4, "h": 2}
USUAL_PATTERNS = {
    "c": "DDmonCCYY_HH:MM:SS",
    "d": "DDmonCCYY",
    "w": "CCYY!www",
    "m": "CCYY!mnn",
    "q": "CCYY!qq",
    "h": "CCYY!hh",
    "y": "CCYY",
}


def moment(value: float, unit: str = "d") -> datetime | None:
    """The start of a period. The unit is a letter of `USUAL_PATTERNS`."""
    try:
        if unit in "cd":
            days = value / MILLISECONDS_A_DAY if unit == "c" else math.floor(value)
            return EPOCH + timedelta(milliseconds=round(days * MILLISECONDS_A_DAY))
        if unit == "y":
            return datetime(math.floor(value), 1, 1)
        years, part = divmod(math.floor(value), PER_YEAR[unit])
        if unit == "w":
            return datetime(1960 + years, 1, 1) + timedelta(weeks=part)
        return datetime(1960 + years, part * 12 // PER_YEAR[unit] + 1, 1)
    except (ValueError, OverflowError):
        return None


def period(when: datetime | None, unit: str = "d") -> float:
    if when is None:
        return math.nan
    if unit in "cd":
        return (when - EPOCH) / timedelta(milliseconds=1) if unit == "c" else (when - EPOCH).days
    if unit == "y":
        return when.year
    return (when.year - 1960) * PER_YEAR[unit] + part_of_year(when, unit) - 1


def part_of_year(when: datetime, unit: str) -> int:
    """The week, month, quarter or half, from 1. Week 52 takes the year's last days."""
    if unit == "w":
        return min((when.timetuple().tm_yday - 1) // 7 + 1, 52)
    return (when.month - 1) * PER_YEAR[unit] // 12 + 1


def _month(when: datetime) -> str:
    return MONTHS.split()[when.month - 1]


def _weekday(when: datetime) -> str:
    return WEEKDAYS.split()[when.weekday()]


_NUMBERS: dict[str, Callable[[datetime], int]] = {
    "CC": lambda when: when.year // 100,
    "YY": lambda when: when.year % 100,
    "JJJ": lambda when: when.timetuple().tm_yday,
    "NN": lambda when: when.month,
    "DD": lambda when: when.day,
    "WW": lambda when: part_of_year(when, "w"),
    "HH": lambda when: when.hour,
    "MM": lambda when: when.minute,
    "SS": lambda when: when.second,
}
"""The codes of a format that show a number. In capitals they have leading zeros."""
_WORDS: dict[str, Callable[[datetime], object]] = {
    "Month": _month,
    "month": lambda when: _month(when).lower(),
    "Mon": lambda when: _month(when)[:3],
    "mon": lambda when: _month(when)[:3].lower(),
    "DAYNAME": _weekday,
    "Dayname": _weekday,
    "Day": lambda when: _weekday(when)[:3],
    "day": lambda when: _weekday(when)[:3].lower(),
    "Hh": lambda when: f"{(when.hour - 1) % 12 + 1:02}",
    "hH": lambda when: when.hour,
    "hh": lambda when: (when.hour - 1) % 12 + 1,
    "am": lambda when: "am" if when.hour < 12 else "pm",
    "AM": lambda when: "AM" if when.hour < 12 else "PM",
    ".sss": lambda when: f".{when.microsecond // 1000:03}",
    "q": lambda when: part_of_year(when, "q"),
    "h": lambda when: part_of_year(when, "h"),
    "_": lambda when: " ",
    "+": lambda when: "",
}
_OLD_CODES = {"C": "CC", "Y": "YY", "N": "NN", "D": "DD", "m": "Mon", "M": "Month", "l": "mon"}
_CODES = sorted([*_WORDS, *_NUMBERS, *map(str.lower, _NUMBERS), *_OLD_CODES], key=len, reverse=True)
_CODE = re.compile("!.|" + "|".join(map(re.escape, _CODES)))


def shown(when: datetime, pattern: str) -> str:
    def filled(found: re.Match[str]) -> str:
        code = _OLD_CODES.get(found[0], found[0])
        if code[0] == "!":
            return code[1]
        if code in _WORDS:
            return str(_WORDS[code](when))
        return str(_NUMBERS[code.upper()](when)).zfill(len(code) * code.isupper())

    return _CODE.sub(filled, pattern)


def read(text: str, mask: str, top_year: float = math.nan) -> datetime | None:
    """Read a date or time from text.

    The mask orders Y, M, D, Q, W, H, h, m and s; # skips a word, and 20Y gives the century.
    """
    codes = re.findall(r"(\d\d)?([YMDQWHhms#])", mask)
    words = re.findall(r"\d+|[^\W\d_]+", text.lower())
    if len(words) == 1 and words[0].isdecimal() and len(codes) > 1:
        words = _run_together(words[0], [code for _, code in codes])
    if mask.endswith(("Q", "W", "H", "YM")):
        words = [word for word in words if word not in ("q", "w", "h", "m")]
    half_day = words.pop() if words[-1:] in (["am"], ["pm"]) else ""
    if len(words) != len(codes) and not (mask.endswith("#") and len(words) >= len(codes) - 1):
        return None
    parts = {"Y": 1960, "M": 1, "D": 1, "Q": 1, "H": 1, "W": 1, "h": 0, "m": 0, "s": 0}
    months = MONTHS.lower().split()
    for (century, code), word in zip(codes, words, strict=False):
        named = [n for n, month in enumerate(months, 1) if len(word) > 2 and month.startswith(word)]
        if code == "#" or (code == "M" and named):
            parts[code] = named[0] if named else 0
        elif not word.isdecimal() or len(word) > 4:
            return None
        elif code == "Y" and len(word) <= 2:
            if not century and math.isnan(top_year):
                return None
            parts[code] = int(
                century + word.zfill(2) if century else top_year - (top_year - int(word)) % 100
            )
        else:
            parts[code] = int(word)
    hour = parts["h"] % 12 + 12 * (half_day == "pm") if half_day else parts["h"]
    month = parts["M"] + 3 * (parts["Q"] - 1) + 6 * (parts["H"] - 1)
    try:
        when = datetime(parts["Y"], month, parts["D"], hour, parts["m"], parts["s"])
        return when + timedelta(weeks=parts["W"] - 1) if 1 <= parts["W"] <= 52 else None
    except (ValueError, OverflowError):
        return None


def _run_together(digits: str, codes: list[str]) -> list[str]:
    """Split digits such as 20240131 into the parts of a date.

    The year takes four digits if there is room.
    """
    sizes = [4 if code == "Y" and len(digits) > 2 * len(codes) else 2 for code in codes]
    starts = [sum(sizes[:index]) for index in range(len(sizes))]
    pieces = [digits[start : start + size] for start, size in zip(starts, sizes, strict=True)]
    return pieces if sum(sizes) == len(digits) else []
