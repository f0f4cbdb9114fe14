"""What commands leave behind in r() and e()."""

import math
from collections.abc import Callable, Iterator, Mapping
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


class PartlyDeferred(Results):
    """Results of which some costly ones are computed only when they are read."""

    def __init__(self, known: Results, deferred: Mapping[str, Callable[[], Stored]]) -> None:
        """`known` has a stand-in for each deferred result, to give it its place in the list."""
        self.known, self.deferred = known, deferred

    def __getitem__(self, name: str) -> Stored:
        stand_in = self.known[name]
        return self.deferred[name]() if name in self.deferred else stand_in

    def __iter__(self) -> Iterator[str]:
        return iter(self.known)

    def __len__(self) -> int:
        return len(self.known)
