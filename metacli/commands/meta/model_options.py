"""The options that choose a meta-analysis model, and the engine's model that they stand for."""

from metacli import limits
from metacli.analysis import models
from metacli.analysis.models import (
    INVERSE_VARIANCE,
    MANTEL_HAENSZEL,
    REML,
    Choice,
    Method,
    ModelKind,
)
from metacli.engine.between_study.scoring import Control
from metacli.engine.univariate.model import Adjustment, Model
from metacli.errors import Error
from metacli.syntax import readers
from metacli.syntax.options import NestedReader, Options, flag, option, switch

USUAL = Method("", "")
"""This stands for `fixed` or `common` without a method, which then depends on the effect size."""

RANDOM_METHODS = readers.Keyword(
    "method",
    {
        "reml": REML,
        "MLe": models.ML,
        "EBayes": models.EMPIRICAL_BAYES,
        "PMandel": models.PAULE_MANDEL,
        "DLaird": models.DERSIMONIAN_LAIRD,
        "SJonkman": models.SIDIK_JONKMAN,
        "HEdges": models.HEDGES,
        "HSchmidt": models.HUNTER_SCHMIDT,
    },
)
FIXED_METHODS = readers.Keyword(
    "method", {"INVVariance IVariance": INVERSE_VARIANCE, "MHaenszel": MANTEL_HAENSZEL}
)


class ShowOption(Options):
    metashow = switch("metashow")


class ChoiceOptions(ShowOption):
    random = option("random", RANDOM_METHODS, bare=REML, excludes=["common", "fixed"])
    common = option("common", FIXED_METHODS, bare=USUAL, excludes=["fixed"])
    fixed = option("fixed", FIXED_METHODS, bare=USUAL)

    def choice(self, default: Choice, *, tables: bool) -> Choice:
        """`tables` says whether the effect size allows the Mantel-Haenszel method."""
        for kind, method in (
            (ModelKind.RANDOM, self.random),
            (ModelKind.COMMON, self.common),
            (ModelKind.FIXED, self.fixed),
        ):
            if method is MANTEL_HAENSZEL and not tables:
                raise Error(
                    "method mhaenszel not allowed here",
                    hint="It pools the lnoratio, lnrratio or rdiff of meta esize, without moderators.",
                    place=self.place(kind.value),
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
    readers.one_of("adjustment", "KHartung HKnapp SJonkman", "none"), AdjustmentOptions
)
ADJUSTMENT_NAMES = {
    Adjustment.KNAPP_HARTUNG: "khartung",
    Adjustment.TRUNCATED: "khartung, truncated",
}


class AdjustedChoiceOptions(ChoiceOptions):
    se = option("se", ADJUSTMENT)

    def adjustment(self, choice: Choice, declared: Adjustment = Adjustment.NONE) -> Adjustment:
        """What se() asks for, or else what was declared. Only random effects are adjusted."""
        if self.se is None:
            return declared if choice.is_random else Adjustment.NONE
        if self.se.value == "none":
            self.se.options.refuse(["truncated"], "may not be combined with none")
            return Adjustment.NONE
        self._require_random(choice, "se")
        return Adjustment.TRUNCATED if self.se.options.truncated else Adjustment.KNAPP_HARTUNG

    def _require_random(self, choice: Choice, *attributes: str) -> None:
        kind = choice.kind.value
        if not choice.is_random:
            hint = "" if kind in self.typed else f"The declared model is {kind}; add random."
            self.refuse(attributes, f"needs a random-effects model, not {kind}", hint)


class ModelOptions(AdjustedChoiceOptions, MaximizeOptions):
    tau2 = option("tau2", readers.real(least=0, most=1e45), excludes=["i2"])
    i2 = option("i2", readers.real(least=0, below=100))
    tdistribution = flag("TDISTribution", excludes=["se"])

    def model(
        self,
        choice: Choice,
        declared: Adjustment,
        *,
        multiplicative: bool = False,
        student: bool = False,
    ) -> Model:
        """The `declared` adjustment holds unless an option asks for other tests."""
        estimator = choice.method.estimator
        self._require_random(choice, "tau2", "i2")
        adjustment = self.adjustment(choice, Adjustment.NONE if self.tdistribution else declared)
        if estimator and multiplicative:
            raise Error(
                "option multiplicative requires option fixed", place=self.place("multiplicative")
            )
        if estimator is None or not estimator.is_iterative or self.given("tau2", "i2"):
            self.refuse(
                MaximizeOptions.declared(), "applies only when reml, mle or ebayes estimates tau2"
            )
        if multiplicative:
            adjustment = Adjustment.MULTIPLICATIVE
        gradient = float("inf") if self.nonrtolerance else self.nrtolerance
        control = Control(self.start, self.iterate, self.tolerance, gradient)
        return Model(
            estimator, self.tau2, self.i2, adjustment, self.tdistribution or student, control
        )


def method_name(choice: Choice, model: Model) -> str:
    """The name under which the method is stored; sa stands for sensitivity analysis."""
    return choice.method.name if model.tau2 is None and model.i2 is None else "sa"


def adjustment_name(model: Model) -> str | None:
    return ADJUSTMENT_NAMES.get(model.adjustment)
