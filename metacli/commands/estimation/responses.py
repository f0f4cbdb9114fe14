"""Typed expressions of the coefficients and of predict(), as responses for the delta method."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from metacli.analysis.fits.estimates import Estimates
from metacli.analysis.fits.linear import Equation, LinearEstimates
from metacli.analysis.fits.links import Link
from metacli.analysis.postestimation.responses import Point, Response, by_differences
from metacli.arrays import Floats
from metacli.data import coefficient_names
from metacli.data.design import NO_SHARES
from metacli.data.expressions import evaluator
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.expression import Node
from metacli.syntax.options import Options, flag, option
from metacli.syntax.span import Span


@dataclass(frozen=True)
class Predicted:
    """What one predict() asks for: an equation's linear prediction, taken back through a link."""

    equation: Equation
    link: Link


class PredictionOptions(Options):
    """What predict() may ask for. All of it is the fixed part of the model."""

    xb = flag("xb", excludes=["fitted", "mu"])
    fitted = flag("FITted", excludes=["mu"])
    mu = flag("mu")
    fixedonly = flag("FIXEDonly")
    depvar = option("depvar EQuation", readers.text)

    def predicted(self, estimates: LinearEstimates) -> Predicted:
        is_mean = self.mu or (estimates.predicts_mean and not self.xb)
        return Predicted(
            estimates.equation(self.depvar), estimates.link if is_mean else Link.IDENTITY
        )


def first_row(session: Session) -> Point:
    return Point(session.data, np.zeros(1, dtype=np.intp), NO_SHARES)


def expression_response(session: Session, node: Node, *, fitted_is_fixed: bool = False) -> Response:
    estimates = session.last_estimates()
    index, asked = (
        cache(estimates.index),
        predictions_in(estimates, node, fitted_is_fixed=fitted_is_fixed),
    )
    used = {
        index(coefficient_names.in_brackets(leaf.token.text)[0])
        for leaf in node.walk()
        if leaf.kind == "coefficient"
    }

    def formula(point: Point, b: Floats, xb: Mapping[str, Floats]) -> Floats:
        scope = replace(
            session.scope(point.rows),
            data=point.data,
            coefficients=lambda name: b[index(name)],
            predictions=lambda token: asked[token].link.mean(xb[asked[token].equation.name])[0],
        )
        return evaluator.numbers(node, scope)

    return by_differences(estimates, formula, used, [each.equation for each in asked.values()])


def predictions_in(
    estimates: Estimates, node: Node, *, fitted_is_fixed: bool = False
) -> dict[Span, Predicted]:
    """What each predict() and xb() in an expression asks for."""
    return {
        leaf.token: _predicted(estimates.required(LinearEstimates), leaf.token, fitted_is_fixed)
        for leaf in node.walk()
        if leaf.kind == "prediction"
    }


def _predicted(estimates: LinearEstimates, token: Span, fitted_is_fixed: bool) -> Predicted:
    argument = token.between(token.start + token.text.index("(")).inner()
    if token.text.partition("(")[0] == "xb":
        return Predicted(estimates.equation(argument.text or None), Link.IDENTITY)
    options = PredictionOptions.parse(argument)
    if not (options.fixedonly or fitted_is_fixed):
        reason = "needs fixedonly here: random effects are not functions of the coefficients alone"
        options.refuse(["fitted"], reason)
    return options.predicted(estimates)
