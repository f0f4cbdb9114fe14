"""What every fit has: named coefficients with their covariance."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from metacli.analysis.notes import Note
from metacli.data import coefficient_names
from metacli.data.dataset import Dataset
from metacli.data.expressions.scope import Stored
from metacli.engine.inference.comparison import Likelihood
from metacli.engine.inference.wald import Coefficients
from metacli.errors import Code, Error, did_you_mean

Fitted = TypeVar("Fitted", bound="Estimates")


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimates:
    """A fitted model. Each kind of model has a subclass with what its postestimation needs."""

    names: tuple[str, ...]
    coefficients: Coefficients
    level: float = 95
    likelihood: Likelihood | None = None
    notes: tuple[Note, ...] = ()
    """What was decided for the user while the model was fitted."""
    command: str = ""
    """The command that asked for the fit, for messages to name."""
    e: Mapping[str, Stored] = field(default_factory=dict)
    """What that command stored in e(), under its own names. No analysis reads it."""

    @property
    def called(self) -> str:
        """How a message names the fit."""
        return self.command

    def index(self, name: str) -> int:
        """The position of a coefficient."""
        position = coefficient_names.position(self.names, name)
        if position is None:
            message = f"[{name}] not found{did_you_mean(name, self.names)}"
            hint = "Replay the model with the option coeflegend to see the coefficients' names."
            raise Error(message, Code.NOT_FOUND, hint=hint)
        return position

    def changed_observations(self, data: Dataset) -> Iterator[Note]:
        """A warning if the data are not those of the fit, where it can tell."""
        return iter(())

    @property
    def is_bayesian(self) -> bool:
        """Whether the coefficients are a posterior, which has credible intervals and no tests."""
        return self.coefficients.is_posterior

    def extended(self, kind: type[Fitted], **more: Any) -> Fitted:
        """This fit as a subclass, in which a command keeps what its own layout needs."""
        return kind(**{each.name: getattr(self, each.name) for each in fields(self)} | more)

    def required(self, kind: type[Fitted]) -> Fitted:
        """This fit, if it is of the kind that an analysis needs; otherwise an error."""
        if not isinstance(self, kind):
            message = f"not available after {self.called}, or after results posted in its place"
            raise Error(message, Code.WRONG_ESTIMATES)
        return self
