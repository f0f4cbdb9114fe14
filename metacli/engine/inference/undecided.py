"""Coefficients of which the data decide some combinations, and not others."""

from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats, Mask
from metacli.engine.inference.wald import Coefficients

CANCELLED = 1e-6
"""A sum that is this small beside its terms is 0."""


@dataclass(frozen=True)
class PartlyDecided(Coefficients):
    """Each of these matrices has a column for each direction, and a row for each coefficient.

    A combination that changes along no direction has its usual value and variance.
    """

    without_value: Floats
    """Along these the estimates are arbitrary or infinite, so `values` holds stand-ins."""
    without_variance: Floats
    """Along these there is an estimate, but nothing tells how uncertain it is."""

    @property
    def covariance(self) -> Floats:
        lacking = self.lack_variance(np.eye(len(self.values)))
        return np.where(lacking | lacking[:, None], np.nan, super().covariance)

    def needs_missing(self, combinations: Floats) -> Mask:
        moved = along(combinations, self.without_value).any(axis=1)
        return super().needs_missing(combinations) | moved

    def lack_variance(self, combinations: Floats) -> Mask:
        moved = along(combinations, self.without_variance).any(axis=1)
        return self.needs_missing(combinations) | moved

    def standard_errors(self, combinations: Floats) -> Floats:
        errors = super().standard_errors(combinations)
        return np.where(self.lack_variance(combinations), np.nan, errors)

    def standard_error(self, index: int) -> float:
        return float(self.standard_errors(np.eye(len(self.values))[[index]])[0])

    def testable(self, constraints: Floats) -> Mask:
        return super().testable(constraints * ~self.lack_variance(constraints)[:, None])

    def transformed(self, values: Floats, jacobian: Floats) -> "PartlyDecided":
        new = super().transformed(values, jacobian)
        directions = along(np.nan_to_num(jacobian), self.without_variance)
        return PartlyDecided(new.values, new.root, new.reference, directions[:, :0], directions)


class PartlyInfinite(PartlyDecided):
    """The stand-ins mean nothing to a user, who gets missing values in their place."""

    @property
    def reported(self) -> Floats:
        return self.combined(np.eye(len(self.values)))


def along(combinations: Floats, directions: Floats) -> Floats:
    """How each combination changes along each direction, with 0 for what is only rounding error."""
    change = combinations @ directions
    return np.where(
        np.abs(change) > CANCELLED * (np.abs(combinations) @ np.abs(directions)), change, 0
    )


def cleaned(directions: Floats, design: Floats) -> Floats:
    """Directions of a design's coefficients, with 0 where a column's part in one is rounding error."""
    parts = np.abs(directions) * np.linalg.norm(design, axis=0)[:, None]
    return np.where(parts > 1e-9 * parts.max(axis=0, initial=0), directions, 0)
