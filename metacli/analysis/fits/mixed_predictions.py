"""Predictions, residuals and random effects of a multilevel or multivariate model."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum

import numpy as np

from metacli.analysis.fits.mixed import MixedEstimates
from metacli.analysis.fits.multilevel import MultilevelEstimates
from metacli.analysis.fits.multivariate import MultivariateEstimates
from metacli.arrays import Floats, Integers
from metacli.data.dataset import Dataset, pick
from metacli.data.design import Design, model_variable, source_of
from metacli.errors import Code, Error


class Statistic(Enum):
    """What can be predicted for each row. Its value is the label of the new variable."""

    LINEAR = "Linear prediction, fixed portion"
    LINEAR_SE = "Standard error of the linear prediction"
    FITTED = "Fitted values"
    RESIDUALS = "Residuals"
    STANDARDISED = "Standardized residuals"

    @property
    def is_linear(self) -> bool:
        """Whether it needs the moderators alone."""
        return self in (Statistic.LINEAR, Statistic.LINEAR_SE)


class EffectPart(Enum):
    VALUES = "values"
    DIAGNOSTIC_SE = "diagnostic_se"
    COMPARATIVE_SE = "comparative_se"


@dataclass(frozen=True)
class Predictor:
    """Predicts for some rows of the data, with the random effects of some levels."""

    data: Dataset
    estimates: MixedEstimates
    rows: Integers
    levels: list[int]

    def designs(self, statistic: Statistic, outcome: int, *, fixed_only: bool) -> list[Design]:
        """The designs that a statistic is computed from."""
        estimates = self.estimates
        if statistic is Statistic.STANDARDISED:
            found = [equation.design for equation in estimates.equations]
        else:
            found = [estimates.equations[outcome].design]
        if isinstance(estimates, MultilevelEstimates) and not statistic.is_linear:
            found += [] if fixed_only else estimates.random_designs[: self.levels[-1] + 1]
        return found

    def statistic(self, statistic: Statistic, outcome: int, *, fixed_only: bool) -> Floats:
        estimates, source = self.estimates, source_of(self.data, self.rows)
        equation = estimates.equations[outcome]
        xb, stdp = estimates.linear_prediction(equation, source, len(self.rows))
        if statistic.is_linear:
            return xb if statistic is Statistic.LINEAR else stdp
        if statistic is Statistic.STANDARDISED:
            return self._standardised(outcome, fixed_only)
        fitted = xb if fixed_only or not estimates.blocks else xb + self._random_part(outcome)
        return fitted if statistic is Statistic.FITTED else source(equation.name) - fitted

    def effects(self, kind: EffectPart) -> Iterator[tuple[str, Floats]]:
        """Each random effect, or its standard error, with a label."""
        found = self.estimates.fit.random_effects()
        title = "Random effect" if kind is EffectPart.VALUES else "Std. err. of the random effect"
        for level in self.levels:
            block, members = self.estimates.blocks[level], self._groups(level)
            for name, values in zip(block.effects, getattr(found[level], kind.value), strict=True):
                yield (
                    f"{title} for {block.level}{': ' * bool(block.level)}{name}",
                    pick(values, members),
                )

    def _random_part(self, outcome: int) -> Floats:
        estimates, found = self.estimates, self.estimates.fit.random_effects()
        if not isinstance(estimates, MultilevelEstimates):
            return pick(found[0].values[outcome], self._groups(0))
        total = np.zeros(len(self.rows))
        for level, design in enumerate(estimates.random_designs[: self.levels[-1] + 1]):
            z, members = (
                design.matrix(source_of(self.data, self.rows), len(self.rows)),
                self._groups(level),
            )
            total += sum(
                column * pick(u, members)
                for column, u in zip(z.T[design.estimated], found[level].values, strict=True)
            )
        return total

    def _standardised(self, outcome: int, fixed_only: bool) -> Floats:
        estimates = self.estimates
        residuals = [
            self.statistic(Statistic.RESIDUALS, i, fixed_only=fixed_only)
            for i in range(len(estimates.equations))
        ]
        if not isinstance(estimates, MultivariateEstimates):
            source = source_of(self.data, self.rows)
            assert isinstance(estimates, MultilevelEstimates)
            spread, power = (
                source(estimates.variables.precision),
                0.5 if estimates.variables.is_variance else 1,
            )
            return residuals[0] / np.where(spread > 0, spread, np.nan) ** power
        studies = self._groups(0)
        arranged = np.zeros_like(estimates.studies.effects)
        arranged[studies[studies >= 0]] = np.column_stack(residuals)[studies >= 0]
        return pick(estimates.studies.standardised(arranged)[:, outcome], studies)

    def _groups(self, level: int) -> Integers:
        """Each row's group in the fit, or -1.

        A row of the sample stays in the group that it was fitted in, whatever its variables say
        since. Any other row is in the group, if any, that had its values at the time of the fit.
        """
        estimates, data = self.estimates, self.data
        positions = estimates.positions(data)
        if not (positions >= 0).any():
            message = "the estimation sample is no longer in memory, so only xb, stdp and fixedonly are possible"
            raise Error(message, Code.INVALID_REQUEST)
        own = positions[self.rows]
        if not isinstance(estimates, MultilevelEstimates):
            return own
        path = estimates.levels[level].keys
        keys = [model_variable(data, name).values[self.rows] for name in path]
        alike = np.where(own >= 0, own, estimates.fitted_to.observed.matches(path, keys))
        return np.append(estimates.model.groupings[level].codes, -1)[alike]
