"""Which margins the options ask for, and their values and gradients."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from metacli.analysis.fits.linear import LinearEstimates
from metacli.arrays import Floats, Integers
from metacli.commands.call import Call
from metacli.commands.estimation import responses, sample, scenarios
from metacli.commands.estimation.reporting import TableOptions
from metacli.commands.estimation.responses import Point, PredictionOptions, Response
from metacli.commands.estimation.scenarios import Scenario
from metacli.commands.estimation.test import DfOption
from metacli.data import groups, names, terms
from metacli.data.dataset import Dataset
from metacli.data.design import Design, source_of
from metacli.engine.inference import differences
from metacli.errors import Code, Error
from metacli.render.margins import Coordinate
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.expression import expression
from metacli.syntax.options import flag, option, repeated
from metacli.syntax.postestimation import settings
from metacli.syntax.span import Span
from metacli.syntax.varlist import Operated, Operator, Varlist, varlist

FIXED_PART = "Fitted values; fixed portion (xb), predict(fitted fixedonly)"


class MarginsOptions(TableOptions, DfOption):
    at = repeated("at", settings)
    atmeans = flag("ATMEANs")
    asbalanced = flag("ASBALanced")
    dydx = option("dydx", readers.verbatim)
    expression = option("EXPression", readers.verbatim, excludes=["predict"])
    predict = repeated("PRedict", PredictionOptions.parse)
    over = option("over", varlist)
    grand = flag("grand")
    noesample = flag("NOESample")
    noweights = flag("NOWEIGHTs")
    noatlegend = flag("NOATLegend")
    post = flag("post")


@dataclass(frozen=True)
class _Part:
    """One of the things that a margin is taken at: an outcome, a scenario, a group or a level."""

    dimension: str
    number: int
    label: str


@dataclass(frozen=True)
class _Slope:
    """The derivative by a continuous variable, or the change from a factor's base to a level."""

    variable: str = ""
    level: int | None = None

    @property
    def name(self) -> str:
        return self.variable if self.level is None else f"{self.level}.{self.variable}"


@dataclass(frozen=True)
class Margin:
    slope: _Slope
    parts: tuple[_Part, ...]
    coordinates: dict[str, Coordinate]
    value: float
    gradient: Floats
    needs_unseen_level: bool
    """Whether it depends on a level of a factor that the fit never saw."""

    @property
    def name(self) -> str:
        own = "#".join(f"{part.number}.{part.dimension}" for part in self.parts)
        return (
            f"{self.slope.name}:{own}"
            if own and self.slope.variable
            else own or self.slope.name or "_cons"
        )


