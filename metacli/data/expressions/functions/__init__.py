"""The functions of the expression language. Each module lists its own in `FUNCTIONS`."""

import pkgutil
from collections.abc import Iterator
from functools import cache
from importlib import import_module

from metacli.data.expressions.functions.signature import Function
from metacli.errors import Code, Error, did_you_mean


def everything() -> Iterator[Function]:
    for module in pkgutil.iter_modules(__path__):
        yield from getattr(import_module(f"{__name__}.{module.name}"), "FUNCTIONS", ())


@cache
def find(name: str) -> Function:
    for function in everything():
        if name in function.names:
            return function
    guess = did_you_mean(name, (known for function in everything() for known in function.names))
    raise Error(f"unknown function {name}(){guess}", Code.UNKNOWN_FUNCTION)
