"""Evaluating an expression, by walking its tree."""

from dataclasses import replace

import numpy as np

from metacli.arrays import Floats, Mask, Values
from metacli.data import advice, coefficient_names, dates, missing, names
from metacli.data.dataset import pick
from metacli.data.expressions import functions, matrices, operators
from metacli.data.expressions.scope import Scope, Value, lifted, mismatch
from metacli.data.matrix import Matrix
from metacli.errors import Code, Error
from metacli.syntax.expression import Node
from metacli.syntax.span import Span, unquoted

CONSTANTS = {"_pi": np.pi, "_cons": 1.0}


def evaluate(node: Node, scope: Scope) -> Value:
    with np.errstate(all="ignore"):
        return _value(node, scope)


def column(node: Node, scope: Scope) -> Values:
    """The value of an expression in each row of the scope."""
    values = _plain(evaluate(node, scope))
    return values if len(values) == len(scope.rows) else np.repeat(values, len(scope.rows))


def numbers(node: Node, scope: Scope) -> Floats:
    values = column(node, scope)
    if values.dtype == object:
        raise explained(mismatch("A number is needed here, and this is a string."), node, scope)
    return values


def holds(node: Node, scope: Scope) -> Mask:
    """Where a condition is true; as in Stata, missing counts as true."""
    return numbers(node, scope) != 0


def explained(error: Error, node: Node, scope: Scope) -> Error:
    """Point at the node, and for a type mismatch name the string variable that causes it."""
    error.place = error.place or node.token.place
    if error.rc == Code.TYPE_MISMATCH:
        for operand in (node, *node.operands):
            found = names.candidates(scope.data, operand.token.text)
            if operand.kind in ("name", "subscript") and found and scope.data[found[0]].is_string:
                advice = names.how_to_convert(scope.data[found[0]])
                error.hint = f"{found[0]} is a string variable. {advice}"
                error.place = operand.token.place
    return error


def _value(node: Node, scope: Scope) -> Value:
    try:
        return _RULES[node.kind](node, scope)
    except Error as error:
        raise error if error.place else explained(error, node, scope) from None


def _plain(value: Value) -> Values:
    if not isinstance(value, Matrix):
        return value
    if value.shape != (1, 1):
        raise mismatch("This is a matrix; pick one element with [row, column].")
    return value.values[0]


def _name(node: Node, scope: Scope) -> Value:
    name = node.token.text
    if name == "_n":
        return scope.rows - scope.group_start + 1.0
    if name == "_N":
        return scope.group_size.astype(float)
    if name in CONSTANTS:
        return lifted(CONSTANTS[name])
    other = scope.environment.named(name)
    # A variable, even an abbreviated one, hides a scalar of the same name, as in Stata.
    if other is not None and (
        _wins(other, name, scope) or len(names.candidates(scope.data, name)) != 1
    ):
        return lifted(other)
    if not names.candidates(scope.data, name) and (scope.matrices or not scope.data.variables):
        raise Error(f"{name} not found", Code.NOT_FOUND)
    return pick(names.find(scope.data, node.token).values, scope.rows)


def _wins(other: object, name: str, scope: Scope) -> bool:
    return name == "_rc" or (
        isinstance(other, Matrix) and (scope.matrices or name not in scope.data)
    )


def _stored(node: Node, scope: Scope) -> Value:
    family, _, name = node.token.text[:-1].partition("(")
    name = name.strip()
    if (family, name) == ("e", "sample"):
        return pick(scope.environment.sample(scope.data), scope.rows)
    value = scope.environment.stored(family, name)
    return lifted(np.nan if value is None else value)


def _labelled(node: Node, scope: Scope) -> Value:
    text, _, name = node.token.text.rpartition(":")
    if name not in scope.data.value_labels:
        raise Error(f"value label {name} not found", Code.NOT_FOUND)
    codes = [code for code, each in scope.data.value_labels[name].items() if each == text[1:-1]]
    if not codes:
        raise Error(f"{text} is not in value label {name}", Code.NOT_FOUND)
    return missing.from_ordered(np.array([min(codes)], dtype=float))


def _indicator(node: Node, scope: Scope) -> Value:
    level, _, name = node.token.text.partition(".")
    values = pick(
        names.numbers(names.find(scope.data, Span(name, node.token.end - len(name)))), scope.rows
    )
    return (values == float(level)) + 0 * values


def _date(node: Node, scope: Scope) -> Value:
    unit, text = node.token.text[1], node.token.text[3:-1]
    masks = {"d": ["DMY"], "c": ["DMYhms", "DMYhm"]}.get(unit, [f"Y{unit.upper()}"])
    for mask in masks:
        if when := dates.read(text, mask):
            return lifted(dates.period(when, unit))
    raise Error(f"{text} is not a date")


