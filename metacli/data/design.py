"""Design matrices: the columns that terms expand to, and which of them can be estimated."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import product
from typing import TypeAlias

import numpy as np

from metacli import limits
from metacli.arrays import Floats, Integers, Mask
from metacli.data import names, rounding, terms
from metacli.data.dataset import Dataset, Variable
from metacli.data.terms import Component, Term
from metacli.engine.least_squares.basis import alias, depend_on_omission, independent_columns
from metacli.errors import Code, Error
from metacli.syntax.span import Span
from metacli.syntax.varlist import Base, BaseRule, NthLevel
from metacli.wording import observations

CONSTANT = "_cons"
LARGEST_LEVEL = 2_147_483_620

Source: TypeAlias = Callable[[str], Floats]
"""Gives the values of a variable in the rows wanted."""


Shares: TypeAlias = Mapping[str, Mapping[int, float | Floats]]
"""For some factors, a number, or one for each row, to stand in for the indicator of each level."""
NO_SHARES: Shares = {}


class Status(Enum):
    ESTIMATED = auto()
    BASE = auto()
    OMITTED = auto()
    EMPTY = auto()
    INESTIMABLE = auto()
    """The status of a combination of columns that depends on an omitted one."""


@dataclass(frozen=True)
class Factor:
    levels: tuple[int, ...]
    base: int | None
    labels: Mapping[float, str]
    declined_base: bool = False
    """Whether the user asked for no base level, by writing ibn."""


@dataclass(frozen=True)
class Column:
    """One cell of a term; `levels` has None for a continuous part. The constant's term is empty."""

    term: Term = ()
    levels: tuple[int | None, ...] = ()
    status: Status = Status.ESTIMATED

    @property
    def parts(self) -> Iterator[tuple[str, int | None]]:
        return zip((component.name for component in self.term), self.levels, strict=True)

    def values(self, source: Source, count: int, shares: Shares = NO_SHARES) -> Floats:
        result = np.ones(count)
        for name, level in self.parts:
            if level is not None and name in shares:
                result *= shares[name].get(level, 0)
                continue
            values = source(name)
            with np.errstate(over="ignore", invalid="ignore"):
                result *= (
                    values if level is None else np.where(np.isnan(values), np.nan, values == level)
                )
        return result


@dataclass(frozen=True)
class Design:
    columns: tuple[Column, ...]
    factors: Mapping[str, Factor]
    aliases: tuple[Floats, ...] = ()
    """For each collinear or empty column, a combination of the columns that is 0 in every row."""

    def is_estimable(self, row: Floats) -> bool:
        """Whether this combination of coefficients would be the same had other columns been omitted."""
        return not self.are_inestimable(row[None])[0]

    def are_inestimable(self, rows: Floats) -> Mask:
        """Which combinations depend on the choice of omitted columns. One with a NaN does not count."""
        return depend_on_omission(rows, self.aliases)

    def is_unseen(self, factor: str, source: Source) -> Mask:
        """Which rows have a level of this factor that the model has no column for."""
        values = source(factor)
        return ~np.isin(values, self.factors[factor].levels) & ~np.isnan(values)

    def unseen_as_every_level(self, source: Source, shares: Shares) -> Shares:
        """Shares, for the factors that have unseen levels, in which those count as all the others.

        Otherwise they count as none. A result that differs between the two is not estimable.
        """
        found: dict[str, Mapping[int, float | Floats]] = {}
        for name, factor in self.factors.items():
            own = shares.get(name) or {
                level: 1.0 * (source(name) == level) for level in factor.levels
            }
            rest = np.asarray(1 - sum(own.values()))
            if (rest > 1e-9).any():
                found[name] = {level: share + rest for level, share in own.items()}
        return found

    @property
    def estimated(self) -> Mask:
        return np.array([column.status is Status.ESTIMATED for column in self.columns], dtype=bool)

    @property
    def has_constant(self) -> bool:
        return any(not column.term for column in self.columns)

    @property
    def is_moderator(self) -> Mask:
        """The columns that the model test covers."""
        return self.estimated & np.array([bool(column.term) for column in self.columns], dtype=bool)

    @property
    def variables(self) -> list[str]:
        return terms.variables_of(column.term for column in self.columns)

    @property
    def names(self) -> list[str]:
        return [self.name(column) for column in self.columns]

    def name(self, column: Column, *, marked: bool = True) -> str:
        """A column's name as in e(b), such as `2.g#c.x`.

        If marked, it shows base levels with b and omissions with o.
        """
        omitted = "o" if marked and column.status is not Status.ESTIMATED else ""
        words = []
        for name, level in column.parts:
            if level is None:
                operator = ("c" if len(column.term) > 1 else "") + omitted
            elif marked and level == self.factors[name].base:
                operator = f"{level}b"
            elif (
                marked
                and self.factors[name].declined_base
                and level == self.factors[name].levels[0]
            ):
                operator = f"{level}bn{omitted}"
            else:
                operator = f"{level}{omitted}"
            words.append(f"{operator}.{name}" if operator else name)
        return "#".join(words) or CONSTANT

    def matrix(self, source: Source, count: int, shares: Shares = NO_SHARES) -> Floats:
        """The design matrix with all its columns, estimated or not."""
        result = np.empty((count, len(self.columns)), order="F")
        for index, column in enumerate(self.columns):
            result[:, index] = column.values(source, count, shares)
        return result

    def omission_notes(self, equation: str = "") -> list[str]:
        reasons = {
            Status.OMITTED: "omitted because of collinearity",
            Status.EMPTY: "identifies no observations in the sample",
        }
        return [
            f"note: {equation}{':' * bool(equation)}{self.name(column, marked=False)} {reasons[column.status]}."
            for column in self.columns
            if column.status in reasons and not _user_omitted(column.term, column.levels)
        ]