class MarginalMeans:
    def __init__(
        self, call: Call[Varlist], options: MarginsOptions, estimates: LinearEstimates
    ) -> None:
        self.session, self.options = call.session, options
        self.design = design = estimates.equations[0].design
        self.model = scenarios.model_variables(call.data, design)
        self.over = names.expand(call.data, options.over or ())
        self.rows = _sample(
            call, options, estimates, [*design.variables, *(v.name for v in self.over)]
        )
        self.responses = _responses(call.session, estimates, options)
        self.terms = _margin_terms(self.model, design, call.body, grand=options.grand)
        defaults = dict.fromkeys(design.variables, "mean") if options.atmeans else {}
        defaults |= dict.fromkeys(design.factors, "asbalanced") if options.asbalanced else {}
        self.scenarios = [
            s
            for each in options.at or [()]
            for s in scenarios.scenarios(self.model, design, each, defaults)
        ]
        self.slopes = [_Slope()]
        if options.dydx:
            self.slopes = [
                slope
                for name in scenarios.moderators(self.model, options.dydx)
                for slope in _slopes(design, name)
            ]
        if not self.slopes:
            hint = "A factor needs at least two levels in the estimation sample."
            message = f"dydx({options.dydx}) has no slope, and no levels to compare"
            raise Error(message, Code.NOT_A_COVARIATE, hint=hint)

    @property
    def depends_on_studies(self) -> bool:
        """Whether some margin is an average over the studies, or is taken at their means."""
        return any(
            scenario.held.get(name, "mean") == "mean"
            for scenario, term in product(self.scenarios, self.terms)
            for name in self.design.variables
            if name not in term and name not in (variable.name for variable in self.over)
        )

    @property
    def title(self) -> str:
        conditional = all(
            set(self.design.variables) <= {*s.held, *term}
            for s in self.scenarios
            for term in self.terms
        )
        if self.options.dydx:
            return f"{'Conditional' if conditional else 'Average'} marginal effects"
        return (
            "Adjusted predictions"
            if conditional and self.design.variables
            else "Predictive margins"
        )

    @property
    def axis_title(self) -> str:
        response = self.options.expression.text if self.options.expression else "Linear prediction"
        return f"Effects on {response[0].lower()}{response[1:]}" if self.options.dydx else response

    @property
    def described(self) -> list[tuple[str, str]]:
        several = len(self.responses) > 1
        lines = [
            (f"{n}._predict" if several else "Expression", text)
            for n, (_, text, _) in enumerate(self.responses, 1)
        ]
        lines += (
            [("dy/dx wrt", " ".join(slope.name for slope in self.slopes))]
            if self.options.dydx
            else []
        )
        return lines + (
            [("Over", " ".join(variable.name for variable in self.over))] if self.over else []
        )

    def dimensions(self, found: Sequence[Margin]) -> dict[str, str]:
        """Those in which the margins differ, with titles for an axis."""
        every = dict.fromkeys(name for margin in found for name in margin.coordinates)
        varying = [
            name for name in every if len({margin.coordinates.get(name) for margin in found}) > 1
        ]
        data, others = (
            self.session.data,
            {"_predict": "Outcome", "_deriv": "Effects with respect to", "_at": "at()"},
        )
        return {name: others.get(name) or data[name].label or name for name in varying}

    def margins(self) -> Iterator[Margin]:
        subsets = list(self._subsets())
        cells = [
            cell
            for term in self.terms
            for cell in product(*([(n, v) for v in self.design.factors[n].levels] for n in term))
        ]
        scenarios.check_count(
            len(self.slopes) * len(cells) * len(self.responses) * len(self.scenarios) * len(subsets)
        )
        for (s, slope), term in product(enumerate(self.slopes, 1), self.terms):
            own = [cell for cell in cells if tuple(name for name, _ in cell) == term]
            for (r, (outcome, _, response)), (a, scenario), (over, rows), cell in product(
                enumerate(self.responses, 1), enumerate(self.scenarios, 1), subsets, own
            ):
                levels = [self._level(name, level) for name, level in cell]
                parts = [_Part("_predict", r, str(r))] * (len(self.responses) > 1)
                parts += [_Part("_at", a, str(a))] * (len(self.scenarios) > 1)
                coordinates = self._at_coordinates(a, scenario) | {
                    p.dimension: Coordinate(p.number, p.label) for p in (*levels, *over)
                }
                coordinates |= {
                    "_predict": Coordinate(r, outcome),
                    "_deriv": Coordinate(s, slope.name),
                }
                held = scenario.but(dict(cell))
                mean = self._slope(response, held, rows, slope)
                unseen = self.has_unseen_levels and not np.allclose(
                    mean,
                    self._slope(self._probing(response), held, rows, slope),
                    atol=0,
                    equal_nan=True,
                )
                yield Margin(
                    slope, (*parts, *over, *levels), coordinates, mean[0], mean[1:], unseen
                )

    @cached_property
    def has_unseen_levels(self) -> bool:
        source = source_of(self.session.data, self.rows)
        return any(self.design.is_unseen(name, source).any() for name in self.design.factors)

    def _probing(self, response: Response) -> Response:
        """The response under another guess at the effects of unseen levels."""

        def probe(point: Point) -> tuple[Floats, Floats]:
            source = source_of(point.data, point.rows)
            guessed = self.design.unseen_as_every_level(source, point.shares)
            return response(replace(point, shares={**point.shares, **guessed}))

        return probe

    def _at_coordinates(self, number: int, scenario: Scenario) -> dict[str, Coordinate]:
        if len(self.options.at) > 1:
            return {"_at": Coordinate(number, str(number))}
        held = {name: value for name, value in scenario.held.items() if isinstance(value, float)}
        data = self.session.data
        return {
            name: Coordinate(v, data.shown(data[name], np.array([v]))[0])
            for name, v in held.items()
        }

    def _level(self, name: str, level: int) -> _Part:
        return _Part(name, level, self.design.factors[name].labels.get(level, str(level)))

    def _subsets(self) -> Iterator[tuple[list[_Part], Integers]]:
        data, columns = (
            self.session.data,
            [names.numbers(variable)[self.rows] for variable in self.over],
        )
        if any(((column < 0) | (column % 1 != 0)).any() for column in columns):
            raise Error(
                "the variables of over() must hold whole numbers from 0", Code.INVALID_FACTOR
            )
        for members in groups.members(groups.group_codes(columns, len(self.rows))):
            first = self.rows[members[:1]]
            yield (
                [
                    _Part(v.name, int(v.values[first[0]]), data.shown(v, v.values[first])[0])
                    for v in self.over
                ],
                self.rows[members],
            )

    def _slope(
        self, response: Response, scenario: Scenario, rows: Integers, slope: _Slope
    ) -> Floats:
        """The margin, followed by its gradient."""

        def mean(point: Point) -> Floats:
            return np.column_stack(response(point)).mean(axis=0)

        def at(held: dict[str, float]) -> Point:
            return scenario.but(held).point(self.session, self.design, rows)

        if not slope.variable:
            return mean(at({}))
        if slope.level is not None:
            return mean(at({slope.variable: slope.level})) - mean(
                at({slope.variable: _base(self.design, slope.variable)})
            )
        point = at({})
        variable = point.data[slope.variable]

        def shifted(step: float) -> Floats:
            return mean(
                replace(
                    point,
                    data=point.data.with_variables(
                        replace(variable, values=variable.values + step)
                    ),
                )
            )

        spread = float(np.std(self.model[slope.variable].values[self.rows])) or 1
        # A power of 2 is added without rounding, so what does not depend on the variable cancels.
        step = 2.0 ** round(np.log2(10 * differences.STEP * spread))
        slopes = differences.derivative(shifted, step)
        return np.where(np.abs(slopes) * step < 1e-14 * np.abs(mean(point)), 0, slopes)


