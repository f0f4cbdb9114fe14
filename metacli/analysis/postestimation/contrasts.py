"""Comparisons of the levels of factors, with the levels of all other factors weighted equally."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import combinations, product

import numpy as np

from metacli.analysis.fits.linear import Equation, LinearEstimates
from metacli.analysis.postestimation.scenarios import base_level, check_count
from metacli.arrays import Floats
from metacli.data.design import Factor
from metacli.engine.distributions import Test
from metacli.engine.inference.wald import Coefficients
from metacli.errors import Code, Error


class Versus(Enum):
    """What each level of a factor is compared with."""

    BASE = auto()
    NEXT = auto()
    PREVIOUS = auto()
    MEAN = auto()
    LATER = auto()
    """The mean of the levels after it."""
    EARLIER = auto()

    def others(self, levels: Sequence[int], position: int, base: int) -> Sequence[int]:
        """The levels with whose mean the one in this position is compared."""
        return {
            Versus.BASE: [base] * (levels[position] != base),
            Versus.NEXT: levels[position + 1 : position + 2],
            Versus.PREVIOUS: levels[max(position - 1, 0) : position],
            Versus.MEAN: levels,
            Versus.LATER: levels[position + 1 :],
            Versus.EARLIER: levels[:position],
        }[self]


_MEAN_SIGNS = {Versus.MEAN: "mean", Versus.LATER: ">{}", Versus.EARLIER: "<{}"}


@dataclass(frozen=True)
class Operand:
    """One variable of a term."""

    name: str
    versus: Versus | None = None
    """Without this, the levels of a factor are only tested jointly."""
    base: int | None = None
    is_continuous: bool = False
    is_stratum: bool = False
    """Whether the rest of the term is compared within each of its levels."""


Term = tuple[Operand, ...]


@dataclass(frozen=True)
class Combination:
    """A row of a table of contrasts or margins: a weight for each coefficient, with its labels."""

    heading: str
    text: str
    name: str
    weights: Floats
    stratum: str = ""


@dataclass(frozen=True)
class _Side:
    """A factor's share in one combination."""

    text: str
    level: int
    weights: dict[int, float]


def contrasts(estimates: LinearEstimates, equation: Equation, term: Term) -> list[Combination]:
    return _combinations(estimates, equation, term, _comparisons)


def cell_means(estimates: LinearEstimates, equation: Equation, term: Term) -> list[Combination]:
    """The margin of each cell of a term."""
    cells = _combinations(estimates, equation, term, _each_level)
    if len(cells) < 2:
        raise _nothing_to_compare(cells[0].heading)
    return cells


