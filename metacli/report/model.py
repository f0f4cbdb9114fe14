"""What an analysis puts into a report, and what it is given to write that with."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from metacli.data.dataset import Dataset
from metacli.figures.model import Graph
from metacli.render.tables.model import Table
from metacli.report.digits import Digits
from metacli.report.references import Citations

MOST_ROWS = 1000
"""A table with a row for each study is left out if it would be longer."""


@dataclass(frozen=True)
class Figure:
    caption: str
    graph: Graph


@dataclass(frozen=True)
class NoCode:
    """This stands in the place of R code, if none is known to give the same numbers."""

    reason: str
    """A clause that can follow "because"."""


Finding: TypeAlias = str | Table | Figure
"""A paragraph, or a table or figure, which is given its number later."""


@dataclass(frozen=True, kw_only=True)
class Section:
    heading: str
    methods: Sequence[str]
    """The sentences of its paragraph of methods."""
    results: Sequence[Finding]
    code: str | NoCode
    """An R script with its own data. It prints the numbers of each table, in the same order."""


@dataclass(frozen=True, kw_only=True)
class Context:
    data: Dataset
    digits: Digits = field(default_factory=Digits)
    cite: Citations = field(default_factory=Citations)
    declared: frozenset[str] = frozenset()
    """The names under which the data hold the declared effect sizes."""
    effect: str = "effect size"
    """What a sentence calls those."""
    ratio_label: str = ""
    """What their exponentials are called, if the report shows them as ratios."""

    def title(self, name: str) -> str:
        """A variable as a table calls it: by its label, if it has one."""
        return (self.data[name].label if name in self.data else "") or name

    def named(self, name: str) -> str:
        """A variable as a sentence calls it. A label may be any words, so it is quoted."""
        return name if self.title(name) == name else f"“{self.title(name)}”"

    def outcome(self, name: str) -> str:
        return f"the {self.effect}" if name in self.declared else self.named(name)


def paragraph(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
