"""Margins: a model's predictions or slopes, averaged over the studies in chosen scenarios."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from metacli.analysis.fits import cautions
from metacli.analysis.fits.linear import LinearEstimates
from metacli.analysis.notes import Note
from metacli.analysis.postestimation.responses import Point, Response
from metacli.analysis.postestimation.scenarios import (
    HeldValue,
    Rule,
    Scenario,
    base_level,
    check_count,
)
from metacli.arrays import Floats, Integers
from metacli.data import groups, names
from metacli.data.dataset import Dataset, Variable
from metacli.data.design import Design, source_of
from metacli.engine.inference import differences
from metacli.engine.inference.wald import Coefficients, Intervals
from metacli.errors import Code, Error

OUTCOME, SCENARIO, SLOPE = "_predict", "_at", "_deriv"
"""These dimensions of the margins are no variables, and have the names that Stata gives them."""


@dataclass(frozen=True)
class Coordinate:
    """Where a margin lies in one dimension: a factor, a variable that is held, or the outcome."""

    value: float
    label: str


@dataclass(frozen=True)
class Part:
    """One of the things that a margin is taken at: an outcome, a scenario, a group or a level."""

    dimension: str
    number: int
    label: str


@dataclass(frozen=True)
class Slope:
    """The derivative by a continuous variable, or the change from a factor's base to a level.

    Without a variable, it stands for the prediction itself.
    """

    variable: str = ""
    level: int | None = None

    @classmethod
    def all_of(cls, design: Design, name: str) -> list["Slope"]:
        if name not in design.factors:
            return [cls(name)]
        factor = design.factors[name]
        return [cls(name, level) for level in factor.levels if level != base_level(factor)]

    @property
    def name(self) -> str:
        return self.variable if self.level is None else f"{self.level}.{self.variable}"


@dataclass(frozen=True)
class Outcome:
    """What is averaged."""

    name: str
    description: str
    response: Response


@dataclass(frozen=True, kw_only=True)
class MarginsRequest:
    estimates: LinearEstimates
    coefficients: Coefficients
    """Those of the fit, with the degrees of freedom that the intervals are to have."""
    data: Dataset
    rows: Integers
    outcomes: Sequence[Outcome]
    quantity: str = "Linear prediction"
    """What the outcomes are, as the title of an axis."""
    terms: Sequence[tuple[str, ...]] = ((),)
    """Each is a combination of factors, which are held at each of their levels in turn."""
    scenarios: Sequence[Scenario] = (Scenario(),)
    numbers_scenarios: bool = False
    """Whether the scenarios are told apart by their numbers, and not by the values held."""
    slopes: Sequence[Slope] = (Slope(),)
    over: Sequence[Variable] = ()
    """The margins are taken separately in the groups of these variables."""
    weights: Floats | None = None
    """A weight for each row of the data. Without them, the rows count equally."""
    level: float = 95

    @property
    def design(self) -> Design:
        return self.estimates.design

    @property
    def has_slopes(self) -> bool:
        return bool(self.slopes[0].variable)


@dataclass(frozen=True, kw_only=True)
class Margin:
    slope: Slope
    parts: tuple[Part, ...]
    coordinates: dict[str, Coordinate]
    value: float
    gradient: Floats
    needs_unseen_level: bool
    """Whether it depends on a level of a factor that the fit never saw."""

    @property
    def name(self) -> str:
        own = "#".join(f"{part.number}.{part.dimension}" for part in self.parts)
        if own and self.slope.variable:
            return f"{self.slope.name}:{own}"
        return own or self.slope.name or "_cons"


@dataclass(frozen=True, kw_only=True)
class Margins:
    title: str
    response: str
    """What the margins are, as the title of an axis."""
    entries: Sequence[Margin]
    derived: Coefficients
    """The margins with their covariance; one that is not estimable is NaN."""
    intervals: Intervals
    axis_titles: Mapping[str, str]
    """A title for each dimension in which the margins differ, in the order that a plot uses them."""
    legend: list[list[HeldValue]]
    """The values that each scenario holds."""
    depends_on_studies: bool
    """Whether some margin is an average over the studies, or is taken at their means."""
    notes: tuple[Note, ...]
    source: object = None
    """The estimates that were current once the margins had been stored."""

    @property
    def coordinates(self) -> list[Mapping[str, Coordinate]]:
        return [entry.coordinates for entry in self.entries]


def margins(request: MarginsRequest) -> Margins:
    data, design, rows = request.data, request.design, request.rows
    found = list(_each_margin(request))
    values, gradients = np.array([m.value for m in found]), np.array([m.gradient for m in found])
    estimable = np.array(
        [request.estimates.is_estimable(m.gradient) and not m.needs_unseen_level for m in found]
    )
    if np.isnan(values[estimable] + gradients[estimable].sum(axis=1)).any():
        raise Error("the expression is missing for some observations", Code.INVALID_REQUEST)
    derived = request.coefficients.transformed(np.where(estimable, values, np.nan), gradients)
    unseen = cautions.of_unseen_levels(
        design, data, rows, "a margin that needs it is not estimable"
    )
    quantity = request.quantity
    return Margins(
        title=_title(request),
        response=f"Effects on {quantity[0].lower()}{quantity[1:]}"
        if request.has_slopes
        else quantity,
        entries=found,
        derived=derived,
        intervals=derived.intervals(request.level),
        axis_titles=_dimensions(data, found),
        legend=[
            each.legend(each.point(data, design, rows, request.weights))
            for each in request.scenarios
        ],
        depends_on_studies=_depends_on_studies(request),
        notes=tuple(unseen) if any(margin.needs_unseen_level for margin in found) else (),
    )


def _title(request: MarginsRequest) -> str:
    variables = set(request.design.variables)
    pairs = product(request.scenarios, request.terms)
    holds_all = all(variables <= {*scenario.held, *term} for scenario, term in pairs)
    if request.has_slopes:
        return f"{'Conditional' if holds_all else 'Average'} marginal effects"
    return "Adjusted predictions" if holds_all and variables else "Predictive margins"


def _depends_on_studies(request: MarginsRequest) -> bool:
    groupings = [variable.name for variable in request.over]
    return any(
        scenario.held.get(name, Rule.MEAN) is Rule.MEAN
        for scenario, term in product(request.scenarios, request.terms)
        for name in request.design.variables
        if name not in (*term, *groupings)
    )


def _dimensions(data: Dataset, found: Sequence[Margin]) -> dict[str, str]:
    every = dict.fromkeys(name for margin in found for name in margin.coordinates)
    varying = [name for name in every if len({m.coordinates.get(name) for m in found}) > 1]
    others = {OUTCOME: "Outcome", SLOPE: "Effects with respect to", SCENARIO: "at()"}
    return {name: others.get(name) or data[name].label or name for name in varying}


def _each_margin(request: MarginsRequest) -> Iterator[Margin]:
    design, subsets = request.design, list(_subsets(request))
    cells = [list(product(*(_levels(design, name) for name in term))) for term in request.terms]
    counts = map(len, (request.slopes, request.outcomes, request.scenarios, subsets))
    check_count(sum(map(len, cells)) * int(np.prod(list(counts))))
    source = source_of(request.data, request.rows)
    has_unseen_levels = any(design.is_unseen(name, source).any() for name in design.factors)
    for (s, slope), own in product(enumerate(request.slopes, 1), cells):
        for (o, outcome), (a, scenario), (over, rows), levels in product(
            enumerate(request.outcomes, 1), enumerate(request.scenarios, 1), subsets, own
        ):
            parts = [Part(OUTCOME, o, str(o))] * (len(request.outcomes) > 1)
            parts += [Part(SCENARIO, a, str(a))] * (len(request.scenarios) > 1)
            coordinates = _held_coordinates(request, a, scenario)
            coordinates |= {p.dimension: Coordinate(p.number, p.label) for p in (*levels, *over)}
            coordinates |= {OUTCOME: Coordinate(o, outcome.name), SLOPE: Coordinate(s, slope.name)}
            held = scenario.also_holding({level.dimension: level.number for level in levels})
            mean = guessed = _averaged(request, outcome.response, held, rows, slope)
            if has_unseen_levels:
                guessed = _averaged(
                    request, _with_other_guess(design, outcome.response), held, rows, slope
                )
            yield Margin(
                slope=slope,
                parts=(*parts, *over, *levels),
                coordinates=coordinates,
                value=mean[0],
                gradient=mean[1:],
                needs_unseen_level=not np.allclose(mean, guessed, atol=0, equal_nan=True),
            )


def _levels(design: Design, name: str) -> list[Part]:
    factor = design.factors[name]
    return [Part(name, level, factor.labels.get(level, str(level))) for level in factor.levels]


def _with_other_guess(design: Design, response: Response) -> Response:
    """The response under another guess at the effects of levels that the fit never saw."""

    def probe(point: Point) -> tuple[Floats, Floats]:
        guessed = design.unseen_as_every_level(source_of(point.data, point.rows), point.shares)
        return response(replace(point, shares={**point.shares, **guessed}))

    return probe


def _held_coordinates(
    request: MarginsRequest, number: int, scenario: Scenario
) -> dict[str, Coordinate]:
    if request.numbers_scenarios:
        return {SCENARIO: Coordinate(number, str(number))}
    data = request.data
    return {
        name: Coordinate(value, data.shown(data[name], np.array([value]))[0])
        for name, value in scenario.held.items()
        if isinstance(value, float)
    }


def _subsets(request: MarginsRequest) -> Iterator[tuple[list[Part], Integers]]:
    """Each group of over(), with its rows."""
    data, rows = request.data, request.rows
    columns = [names.numbers(variable)[rows] for variable in request.over]
    if any(((column < 0) | (column % 1 != 0)).any() for column in columns):
        raise Error("the variables of over() must hold whole numbers from 0", Code.INVALID_FACTOR)
    for members in groups.members(groups.group_codes(columns, len(rows))):
        first = rows[members[:1]]
        yield (
            [
                Part(v.name, int(v.values[first[0]]), data.shown(v, v.values[first])[0])
                for v in request.over
            ],
            rows[members],
        )


def _averaged(
    request: MarginsRequest, response: Response, scenario: Scenario, rows: Integers, slope: Slope
) -> Floats:
    """The margin, followed by its gradient."""

    def mean(point: Point) -> Floats:
        weights = None if request.weights is None else request.weights[point.rows]
        return np.average(np.column_stack(response(point)), axis=0, weights=weights)

    def at(held: dict[str, float]) -> Point:
        return scenario.also_holding(held).point(
            request.data, request.design, rows, request.weights
        )

    if not slope.variable:
        return mean(at({}))
    if slope.level is not None:
        base = base_level(request.design.factors[slope.variable])
        return mean(at({slope.variable: slope.level})) - mean(at({slope.variable: base}))
    point = at({})
    variable = point.data[slope.variable]

    def shifted(step: float) -> Floats:
        moved = point.data.with_variables(replace(variable, values=variable.values + step))
        return mean(replace(point, data=moved))

    spread = float(np.std(request.data[slope.variable].values[request.rows])) or 1
    # A power of 2 is added without rounding, so what does not depend on the variable cancels.
    step = 2.0 ** round(np.log2(10 * differences.STEP * spread))
    slopes = differences.derivative(shifted, step)
    return np.where(np.abs(slopes) * step < 1e-14 * np.abs(mean(point)), 0, slopes)
