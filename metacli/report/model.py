"""What an analysis puts into a report, and what it is given to write that with."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from metacli.data.dataset import Dataset
from metacli.engine.inference.wald import Intervals
from metacli.figures.model import Graph
from metacli.render.tables.model import Table
from metacli.report.digits import Digits
from metacli.report.pooled.studies import noun
from metacli.report.references import Citations

MOST_ROWS = 1000
"""A table with a row for each study is left out if it would be longer."""

_PREDICTORS = {
    "_meta_se": "Standard error",
    "_meta_var": "Variance",
    "_meta_score_se": "1/√V",
    "_meta_inverse_n": "1/n",
}
"""What the tables call the moderators of the regressions for small-study effects."""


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
        return _PREDICTORS.get(name) or (self.data[name].label if name in self.data else "") or name

    def named(self, name: str) -> str:
        """A variable as a sentence calls it. A label may be any words, so it is quoted."""
        return name if self.title(name) == name else f"“{self.title(name)}”"

    def stated_effect(self, found: Intervals) -> str:
        """A clause such as `the risk ratio was 0.49 (95% CI 0.34 to 0.70)`, of one pooled effect."""
        values = np.array([found.estimate[0], found.lower[0], found.upper[0]])
        with np.errstate(over="ignore"):
            value, lower, upper = np.exp(values) if self.ratio_label else values
        stated = self.digits.for_width(upper - lower).stated(value, lower, upper, found.level)
        return f"the {noun(self.ratio_label) if self.ratio_label else self.effect} was {stated}"

    def outcome(self, name: str) -> str:
        return f"the {self.effect}" if name in self.declared else self.named(name)


def paragraph(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