def model_variable(data: Dataset, name: str) -> Variable:
    """A variable of a fitted model. If it is gone, one whose name begins alike is no substitute."""
    return (
        data[name] if name in data else names.find(replace(data, abbreviations=False), Span(name))
    )


def source_of(data: Dataset, rows: Integers) -> Source:
    return lambda name: names.numbers(model_variable(data, name))[rows]


def build(
    data: Dataset,
    model: Sequence[Term],
    rows: Integers,
    *,
    constant: bool,
    level_rows: Integers | None = None,
) -> tuple[Design, Floats]:
    """The design for these rows, and the matrix of its estimated columns.

    The levels of factors are those found in `level_rows`, by default the same rows.
    """
    design = expand(data, model, rows if level_rows is None else level_rows, constant=constant)
    if len(rows) * len(design.columns) > limits.DESIGN_CELLS:
        message = f"the design would have over {limits.DESIGN_CELLS:,} cells (rows times columns)"
        raise Error(message, Code.TOO_MANY_COLUMNS)
    source = source_of(data, rows)
    matrix = design.matrix(source, len(rows))
    largest = np.abs(matrix).max(axis=0, initial=0)
    if not (largest <= 1e100).all():
        raise Error("moderator values are too large; rescale them", Code.INVALID_DATA)
    if ((largest > 0) & (largest < 1e-100)).any():
        raise Error("moderator values are too small; rescale them", Code.INVALID_DATA)
    design = without_collinear(design, matrix, source)
    return design, matrix[:, design.estimated]


def expand(data: Dataset, model: Sequence[Term], rows: Integers, *, constant: bool) -> Design:
    """The columns of the terms, with the base cells marked and collinearity not yet examined."""
    factors = _factors(data, model, rows)
    choices = [[_levels(component, factors) for component in term] for term in model]
    count = sum(math.prod(map(len, choice)) for choice in choices)
    if count > limits.DESIGN_COLUMNS:
        raise terms.too_many_columns(count)
    columns = [
        Column(term, cell, _initial_status(term, cell, model, factors))
        for term, choice in zip(model, choices, strict=True)
        for cell in product(*choice)
    ]
    return Design((*columns, *([Column()] if constant else [])), factors)


