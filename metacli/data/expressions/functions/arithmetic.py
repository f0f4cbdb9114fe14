"""Mathematical functions, and those that choose among their arguments."""

from collections.abc import Callable
from functools import reduce

import numpy as np

from metacli.arrays import Floats, Mask, Values
from metacli.data import missing, storage
from metacli.data.expressions import operators
from metacli.data.expressions.functions.signature import Function, numeric
from metacli.data.expressions.scope import Scope, mismatch


def _keeping_missing(compute: Callable[..., Floats]) -> Callable[..., Floats]:
    """Make a function of rounding leave a missing value such as .a as it is."""
    return lambda x, *rest: np.where(np.isnan(x), x, missing.computed(compute(x, *rest) + 0.0))


def _round(x: Floats, unit: Floats | float = 1.0) -> Floats:
    """Round to the nearest multiple of the unit. Halves go up, also below zero: round(-4.5) is -4."""
    return np.where(unit == 0, x, np.floor(x / unit + 0.5) * unit)


def _extreme(choose: Callable[[Floats, Floats], Floats]) -> Callable[..., Floats]:
    return lambda *arguments: reduce(choose, arguments)


def _cond(test: Floats, yes: Values, no: Values, unknown: Values | None = None) -> Values:
    if any(other.dtype != yes.dtype for other in (no, unknown) if other is not None):
        raise mismatch("The results of cond() must be all numbers or all strings.")
    chosen = np.where(test != 0, yes, no)
    return chosen if unknown is None else np.where(np.isnan(test), unknown, chosen)


def _inlist(value: Values, *choices: Values) -> Mask:
    return reduce(np.logical_or, (operators.binary("==", value, c) != 0 for c in choices))


def _inrange(value: Values, low: Values, high: Values) -> Mask:
    """Whether a value lies between two limits.

    A missing limit is no limit, and a missing value is in no range.
    """
    above, below = operators.binary(">=", value, low) != 0, operators.binary("<=", value, high) != 0
    if value.dtype == object:
        return above & below
    return (above | np.isnan(low)) & below & ~np.isnan(value)


def _running_sum(scope: Scope, x: Floats) -> Floats:
    addends = np.broadcast_to(np.nan_to_num(x), scope.rows.shape)
    if scope.groups is None:
        return missing.computed(np.cumsum(addends))
    starts = np.flatnonzero(np.diff(scope.groups.codes[scope.rows])) + 1
    return missing.computed(np.concatenate([np.cumsum(a) for a in np.split(addends, starts)]))


def _recode(x: Floats, *limits: Floats) -> Floats:
    result = limits[-1]
    for limit in reversed(limits[:-1]):
        result = np.where(x <= limit, limit, result)
    return np.where(np.isnan(x), x, result)


FUNCTIONS = [
    numeric("abs", "n", np.abs),
    numeric("sign", "n", np.sign),
    numeric("sqrt", "n", np.sqrt),
    numeric("exp", "n", np.exp),
    numeric("expm1", "n", np.expm1),
    numeric("ln log", "n", np.log),
    numeric("log10", "n", np.log10),
    numeric("ln1p log1p", "n", np.log1p),
    numeric("ln1m log1m", "n", lambda x: np.log1p(-x)),
    numeric("logit", "n", lambda p: np.log(p / (1 - p))),
    numeric("invlogit", "n", lambda x: 1 / (1 + np.exp(-x))),
    numeric("cloglog", "n", lambda p: np.log(-np.log1p(-p))),
    numeric("invcloglog", "n", lambda x: -np.expm1(-np.exp(x))),
    numeric("sin", "n", np.sin),
    numeric("cos", "n", np.cos),
    numeric("tan", "n", np.tan),
    numeric("asin", "n", np.arcsin),
    numeric("acos", "n", np.arccos),
    numeric("atan", "n", np.arctan),
    numeric("atan2", "nn", np.arctan2),
    numeric("sinh", "n", np.sinh),
    numeric("cosh", "n", np.cosh),
    numeric("tanh", "n", np.tanh),
    numeric("asinh", "n", np.arcsinh),
    numeric("acosh", "n", np.arccosh),
    numeric("atanh", "n", np.arctanh),
    numeric("mod", "nn", lambda x, y: np.where(y > 0, x - y * np.floor(x / y), np.nan)),
    numeric("reldif", "nn", lambda x, y: np.abs(x - y) / (np.abs(y) + 1)),
    Function("int trunc", "n", _keeping_missing(np.trunc)),
    Function("floor", "n", _keeping_missing(np.floor)),
    Function("ceil", "n", _keeping_missing(np.ceil)),
    Function("round", "n|n", _keeping_missing(_round)),
    Function("float", "n", lambda x: storage.cast(x, "float")),
    Function(
        "clip", "nnn", lambda x, low, high: np.where(np.isnan(x), x, np.fmin(np.fmax(x, low), high))
    ),
    Function("max", "n*", _extreme(np.fmax)),
    Function("min", "n*", _extreme(np.fmin)),
    Function("sum", "n", _running_sum, scoped=True),
    Function("cond", "naa|a", _cond),
    Function("inlist", "aa*", _inlist),
    Function("inrange", "aaa", _inrange),
    Function("missing mi", "a*", lambda *xs: reduce(np.logical_or, map(missing.is_missing, xs))),
    Function("recode", "nn*", _recode),
    Function("irecode", "nn*", lambda x, *limits: sum(x > limit for limit in limits) + 0 * x),
]
