"""What an analysis has to tell the user about the decisions that it took on the way."""

from dataclasses import dataclass
from enum import Enum, auto


class Urgency(Enum):
    REMARK = auto()
    """Stata prints it too, so it stands among the results."""
    NOTE = auto()
    """It goes to standard error, and `quietly` hides it."""
    WARNING = auto()
    """It goes to standard error, even under `quietly`."""


class Derivation(Enum):
    """How a value that a study did not report was worked out."""

    STANDARD_ERROR = auto()
    CONFIDENCE_INTERVAL = auto()
    QUARTILES_AND_RANGE = auto()
    QUARTILES = auto()
    RANGE = auto()
    MERGED_ARMS = auto()


@dataclass(frozen=True)
class Derived:
    """Some values of this variable were worked out, which the methods of a report must say."""

    variable: str
    way: Derivation
    is_mean: bool = False


@dataclass(frozen=True)
class Note:
    text: str
    urgency: Urgency = Urgency.NOTE
    derived: tuple[Derived, ...] = ()


def warning(text: str) -> Note:
    return Note(text, Urgency.WARNING)


NOT_CONVERGED = warning(
    "warning: convergence not achieved within iterate(); the results are those of the last iteration"
)


def not_converged(iterations: int | None) -> Note:
    """The warning for a search that ran out of the user's iterations, or else of its own."""
    if iterations is not None:
        return NOT_CONVERGED
    return warning("warning: convergence not achieved; the results are those of the last iteration")
