"""What the studies report, and the effect sizes that follow when unusable studies are set aside."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import TypeAlias

import numpy as np

from metacli.analysis import measures
from metacli.analysis.measures import Measure, SummaryData, Variant, ZeroCells, ZeroRule
from metacli.arrays import Floats, Integers, Mask
from metacli.engine.distributions import critical_value
from metacli.engine.effects.effect_sizes import Tables
from metacli.engine.univariate import mantel_haenszel
from metacli.errors import Code, Error

AS_THEY_ARE = ZeroCells(ZeroRule.NONE)
GIVEN_LEVEL = 95
"""The level of the limits that studies report."""


class Sharing(Enum):
    """How the correction of a table is shared between its arms (Sweeting, Sutton and Lambert 2004)."""

    EQUAL = auto()
    BY_SIZE = auto()
    """The larger arm gets more, so that the odds ratio is pulled towards 1."""
    EMPIRICAL = auto()
    """The odds ratio is pulled towards that of the tables without an empty cell."""


@dataclass(frozen=True)
class Correction:
    """What is added to the cells of a study that has an empty one."""

    cells: ZeroCells = field(default_factory=ZeroCells)
    sharing: Sharing = Sharing.EQUAL
    for_mantel_haenszel: bool = False
    """Whether that method, which needs no correction, pools the corrected tables all the same."""

    def applied(self, tables: Tables) -> Tables:
        if self.sharing is Sharing.EQUAL:
            return self.cells.adjusted(tables)
        target = _ratio_of_full_tables(tables) if self.sharing is Sharing.EMPIRICAL else 1
        return tables.with_treatment_arm_correction(2 * self.cells.amount, target)


@dataclass(frozen=True, kw_only=True)
class StudyEffects:
    """An entry for each study. The variance is NaN where a study has no effect of its own."""

    effects: Floats
    variances: Floats
    usable: Mask
    """Whether the study can be pooled."""
    corrected: Mask
    """Whether something was added to its cells."""
    sizes: Floats | None = None
    tables: Tables | None = None
    """The tables as Mantel and Haenszel's method pools them."""
    corrected_tables: Tables | None = None


@dataclass(frozen=True, kw_only=True)
class GivenEffects:
    """Effects on the scale of the analysis, with their standard errors."""

    effects: Floats
    se: Floats
    limits: tuple[Floats, Floats] | None = None
    sizes: Floats | None = None

    @classmethod
    def with_limits(cls, effects: Floats, lower: Floats, upper: Floats) -> "GivenEffects":
        se = (upper - lower) / (2 * critical_value(GIVEN_LEVEL))
        return cls(effects=effects, se=se, limits=(lower, upper))

    def take(self, rows: Integers) -> "GivenEffects":
        return GivenEffects(
            effects=self.effects[rows],
            se=self.se[rows],
            limits=self.limits and (self.limits[0][rows], self.limits[1][rows]),
            sizes=None if self.sizes is None else self.sizes[rows],
        )

    def study_effects(self) -> StudyEffects:
        usable = ~np.isnan(self.effects) & (self.se > 0)
        return StudyEffects(
            effects=np.where(usable, self.effects, np.nan),
            variances=np.where(usable, self.se**2, np.nan),
            usable=usable,
            corrected=np.zeros_like(usable),
            sizes=self.sizes,
        )


@dataclass(frozen=True, kw_only=True)
class Summarised:
    """Counts or means, in the order of columns that the measure's `SummaryData` gives."""

    measure: Measure
    columns: Sequence[Floats]
    variants: tuple[Variant, ...] = ()
    correction: Correction = field(default_factory=Correction)

    def take(self, rows: Integers) -> "Summarised":
        return replace(self, columns=[column[rows] for column in self.columns])

    def study_effects(self, *, pools_tables: bool = False) -> StudyEffects:
        """The effects as a method needs them. One that pools tables can use more of the studies."""
        if self.measure.data is SummaryData.BINARY:
            return self._of_tables(Tables(*self.columns), pools_tables)
        cells = self.correction.cells
        found = measures.computed(self.measure, self.columns, self.variants, cells)
        usable = ~np.isnan(found.effects) & (found.sizes > 0)
        is_added = (cells.additions(found.has_zero & usable) > 0) & self.measure.adjusts_zeros
        return StudyEffects(
            effects=np.where(usable, found.effects, np.nan),
            variances=np.where(usable, found.se**2, np.nan),
            usable=usable,
            corrected=is_added & usable,
            sizes=found.sizes,
        )

    def _of_tables(self, raw: Tables, pools_tables: bool) -> StudyEffects:
        measure, correction = self.measure, self.correction
        informative = _informative(measure, raw)
        # A table that is set aside must not make the others look as if they needed a correction.
        kept = Tables(*(np.where(informative, cells, np.nan) for cells in self.columns))
        is_spared = measure is measures.LOG_PETO_ODDS_RATIO or (
            measure is measures.RISK_DIFFERENCE
            and pools_tables
            and not correction.for_mantel_haenszel
        )
        corrected = kept if is_spared else correction.applied(kept)
        columns = corrected.a, corrected.b, corrected.c, corrected.d
        found = measures.computed(measure, columns, (), AS_THEY_ARE)
        return StudyEffects(
            effects=found.effects,
            variances=found.se**2,
            usable=informative if pools_tables else ~np.isnan(found.effects),
            corrected=corrected.n > kept.n,
            sizes=raw.n,
            tables=corrected if correction.for_mantel_haenszel else kept,
            corrected_tables=corrected,
        )


Evidence: TypeAlias = GivenEffects | Summarised


def _informative(measure: Measure, t: Tables) -> Mask:
    """Which tables say anything about this measure.

    No ratio exists without events, and no odds ratio if everyone has the event.
    """
    has_both_arms = (t.n1 > 0) & (t.n2 > 0)
    if measure is measures.RISK_DIFFERENCE:
        return has_both_arms
    return (
        has_both_arms & (t.a + t.c > 0) & ((t.b + t.d > 0) | (measure is measures.LOG_RISK_RATIO))
    )


def _ratio_of_full_tables(tables: Tables) -> float:
    """The Mantel-Haenszel odds ratio of the tables that have no empty cell."""
    full = np.flatnonzero(~tables.has_zero & (tables.n > 0))
    if not len(full):
        message = "the empirical correction needs a table without an empty cell, and there is none"
        raise Error(message, Code.INVALID_DATA)
    pooled, _ = mantel_haenszel.odds_ratio(tables.take(full)).pool(np.ones((1, len(full)), bool))
    return float(np.exp(pooled[0]))
