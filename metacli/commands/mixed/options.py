"""The options that the multilevel and multivariate commands share."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from metacli import limits
from metacli.arrays import Floats
from metacli.commands.estimation.reporting import TableOptions
from metacli.data import missing
from metacli.engine.mixed import structures
from metacli.engine.mixed.climbing import Stopping
from metacli.engine.mixed.structures import Parameter, Pattern, Structure
from metacli.errors import Code, Error
from metacli.session.state import Session
from metacli.syntax import readers, shape
from metacli.syntax.options import Options, flag, option, switch
from metacli.syntax.span import Span
from metacli.wording import listed

MOST_EFFECTS = 30
BUILDERS: dict[str, Callable[[int], Structure]] = {
    "independent": structures.independent,
    "identity": structures.identity,
    "exchangeable": structures.exchangeable,
    "unstructured": structures.unstructured,
}
KINDS = readers.one_of(
    "structure", "INDependent", "IDentity", "EXChangeable", "UNstructured", "FIXed", "CUSTom"
)


@dataclass(frozen=True)
class Covariance:
    """The argument of covariance(): a kind, and for fixed and custom the name of a matrix."""

    kind: str
    matrix: str = ""

    @classmethod
    def read(cls, span: Span) -> "Covariance":
        word, rest = shape.head(span)
        kind = KINDS(word)
        if kind in BUILDERS:
            readers.nothing(rest)
            return cls(kind)
        return cls(kind, readers.name(rest.inner() if rest.text.startswith("(") else rest))

    def structure(self, session: Session, size: int) -> tuple[Structure, str]:
        """The covariance structure that was chosen, and the name under which it is printed."""
        if size > MOST_EFFECTS:
            raise Error(
                f"a level may have at most {MOST_EFFECTS} random effects or outcomes",
                Code.TOO_MANY_COLUMNS,
            )
        if self.kind in BUILDERS:
            return BUILDERS[self.kind](size), self.kind.capitalize()
        values = session.matrix(self.matrix).values
        if values.shape != (size, size):
            raise Error(f"matrix {self.matrix} must be {size} x {size}", Code.CONFORMABILITY)
        if not np.allclose(missing.ordered(values), missing.ordered(values.T), rtol=1e-10, atol=0):
            raise Error(f"matrix {self.matrix} must be symmetric", Code.INVALID_DATA)
        return self._known(values) if self.kind == "fixed" else custom(
            values
        ), self.kind.capitalize()

    def _known(self, values: Floats) -> Structure:
        if (
            np.isnan(values).any()
            or np.diag(values).min() < 0
            or np.linalg.eigvalsh(values)[0] < -1e-12 * values.max()
        ):
            raise Error(f"matrix {self.matrix} is not positive semidefinite", Code.INVALID_DATA)
        return structures.known(values)


def custom(values: Floats) -> Structure:
    """Standard deviations on the diagonal and correlations off it: a number is fixed, `.` is free,
    and cells that share a missing value from `.a` on share a parameter."""
    size = len(values)
    shared: dict[object, list[tuple[int, int]]] = {}
    for parameter in structures.unstructured(size).parameters:
        i, j = cell = parameter.cells[0]
        if values[cell] < 0 if i == j else abs(values[cell]) > 1:
            raise Error(
                "a standard deviation may not be negative, nor a correlation beyond 1",
                Code.INVALID_DATA,
            )
        letter = missing.codes(values[cell])[0] if np.isnan(values[cell]) else 0
        shared.setdefault((i == j, letter) if letter else (i, j, "own"), []).append(cell)
    fixed = {
        cells[0]: None if np.isnan(values[cells[0]]) else float(values[cells[0]])
        for cells in shared.values()
    }
    return Pattern(
        size, tuple(Parameter(tuple(cells), fixed[cells[0]]) for cells in shared.values())
    )


class ReportOptions(TableOptions):
    stddeviations = flag("STDDEViations", excludes=["variance"])
    variance = flag("VARiance")
    nohomtest = flag("NOHOMtest")
    noretable = flag("NORETable")
    nofetable = flag("NOFETable")
    noheader = flag("NOHEADer")
    estmetric = flag("ESTMetric", excludes=["variance", "stddeviations"])


class AlgorithmOptions(Options):
    """They choose among Stata's optimisers, and cannot change a maximum."""

    difficult = flag("DIFficult")
    technique = option("TECHnique", readers.text)
    emiterate = option("EMITERate", readers.integer(least=0))
    emtolerance = option("EMTOLerance", readers.real(least=0))
    emlog = flag("emlog")
    emdots = flag("EMDOTs")


class SearchOptions(AlgorithmOptions):
    log = switch("LOg")
    iterate = option(
        "ITERate", readers.integer(least=0, most=limits.ITERATIONS), default=Stopping.iterations
    )
    tolerance = option("TOLerance", readers.real(least=0), default=Stopping.step)
    ltolerance = option("LTOLerance", readers.real(least=0), default=Stopping.rise)
    nrtolerance = option("NRTOLerance", readers.real(above=0), default=Stopping.gradient)

    def stopping(self, session: Session) -> Stopping:
        if unused := self.given_from(AlgorithmOptions):
            session.output.note(
                f"note: {listed(unused)} not used: metacli has one optimiser, with no EM steps"
            )
        return Stopping(self.iterate, self.nrtolerance, self.tolerance, self.ltolerance)
