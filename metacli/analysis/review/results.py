"""A review, computed and ready to be shown as a table or a forest plot."""

import math
from dataclasses import dataclass
from typing import TypeAlias

from metacli.analysis.notes import Note
from metacli.analysis.review.request import Pooling, ReviewRequest
from metacli.analysis.scales import Effects
from metacli.arrays import Floats, Integers, Mask
from metacli.engine.distributions import Test

Limits: TypeAlias = tuple[float, float]
NO_LIMITS = (math.nan, math.nan)


@dataclass(frozen=True, kw_only=True)
class Heterogeneity:
    """How much the effects of some studies differ. What a single study cannot give is NaN."""

    q: Test
    q_limits: Limits = NO_LIMITS
    h: float = math.nan
    h_limits: Limits = NO_LIMITS
    i2: float = math.nan
    i2_limits: Limits = NO_LIMITS
    moment_tau2: float = 0
    """DerSimonian and Laird's estimate, whatever the model."""
    typical_variance: float = math.nan
    residual_h: float = math.nan
    """H under the model's own weights, which is near 1 if its tau2 accounts for the spread."""
    boundary_test: tuple[float, float] | None = None
    """The likelihood ratio for tau2 = 0 and its p-value, which the exact likelihood has instead of Q."""


@dataclass(frozen=True, kw_only=True)
class Result:
    """What one model makes of some studies."""

    pooling: Pooling
    effects: Effects
    """It has one entry."""
    tau2: float
    tau2_limits: Limits
    prediction: Limits
    """The prediction interval, on the scale of the analysis."""
    shown_prediction: Limits
    is_overconfident: bool
    """Whether its interval is narrower than that of a common effect, as Knapp and Hartung's can be."""

    @property
    def shown(self) -> tuple[float, ...]:
        """The estimate and its limits, as they are shown."""
        return tuple(float(column[0]) for column in self.effects.columns)

    @property
    def se(self) -> float:
        return float(self.effects.intervals.se[0])

    @property
    def statistic(self) -> float:
        return float(self.effects.intervals.statistic[0])

    @property
    def df(self) -> float:
        return float(self.effects.intervals.df[0])

    @property
    def p(self) -> float:
        return float(self.effects.intervals.p[0])


@dataclass(frozen=True, kw_only=True)
class Stratum:
    """A group of the studies, or all of them."""

    label: str
    members: Integers
    """The positions of its studies, usable or not."""
    used: Integers
    results: tuple[Result, ...]
    """One for each model; none if no study is usable."""
    heterogeneity: Heterogeneity
    participants: float
    weight: float
    """The sum of its studies' weights, in percent."""


@dataclass(frozen=True, kw_only=True)
class Review:
    """Its arrays have an entry for each study of the request, which is NaN for an unusable one."""

    request: ReviewRequest
    usable: Mask
    corrected: Mask
    pools_corrected_tables: bool
    """Whether Mantel and Haenszel's method pooled all the studies with their corrections."""
    studies: Effects
    sizes: Floats
    weights: Floats
    """In percent."""
    steps: Effects | None
    precisions: Floats
    """The variance of the group's pooled effect, in percent of that of each step."""
    overall: Stratum
    groups: tuple[Stratum, ...]
    between: Test
    """The test of whether the groups differ."""
    variance_ratio: Test
    event_rates: tuple[float, float] | None
    """If the studies have 2 x 2 tables: the share of all the treated, and of the controls, with the event."""
    notes: tuple[Note, ...]

    @property
    def first(self) -> Result:
        """The overall result of the first model."""
        return self.overall.results[0]
