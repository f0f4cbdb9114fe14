"""The equations of a fit by mvmeta, from which its design and its coefficients' names follow."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from metacli import limits
from metacli.arrays import Floats, Integers
from metacli.data.design import CONSTANT
from metacli.errors import Code, Error

SHORT_EQUATION = "Overall_mean"


@dataclass(frozen=True)
class Equations:
    columns: Mapping[str, Mapping[str, Floats]]
    """For each outcome, the values of each of its covariates in every study. A constant is last."""
    is_common: bool = False
    """Whether the equations share one vector of coefficients, by position."""
    is_long: bool = True
    """Whether each outcome has an equation of its own, even if it holds only a constant."""

    def __post_init__(self) -> None:
        if self.is_common and len({len(own) for own in self.columns.values()}) > 1:
            raise Error("option commonparm needs as many covariates in each equation")

    @property
    def has_covariates(self) -> bool:
        return any(list(own) != [CONSTANT] for own in self.columns.values())

    @property
    def names(self) -> tuple[str, ...]:
        if not (self.is_long or self.is_common or self.has_covariates):
            return tuple(f"{SHORT_EQUATION}:{outcome}" for outcome in self.columns)
        shown = list(self.columns)[: 1 if self.is_common else None]
        return tuple(f"{outcome}:{name}" for outcome in shown for name in self.columns[outcome])

    @property
    def ends(self) -> Integers:
        """For each outcome, the position after its last coefficient."""
        sizes = np.array([len(own) for own in self.columns.values()])
        return sizes if self.is_common else np.cumsum(sizes)

    def means(self, count: int) -> Floats:
        """The design of so many studies, as studies by outcomes by coefficients."""
        shape = count, len(self.columns), len(self.names)
        if shape[2] > limits.DESIGN_COLUMNS or np.prod(shape) > limits.DESIGN_CELLS:
            message = f"the model is too large: {shape[2]:,} coefficients for {count:,} studies"
            raise Error(message, Code.TOO_MANY_COLUMNS)
        found = np.zeros(shape)
        for outcome, (own, end) in enumerate(zip(self.columns.values(), self.ends, strict=True)):
            for position, values in enumerate(own.values(), end - len(own)):
                found[:, outcome, position] = values
        return found
