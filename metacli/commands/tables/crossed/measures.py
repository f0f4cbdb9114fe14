"""What the cells of `table` hold: the statistics that it knows, and their values in each group."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.commands.call import Weighted
from metacli.commands.data import statistics
from metacli.commands.describing.tabulate import MOST_CELLS, TOO_MANY_VALUES, Levels
from metacli.data import groups, names
from metacli.data.dataset import Variable
from metacli.errors import Error
from metacli.syntax import readers
from metacli.syntax.span import Span
from metacli.wording import listed

OF_ROWS = readers.one_of("statistic", "FREQuency", "PERCent", "PROPortion")
"""The statistics that need no variable."""
COUNTS = ("frequency", "count")
_QUARTILES = {"q1": "p25", "q2": "p50", "q3": "p75"}
_TITLES = {
    "count": "Number of nonmissing values",
    "sum": "Total",
    "sd": "Standard deviation",
    "semean": "Standard error of the mean",
    "cv": "Coefficient of variation",
    "min": "Minimum value",
    "max": "Maximum value",
    "iqr": "Interquartile range",
}
_ORDINALS = {"1": "st", "2": "nd", "3": "rd"}


@dataclass(frozen=True)
class Measure:
    """One statistic, of a variable or of the rows themselves."""

    statistic: str
    variable: Variable | None = None
    across: frozenset[str] | None = None
    """For a share, the variables over whose categories it adds up to the whole; None for all."""

    @property
    def title(self) -> str:
        if (digits := self.statistic[1:]).isdecimal():
            ending = "th" if digits in ("11", "12", "13") else _ORDINALS.get(digits[-1], "th")
            return f"{digits}{ending} percentile"
        return _TITLES.get(self.statistic, self.statistic.capitalize())

    @property
    def old_title(self) -> str:
        """Its heading before Stata 17, such as mean(y)."""
        word = {"count": "N", "median": "med", "semean": "sem"}.get(self.statistic, self.statistic)
        return f"{word}({self.variable.name})" if self.variable else "Freq."


@dataclass(frozen=True)
class Finding:
    """The value of a measure in one cell. A variable's total is numbered after its last category."""

    categories: tuple[int, ...]
    measure: int
    """Its place in the list of measures."""
    value: float


def statistic_name(word: Span) -> str:
    """The full name of a statistic, however it was typed."""
    if found := OF_ROWS.find(word.text) or _QUARTILES.get(word.text):
        return found
    return statistics.full_name(word)


def titles(measures: Sequence[Measure]) -> dict[tuple[str, frozenset[str] | None], str]:
    """The heading of each distinct statistic. Shares of different wholes say which they are of."""
    distinct = {(each.statistic, each.across): each.title for each in measures}
    repeated = [name for name, _ in distinct]
    return {
        (name, across): f"{title} across {listed(sorted(across))}"
        if across and repeated.count(name) > 1
        else title
        for (name, across), title in distinct.items()
    }


def findings(
    selected: Weighted,
    sides: Sequence[Levels],
    measures: Sequence[Measure],
    margins: Iterable[frozenset[str]],
) -> Iterator[Finding]:
    """Every measure in every group that has rows. A margin names the variables that form groups."""
    cells = 0
    for margin in margins:
        parts = groups.members(_codes(selected, sides, margin))
        cells += len(parts) * len(measures)
        if cells > MOST_CELLS:
            raise Error("too many values", TOO_MANY_VALUES)
        places = [
            tuple(
                int(side.codes[part[0]]) if side.variable.name in margin else len(side.labels)
                for side in sides
            )
            for part in parts
        ]
        for number, measure in enumerate(measures):
            wholes = _codes(selected, sides, margin - (measure.across or margin))
            values = _values(selected, measure, parts, wholes)
            yield from (Finding(p, number, v) for p, v in zip(places, values, strict=True))


def _codes(selected: Weighted, sides: Sequence[Levels], margin: frozenset[str]) -> Integers:
    keys = [side.codes.astype(float) for side in sides if side.variable.name in margin]
    return groups.group_codes(keys, len(selected.rows))


def _values(
    selected: Weighted, measure: Measure, parts: list[Integers], wholes: Integers
) -> list[float]:
    """`wholes` numbers the larger groups that a percentage is taken of."""
    values = names.numbers(measure.variable) if measure.variable else None
    if measure.statistic == "frequency":
        counts = selected.weights if selected.kind == "f" else np.ones(len(selected.rows))
        return [float(counts[part].sum()) for part in parts]
    if values is None or measure.statistic in OF_ROWS.words:
        amounts: Floats = selected.weights * (1 if values is None else values[selected.rows])
        amounts = np.nan_to_num(amounts)
        totals = np.bincount(wholes, amounts) / (100 if measure.statistic == "percent" else 1)
        with np.errstate(all="ignore"):
            return [float(amounts[part].sum() / totals[wholes[part[0]]]) for part in parts]
    compute = statistics.statistic(Span(measure.statistic))
    return [compute(selected.sample(values, part)) for part in parts]
