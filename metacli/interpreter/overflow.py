"""Telling the user, in plain words, that numbers went beyond what the arithmetic can hold."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from metacli.session.state import Session

WARNING = (
    "warning: a number was too large or too small for the arithmetic, "
    "so results may be missing or wrong; rescale the data"
)


@contextmanager
def told_plainly(session: Session) -> Iterator[None]:
    """numpy would quote a line of our source, and only the first time that it is met."""
    with warnings.catch_warnings():
        warnings.filterwarnings("always", ".* encountered in ", RuntimeWarning, append=True)
        show_other = warnings.showwarning

        def show(message: Warning | str, *others: Any, **named: Any) -> None:
            if isinstance(message, RuntimeWarning) and " encountered in " in str(message):
                session.warn(WARNING)
            else:
                show_other(message, *others, **named)

        warnings.showwarning = show
        yield