def pairs(cells: Sequence[Combination]) -> list[Combination]:
    """The difference of each pair of cells."""
    check_count(len(cells) ** 2 // 2)
    return [
        Combination(
            b.heading, f"{b.text} vs {a.text}", f"{b.name}vs{a.name}", b.weights - a.weights
        )
        for a, b in combinations(cells, 2)
    ]


def estimated(
    estimates: LinearEstimates, coefficients: Coefficients, rows: Sequence[Combination]
) -> Coefficients:
    """The combinations with their covariance; one that is not estimable is NaN."""
    weights = np.array([row.weights for row in rows])
    is_estimable = [estimates.is_estimable(each) for each in weights]
    return coefficients.transformed(
        np.where(is_estimable, coefficients.combined(weights), np.nan), weights
    )


def by_size(estimates: LinearEstimates, rows: Sequence[Combination]) -> list[Combination]:
    """The rows in ascending order. Those equal but for rounding keep theirs; the inestimable come last."""
    values = estimated(estimates, estimates.coefficients, rows).values
    largest = np.nan_to_num(np.abs(values)).max() or 1
    return [rows[index] for index in np.argsort(np.round(values / largest, 10), kind="stable")]


def tested_parts(
    family: list[Combination], *, separately: bool
) -> list[tuple[str, list[Combination]]]:
    """The sets of a term's contrasts that get a test, each with its title."""
    heading, strata = family[0].heading, dict.fromkeys(row.stratum for row in family if row.stratum)
    parts = [(f"{heading} {s}", [row for row in family if row.stratum == s]) for s in strata]
    if separately and not strata and len(family) > 1:
        parts = [(f"{heading} {row.text}", [row]) for row in family]
    return [*parts, (f"{heading} Joint" if parts else heading, family)]


def joint_test(
    estimates: LinearEstimates, coefficients: Coefficients, rows: Sequence[Combination]
) -> Test | None:
    """The test that all these contrasts are 0, if all are estimable."""
    if not all(estimates.is_estimable(row.weights) for row in rows):
        return None
    return coefficients.wald(np.array([row.weights for row in rows]))


def _each_level(factor: Factor, operand: Operand) -> Iterator[_Side]:
    return (
        _Side(factor.labels.get(level, str(level)), level, {level: 1}) for level in factor.levels
    )


def _comparisons(factor: Factor, operand: Operand) -> Iterator[_Side]:
    if operand.is_stratum:
        yield from _each_level(factor, operand)
        return
    versus = operand.versus or Versus.BASE
    base = base_level(factor) if operand.base is None else operand.base
    for position, level in enumerate(factor.levels):
        if others := versus.others(factor.levels, position, base):
            weights = dict.fromkeys(others, -1 / len(others))
            weights[level] = weights.get(level, 0) + 1
            own, other = (factor.labels.get(each, str(each)) for each in (level, others[0]))
            other = _MEAN_SIGNS[versus].format(own) if versus in _MEAN_SIGNS else other
            yield _Side(f"({own} vs {other})", level, weights)


def _combinations(
    estimates: LinearEstimates,
    equation: Equation,
    term: Term,
    sides: Callable[[Factor, Operand], Iterator[_Side]],
) -> list[Combination]:
    """The combinations of a term, over the coefficients whose continuous part is the term's."""
    design, factors = equation.design, [operand for operand in term if not operand.is_continuous]
    continuous = sorted(operand.name for operand in term if operand.is_continuous)
    own = np.array(
        [
            sorted(name for name, level in column.parts if level is None) == continuous
            for column in design.columns
        ]
    )
    balanced = {
        name: dict.fromkeys(factor.levels, 1 / len(factor.levels))
        for name, factor in design.factors.items()
    }
    heading = "".join(
        f"{'@' if o.is_stratum else '#'}{'c.' * o.is_continuous}{o.name}" for o in term
    )[1:]
    rows = []
    for cell in product(*(sides(design.factors[operand.name], operand) for operand in factors)):
        chosen = dict(zip(factors, cell, strict=True))
        shares = balanced | {operand.name: side.weights for operand, side in chosen.items()}
        # A column without one of the factors is the same at all its levels, so it gets their total weight.
        totals = [
            np.prod([sum(shares[o.name].values()) for o in factors if o.name not in dict(c.parts)])
            for c in design.columns
        ]
        weights = np.zeros(len(estimates.names))
        weights[equation.positions] = (
            design.matrix(lambda _: np.ones(1), 1, shares)[0] * own * np.round(totals, 12)
        )
        levels = [f"{side.level}.{operand.name}" for operand, side in chosen.items()]
        name = "#".join([*levels, *(f"c.{variable}" for variable in continuous)])
        stratum = " ".join(side.text for operand, side in chosen.items() if operand.is_stratum)
        rows.append(
            Combination(
                heading, " ".join(side.text for side in cell) or heading, name, weights, stratum
            )
        )
        check_count(len(rows))
    if not rows:
        raise _nothing_to_compare(heading)
    if not any(row.weights.any() for row in rows):
        raise Error(f"{heading} is not a term of the model", Code.NOT_A_COVARIATE)
    return rows


def _nothing_to_compare(term: str) -> Error:
    hint = "A comparison needs a factor that has at least two levels in the estimation sample."
    return Error(f"{term} has no levels to compare", Code.NOT_A_COVARIATE, hint=hint)
