"""What commands leave behind in r() and e()."""

import math
from collections.abc import Mapping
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
