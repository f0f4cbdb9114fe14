"""The output of adjust."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from metacli.analysis.fits.linear import LinearEstimates
from metacli.analysis.studies import Groups
from metacli.data import formats
from metacli.data.formats import Format
from metacli.engine.bayes.mixtures import CredibleIntervals
from metacli.engine.inference.wald import Intervals
from metacli.render.text import Grid, Line, Result, Rule


def header(
    estimates: LinearEstimates,
    left: Sequence[str],
    means: Mapping[str, float],
    values: Mapping[str, float],
) -> Iterator[Line]:
    """What was done with each variable: left as it is, or set to its mean or to a value."""
    yield from ("", Rule("-" * 79))
    yield (
        f"{'Dependent variable':>23}: ",
        Result(estimates.outcomes[0]),
        "     Command: ",
        Result(estimates.command),
    )
    entries = {
        "Variable{} left as is": left,
        "Covariate{} set to mean": [f"{n} = {formats.general(v, 10)}" for n, v in means.items()],
        "Covariate{} set to value": [f"{n} = {formats.general(v, 10)}" for n, v in values.items()],
    }
    for title, listed in entries.items():
        if listed:
            yield f"{title.format('s' * (len(listed) > 1)):>23}: ", Result(", ".join(listed))
    yield Rule("-" * 79)


@dataclass(frozen=True)
class AdjustedTable:
    groups: Groups
    predictions: Sequence[Intervals]
    """One for each group."""
    style: Format
    exponentiated: bool
    with_se: bool
    with_ci: bool

    @property
    def name(self) -> str:
        return "exp(xb)" if self.exponentiated else "xb"

    def lines(self) -> Iterator[Line]:
        heads = [self.name, *["stdp"] * self.with_se, *["lb", "ub"] * self.with_ci]
        stub = max(9, len(self.groups.variable), *map(len, self.groups.labels))
        grid = Grid(stub, (11, *[12] * (len(heads) - 1)))
        yield from ("", grid.rule(), grid.head(self.groups.variable, *heads), grid.divider())
        for label, found in zip(self.groups.labels, self.predictions, strict=True):
            numbers = np.concatenate([found.estimate, found.lower, found.upper])
            with np.errstate(over="ignore"):
                value, lower, upper = map(
                    self.style.bare, np.exp(numbers) if self.exponentiated else numbers
                )
            se = [f"({self.style.bare(found.se[0])})"] * self.with_se
            yield grid.row(label, value, *se, *[f"[{lower}", f"{upper}]"] * self.with_ci)
        yield grid.rule()

    def key(self) -> Iterator[Line]:
        entries = [(self.name, "exp(xb)" if self.exponentiated else "Linear Prediction")]
        of_what = " of xb" * self.exponentiated
        is_posterior = isinstance(self.predictions[0], CredibleIntervals)
        error, kind = (
            ("Posterior SD", "Credible") if is_posterior else ("Standard Error", "Confidence")
        )
        entries += [("stdp", f"{error}{of_what}")] * self.with_se
        level = self.predictions[0].level
        entries += [("[lb , ub]", f"[{level:g}% {kind} Interval]")] * self.with_ci
        width = max(len(name) for name, _ in entries)
        for number, (name, meaning) in enumerate(entries):
            yield f"{'' if number else 'Key:':>9}  {name:<{width}}  =  {meaning}"