def without_collinear(design: Design, matrix: Floats, source: Source) -> Design:
    """Of collinear columns the later is omitted, but never the constant."""
    candidates = np.flatnonzero(design.is_moderator)

    def noise(weights: Floats) -> float:
        used = [(w, design.columns[i]) for w, i in zip(weights, candidates, strict=True) if w]
        return rounding.noise_of(
            lambda moved: np.sum([w * c.values(moved, len(matrix)) for w, c in used], axis=0),
            source,
            terms.variables_of(column.term for _, column in used),
        )

    independent = independent_columns(
        matrix[:, candidates], constant=design.has_constant, noise=noise
    )
    if independent.all() and not design.aliases:
        return design
    columns = list(design.columns)
    for index in candidates[~independent]:
        cell = [source(name) == level for name, level in columns[index].parts if level is not None]
        empty = bool(cell) and not np.all(cell, axis=0).any()
        columns[index] = replace(columns[index], status=Status.EMPTY if empty else Status.OMITTED)
    design = replace(design, columns=tuple(columns))
    return replace(
        design, aliases=tuple(alias(matrix, design.estimated, i) for i in candidates[~independent])
    )


def _levels(component: Component, factors: Mapping[str, Factor]) -> Sequence[int | None]:
    return (component.levels or factors[component.name].levels) if component.factor else [None]


def _initial_status(
    term: Term, cell: tuple[int | None, ...], model: Sequence[Term], factors: Mapping[str, Factor]
) -> Status:
    """Whether a cell is a base.

    It is if the model has a term that the cell's base levels reduce this one to.
    """
    at_base = {
        c.name
        for c, level in zip(term, cell, strict=True)
        if c.factor and level == factors[c.name].base
    }
    own, continuous = _shape(term)
    if len(term) == 1 and at_base and len(factors[term[0].name].levels) == 1:
        return Status.OMITTED  # A factor with one level must not vanish without a note.
    if at_base:
        for other, other_continuous in map(_shape, [(), *model]):
            if other_continuous == continuous and other < own and own - other <= at_base:
                return Status.BASE
    return Status.OMITTED if _user_omitted(term, cell) else Status.ESTIMATED


def _user_omitted(term: Term, cell: tuple[int | None, ...]) -> bool:
    return any(c.omitted or level in c.omitted_levels for c, level in zip(term, cell, strict=True))


def _shape(term: Term) -> tuple[set[str], list[str]]:
    return {c.name for c in term if c.factor}, sorted(c.name for c in term if not c.factor)


def _factors(data: Dataset, model: Sequence[Term], rows: Integers) -> dict[str, Factor]:
    uses: dict[str, list[Component]] = {}
    for term in model:
        for component in term:
            if component.factor:
                uses.setdefault(component.name, []).append(component)
    return {name: _factor(data, name, components, rows) for name, components in uses.items()}


def _factor(data: Dataset, name: str, uses: list[Component], rows: Integers) -> Factor:
    values = data[name].values[rows]
    for invalid, kind in (
        (values != np.trunc(values), "noninteger"),
        (values < 0, "negative"),
        (values > LARGEST_LEVEL, "such large"),
    ):
        if invalid.any():
            hint = f"See {observations(rows[invalid])}. If it is continuous, write c.{name}."
            message = f"{name}: factor variables may not contain {kind} values"
            raise Error(message, Code.INVALID_FACTOR, hint=hint)
    found, counts = np.unique(values, return_counts=True)
    levels = tuple(int(level) for level in found)
    bases = {_stated_base(use) for use in uses} - {None}
    if len(bases) > 1:
        raise Error(f"{name}: factor variable base category conflict")
    # Levels that are picked out, as in 1.female, are all wanted, so none is a base.
    rule = bases.pop() if bases else None if all(use.levels for use in uses) else BaseRule.FIRST
    base = _base_level(name, rule, levels, counts)
    return Factor(levels, base, data.labels_of(data[name]), rule is BaseRule.NONE)


def _stated_base(use: Component) -> Base | None:
    return use.levels[0] if use.levels and use.base is BaseRule.FIRST else use.base


def _base_level(
    name: str, rule: Base | None, levels: tuple[int, ...], counts: Integers
) -> int | None:
    match rule:
        case BaseRule.FIRST:
            return levels[0]
        case BaseRule.LAST:
            return levels[-1]
        case BaseRule.FREQUENT:
            return levels[counts.argmax()]
        case NthLevel(position) if 1 <= position <= len(levels):
            return levels[position - 1]
        case int() if rule in levels:
            return rule
        case NthLevel() | int():
            hint = f"Its levels in the sample are {', '.join(map(str, levels[:20]))}."
            raise Error(
                f"{name}: the base level is not in the sample", Code.INVALID_FACTOR, hint=hint
            )
    return None
