"""What every fitted linear model offers to the commands that follow it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.commands.call import Body, Call
from metacli.commands.estimation import cautions
from metacli.data.dataset import Dataset
from metacli.data.design import Design, Source
from metacli.data.snapshot import Snapshot
from metacli.engine.distributions import Test
from metacli.engine.inference.comparison import Likelihood
from metacli.errors import Code, Error, did_you_mean
from metacli.session.results import Estimates
from metacli.session.state import Session
from metacli.syntax.options import Options

Fitted = TypeVar("Fitted", bound=Estimates)


@dataclass(frozen=True)
class Equation:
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


@dataclass(frozen=True, eq=False)
class LinearEstimates(Estimates):
    equations: tuple[Equation, ...]
    model_test: Test
    likelihood: Likelihood | None
    observed: Snapshot = field(kw_only=True)
    """The effect sizes, their precision and their groups, as they were fitted."""
    moderators: Snapshot = field(kw_only=True)

    def positions(self, data: Dataset) -> Integers:
        """Each row's place in the estimation sample, or -1."""
        return data.samples.get(self, np.full(data.count, -1))

    def changed_observations(self, data: Dataset) -> Iterator[str]:
        """A warning if the effect sizes, their precision or their groups are not those of the fit."""
        return cautions.of_changes(self.observed.changes(data, self.positions(data)))

    def changed_moderators(self, data: Dataset) -> Iterator[str]:
        """For results that describe the studies of the fit; a prediction may ask about other values."""
        return cautions.of_changes(self.moderators.changes(data, self.positions(data)))

    def changed_sample(self, data: Dataset) -> Iterator[str]:
        """For results that sum up the whole estimation sample."""
        yield from self.changed_moderators(data)
        yield from cautions.of_lost_rows(self.positions(data), self.observed.count)

    def study_weights(self) -> Floats | None:
        """The weight of each row of the sample, in a model that has one."""
        return None

    def equation(self, name: str | None) -> Equation:
        """By its name or as #1, #2 and so on; the first by default."""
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
        """xb and its standard error."""
        x, own = equation.design.matrix(source, count), equation.positions
        return x @ self.coefficients.values[own], np.linalg.norm(
            x @ self.coefficients.root[own], axis=1
        )


def last(session: Session, kind: type[Fitted]) -> Fitted:
    """The current estimates, with a warning if what they were fitted to has changed."""
    estimates = of_kind(session.last_estimates(), kind)
    if isinstance(estimates, LinearEstimates):
        warn(session, estimates.changed_observations(session.data))
    return estimates


def warn(session: Session, warnings: Iterable[str]) -> None:
    for text in dict.fromkeys(warnings):
        session.output.warn(text)


def of_kind(estimates: Estimates, kind: type[Fitted]) -> Fitted:
    if not isinstance(estimates, kind):
        message = f"not available after {estimates.command}, or after results posted in its place"
        raise Error(message, Code.WRONG_ESTIMATES)
    return estimates


def replayable(
    call: Call[Body], kind: type[Fitted], options: Options, allowed: type[Options], hint: str = ""
) -> Fitted:
    """The estimates that a command without variables shows again."""
    estimates = call.session.estimates
    if not isinstance(estimates, kind):
        raise Error("last estimates not found", Code.NO_ESTIMATES, hint=hint)
    if call.is_restricted:
        raise Error("if and in not allowed on replay", Code.NOT_ALLOWED, hint=hint)
    options.refuse(
        (name for name in options.typed if name not in allowed.declared()),
        "not allowed on replay",
        hint,
    )
    return estimates


def test_results(test: Test, df_name: str = "df_m") -> dict[str, float | None]:
    return {
        df_name: test.df,
        "df_r": test.df_residual if test.is_f else None,
        "F" if test.is_f else "chi2": test.statistic,
        "p": test.p,
    }
