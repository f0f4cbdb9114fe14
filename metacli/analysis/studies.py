"""The studies of an analysis, and groups of them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from metacli.analysis import measures, models
from metacli.analysis.measures import Measure
from metacli.analysis.models import Choice
from metacli.analysis.notes import Note, warning
from metacli.arrays import Floats, Integers, Mask, Values
from metacli.data import groups
from metacli.data.dataset import Dataset, Variable
from metacli.engine.effects.effect_sizes import Tables
from metacli.engine.univariate.mantel_haenszel import MantelHaenszel
from metacli.engine.univariate.pooling import Sample
from metacli.errors import Code, Error
from metacli.wording import labelled_observations

if TYPE_CHECKING:
    from metacli.engine.glmm.subsets import CountedStudies


@dataclass(frozen=True, kw_only=True)
class StudySet:
    """An entry for each study, in the order in which they are shown."""

    rows: Integers
    """Where each study stands in the data."""
    labels: Values
    effects: Floats
    variances: Floats
    measure: Measure | None = None
    """The kind of effect size, if it is known."""
    sizes: Floats | None = None
    tables: Tables | None = None
    """The 2 x 2 tables with their additions for zero cells, if the method pools them."""
    reserve_tables: Tables | None = None
    """Corrected tables, for a subset in which those above give a ratio of 0 or infinity."""
    weights: Floats | None = None
    """Weights that replace the model's own."""
    counts: "CountedStudies | None" = None
    """The counts as they were observed, if the method pools them."""

    @classmethod
    def numbered(cls, rows: Integers, effects: Floats, variances: Floats) -> "StudySet":
        """Studies that have no names, and are called by the numbers of their rows."""
        labels = np.array([f"Study {row + 1}" for row in rows.tolist()], dtype=object)
        return cls(rows=rows, labels=labels, effects=effects, variances=variances)

    def __len__(self) -> int:
        return len(self.rows)

    def named(self, which: Mask) -> str:
        """Some of the studies, as a message names them."""
        return labelled_observations(self.rows[which], self.labels[which].tolist())

    def sample(self, choice: Choice) -> Sample:
        """The studies as the engine needs them for this method."""
        if choice.uses_counts:
            assert self.counts
            return Sample(self.effects, self.variances, counts=self.counts)
        if choice.method is models.MOMENTS_ABOUT_TABLES:
            return Sample(self.effects, self.variances, centre=self._mantel_haenszel())
        if not choice.uses_tables:
            return Sample(self.effects, self.variances, weights=self.weights)
        assert self.tables and self.measure
        # A risk difference with a standard error of 0 still has a value to show.
        of_tables = measures.table_effects(self.measure, self.tables)[0]
        effects = np.where(np.isnan(self.effects), of_tables, self.effects)
        return Sample(effects, self.variances, self._mantel_haenszel())

    def _mantel_haenszel(self) -> MantelHaenszel:
        assert self.tables and self.measure and self.measure.mantel_haenszel
        estimator, reserve = self.measure.mantel_haenszel, self.reserve_tables
        return replace(estimator(self.tables), reserve=estimator(reserve) if reserve else None)


@dataclass(frozen=True)
class Groups:
    """The studies, divided by the values of a variable."""

    variable: str
    labels: list[str]
    members: list[Integers]
    """The positions of each group's studies."""

    @classmethod
    def of(cls, data: Dataset, variable: Variable, rows: Integers) -> "Groups":
        """The groups of these rows, in ascending order of the variable."""
        members = groups.members(groups.ranks(variable.values[rows]))
        labels = data.shown(variable, variable.values[rows[[each[0] for each in members]]])
        return cls(variable.name, labels, members)

    def in_order_of_rows(self, rows: Integers) -> "Groups":
        """The same groups, in the order in which they first appear in the data."""
        order = np.argsort([rows[members].min() for members in self.members]).tolist()
        return Groups(
            self.variable, [self.labels[i] for i in order], [self.members[i] for i in order]
        )

    def among(self, kept: Mask) -> "Groups":
        """The groups of only these studies, with their new positions. Empty groups are gone."""
        positions = np.cumsum(kept) - 1
        members = [positions[each[kept[each]]] for each in self.members]
        labels = [label for label, each in zip(self.labels, members, strict=True) if len(each)]
        return Groups(self.variable, labels, [each for each in members if len(each)])

    @property
    def codes(self) -> Integers:
        """The number of each study's group."""
        codes = np.empty(sum(map(len, self.members)), dtype=np.intp)
        for number, members in enumerate(self.members):
            codes[members] = number
        return codes

    def twins(self) -> Iterator[Note]:
        """A warning for each pair of groups that a slip in typing has probably set apart."""
        seen: dict[str, str] = {}
        for label in self.labels:
            twin = seen.setdefault("".join(label.casefold().split()), label)
            if twin != label:
                yield warning(
                    f'warning: {self.variable} has the groups "{twin}" and "{label}", '
                    "which differ only in case or blanks"
                )


def check_enough(count: int, needed: int, what: str) -> None:
    if count < needed:
        hint = f"{what} needs at least {needed}; the sample has {count}."
        raise Error("insufficient observations", Code.TOO_FEW_OBSERVATIONS, hint=hint)