def _coefficient(node: Node, scope: Scope) -> Value:
    name, standard_error = coefficient_names.in_brackets(node.token.text)
    if scope.coefficients and not standard_error:
        return lifted(scope.coefficients(name))
    return lifted(scope.environment.coefficient(name, standard_error=standard_error))


def _prediction(node: Node, scope: Scope) -> Value:
    if scope.predictions is None:
        raise Error("predict() and xb() work only in margins and predictnl", Code.UNKNOWN_FUNCTION)
    return scope.predictions(node.token)


def _unary(node: Node, scope: Scope) -> Value:
    operand = _value(node.operands[0], scope)
    if isinstance(operand, Matrix) and node.token.text == "-":
        return replace(operand, values=missing.computed(0 - operand.values))
    return operators.unary(node.token.text, _plain(operand))


def _binary(node: Node, scope: Scope) -> Value:
    operator = node.token.text
    left, right = _value(node.operands[0], scope), _value(node.operands[1], scope)
    if isinstance(left, Matrix) or isinstance(right, Matrix) or operator in (",", "\\"):
        return matrices.binary(operator, matrices.as_matrix(left), matrices.as_matrix(right))
    return operators.binary(operator, left, right)


def _transpose(node: Node, scope: Scope) -> Value:
    return matrices.as_matrix(_value(node.operands[0], scope)).transposed()


def _subscript(node: Node, scope: Scope) -> Value:
    target, *indices = node.operands
    if len(indices) == 2:
        return _matrix_subscript(target, indices, scope)
    if target.kind != "name" or indices[0].kind == "stretch":
        raise Error("only a variable takes a single subscript; a matrix needs [row, column]")
    index = _plain(_value(indices[0], scope))
    if index.dtype == object:
        raise mismatch("A subscript is the number of an observation.")
    inside = (index >= 1) & (index < scope.group_size + 1)
    rows = np.where(inside, index + scope.group_start, 0).astype(np.intp) - 1
    return pick(names.find(scope.data, target.token).values, rows)


def _matrix_subscript(target: Node, indices: list[Node], scope: Scope) -> Value:
    matrix = _value(target, replace(scope, matrices=True))
    if not isinstance(matrix, Matrix):
        raise Error(f"matrix {target.token} not found", Code.NOT_FOUND)
    if not scope.matrices and all(index.kind != "stretch" for index in indices):
        return matrices.elements(matrix, *(_plain(_value(index, scope)) for index in indices))
    sides = []
    for axis, index in enumerate(indices):
        nodes = index.operands if index.kind == "stretch" else (index,)
        ends: list[Values | None] = [_plain(_value(end, scope)) for end in nodes]
        if index.kind == "stretch" and len(ends) == 1:
            ends.append(None)
        sides.append(matrices.stretch(matrix, axis, ends))
    part = matrices.submatrix(matrix, *sides)
    by_number = all(i.kind not in ("stretch", "string") for i in indices) and part.shape == (1, 1)
    return part.values[0] if by_number else part


def _call(node: Node, scope: Scope) -> Value:
    name = node.token.text
    if name in ("scalar", "matrix", "nullmat") and [n.kind for n in node.operands] == ["name"]:
        value = scope.environment.named(node.operands[0].token.text)
        if value is None and name != "nullmat":
            raise Error(f"{name} {node.operands[0].token} not found", Code.NOT_FOUND)
        return Matrix(np.empty((0, 0)), (), ()) if value is None else lifted(value)
    function = functions.find(name)
    if name in ("ln", "log", "log10") and node.operands:
        _warn_of_second_logarithm(node.operands[0], scope)
    inner = replace(scope, matrices=True) if function.takes_matrix else scope
    return function(scope, [_value(operand, inner) for operand in node.operands])


def _warn_of_second_logarithm(operand: Node, scope: Scope) -> None:
    if operand.kind not in ("name", "subscript"):
        return
    for name in names.candidates(scope.data, operand.token.text)[:1]:
        if reason := advice.against_logarithm(scope.data, name):
            scope.environment.warn(f"warning: this takes the logarithm of {name}, but {reason}")


_RULES = {
    "number": lambda node, scope: missing.computed([float(node.token.text)]),
    "missing": lambda node, scope: lifted(missing.BY_NAME[node.token.text]),
    "string": lambda node, scope: lifted(unquoted(node.token.text)),
    "labelled": _labelled,
    "date": _date,
    "indicator": _indicator,
    "name": _name,
    "stored": _stored,
    "coefficient": _coefficient,
    "prediction": _prediction,
    "unary": _unary,
    "binary": _binary,
    "transpose": _transpose,
    "subscript": _subscript,
    "call": _call,
}
