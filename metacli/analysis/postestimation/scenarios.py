"""Scenarios for margins: values at which some of the moderators are held."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from metacli.analysis.postestimation.responses import Point
from metacli.arrays import Floats, Integers
from metacli.data.dataset import Dataset, Variable
from metacli.data.design import Design, Factor
from metacli.engine.descriptive.descriptives import Sample
from metacli.errors import Code, Error

MOST_MARGINS = 5_000


class Rule(Enum):
    """A value that follows from the sample. The enum's value names it in a legend."""

    MEAN = "mean"
    MEDIAN = "median"
    LEAST = "min"
    GREATEST = "max"
    ZERO = "zero"
    BASE = "base"
    BALANCED = "asbalanced"
    """The levels of a factor are taken to be equally common."""

    def applies(self, *, to_factor: bool) -> bool:
        return self is Rule.MEAN or (self in (Rule.BASE, Rule.BALANCED)) == to_factor


@dataclass(frozen=True)
class Percentile:
    percent: int


@dataclass(frozen=True)
class Generated:
    """A value for each row of the data, with the formula that gave them."""

    text: str
    values: Floats


Held = float | Rule | Percentile | Generated


@dataclass(frozen=True)
class HeldValue:
    """A line of a scenario's legend."""

    name: str
    value: float | str
    rule: str = ""


@dataclass(frozen=True)
class Scenario:
    """Variables that are not held keep the values that were observed."""

    held: Mapping[str, Held] = field(default_factory=dict)

    def also_holding(self, held: Mapping[str, float]) -> "Scenario":
        return Scenario({**self.held, **held})

    def point(self, data: Dataset, design: Design, rows: Integers, weights: Floats | None) -> Point:
        """These rows as they would be in the scenario. Means and percentiles are weighted."""
        shares, own = {}, None if weights is None else weights[rows]
        for name, rule in self.held.items():
            observed = data[name].values[rows]
            if isinstance(rule, Rule) and name in design.factors:
                shares[name] = _shares(design.factors[name], observed, own, rule)
                continue
            column = np.full(data.count, np.nan)
            column[rows] = (
                rule.values[rows] if isinstance(rule, Generated) else _value(observed, own, rule)
            )
            data = data.with_variables(Variable.of(name, column, "double"))
        return Point(data, rows, shares)

    def legend(self, point: Point) -> list[HeldValue]:
        entries = []
        for name, rule in self.held.items():
            note = (
                rule.value
                if isinstance(rule, Rule)
                else f"p{rule.percent}"
                if isinstance(rule, Percentile)
                else ""
            )
            if name in point.shares:
                shares = point.shares[name].items()
                entries += [
                    HeldValue(f"{level}.{name}", float(share), note) for level, share in shares
                ]
            elif isinstance(rule, Generated):
                entries.append(HeldValue(name, rule.text))
            else:
                entries.append(HeldValue(name, point.data[name].values[point.rows[0]], note))
        return entries


def check_count(count: int) -> None:
    if count > MOST_MARGINS:
        raise Error(
            f"{count:,} margins or contrasts were asked for; at most {MOST_MARGINS:,} are allowed",
            Code.TOO_MANY_COLUMNS,
        )


def base_level(factor: Factor) -> int:
    """The level that others are compared with: the first, if the factor has no base."""
    return factor.levels[0] if factor.base is None else factor.base


def _value(observed: Floats, weights: Floats | None, rule: float | Rule | Percentile) -> float:
    if not isinstance(rule, Rule | Percentile):
        return rule
    sample = Sample.of(observed, weights)
    if isinstance(rule, Percentile) or rule is Rule.MEDIAN:
        return sample.percentile(rule.percent if isinstance(rule, Percentile) else 50)
    return {
        Rule.MEAN: sample.mean,
        Rule.LEAST: sample.least,
        Rule.GREATEST: sample.most,
        Rule.ZERO: 0,
    }[rule]


def _shares(
    factor: Factor, observed: Floats, weights: Floats | None, rule: Rule
) -> dict[int, float]:
    if rule is Rule.BASE:
        return {base_level(factor): 1}
    if rule is Rule.BALANCED:
        return dict.fromkeys(factor.levels, 1 / len(factor.levels))
    return {level: float(np.average(observed == level, weights=weights)) for level in factor.levels}
