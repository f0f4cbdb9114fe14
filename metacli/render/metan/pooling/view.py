"""A review with the choices of what to show. The tables and the plot all list their rows from it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from metacli.analysis.review.request import Steps
from metacli.analysis.review.results import Result, Review, Stratum
from metacli.analysis.scales import Effects
from metacli.data.formats import fixed
from metacli.render.metan.pooling.words import EffectWords

TOO_WIDE = 1e4


class Unusable(Enum):
    """Where the studies that cannot be pooled are listed."""

    NOWHERE = auto()
    LAST = auto()
    IN_PLACE = auto()


@dataclass(frozen=True)
class GivenResult:
    """A pooled effect that the user supplied. It has one entry."""

    effects: Effects
    label: str


@dataclass(frozen=True, kw_only=True)
class View:
    review: Review
    words: EffectWords
    study_title: str = "Study"
    group_title: str = ""
    weight_variable: str = ""
    order: str = ""
    """The variables by which the studies are sorted."""
    unusable: Unusable = Unusable.NOWHERE
    has_table: bool = True
    has_studies: bool = True
    has_subgroups: bool = True
    has_overall: bool = True
    has_weights: bool = True
    has_heterogeneity: bool = True
    has_between: bool = True
    has_later_models_in_groups: bool = True
    weighs_steps: bool = False
    """Whether a cumulative or leave-one-out row has its study's weight, and not its own precision."""
    squares_z: bool = False
    """Whether the test of the effect is shown as a chi-squared."""
    first: GivenResult | None = None
    """With this, no result of a model is shown."""
    second: GivenResult | None = None

    @property
    def is_grouped(self) -> bool:
        return bool(self.review.groups)

    @property
    def pools_groups(self) -> bool:
        return self.is_grouped and self.has_subgroups

    @property
    def pools_all(self) -> bool:
        """Whether a model's overall result is reported."""
        return self.has_overall and self.first is None

    @property
    def is_cumulative(self) -> bool:
        return self.review.request.steps is Steps.CUMULATIVE

    @property
    def shows_precisions(self) -> bool:
        return self.review.steps is not None and not self.weighs_steps

    @property
    def rows(self) -> Effects:
        """What each study's row shows: its own effect, or its step."""
        return self.review.steps or self.review.studies

    @property
    def null(self) -> int:
        """The value of no effect, as effects are shown."""
        return int(self.review.request.scale.shows_ratios)

    def sections(self) -> list[Stratum]:
        """The groups that have a row to show; or, without groups, all the studies as one."""
        strata = self.review.groups or (self.review.overall,)
        return [each for each in strata if len(each.used) or self.listed(each)]

    def listed(self, stratum: Stratum) -> list[int]:
        """The positions of the studies that have a row, in order."""
        if not self.has_studies:
            return []
        if self.unusable is Unusable.NOWHERE:
            return stratum.used.tolist()
        is_last = ~self.review.usable[stratum.members] & (self.unusable is Unusable.LAST)
        return stratum.members[np.argsort(is_last, kind="stable")].tolist()

    def study_weight(self, position: int) -> float:
        review = self.review
        return float((review.precisions if self.shows_precisions else review.weights)[position])

    def results(self, stratum: Stratum) -> tuple[Result, ...]:
        """The results of a group, or of all the studies, that are reported."""
        if stratum is self.review.overall:
            return stratum.results if self.pools_all else ()
        if not self.has_subgroups:
            return ()
        return stratum.results if self.has_later_models_in_groups else stratum.results[:1]

    def pooled_rows(self, stratum: Stratum) -> Iterator[tuple[Result, float]]:
        """The results that have a row, each with the weight that is shown beside it, or NaN.

        A cumulative analysis has none, since its last step is the pooled effect.
        """
        weight, is_overall = stratum.weight, stratum is self.review.overall
        if is_overall and self.is_grouped and self.review.request.weights_within_groups:
            weight = math.nan
        elif self.shows_precisions:
            weight = math.nan if is_overall and self.is_grouped else 100
        for number, result in enumerate(() if self.is_cumulative else self.results(stratum)):
            yield result, math.nan if number else weight

    def given_rows(self) -> Iterator[tuple[GivenResult, float]]:
        """The rows that the user supplied, which follow those of the overall results."""
        for given, weight in ((self.first, 100.0), (self.second, math.nan)):
            if given and self.has_overall:
                yield given, weight


def estimate_text(value: float, decimals: int = 3) -> str:
    """An estimate or limit in a table, with an exponent if it is too wide for its column."""
    return f"{value:.1e}" if TOO_WIDE <= abs(value) < math.inf else fixed(value, decimals)


def percent(value: float, decimals: int = 1) -> str:
    return f"{fixed(value, decimals)}%"


def cells(texts: list[str], widths: tuple[int, ...]) -> str:
    """Texts at the right of their columns, each with at least one blank before it."""
    pairs = zip(texts, widths, strict=False)
    return "".join(f" {text:>{width - 1}}" for text, width in pairs).rstrip()
