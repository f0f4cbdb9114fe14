"""What a pooled effect means for patients at a given risk: the risk under treatment, and the number
needed to treat (Cochrane Handbook, section 15.4).
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum

import numpy as np

from metacli.analysis import measures
from metacli.analysis.measures import Measure
from metacli.analysis.notes import Note, warning
from metacli.arrays import Floats
from metacli.engine import special
from metacli.engine.effects.effect_sizes import Tables
from metacli.engine.inference.wald import Intervals
from metacli.errors import Code, Error


class Comparison(Enum):
    """How an effect size compares two risks. The ratios are analysed as logarithms."""

    RISK_RATIO = "risk ratio"
    ODDS_RATIO = "odds ratio"
    RISK_DIFFERENCE = "risk difference"
    HAZARD_RATIO = "hazard ratio"

    @classmethod
    def of(cls, measure: Measure) -> "Comparison | None":
        return {
            measures.LOG_RISK_RATIO.name: cls.RISK_RATIO,
            measures.LOG_ODDS_RATIO.name: cls.ODDS_RATIO,
            measures.LOG_PETO_ODDS_RATIO.name: cls.ODDS_RATIO,
            measures.RISK_DIFFERENCE.name: cls.RISK_DIFFERENCE,
        }.get(measure.name)

    def treated_risks(self, control: float, effects: Floats) -> Floats:
        """The risks that these effects make of a control risk. They may lie outside 0 to 1."""
        if self is Comparison.RISK_DIFFERENCE:
            return control + effects
        if self is Comparison.ODDS_RATIO:
            # Rounding must not make a difference out of an odds ratio of exactly 1.
            return np.where(effects == 0, control, special.expit(special.logit(control) + effects))
        with np.errstate(over="ignore"):
            if self is Comparison.HAZARD_RATIO:
                # Under proportional hazards, survival is that of the controls to the power of the ratio.
                risks = -np.expm1(np.log1p(-control) * np.exp(effects))
                return np.where(effects == 0, control, risks)
            return control * np.exp(effects)


@dataclass(frozen=True, kw_only=True)
class Baseline:
    """The risk under control at which absolute effects are wanted."""

    risk: float
    comparison: Comparison
    is_median: bool = False
    """Whether the risk is the median of the studies' control groups, and not the user's choice."""
    is_desirable: bool = False
    """Whether the event is one that patients want, such as a cure, so that more of it is a benefit."""


def median_control_risk(tables: Tables) -> float:
    """The tables must have nothing added to their cells."""
    with np.errstate(all="ignore"):
        risks = tables.c / tables.n2
    known = risks[~np.isnan(risks)]
    return float(np.median(known)) if len(known) else math.nan


@dataclass(frozen=True, kw_only=True)
class AbsoluteEffect:
    """The risk under treatment with its limits, as proportions. They are NaN where no estimate exists."""

    name: str
    baseline: float
    risk: float
    lower: float
    upper: float
    is_cut: bool
    """Whether a limit lay outside 0 to 1, and was cut there."""

    @property
    def difference(self) -> float:
        return self.risk - self.baseline

    @property
    def difference_limits(self) -> tuple[float, float]:
        return self.lower - self.baseline, self.upper - self.baseline

    @property
    def number_needed(self) -> float:
        """How many are treated for one more or one fewer to have the event."""
        return 1 / abs(self.difference) if self.difference else math.inf

    @property
    def includes_no_effect(self) -> bool:
        return self.lower <= self.baseline <= self.upper


@dataclass(frozen=True)
class AbsoluteEffects:
    """The overall result and that of each subgroup, all at one control risk."""

    baseline: Baseline
    level: float
    overall: AbsoluteEffect
    groups: tuple[AbsoluteEffect, ...] = ()

    @classmethod
    def of(
        cls, baseline: Baseline, overall: Intervals, groups: Iterable[tuple[str, Intervals]] = ()
    ) -> "AbsoluteEffects":
        """The limits are those of the pooled effects: the control risk is taken as known."""
        if not 0 < baseline.risk < 1 and baseline.comparison is not Comparison.RISK_DIFFERENCE:
            raise Error(
                f"a ratio says nothing at a control risk of {baseline.risk:g}",
                Code.INVALID_DATA,
                hint="Give the risk of the patients that you have in mind, as in baseline(0.01).",
            )
        whole = _effect(baseline, "Overall", overall)
        return cls(baseline, overall.level, whole, tuple(_effect(baseline, *g) for g in groups))

    def is_benefit(self, difference: float) -> bool:
        return (difference > 0) == self.baseline.is_desirable

    def notes(self) -> Iterator[Note]:
        if any(effect.is_cut for effect in (self.overall, *self.groups)):
            yield warning(
                f"note: at this control risk, a limit of the {self.baseline.comparison.value} "
                "gives a risk outside 0 to 1, and is cut there"
            )


def _effect(baseline: Baseline, name: str, pooled: Intervals) -> AbsoluteEffect:
    effects = np.concatenate([pooled.estimate, pooled.lower, pooled.upper])
    risks = baseline.comparison.treated_risks(baseline.risk, effects)
    is_impossible = (risks < 0) | (risks > 1)
    if is_impossible[0]:
        raise Error(
            f"at a control risk of {baseline.risk:.3g}, the pooled {baseline.comparison.value} "
            f"({name}) gives an impossible risk of {risks[0]:.3g}",
            Code.INVALID_DATA,
            hint="Give another risk in baseline(), or pool odds ratios, which suit any risk.",
        )
    risk, lower, upper = np.clip(risks, 0, 1).tolist()
    return AbsoluteEffect(
        name=name,
        baseline=baseline.risk,
        risk=risk,
        lower=lower,
        upper=upper,
        is_cut=bool(is_impossible.any()),
    )
