"""The options that choose a meta-analysis model, and the engine's model that they stand for."""

from dataclasses import dataclass

from metacli import limits
from metacli.engine.between_study.estimators import Estimator
from metacli.engine.between_study.scoring import Control
from metacli.engine.univariate.model import Adjustment, Model
from metacli.errors import Error
from metacli.syntax import readers
from metacli.syntax.options import NestedReader, Options, flag, option, switch


@dataclass(frozen=True)
class Method:
    name: str
    label: str
    estimator: Estimator | None = None


REML = Method("reml", "REML", Estimator.REML)
INVERSE_VARIANCE = Method("invvariance", "Inverse-variance")
MANTEL_HAENSZEL = Method("mhaenszel", "Mantel–Haenszel")
USUAL = Method("", "")
"""Stands for `fixed` or `common` without a method, which then depends on the effect size."""

RANDOM_METHODS = readers.Keyword(
    "method",
    {
        "reml": REML,
        "MLe": Method("mle", "ML", Estimator.ML),
        "EBayes": Method("ebayes", "Empirical Bayes", Estimator.EMPIRICAL_BAYES),
        "PMandel": Method("pmandel", "Paule–Mandel", Estimator.EMPIRICAL_BAYES),
        "DLaird": Method("dlaird", "DerSimonian–Laird", Estimator.DERSIMONIAN_LAIRD),
        "SJonkman": Method("sjonkman", "Sidik–Jonkman", Estimator.SIDIK_JONKMAN),
        "HEdges": Method("hedges", "Hedges", Estimator.HEDGES),
        "HSchmidt": Method("hschmidt", "Hunter–Schmidt", Estimator.HUNTER_SCHMIDT),
    },
)
DISTINCT_METHODS = tuple(m for m in RANDOM_METHODS.choices.values() if m.name != "pmandel")
"""One for each estimator of tau2: Paule and Mandel's is the empirical Bayes one."""
FIXED_METHODS = readers.Keyword(
    "method", {"INVVariance IVariance": INVERSE_VARIANCE, "MHaenszel": MANTEL_HAENSZEL}
)
MODEL_LABELS = {"random": "Random effects", "common": "Common effect", "fixed": "Fixed effects"}


@dataclass(frozen=True)
class Choice:
    """`kind` is random, common or fixed."""

    kind: str
    method: Method

    @property
    def is_random(self) -> bool:
        return self.kind == "random"

    @property
    def label(self) -> str:
        return MODEL_LABELS[self.kind]

    @property
    def adjective(self) -> str:
        return self.label.replace(" ", "-")

    def by_inverse_variance(self) -> "Choice":
        return self if self.is_random else Choice(self.kind, INVERSE_VARIANCE)


class ShowOption(Options):
    metashow = switch("metashow")


class ChoiceOptions(ShowOption):
    random = option("random", RANDOM_METHODS, bare=REML, excludes=["common", "fixed"])
    common = option("common", FIXED_METHODS, bare=USUAL, excludes=["fixed"])
    fixed = option("fixed", FIXED_METHODS, bare=USUAL)

    def choice(self, default: Choice, *, tables: bool) -> Choice:
        """`tables` says whether the effect size allows the Mantel-Haenszel method."""
        for kind, method in (
            ("random", self.random),
            ("common", self.common),
            ("fixed", self.fixed),
        ):
            if method is MANTEL_HAENSZEL and not tables:
                raise Error(
                    "method mhaenszel not allowed here",
                    hint="It pools the lnoratio, lnrratio or rdiff of meta esize, without moderators.",
                    place=self.place(kind),
                )
            if method is USUAL:
                method = MANTEL_HAENSZEL if tables else INVERSE_VARIANCE
            if method is not None:
                return Choice(kind, method)
        return default


class MaximizeOptions(Options):
    iterate = option("ITERate", readers.integer(least=0, most=limits.ITERATIONS))
    tolerance = option("TOLerance", readers.real(above=0), default=Control.tolerance)
    nrtolerance = option("NRTOLerance", readers.real(above=0), default=Control.gradient_tolerance)
    nonrtolerance = flag("NONRTOLerance", excludes=["nrtolerance"])
    start = option("from", readers.real(least=0, most=1e45))
    showtrace = flag("showtrace")


class AdjustmentOptions(Options):
    truncated = flag("TRUNCated")


ADJUSTMENT = NestedReader(
    readers.one_of("adjustment", "KHartung HKnapp SJonkman"), AdjustmentOptions
)


class ModelOptions(ChoiceOptions, MaximizeOptions):
    tau2 = option("tau2", readers.real(least=0, most=1e45), excludes=["i2"])
    i2 = option("i2", readers.real(least=0, below=100))
    se = option("se", ADJUSTMENT, excludes=["tdistribution"])
    tdistribution = flag("TDISTribution")

    def model(
        self, choice: Choice, *, multiplicative: bool = False, student: bool = False
    ) -> Model:
        estimator = choice.method.estimator
        if estimator is None:
            hint = (
                ""
                if choice.kind in self.typed
                else f"The declared model is {choice.kind}; add random."
            )
            self.refuse(
                ["tau2", "i2", "se"], f"needs a random-effects model, not {choice.kind}", hint
            )
        elif multiplicative:
            raise Error(
                "option multiplicative requires option fixed", place=self.place("multiplicative")
            )
        if estimator is None or not estimator.is_iterative or self.given("tau2", "i2"):
            self.refuse(
                MaximizeOptions.declared(), "applies only when reml, mle or ebayes estimates tau2"
            )
        adjustment = Adjustment.MULTIPLICATIVE if multiplicative else Adjustment.NONE
        if self.se:
            adjustment = (
                Adjustment.TRUNCATED if self.se.options.truncated else Adjustment.KNAPP_HARTUNG
            )
        gradient = float("inf") if self.nonrtolerance else self.nrtolerance
        control = Control(self.start, self.iterate, self.tolerance, gradient)
        return Model(
            estimator, self.tau2, self.i2, adjustment, self.tdistribution or student, control
        )


def method_name(choice: Choice, model: Model) -> str:
    """As it is stored; sa stands for sensitivity analysis."""
    return choice.method.name if model.tau2 is None and model.i2 is None else "sa"


def method_label(choice: Choice, model: Model) -> str:
    if model.tau2 is not None or model.i2 is not None:
        return f"User-specified {'I2' if model.tau2 is None else 'tau2'}"
    return choice.method.label


def adjustment_name(model: Model) -> str | None:
    return {Adjustment.KNAPP_HARTUNG: "khartung", Adjustment.TRUNCATED: "khartung, truncated"}.get(
        model.adjustment
    )


NOT_CONVERGED = "warning: convergence not achieved within iterate(); the results are those of the last iteration"
