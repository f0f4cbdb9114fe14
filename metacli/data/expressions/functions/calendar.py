"""Functions of dates and times."""

import math
from collections.abc import Callable
from datetime import datetime
from functools import partial

import numpy as np

from metacli.data import dates
from metacli.data.expressions.functions.signature import Function, numeric, rowwise


def _from_parts(unit: str, month: float, day: float, year: float, *time: float) -> float:
    try:
        hour, minute, second = time or (0, 0, 0)
        when = datetime(int(year), int(month), int(day), int(hour), int(minute))
    except (ValueError, OverflowError):
        return math.nan
    return dates.period(when, unit) + 1000 * second if year >= 100 else math.nan


def _of_day(spellings: str, part: Callable[[datetime], float], unit: str = "d") -> Function:
    def found(value: float) -> float:
        when = dates.moment(value, unit)
        return math.nan if when is None else part(when)

    return rowwise(spellings, "n", "n", found)


def _reader(spellings: str, unit: str) -> Function:
    return rowwise(spellings, "ss|n", "n", lambda *given: dates.period(dates.read(*given), unit))


def _in_year(unit: str) -> Function:
    parts = dates.PER_YEAR[unit]
    return numeric(
        f"y{unit}",
        "nn",
        lambda year, n: np.where((n >= 1) & (n <= parts), (year - 1960) * parts + n - 1, np.nan),
    )


FUNCTIONS = [
    rowwise("mdy", "nnn", "n", partial(_from_parts, "d")),
    rowwise("dmy", "nnn", "n", lambda day, month, year: _from_parts("d", month, day, year)),
    rowwise("mdyhms", "nnnnnn", "n", partial(_from_parts, "c")),
    _reader("date daily", "d"),
    _reader("clock", "c"),
    _reader("weekly", "w"),
    _reader("monthly", "m"),
    _reader("quarterly", "q"),
    _reader("halfyearly", "h"),
    _reader("yearly", "y"),
    _of_day("year", lambda when: when.year),
    _of_day("month", lambda when: when.month),
    _of_day("day", lambda when: when.day),
    _of_day("dow", lambda when: when.isoweekday() % 7),
    _of_day("doy", lambda when: when.timetuple().tm_yday),
    _of_day("week", partial(dates.part_of_year, unit="w")),
    _of_day("quarter", partial(dates.part_of_year, unit="q")),
    _of_day("halfyear", partial(dates.part_of_year, unit="h")),
    _of_day("hh", lambda when: when.hour, "c"),
    _of_day("mm", lambda when: when.minute, "c"),
    _of_day("ss", lambda when: when.second + when.microsecond / 1e6, "c"),
    *(_in_year(unit) for unit in dates.PER_YEAR),
    *(_of_day(f"{unit}ofd", partial(dates.period, unit=unit)) for unit in "cwmqhy"),
    *(_of_day(f"dof{unit}", dates.period, unit) for unit in "cwmqhy"),
]
