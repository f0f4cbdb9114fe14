"""What every model with a linear prediction offers to the analyses that follow it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metacli.analysis.fits import cautions
from metacli.analysis.fits.estimates import Estimates
from metacli.analysis.fits.links import Link
from metacli.analysis.notes import Note
from metacli.arrays import Floats, Integers
from metacli.data.dataset import Dataset
from metacli.data.design import Design, Source
from metacli.data.snapshot import Snapshot
from metacli.engine.distributions import Test
from metacli.engine.least_squares.ordinary import RowWeights
from metacli.errors import Code, Error, did_you_mean


@dataclass(frozen=True)
class Equation:
    """The moderators of one outcome, and the place of their coefficients among all."""

    name: str
    design: Design
    start: int = 0
    """The position of its first coefficient."""

    @property
    def positions(self) -> slice:
        return slice(self.start, self.start + len(self.design.columns))

    @property
    def names(self) -> list[str]:
        return [f"{self.name}:{name}" if self.name else name for name in self.design.names]


@dataclass(frozen=True)
class FittedData:
    """The values that a model was fitted to, kept so that later changes can be pointed out."""

    observed: Snapshot
    """The effect sizes, their precision and their groups."""
    moderators: Snapshot

    @classmethod
    def of(
        cls, data: Dataset, rows: Integers, observed: Iterable[str], moderators: Iterable[str]
    ) -> "FittedData":
        first = Snapshot.of(data, rows, observed)
        return cls(
            first, Snapshot.of(data, rows, (n for n in moderators if n not in first.columns))
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class LinearEstimates(Estimates):
    equations: tuple[Equation, ...]
    outcomes: tuple[str, ...]
    """The variables that hold what the model explains."""
    own_test: Test | None = None
    """The test of the moderators, where it is not Wald's test of the first equation's."""
    fitted_to: FittedData
    link: Link = Link.IDENTITY
    predicts_mean: bool = True
    """Whether a prediction is taken back through the link even if that is not asked for."""
    prediction_title: str = "Fitted values; fixed portion (xb), predict(fitted fixedonly)"
    """How margins describes the linear prediction of a model with one equation."""

    @property
    def design(self) -> Design:
        """The design of the first equation. All equations have the same moderators."""
        return self.equations[0].design

    @property
    def tabled_equations(self) -> tuple[Equation, ...]:
        """The equations that a table of fits shows, which may include one of the variance."""
        return self.equations

    @cached_property
    def model_test(self) -> Test:
        """The test that no moderator has an effect."""
        moderators = np.flatnonzero(self.design.is_moderator)
        return self.own_test or self.coefficients.wald(np.eye(len(self.names))[moderators])

    def positions(self, data: Dataset) -> Integers:
        """Each row's place in the estimation sample, or -1."""
        return data.samples.get(self, np.full(data.count, -1))

    def changed_observations(self, data: Dataset) -> Iterator[Note]:
        """A warning if the effect sizes, their precision or their groups are not those of the fit."""
        return cautions.of_changes(
            self.fitted_to.observed.changes(data, self.positions(data)), data
        )

    def changed_moderators(self, data: Dataset) -> Iterator[Note]:
        """A warning if the moderators have changed. A plain prediction may ask about other values."""
        return cautions.of_changes(
            self.fitted_to.moderators.changes(data, self.positions(data)), data
        )

    def changed_sample(self, data: Dataset) -> Iterator[Note]:
        """The warnings for a result that sums up the whole estimation sample."""
        yield from self.changed_moderators(data)
        yield from cautions.of_lost_rows(self.positions(data), self.fitted_to.observed.count)

    def study_weights(self) -> RowWeights | None:
        """The weight of each row of the sample, in a model that has one."""
        return None

    def model_root(self) -> Floats:
        """A root of the covariance that the model implies, even if the standard errors are robust."""
        return self.coefficients.reference.model_root(self.coefficients.root)

    def margin_weights(self) -> Floats | None:
        """The weights that the user gave the rows of the sample, if the command takes any."""
        return None

    def equation(self, name: str | None) -> Equation:
        """The equation of this name, or of a number such as #2; the first by default."""
        for number, equation in enumerate(self.equations, 1):
            if name in (None, equation.name, f"#{number}"):
                return equation
        guess = did_you_mean(str(name), (equation.name for equation in self.equations))
        raise Error(f"equation {name} not found{guess}", Code.EQUATION_NOT_FOUND)

    def is_estimable(self, weights: Floats) -> bool:
        """Whether the data decide this combination of the coefficients."""
        return all(each.design.is_estimable(weights[each.positions]) for each in self.equations)

    def linear_prediction(
        self, equation: Equation, source: Source, count: int
    ) -> tuple[Floats, Floats]:
        """The linear prediction for `count` rows, and its standard error."""
        x, own = equation.design.matrix(source, count), equation.positions
        errors = np.linalg.norm(x @ self.coefficients.root[own], axis=1)
        return x @ self.coefficients.values[own], errors
