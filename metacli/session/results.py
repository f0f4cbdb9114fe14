"""What commands leave behind in r() and e()."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import TypeAlias

from metacli.data.expressions.scope import Stored
from metacli.data.matrix import Matrix

Results: TypeAlias = Mapping[str, Stored]


def results(entries: Mapping[str, Stored | None]) -> dict[str, Stored]:
    """Results as they are stored: without what is None or empty, and with every number a float,
    finite or missing.
    """
    return {
        name: value
        if isinstance(value, str | Matrix)
        else math.nan
        if math.isinf(value)
        else float(value)
        for name, value in entries.items()
        if value is not None and value != ""
    }


class PartlyHidden(dict[str, Stored]):
    """Results of which some can be read, but are listed only on request."""

    def __init__(self, listed: Results, hidden: Results) -> None:
        super().__init__({**listed, **hidden})
        self.listed = listed


class Deferred(Results):
    """Results that are computed when they are first read, since a quiet loop reads few of them.

    The `known` ones can be read without that.
    """

    def __init__(self, compute: Callable[[], Results], known: Results) -> None:
        self.compute, self.known = compute, known

    @cached_property
    def whole(self) -> Results:
        return self.compute()

    def __getitem__(self, name: str) -> Stored:
        return self.known[name] if name in self.known else self.whole[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.whole)

    def __len__(self) -> int:
        return len(self.whole)
