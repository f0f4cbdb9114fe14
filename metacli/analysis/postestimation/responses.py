"""Functions of the coefficients and the data, with their derivatives for the delta method."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from metacli.analysis.fits.estimates import Estimates
from metacli.analysis.fits.linear import Equation, LinearEstimates
from metacli.analysis.fits.links import Link
from metacli.arrays import Floats, Integers
from metacli.data.dataset import Dataset
from metacli.data.design import Shares, source_of
from metacli.engine.inference import differences


@dataclass(frozen=True)
class Point:
    """The rows of data at which a response is evaluated."""

    data: Dataset
    rows: Integers
    shares: Shares

    def design(self, equation: Equation) -> Floats:
        return equation.design.matrix(source_of(self.data, self.rows), len(self.rows), self.shares)


Response = Callable[[Point], tuple[Floats, Floats]]
"""It gives a value for each row, and a row of derivatives with respect to the coefficients."""

Formula = Callable[[Point, Floats, Mapping[str, Floats]], Floats]
"""It gives a value for each row, from the coefficients and each equation's linear predictions."""


def prediction(estimates: LinearEstimates, equation: Equation, link: Link) -> Response:
    """The linear prediction of an equation, taken back through a link."""

    def response(point: Point) -> tuple[Floats, Floats]:
        x = np.zeros((len(point.rows), len(estimates.names)))
        x[:, equation.positions] = point.design(equation)
        values, slopes = link.mean(x @ estimates.coefficients.values)
        return values, slopes[:, None] * x

    return response


def by_differences(
    estimates: Estimates, formula: Formula, used: Collection[int], equations: Collection[Equation]
) -> Response:
    """Any formula of the coefficients in the positions `used`, and of these equations' predictions."""
    coefficients, places = estimates.coefficients, {each.name: each.positions for each in equations}

    def response(point: Point) -> tuple[Floats, Floats]:
        designs = {each.name: point.design(each) for each in equations}
        predicted = {name: x @ coefficients.values[places[name]] for name, x in designs.items()}

        def with_prediction(name: str, xb: Floats) -> Floats:
            return formula(point, coefficients.values, {**predicted, name: xb})

        slopes = differences.jacobian(lambda b: formula(point, b, predicted), coefficients, used)
        # The chain rule reaches omitted columns too, whose weights decide what is estimable.
        for name, x in designs.items():
            errors = np.linalg.norm(x @ coefficients.root[places[name]], axis=1)
            outer = differences.by_row(partial(with_prediction, name), predicted[name], errors)
            slopes[:, places[name]] += outer[:, None] * x
        values = formula(point, coefficients.values, predicted)
        if missing := [each for each in used if coefficients.is_missing[each]]:
            slopes = np.zeros_like(slopes)
            slopes[:, missing] = 1
            return np.full(len(values), np.nan), slopes
        return values, slopes

    return response
