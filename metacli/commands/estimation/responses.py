"""Functions of the coefficients and the data, with their derivatives for the delta method."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from metacli.analysis.fits.estimates import Estimates
from metacli.analysis.fits.linear import Equation, LinearEstimates
from metacli.arrays import Floats, Integers
from metacli.data import coefficient_names
from metacli.data.dataset import Dataset
from metacli.data.design import NO_SHARES, Shares, source_of
from metacli.data.expressions import evaluator
from metacli.engine.inference import differences
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.expression import Node
from metacli.syntax.options import Options, flag, option
from metacli.syntax.span import Span


class PredictionOptions(Options):
    """What predict() may ask for. All of it is the fixed part of the model."""

    xb = flag("xb", excludes=["fitted"])
    fitted = flag("FITted")
    fixedonly = flag("FIXEDonly")
    depvar = option("depvar EQuation", readers.text)


@dataclass(frozen=True)
class Point:
    """Where a response is evaluated."""

    data: Dataset
    rows: Integers
    shares: Shares

    def design(self, equation: Equation) -> Floats:
        return equation.design.matrix(source_of(self.data, self.rows), len(self.rows), self.shares)


Response = Callable[[Point], tuple[Floats, Floats]]
"""Gives a value for each row, and a row of derivatives with respect to the coefficients."""


def first_row(session: Session) -> Point:
    return Point(session.data, np.zeros(1, dtype=np.intp), NO_SHARES)


def linear_response(estimates: LinearEstimates, equation: Equation) -> Response:
    def response(point: Point) -> tuple[Floats, Floats]:
        slopes = np.zeros((len(point.rows), len(estimates.names)))
        slopes[:, equation.positions] = point.design(equation)
        return slopes @ estimates.coefficients.values, slopes

    return response


def expression_response(session: Session, node: Node, *, fitted_is_fixed: bool = False) -> Response:
    estimates = session.last_estimates()
    coefficients, index = estimates.coefficients, cache(estimates.index)
    equations = predicted_equations(estimates, node, fitted_is_fixed=fitted_is_fixed)
    used = {
        index(coefficient_names.in_brackets(leaf.token.text)[0])
        for leaf in node.walk()
        if leaf.kind == "coefficient"
    }

    def response(point: Point) -> tuple[Floats, Floats]:
        designs = {each.name: point.design(each) for each in equations.values()}
        places = {each.name: each.positions for each in equations.values()}
        predicted = {name: x @ coefficients.values[places[name]] for name, x in designs.items()}

        def at(b: Floats, xb: Mapping[str, Floats]) -> Floats:
            scope = replace(
                session.scope(point.rows),
                data=point.data,
                coefficients=lambda name: b[index(name)],
                predictions=lambda token: xb[equations[token].name],
            )
            return evaluator.numbers(node, scope)

        def with_prediction(name: str, xb: Floats) -> Floats:
            return at(coefficients.values, {**predicted, name: xb})

        slopes = differences.jacobian(lambda b: at(b, predicted), coefficients, used)
        # The chain rule reaches omitted columns too, whose weights decide what is estimable.
        for name, x in designs.items():
            errors = np.linalg.norm(x @ coefficients.root[places[name]], axis=1)
            outer = differences.by_row(partial(with_prediction, name), predicted[name], errors)
            slopes[:, places[name]] += outer[:, None] * x
        values = at(coefficients.values, predicted)
        if missing := [each for each in used if coefficients.is_missing[each]]:
            slopes = np.zeros_like(slopes)
            slopes[:, missing] = 1
            return np.full(len(values), np.nan), slopes
        return values, slopes

    return response


def predicted_equations(
    estimates: Estimates, node: Node, *, fitted_is_fixed: bool = False
) -> dict[Span, Equation]:
    """The equation of each predict() and xb() in an expression."""
    return {
        leaf.token: _equation(estimates.required(LinearEstimates), leaf.token, fitted_is_fixed)
        for leaf in node.walk()
        if leaf.kind == "prediction"
    }


def _equation(estimates: LinearEstimates, token: Span, fitted_is_fixed: bool) -> Equation:
    name, argument = (
        token.text.partition("(")[0],
        token.between(token.start + token.text.index("(")).inner(),
    )
    if name == "xb":
        return estimates.equation(argument.text or None)
    options = PredictionOptions.parse(argument)
    if not (options.fixedonly or fitted_is_fixed):
        options.refuse(
            ["fitted"],
            "needs fixedonly here: random effects are not functions of the coefficients alone",
        )
    return estimates.equation(options.depvar)
