"""What the multilevel and multivariate models have in common: levels of random effects."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from metacli.analysis.fits.clusters import Clusters, warnings_of_few_clusters
from metacli.analysis.fits.linear import Equation, LinearEstimates
from metacli.analysis.notes import Note, warning
from metacli.arrays import Floats
from metacli.engine.distributions import Test
from metacli.engine.inference.wald import Coefficients
from metacli.engine.mixed.fit import Component, MixedFit
from metacli.engine.mixed.structures import Pattern
from metacli.wording import listed

ALL_ROWS = "_all"
"""The level of a crossed random effect: its one group holds all the rows."""


@dataclass(frozen=True)
class ParameterRow:
    """A standard deviation, variance, correlation or covariance of the random effects."""

    label: str
    value: float
    constrained: bool = False


@dataclass(frozen=True)
class Block:
    """One level's random effects. The multivariate model's only level has no name."""

    level: str
    structure: str
    effects: tuple[str, ...]
    component: Component
    factor: str = ""
    """The variable whose values divide the level's groups further, as R.varname does."""

    @property
    def name(self) -> str:
        """The name of the groups that have an effect of their own."""
        if not self.factor:
            return self.level
        return f"R.{self.factor}" if self.level == ALL_ROWS else f"{self.level}#{self.factor}"

    @property
    def is_intercept(self) -> bool:
        """Whether its one random effect is an intercept."""
        return bool(self.factor) or self.effects == ("_cons",)

    @property
    def heading(self) -> str:
        return f"{self.level}: {self.structure}" if self.level else f"{self.structure}:"

    def label(self, cells: Sequence[tuple[int, int]], *, variance: bool = False) -> str:
        i, j = cells[0]
        function = ("var" if variance else "sd") if i == j else ("cov" if variance else "corr")
        if len(cells) == 1 and i != j and self.structure != "Exchangeable":
            return f"{function}({self.effects[i]},{self.effects[j]})"
        return f"{function}({' '.join(self.effects[k] for k in sorted({k for cell in cells for k in cell}))})"

    def rows(self, *, variance: bool) -> Iterator[tuple[ParameterRow, Floats]]:
        """Each row of the table, with its derivatives with respect to the stored parameters."""
        component = self.component
        for parameter, unknown in zip(
            component.structure.parameters, component.unidentified, strict=True
        ):
            apart = isinstance(component.structure, Pattern)
            for cells in [[cell] for cell in parameter.cells] if apart else [list(parameter.cells)]:
                value, slopes = component.cell(*cells[0], variance=variance)
                shown = np.nan if unknown and not parameter.is_sd else value
                yield (
                    ParameterRow(
                        self.label(cells, variance=variance), shown, parameter.fixed is not None
                    ),
                    slopes,
                )

    def parameter_names(self, number: int) -> list[str]:
        """The names of the log standard deviations and transformed correlations of level `number`."""
        cells = (parameter.cells[0] for parameter in self.component.structure.parameters)
        return [
            f"lns{number}_1_{i + 1}:_cons" if i == j else f"atr{number}_1_{i + 1}_{j + 1}:_cons"
            for i, j in cells
        ]


@dataclass(frozen=True, eq=False, kw_only=True)
class MixedEstimates(LinearEstimates):
    """The coefficients are followed by the parameters of the random effects."""

    fit: MixedFit
    blocks: tuple[Block, ...]
    clusters: Clusters | None = None

    is_multivariate = False

    @property
    def fixed_count(self) -> int:
        """The number of coefficients, without the parameters of the random effects."""
        return self.equations[-1].positions.stop


def all_parameters(
    fit: MixedFit, slopes: Coefficients, equations: Sequence[Equation], blocks: Sequence[Block]
) -> tuple[tuple[str, ...], Coefficients, Test]:
    """The names and estimates of all the parameters, and the test of the moderators."""
    coefficients = slopes.spread_over(np.concatenate([each.design.estimated for each in equations]))
    moderators = np.concatenate([each.design.is_moderator for each in equations])
    test = coefficients.wald(np.eye(len(moderators))[moderators])
    names = [name for equation in equations for name in equation.names]
    names += [
        name for number, block in enumerate(blocks, 1) for name in block.parameter_names(number)
    ]
    if blocks:
        unbounded = np.concatenate([block.component.unbounded for block in blocks])
        coefficients = coefficients.followed_by(unbounded, fit.parameter_root())
    return tuple(names), coefficients, test


def decisions(estimates: MixedEstimates) -> Iterator[Note]:
    """Say where the fit is on the boundary, is not identified, or did not converge."""
    yield from warnings_of_few_clusters(estimates)
    if not estimates.fit.converged:
        yield warning(
            "warning: convergence not achieved; the results are those of the last iteration"
        )
    unknown = []
    for block in estimates.blocks:
        component = block.component
        where = "" if block.level in ("", ALL_ROWS) else f" of {block.level}"
        perfect = False
        for index, parameter in enumerate(component.structure.parameters):
            name, value = block.label(parameter.cells) + where, component.values[index]
            if component.unidentified[index]:
                unknown.append(name)
            elif parameter.fixed is None and (value == 0 if parameter.is_sd else abs(value) == 1):
                yield Note(f"note: {name} is estimated at {value:g}, on the boundary")
                perfect |= not parameter.is_sd
        if component.is_singular and not perfect and component.structure.free:
            yield Note(
                f"note: the covariance matrix{where} is estimated as singular, on the boundary"
            )
    if unknown:
        yield warning(
            f"warning: {listed(unknown)} cannot be identified from these data; other values fit "
            "equally well, and standard errors may depend on the choice"
        )
