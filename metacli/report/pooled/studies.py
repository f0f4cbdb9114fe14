"""The declared studies as a report needs them: where their effect sizes came from, and who is missing."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from metacli.analysis import measures
from metacli.analysis.measures import Measure, SummaryData, Variant, ZeroCells, ZeroRule
from metacli.analysis.meta_analysis import Request
from metacli.analysis.notes import Derived
from metacli.analysis.scales import Scale, Titles, Transform
from metacli.analysis.summaries import Analysis
from metacli.arrays import Floats, Mask
from metacli.engine.distributions import critical_value


@dataclass(frozen=True, kw_only=True)
class Origin:
    """What the effect sizes were declared from."""

    variables: tuple[str, ...]
    columns: Sequence[Floats]
    """The values of those in the rows of the analysis, with totals made into non-events; or none,
    if a variable is gone."""
    label: str
    ratio_label: str = ""
    measure: Measure | None = None
    has_totals: bool = False
    variants: frozenset[Variant] = frozenset()
    zero_cells: ZeroCells = field(default_factory=ZeroCells)
    limit_levels: Floats | None = None
    """Each study's level of the confidence limits that gave the standard errors, if limits did."""
    are_ratios: bool = False
    derived: Sequence[Derived] = ()
    """What meta fill and meta combine have put into the variables during this session."""


@dataclass(frozen=True, kw_only=True)
class PooledStudies:
    origin: Origin
    request: Request
    analysis: Analysis
    selection: Sequence[str] = ()
    """The conditions that chose the rows, as they were typed."""
    left_out: Sequence[str] = ()
    """The labels of the chosen studies that lack something that the analysis needs."""
    lists_studies: bool = True

    @cached_property
    def zero_cells(self) -> ZeroCells | None:
        """The additions under which the summary data give the effect sizes; None if none do.

        A study that brought an addition to all the others need not be among these.
        """
        origin, declared = self.origin, self.origin.zero_cells
        if origin.measure is None or not origin.columns:
            return None
        is_either = declared.rule is ZeroRule.ALL_IF_ZERO
        for rule in (ZeroRule.ALWAYS, ZeroRule.ONLY_ZERO) if is_either else (declared.rule,):
            tried = replace(declared, rule=rule)
            fresh = measures.computed(origin.measure, origin.columns, origin.variants, tried)
            if self._are_analysed(fresh.effects, fresh.se):
                return tried
        return None

    @cached_property
    def follow_from_data(self) -> bool:
        """Whether the declared variables still give the effect sizes that were analysed."""
        origin = self.origin
        if origin.measure or not origin.columns:
            return self.zero_cells is not None
        with np.errstate(all="ignore"):
            effects, *others = np.log(origin.columns) if origin.are_ratios else origin.columns
        if origin.limit_levels is None:
            return self._are_analysed(effects, others[0])
        width = 2 * critical_value(origin.limit_levels)
        return self._are_analysed(effects, (others[1] - others[0]) / width)

    @property
    def has_zero(self) -> Mask:
        origin = self.origin
        assert origin.measure
        return measures.computed(origin.measure, origin.columns, (), origin.zero_cells).has_zero

    @property
    def has_null(self) -> bool:
        """Whether 0 means no effect. For one group's proportion, rate or mean it does not."""
        measure = self.origin.measure
        return not measure or measure.data.has_two_groups or measure.data is SummaryData.CORRELATION

    @property
    def natural_scale(self) -> Scale | None:
        """The scale of ratios, proportions or correlations, if the analysis shows their transforms."""
        measure, ratio = self.origin.measure, self.origin.ratio_label
        if self.analysis.scale.transform is not Transform.NONE:
            return None
        if ratio:
            return Scale(Titles(ratio), Transform.EXP)
        if measure and measure.way_back in (Transform.INVERSE_LOGIT, Transform.TANH):
            return Scale(Titles(measure.data.value.capitalize()), measure.way_back)
        return None

    def _are_analysed(self, effects: Floats, se: Floats) -> bool:
        studies = self.request.studies
        stored_se = np.sqrt(studies.variances)
        same_effects = np.isclose(effects, studies.effects, 1e-6, 1e-6 * np.nan_to_num(se), True)
        return bool((same_effects & np.isclose(se, stored_se, 1e-6, 0, True)).all())


_NOUNS = {
    "Effect size": "effect size",
    "exp(Effect size)": "exponentiated effect size",
    "Log odds-ratio": "log odds ratio",
    "Log risk-ratio": "log risk ratio",
    "Log rate-ratio": "log rate ratio",
    "Log Peto's OR": "log Peto odds ratio",
    "Peto's OR": "Peto odds ratio",
    "Risk diff.": "risk difference",
    "Mean diff.": "mean difference",
    "Std. mean diff.": "standardised mean difference",
    "Hedges's g": "standardised mean difference (Hedges's g)",
    "Cohen's d": "standardised mean difference (Cohen's d)",
    "Glass's Delta1": "standardised mean difference (Glass's Δ)",
    "Glass's Delta2": "standardised mean difference (Glass's Δ)",
    "Freeman–Tukey's p": "Freeman–Tukey transformed proportion",
    "Fisher's z": "Fisher's z",
}
_KINDS = ("ratio", "difference", "mean", "means", "rate", "proportion", "prevalence", "correlation")


def noun(label: str) -> str:
    """What a sentence calls an effect with this label, which may be any words of the user's."""
    if label in _NOUNS:
        return _NOUNS[label]
    is_plain = label[1:].islower() and label.lower().split()[-1] in (*_KINDS, "efficacy")
    return label.lower() if is_plain else f"effect ({label})"