def _sample(
    call: Call[Varlist], options: MarginsOptions, estimates: LinearEstimates, needed: list[str]
) -> Integers:
    rows = call.rows()
    if not options.noesample:
        fitted = call.session.estimation_rows(estimates)
        if not len(fitted):
            hint = "To average over the data now in memory, add the option noesample."
            raise Error(
                "e(sample) does not identify the estimation sample", Code.INVALID_DATA, hint=hint
            )
        rows = np.intersect1d(rows, fitted)
    return sample.complete_rows(call.session, rows, needed)


def _responses(
    session: Session, estimates: LinearEstimates, options: MarginsOptions
) -> list[tuple[str, str, Response]]:
    """Each with its outcome and its description."""
    if options.expression:
        node = expression(options.expression)
        return [
            (
                "",
                options.expression.text,
                responses.expression_response(session, node, fitted_is_fixed=True),
            )
        ]
    equations = [estimates.equation(each.depvar) for each in options.predict] or list(
        estimates.equations
    )
    several = len(estimates.equations) > 1
    return [
        (
            each.name,
            f"Linear prediction, predict(xb depvar({each.name}))" if several else FIXED_PART,
            responses.linear_response(estimates, each),
        )
        for each in equations
    ]


def _margin_terms(
    model: Dataset, design: Design, typed: Varlist, *, grand: bool
) -> list[tuple[str, ...]]:
    hint = (
        "Only factors of the model can be listed; hold a continuous variable at values with at()."
    )
    try:
        found = terms.resolve(
            model, [Operated(Operator(factor=True), node, Span("")) for node in typed]
        )
    except Error as error:
        if error.rc != Code.NOT_FOUND:
            raise
        raise Error(error.message, Code.NOT_A_COVARIATE, hint=hint, place=error.place) from None
    for component in (component for term in found for component in term):
        if not component.factor or component.name not in design.factors:
            raise Error(
                f"factor {component.name} not found in list of covariates",
                Code.NOT_A_COVARIATE,
                hint=hint,
            )
        if component.levels:
            raise Error(f"name the factor {component.name} without a level, or use at()")
    listed = [tuple(component.name for component in term) for term in found]
    return [*listed, ()] if grand or not listed else listed


def _base(design: Design, name: str) -> int:
    factor = design.factors[name]
    return factor.levels[0] if factor.base is None else factor.base


def _slopes(design: Design, name: str) -> list[_Slope]:
    if name not in design.factors:
        return [_Slope(name)]
    return [
        _Slope(name, level) for level in design.factors[name].levels if level != _base(design, name)
    ]
