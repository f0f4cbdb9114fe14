"""The models and methods of pooling that a user can choose among, with their names."""

from dataclasses import dataclass
from enum import Enum, auto

from metacli.engine.between_study.estimators import Estimator
from metacli.engine.univariate.model import Adjustment, Model


class ModelKind(Enum):
    """What is assumed of the studies' true effects."""

    RANDOM = "random"
    """They are a sample from a distribution, whose mean is estimated."""
    COMMON = "common"
    """They are all the same."""
    FIXED = "fixed"
    """They may differ, and their weighted mean is estimated."""

    @property
    def label(self) -> str:
        return "Common effect" if self is ModelKind.COMMON else f"{self.value.capitalize()} effects"


@dataclass(frozen=True)
class Method:
    """A way of pooling. Those of random-effects models have an estimator of tau2."""

    name: str
    label: str
    estimator: Estimator | None = None


INVERSE_VARIANCE = Method("invvariance", "Inverse-variance")
MANTEL_HAENSZEL = Method("mhaenszel", "Mantel–Haenszel")
REML = Method("reml", "REML", Estimator.REML)
ML = Method("mle", "ML", Estimator.ML)
EMPIRICAL_BAYES = Method("ebayes", "Empirical Bayes", Estimator.EMPIRICAL_BAYES)
PAULE_MANDEL = Method("pmandel", "Paule–Mandel", Estimator.EMPIRICAL_BAYES)
DERSIMONIAN_LAIRD = Method("dlaird", "DerSimonian–Laird", Estimator.DERSIMONIAN_LAIRD)
SIDIK_JONKMAN = Method("sjonkman", "Sidik–Jonkman", Estimator.SIDIK_JONKMAN)
HEDGES = Method("hedges", "Hedges", Estimator.HEDGES)
HUNTER_SCHMIDT = Method("hschmidt", "Hunter–Schmidt", Estimator.HUNTER_SCHMIDT)
MOMENTS_ABOUT_TABLES = Method("dlairdmh", "DerSimonian–Laird", Estimator.DERSIMONIAN_LAIRD)
"""DerSimonian and Laird's method, with Q taken about the Mantel-Haenszel estimate."""
RANDOM_COUNTS, COMMON_COUNTS = Method("glmm", "GLMM", Estimator.ML), Method("glmm", "GLMM")
"""These maximise the exact likelihood of the counts, with random effects and without."""

DISTINCT_METHODS = (
    REML,
    ML,
    EMPIRICAL_BAYES,
    DERSIMONIAN_LAIRD,
    SIDIK_JONKMAN,
    HEDGES,
    HUNTER_SCHMIDT,
)
"""These estimators of tau2 all differ; Paule and Mandel's is the empirical Bayes one."""

ADJUSTMENTS = {
    Adjustment.KNAPP_HARTUNG: "Knapp–Hartung",
    Adjustment.TRUNCATED: "Truncated Knapp–Hartung",
}


class Inference(Enum):
    """How a pooled effect is tested, and given its limits."""

    WALD = auto()
    """Both come from its standard error."""
    PROFILE_LIKELIHOOD = auto()
    """Both come from the likelihood ratio. This goes with the method ML."""
    SCORE = auto()
    """The test is that of Cochran, Mantel and Haenszel. This needs the 2 x 2 tables."""
    NO_EVENTS = auto()
    """A Freeman-Tukey effect is tested against its value for a study without events."""


@dataclass(frozen=True)
class Choice:
    """A kind of model, and the method that fits it."""

    kind: ModelKind
    method: Method

    @property
    def is_random(self) -> bool:
        return self.kind is ModelKind.RANDOM

    @property
    def is_common(self) -> bool:
        """Whether the model rules heterogeneity out, so that none is reported."""
        return self.kind is ModelKind.COMMON

    @property
    def uses_tables(self) -> bool:
        """Whether the method pools the 2 x 2 tables themselves, and not their effect sizes."""
        return self.method is MANTEL_HAENSZEL

    @property
    def uses_counts(self) -> bool:
        """Whether the method maximises the exact likelihood of the counts."""
        return self.method in (RANDOM_COUNTS, COMMON_COUNTS)

    @property
    def label(self) -> str:
        return self.kind.label

    @property
    def adjective(self) -> str:
        return self.label.replace(" ", "-")

    @property
    def model(self) -> Model:
        """The engine's model for this choice, with no adjustment."""
        return Model(self.method.estimator)

    def by_inverse_variance(self) -> "Choice":
        return self if self.is_random else Choice(self.kind, INVERSE_VARIANCE)

    def by_counts(self) -> "Choice":
        """The same kind of model by the exact likelihood, in which fixed effects are a common one."""
        if self.is_random:
            return Choice(self.kind, RANDOM_COUNTS)
        return Choice(ModelKind.COMMON, COMMON_COUNTS)

    def method_label(self, model: Model) -> str:
        """The method's label, unless the model was given a tau2 or an I2 in its place."""
        if model.tau2 is not None or model.i2 is not None:
            return f"User-specified {'I2' if model.tau2 is None else 'tau2'}"
        return self.method.label


RANDOM_EFFECTS = Choice(ModelKind.RANDOM, REML)
COMMON_EFFECT = Choice(ModelKind.COMMON, INVERSE_VARIANCE)
FIXED_EFFECTS = Choice(ModelKind.FIXED, INVERSE_VARIANCE)
