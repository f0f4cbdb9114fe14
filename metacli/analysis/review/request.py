"""What a review asks for: its studies, its models and its levels."""

from dataclasses import dataclass, replace
from enum import Enum, auto

from metacli.analysis.measures import Measure
from metacli.analysis.models import Choice, Inference
from metacli.analysis.review.evidence import Evidence, Summarised
from metacli.analysis.scales import Scale
from metacli.analysis.studies import Groups
from metacli.arrays import Floats, Integers, Values
from metacli.engine.between_study.scoring import Control
from metacli.engine.univariate.model import Adjustment, Model


class Weighting(Enum):
    """Where a model's weights come from."""

    OWN = auto()
    GIVEN = auto()
    COMMON_EFFECT = auto()
    """They are the inverse variances, although the standard error allows for tau2 (Doi et al. 2015)."""


@dataclass(frozen=True)
class Pooling:
    """One way to pool the studies."""

    choice: Choice
    adjustment: Adjustment = Adjustment.NONE
    inference: Inference = Inference.WALD
    weighting: Weighting = Weighting.OWN
    measure: Measure | None = None
    """The kind of effect size, if the method has one of its own, as Peto's has."""

    @property
    def model(self) -> Model:
        """The engine's model, whose tau2 is the true estimate and not the end of an iteration."""
        usual = self.choice.model
        return replace(usual, adjustment=self.adjustment, control=Control(scoring=False))


class Steps(Enum):
    """What stands in a study's row in place of its own effect."""

    CUMULATIVE = auto()
    """The pooled effect of its group's studies up to it."""
    LEAVE_ONE_OUT = auto()
    """The pooled effect of its group's other studies."""


class Homogeneity(Enum):
    """The test of whether the studies share one effect."""

    Q = auto()
    BRESLOW_DAY = auto()
    TARONE = auto()


@dataclass(frozen=True)
class Levels:
    """The level of each kind of interval, in percent. Without one there are no prediction intervals."""

    study: float = 95
    pooled: float = 95
    heterogeneity: float = 95
    prediction: float | None = None


@dataclass(frozen=True, kw_only=True)
class ReviewRequest:
    """Whatever has an entry for each study is in the order in which they are shown and cumulated."""

    evidence: Evidence
    rows: Integers
    """Where each study stands in the data."""
    labels: Values
    poolings: tuple[Pooling, ...]
    """The first gives the studies' rows, their weights and the heterogeneity."""
    scale: Scale
    levels: Levels = Levels()
    groups: Groups | None = None
    weights: Floats | None = None
    """The weights of any model whose weighting is given."""
    weights_within_groups: bool = False
    steps: Steps | None = None
    homogeneity: Homogeneity = Homogeneity.Q
    i2_from_tau2: bool = False
    """Whether H and I2 follow from the first model's tau2, and not from Q."""
    cornfield: bool = False
    """Whether the studies' odds ratios have Cornfield's limits."""
    binomial: str | None = None
    """If each study is to show its own proportion: the method of its limits."""
    units: Integers | None = None
    """Under the exact likelihood, proportions that have the same number here share one true value."""
    instead_of_freeman_tukey: str = ""
    """What the user is told to type if that transformation distorts a result."""

    @property
    def measure(self) -> Measure | None:
        """The kind of effect size, unless the effects were given."""
        return self.evidence.measure if isinstance(self.evidence, Summarised) else None
