"""From a typed hypothesis to constraints on the coefficients.

A constraint is a row of weights, one per coefficient, and then a constant: together they sum to 0.
"""

import numpy as np

from metacli.analysis.fits.estimates import Estimates
from metacli.arrays import Floats
from metacli.data import coefficient_names
from metacli.errors import Code, Error
from metacli.session.state import Session
from metacli.syntax import shape
from metacli.syntax.expression import Node
from metacli.syntax.postestimation import Equality, Equations, Hypothesis, hypotheses
from metacli.syntax.span import Span


def read_hypotheses(span: Span) -> list[Hypothesis]:
    """One specification, or several in parentheses."""
    pieces = shape.pieces(span)
    if pieces and all(piece.text.startswith("(") for piece in pieces):
        return [each for piece in pieces for each in hypotheses(piece.inner())]
    return list(hypotheses(span)) if span else []


def combination(session: Session, estimates: Estimates, node: Node) -> Floats:
    size = len(estimates.names) + 1
    if node.kind == "coefficient":
        name, _ = coefficient_names.in_brackets(node.token.text)
        scalar = session.scalars.get(name)
        if isinstance(scalar, float) and coefficient_names.position(estimates.names, name) is None:
            return scalar * _unit(size, -1)
        return _unit(size, _index(estimates, name, node.token))
    if not node.operands:
        return session.number(node) * _unit(size, -1)
    *first, last = (combination(session, estimates, operand) for operand in node.operands)
    operator, left = node.token.text, first[0] if first else 0 * last
    if operator in "+-":
        return left + last if operator == "+" else left - last
    with np.errstate(all="ignore"):
        if not last[:-1].any():
            return left * last[-1] if operator == "*" else left / last[-1]
        if operator == "*" and not left[:-1].any():
            return left[-1] * last
    hint = "For products and ratios of coefficients, use nlcom or testnl."
    raise Error(
        "not possible with test or lincom: not linear",
        Code.NOT_LINEAR,
        hint=hint,
        place=node.token.place,
    )


def constraints(
    session: Session, estimates: Estimates, hypothesis: Hypothesis, *, constant: bool
) -> list[Floats]:
    if isinstance(hypothesis, Equations):
        return _of_equations(estimates, hypothesis, constant)
    first, *others = hypothesis.sides
    if not others and first.kind == "coefficient":
        return [
            _unit(len(estimates.names) + 1, index)
            for index in _in_every_equation(estimates, first.token)
        ]
    return _of_equality(session, estimates, hypothesis)


def equations_of(estimates: Estimates) -> dict[str, list[int]]:
    """The positions of each equation's coefficients."""
    found: dict[str, list[int]] = {}
    for index, name in enumerate(estimates.names):
        found.setdefault(coefficient_names.split(name)[0], []).append(index)
    return found


def equation_named(estimates: Estimates, typed: str) -> str:
    for number, name in enumerate(equations_of(estimates), 1):
        if typed in (name, f"#{number}"):
            return name
    raise Error(f"equation {typed} not found", Code.EQUATION_NOT_FOUND)


def _of_equality(session: Session, estimates: Estimates, equality: Equality) -> list[Floats]:
    first, *others = (combination(session, estimates, side) for side in equality.sides)
    rows: list[Floats] = [first - other for other in others] or [first]
    if not np.isfinite(rows).all():
        raise Error("the hypothesis holds a missing value, or divides by 0", Code.INVALID_REQUEST)
    return rows


def _of_equations(estimates: Estimates, hypothesis: Equations, constant: bool) -> list[Floats]:
    size = len(estimates.names) + 1
    first, *others = (equation_named(estimates, name) for name in hypothesis.names)
    own = (
        coefficient_names.split(estimates.names[index])[1]
        for index in equations_of(estimates)[first]
    )
    wanted = hypothesis.coefficients or [Span(term) for term in own if constant or term != "_cons"]

    def unit(equation: str, term: Span) -> Floats:
        return _unit(size, _index(estimates, f"{equation}:{term}", term))

    if not others:
        return [unit(first, term) for term in wanted]
    return [unit(first, term) - unit(other, term) for other in others for term in wanted]


def _in_every_equation(estimates: Estimates, typed: Span) -> list[int]:
    """A bare name means that coefficient wherever it occurs, apart from the variance parameters."""
    name, _ = coefficient_names.in_brackets(typed.text)
    first = _index(estimates, name, typed)
    if ":" in name or "[" in typed.text:
        return [first]
    count = estimates.e.get("k_f")
    fixed = estimates.names[: int(count) if isinstance(count, float) else None]
    found = (
        coefficient_names.position(fixed, f"{each}:{name}")
        for each in equations_of(estimates)
        if each
    )
    return [index for index in found if index is not None] or [first]


def _index(estimates: Estimates, name: str, typed: Span) -> int:
    try:
        return estimates.index(name)
    except Error as error:
        error.place = typed.place
        if name.startswith("i."):
            error.hint = f"To test all levels of a factor, type: testparm {name}"
        raise


def _unit(size: int, index: int) -> Floats:
    row = np.zeros(size)
    row[index] = 1
    return row
