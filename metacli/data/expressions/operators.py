"""Operators on numbers and strings."""

from collections.abc import Callable

import numpy as np

from metacli import limits
from metacli.arrays import Values
from metacli.data import missing
from metacli.data.expressions.scope import mismatch
from metacli.errors import Code, Error

_ARITHMETIC: dict[str, Callable[[Values, Values], Values]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    # In IEEE arithmetic, 1^NaN and NaN^0 are 1.
    "^": lambda base, exponent: np.power(base, exponent) + 0 * base + 0 * exponent,
}
_RELATIONS: dict[str, Callable[[Values, Values], Values]] = {
    "==": np.equal,
    "!=": np.not_equal,
    "~=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}


def unary(operator: str, operand: Values) -> Values:
    if operand.dtype == object:
        raise mismatch()
    if operator in "!~":
        return (operand == 0).astype(float)
    return missing.computed(0 - operand) if operator == "-" else operand


def binary(operator: str, left: Values, right: Values) -> Values:
    if left.dtype == object or right.dtype == object:
        return _with_strings(operator, left, right)
    if operator in _ARITHMETIC:
        return missing.computed(_ARITHMETIC[operator](left, right))
    if operator in _RELATIONS:
        return _RELATIONS[operator](missing.ordered(left), missing.ordered(right)).astype(float)
    if operator[0] == "&":
        return ((left != 0) & (right != 0)).astype(float)
    if operator[0] == "|":
        return ((left != 0) | (right != 0)).astype(float)
    raise Error(f"{operator} works on matrices only")


def check_length(length: float) -> None:
    if length > limits.TEXT_LENGTH:
        raise Error(f"a string would exceed {limits.TEXT_LENGTH:,} characters", Code.TOO_LONG)


def check_total_length(length: float) -> None:
    """Strings that are each short enough could still fill the memory together."""
    if length > limits.COLUMN_TEXT:
        message = f"the strings of a variable would exceed {limits.COLUMN_TEXT:,} characters in all"
        raise Error(message, Code.TOO_LONG)


def _lengths(texts: Values) -> Values:
    return np.fromiter(map(len, texts), float, len(texts))


def _with_strings(operator: str, left: Values, right: Values) -> Values:
    if left.dtype == right.dtype and operator == "+":
        lengths = _lengths(left) + _lengths(right)
        check_length(lengths.max(initial=0))
        check_total_length(lengths.sum())
        return left + right
    if left.dtype == right.dtype and operator in _RELATIONS:
        return _RELATIONS[operator](left, right).astype(float)
    if left.dtype != right.dtype and operator == "*":
        text, times = (left, right) if left.dtype == object else (right, left)
        times = np.where(times > 0, times, 0)
        check_length(max(max(map(len, text), default=0), 1) * times.max(initial=0))
        check_total_length((_lengths(text) * times).sum())
        return text * times.astype(int).astype(object)
    raise mismatch()
