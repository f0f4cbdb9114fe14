"""Stands in for scipy.special, which is imported when one of its functions is first asked for.

Importing it would be a third of a one-liner's time, and the usual tables need none of it.
"""

from typing import Any


def __getattr__(name: str) -> Any:
    if name.startswith("__"):
        raise AttributeError(name)
    from scipy import special

    return getattr(special, name)
