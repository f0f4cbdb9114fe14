"""The kinds of effect size that can be computed from summary data, and the treatment of zero cells."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import partial

import numpy as np

from metacli.analysis.scales import Transform
from metacli.arrays import Floats, Mask
from metacli.engine.effects import effect_sizes
from metacli.engine.effects.effect_sizes import Effect, Means, Tables
from metacli.engine.univariate import mantel_haenszel
from metacli.engine.univariate.mantel_haenszel import MantelHaenszel


class SummaryData(Enum):
    """What each study reports."""

    BINARY = "binary"
    """The four cells of a 2 x 2 table."""
    CONTINUOUS = "continuous"
    """The size, mean and standard deviation of each of two groups."""
    PROPORTION = "proportion"
    """The events in one group, and its size."""
    CORRELATION = "correlation"
    """A correlation, and the number of pairs."""
    MEAN = "mean"
    """The size, mean and standard deviation of one group."""
    RATE = "rate"
    """The events in one group, and the person-time in which they were counted."""
    RATES = "rates"
    """The events and the person-time of each of two groups."""

    @property
    def has_two_groups(self) -> bool:
        return self in (SummaryData.BINARY, SummaryData.CONTINUOUS, SummaryData.RATES)

    @property
    def has_null(self) -> bool:
        """Whether two things are compared or related, so that there may be no effect."""
        return self.has_two_groups or self is SummaryData.CORRELATION

    @property
    def has_person_time(self) -> bool:
        """Whether time stands where other data have a sample size."""
        return self in (SummaryData.RATE, SummaryData.RATES)


class Variant(Enum):
    """A departure from a measure's usual formula. Its value is the formula's keyword."""

    EXACT = "exact"
    HEDGES_OLKIN = "hedges_olkin"
    UNEQUAL = "unequal"


@dataclass(frozen=True)
class Measure:
    """A kind of effect size."""

    name: str
    label: str
    data: SummaryData
    formula: Callable[..., Effect]
    variants: tuple[Variant, ...] = ()
    adjusts_zeros: bool = False
    """Whether a zero cell leaves it undefined, unless something is added."""
    way_back: Transform = Transform.NONE
    """The transformation that gives the ratio, proportion or correlation itself."""
    ratio_label: str = ""
    mantel_haenszel: Callable[[Tables], MantelHaenszel] | None = None


LOG_ODDS_RATIO = Measure(
    "lnoratio",
    "Log odds-ratio",
    SummaryData.BINARY,
    effect_sizes.log_odds_ratio,
    adjusts_zeros=True,
    way_back=Transform.EXP,
    ratio_label="Odds ratio",
    mantel_haenszel=mantel_haenszel.odds_ratio,
)
LOG_RISK_RATIO = Measure(
    "lnrratio",
    "Log risk-ratio",
    SummaryData.BINARY,
    effect_sizes.log_risk_ratio,
    adjusts_zeros=True,
    way_back=Transform.EXP,
    ratio_label="Risk ratio",
    mantel_haenszel=mantel_haenszel.risk_ratio,
)
RISK_DIFFERENCE = Measure(
    "rdiff",
    "Risk diff.",
    SummaryData.BINARY,
    effect_sizes.risk_difference,
    mantel_haenszel=mantel_haenszel.risk_difference,
)
LOG_PETO_ODDS_RATIO = Measure(
    "lnorpeto",
    "Log Peto's OR",
    SummaryData.BINARY,
    effect_sizes.log_peto_odds_ratio,
    way_back=Transform.EXP,
    ratio_label="Peto's OR",
)
HEDGES_G = Measure(
    "hedgesg",
    "Hedges's g",
    SummaryData.CONTINUOUS,
    effect_sizes.hedges_g,
    (Variant.EXACT, Variant.HEDGES_OLKIN),
)
COHENS_D = Measure(
    "cohend", "Cohen's d", SummaryData.CONTINUOUS, effect_sizes.cohens_d, (Variant.HEDGES_OLKIN,)
)
GLASS_DELTA_1 = Measure(
    "glassdelta1",
    "Glass's Delta1",
    SummaryData.CONTINUOUS,
    partial(effect_sizes.glass_delta, group=1),
)
GLASS_DELTA_2 = Measure(
    "glassdelta2",
    "Glass's Delta2",
    SummaryData.CONTINUOUS,
    partial(effect_sizes.glass_delta, group=2),
)
MEAN_DIFFERENCE = Measure(
    "mdiff", "Mean diff.", SummaryData.CONTINUOUS, effect_sizes.mean_difference, (Variant.UNEQUAL,)
)
LOG_RATIO_OF_MEANS = Measure(
    "lnrom",
    "Log ratio of means",
    SummaryData.CONTINUOUS,
    effect_sizes.log_ratio_of_means,
    way_back=Transform.EXP,
    ratio_label="Ratio of means",
)
MEAN = Measure("mean", "Mean", SummaryData.MEAN, effect_sizes.single_mean)
LOG_RATE_RATIO = Measure(
    "lnirr",
    "Log rate-ratio",
    SummaryData.RATES,
    effect_sizes.log_rate_ratio,
    adjusts_zeros=True,
    way_back=Transform.EXP,
    ratio_label="Rate ratio",
)
LOG_RATE = Measure(
    "lnrate",
    "Log rate",
    SummaryData.RATE,
    effect_sizes.log_rate,
    adjusts_zeros=True,
    way_back=Transform.EXP,
    ratio_label="Rate",
)
FREEMAN_TUKEY = Measure(
    "ftukeyprop",
    "Freeman–Tukey's p",
    SummaryData.PROPORTION,
    effect_sizes.freeman_tukey,
    way_back=Transform.INVERSE_FREEMAN_TUKEY,
)
ARCSINE_PROPORTION = Measure(
    "arcsineprop",
    "Arcsine proportion",
    SummaryData.PROPORTION,
    effect_sizes.arcsine_proportion,
    way_back=Transform.INVERSE_ARCSINE,
)
LOGIT_PROPORTION = Measure(
    "logitprop",
    "Logit proportion",
    SummaryData.PROPORTION,
    effect_sizes.logit_proportion,
    adjusts_zeros=True,
    way_back=Transform.INVERSE_LOGIT,
)
PROPORTION = Measure(
    "proportion",
    "Proportion",
    SummaryData.PROPORTION,
    effect_sizes.raw_proportion,
    adjusts_zeros=True,
)
FISHER_Z = Measure(
    "fisherz", "Fisher's z", SummaryData.CORRELATION, effect_sizes.fisher_z, way_back=Transform.TANH
)
CORRELATION = Measure(
    "correlation", "Correlation", SummaryData.CORRELATION, effect_sizes.raw_correlation
)


class ZeroRule(Enum):
    """Which studies have something added to their cells."""

    ONLY_ZERO = "only0"
    """Those with a zero cell."""
    ALL_IF_ZERO = "allif0"
    """All of them, if any has a zero cell."""
    ALWAYS = "always"
    TREATMENT_ARM = "tacc"
    """Those with a zero cell, by amounts that depend on the sizes of their groups."""
    NONE = "none"


@dataclass(frozen=True)
class ZeroCells:
    rule: ZeroRule = ZeroRule.ONLY_ZERO
    amount: float = 0.5

    def additions(self, has_zero: Mask) -> Floats:
        """What is added to each cell of each study."""
        everywhere = self.rule is ZeroRule.ALWAYS or (
            self.rule is ZeroRule.ALL_IF_ZERO and has_zero.any()
        )
        return self.amount * (has_zero | everywhere) * (self.rule is not ZeroRule.NONE)

    def adjusted(self, tables: Tables) -> Tables:
        if self.rule is ZeroRule.TREATMENT_ARM:
            return tables.with_treatment_arm_correction()
        return tables.plus(self.additions(tables.has_zero), self.additions(tables.has_zero))


@dataclass(frozen=True)
class EffectSizes:
    """An entry for each study. An effect and its standard error are NaN if either is undefined."""

    effects: Floats
    se: Floats
    sizes: Floats
    """The number of participants, or the person-time if the data are rates."""
    has_zero: Mask


def computed(
    measure: Measure, columns: Sequence[Floats], variants: Iterable[Variant], zero_cells: ZeroCells
) -> EffectSizes:
    """The effect sizes of summary data, whose columns are in the order that `SummaryData` gives."""
    with np.errstate(all="ignore"):
        (es, variance), sizes, has_zero = _by_formula(measure, columns, variants, zero_cells)
        defined = np.isfinite(es + variance) & (variance > 0) & ~np.isnan(sizes)
        es, se = np.where(defined, es, np.nan), np.where(defined, np.sqrt(variance), np.nan)
    return EffectSizes(es, se, sizes, has_zero)


def _by_formula(
    measure: Measure, columns: Sequence[Floats], variants: Iterable[Variant], zero_cells: ZeroCells
) -> tuple[Effect, Floats, Mask]:
    if measure.data is SummaryData.CONTINUOUS:
        means, keywords = Means(*columns), {variant.value: True for variant in variants}
        return measure.formula(means, **keywords), means.n, np.zeros(len(means.n), dtype=bool)
    if measure.data is SummaryData.BINARY:
        tables = Tables(*columns)
        # Additions must not make an effect out of a group that has nobody in it.
        sizes = np.where(tables.n1 * tables.n2 > 0, tables.n, np.nan)
        adjusted = zero_cells.adjusted(tables) if measure.adjusts_zeros else tables
        return measure.formula(adjusted), sizes, tables.has_zero
    if measure.data is SummaryData.MEAN:
        return measure.formula(*columns), columns[0], np.zeros(len(columns[0]), dtype=bool)
    if measure.data.has_person_time:
        return _of_rates(measure, np.array(columns), zero_cells)
    first, n = columns
    has_zero = ((first == 0) | (first == n)) & (measure.data is SummaryData.PROPORTION)
    added = zero_cells.additions(has_zero) if measure.adjusts_zeros else 0
    return measure.formula(first + added, n + 2 * added), n, has_zero


def _of_rates(
    measure: Measure, columns: Floats, zero_cells: ZeroCells
) -> tuple[Effect, Floats, Mask]:
    """Events and times alternate in the columns. Only the events are ever added to."""
    has_zero = (columns[::2] == 0).any(axis=0)
    columns[::2] += zero_cells.additions(has_zero)
    return measure.formula(*columns), columns[1::2].sum(axis=0), has_zero


def table_effects(measure: Measure, tables: Tables) -> Effect:
    """The effect and variance of each table as it stands, with NaN for what is infinite."""
    with np.errstate(all="ignore"):
        effects, variances = measure.formula(tables)
    is_finite = np.isfinite(effects) & np.isfinite(variances)
    return np.where(is_finite, effects, np.nan), np.where(is_finite, variances, np.nan)
