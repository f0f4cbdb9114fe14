"""The options of mvmeta, in the groups that network meta and network sidesplit take too."""

from dataclasses import dataclass, replace

import numpy as np

from metacli.analysis.fits.vectors import VectorMethod, VectorModel
from metacli.arrays import Floats
from metacli.commands.estimation.reporting import TableOptions
from metacli.commands.language import matrix
from metacli.commands.mixed.options import MOST_EFFECTS, SearchOptions
from metacli.data import formats
from metacli.data.dataset import Dataset, Variable
from metacli.data.expressions import evaluator
from metacli.engine.vectors import forms
from metacli.engine.vectors.forms import Form
from metacli.errors import Code, Error
from metacli.session.state import Session
from metacli.syntax import readers, shape
from metacli.syntax.expression import expression
from metacli.syntax.options import Options, flag, option
from metacli.syntax.span import Span
from metacli.wording import listed

KINDS = readers.one_of(
    "structure", "UNStructured", "PROPortional", "EXCHangeable", "EQuals", "CORRelation"
)


@dataclass(frozen=True)
class Between:
    """The argument of bscovariance(): a kind, and the expression that follows it."""

    kind: str
    argument: Span

    @classmethod
    def read(cls, span: Span) -> "Between":
        word, rest = shape.head(span)
        kind = KINDS(word)
        if kind == "unstructured":
            readers.nothing(rest)
        elif kind != "exchangeable" and not rest:
            raise Error(f"{kind} needs a matrix, such as I(2)", place=span.place)
        return cls(kind, rest)

    def form(self, session: Session, size: int) -> tuple[Form, str]:
        """The form of Sigma, and the words in which it is printed."""
        if self.kind == "exchangeable" and self.argument:
            return self._with_one_correlation(session, size)
        if self.kind == "proportional":
            return forms.Proportional(self._matrix(session, size)), f"{self.kind} {self.argument}"
        if self.kind == "equals":
            return forms.Known(self._matrix(session, size)), f"{self.kind} {self.argument}"
        if size > MOST_EFFECTS:
            message = f"the structure {self.kind} allows at most {MOST_EFFECTS} outcomes"
            raise Error(message, Code.TOO_MANY_COLUMNS)
        if self.kind == "correlation":
            values = self._matrix(session, size)
            if not np.allclose(values.diagonal(), 1):
                raise self._refusal("must have 1 on its diagonal")
            return forms.KnownCorrelation(values), f"{self.kind} {self.argument}"
        form = forms.Exchangeable() if self.kind == "exchangeable" else forms.Unstructured()
        return form, self.kind

    def _with_one_correlation(self, session: Session, size: int) -> tuple[Form, str]:
        value, least = session.number(expression(self.argument)), -1 / max(size - 1, 1)
        if not least <= value <= 1:
            message = f"option bscovariance(): the correlation must be between {least:.3g} and 1"
            raise Error(message, place=self.argument.place)
        own, shared = formats.general(1 - value), formats.general(value)
        words = f"proportional {own}*I({size})+{shared}*J({size},{size},1)"
        return forms.Proportional.exchangeable(size, value), words

    def _matrix(self, session: Session, size: int) -> Floats:
        found = matrix.evaluated(session, expression(self.argument))
        values = found.values
        if found.shape != (size, size):
            raise self._refusal(f"must be {size} x {size}", Code.CONFORMABILITY)
        if np.isnan(values).any() or not found.is_symmetric:
            raise self._refusal("must be symmetric, with no missing value")
        if values.diagonal().min() < 0 or np.linalg.eigvalsh(values)[0] < -1e-12 * values.max():
            raise self._refusal("is not positive semidefinite")
        if not values.any() and self.kind != "equals":
            raise self._refusal("is 0; use the option fixed")
        return values

    def _refusal(self, reason: str, rc: Code = Code.INVALID_DATA) -> Error:
        message = f"option bscovariance(): matrix {self.argument} {reason}"
        return Error(message, rc, place=self.argument.place)


class InferenceOptions(Options):
    nouncertainv = flag("NOUNCertainv")
    dof = option("dof", readers.verbatim)

    def inferring(self, session: Session, model: VectorModel, studies: int) -> VectorModel:
        """The model with the standard errors and degrees of freedom that these options ask for."""
        if self.nouncertainv:
            model = replace(model, allows_for_uncertainty=False)
        if self.dof:
            named = Dataset.of([Variable.of("n", np.array([float(studies)]))])
            df = evaluator.numbers(expression(self.dof), replace(session.scope(), data=named))[0]
            if not df > 0:
                self.refuse(["dof"], f"must be positive, and n is {studies}")
            model = replace(model, df=float(df))
        return model


class UnusedOptions(Options):
    """They steer the original's search or its messages, and cannot change a maximum."""

    suppress = option("SUPPress", readers.text)
    start = option("start", readers.text)
    warning = option("WARNing", readers.text)


class ModelOptions(InferenceOptions, SearchOptions, UnusedOptions):
    reml = flag("reml", excludes=["ml", "fixed", "mm", "mm1"])
    ml = flag("ml", excludes=["fixed", "mm", "mm1"])
    fixed = flag("FIXed", excludes=["mm", "mm1", "bscovariance"])
    mm = flag("mm", "mm2", excludes=["mm1"])
    mm1 = flag("mm1")
    bscovariance = option("BSCOVariance", Between.read)

    @property
    def method(self) -> VectorMethod:
        chosen = {
            VectorMethod.ML: self.ml,
            VectorMethod.FIXED: self.fixed,
            VectorMethod.MATRIX_MOMENTS: self.mm,
            VectorMethod.PAIRWISE_MOMENTS: self.mm1,
        }
        return next((method for method in chosen if chosen[method]), VectorMethod.REML)

    def model(
        self, session: Session, usual: Between, *, size: int, studies: int
    ) -> tuple[VectorModel, str]:
        """The model of so many outcomes and studies, and the words for its form of Sigma."""
        between = self.bscovariance or usual
        if (self.mm or self.mm1) and between.kind != "unstructured":
            self.refuse(["mm", "mm1"], "needs an unstructured covariance matrix")
        if unused := self.given_from(UnusedOptions):
            session.output.note(f"note: {listed(unused)} not used: the search needs no help")
        form, words = (
            (forms.Known(np.zeros((size, size))), "(none)")
            if self.fixed
            else between.form(session, size)
        )
        model = VectorModel(method=self.method, form=form, stop=self.stopping(session))
        return self.inferring(session, model, studies), words


class ReportOptions(TableOptions, InferenceOptions):
    hints = tuple(
        (name, "metacli does not have this part of mvmeta.") for name in ("bubble", "showall")
    )
    eform = option("EForm", readers.text, bare="exp(Coef)")
    print = option("PRint", readers.each(readers.one_of("matrix", "bscorr", "bscov")))
    i2 = flag("i2")
    testsigma = flag("TESTsigma")
    qscalar = flag("qscalar")
    pi = flag("pi")
    randfix = flag("randfix")
    wt = flag("wt")
    pbest = option("PBest", readers.verbatim)
