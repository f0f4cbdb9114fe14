"""PET-PEESE (Stanley and Doucouliagos 2014): the effect that an infinitely precise study would find."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from metacli.analysis.fits.regression import RegressEstimates
from metacli.analysis.notes import Note, warning
from metacli.engine.inference.wald import Intervals
from metacli.engine.univariate.model import Adjustment, Model

MODEL = Model(None, adjustment=Adjustment.MULTIPLICATIVE, student=True)
"""The weights are 1/v, times a dispersion that is estimated, and the tests are t tests."""
SWITCH = 0.10
"""PEESE is preferred if PET finds an effect, with a two-sided p-value below this."""
FEW_STUDIES = 10


@dataclass(frozen=True)
class PetPeese:
    pet: RegressEstimates
    """The regression on the standard error: the precision-effect test."""
    peese: RegressEstimates
    """The regression on the variance: the precision-effect estimate with standard error."""

    @property
    def named(self) -> dict[str, RegressEstimates]:
        return {"PET": self.pet, "PEESE": self.peese}

    @property
    def intervals(self) -> Intervals:
        """The coefficients of both regressions."""
        return Intervals.stacked([f.coefficients.intervals(f.level) for f in self.named.values()])

    @property
    def preferred(self) -> str:
        """The name of the regression whose constant is the estimate; empty if PET's has no test."""
        p = constant(self.pet).p[0]
        return "" if np.isnan(p) else "PEESE" if p < SWITCH else "PET"

    def notes(self) -> Iterator[Note]:
        yield from (*self.pet.notes, *self.peese.notes)
        if not self.preferred:
            yield warning("warning: PET's constant has no test, so neither estimate is chosen")
        if len(self.pet.studies) < FEW_STUDIES:
            yield Note(
                f"note: with fewer than {FEW_STUDIES} studies, these extrapolations are not to be trusted"
            )


def constant(fit: RegressEstimates) -> Intervals:
    """The prediction for a standard error of 0, with every moderator at 0 or at its base level."""
    return fit.coefficients.intervals(fit.level)[-1:]
