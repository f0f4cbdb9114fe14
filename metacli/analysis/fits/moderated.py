"""What the models of one effect size for each study are fitted to, and what most of them predict."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass

from metacli.analysis.fits.linear import FittedData, LinearEstimates
from metacli.analysis.fits.regression import EffectVariables
from metacli.analysis.studies import StudySet
from metacli.arrays import Floats
from metacli.data.design import Design
from metacli.engine.univariate.shrinkage import GivenTau2


@dataclass(frozen=True, kw_only=True)
class ModeratedStudies:
    studies: StudySet
    variables: EffectVariables
    design: Design
    matrix: Floats
    """The estimable columns of the design."""
    fitted_to: FittedData


@dataclass(frozen=True, eq=False, kw_only=True)
class ShrinkingEstimates(LinearEstimates, ABC):
    """A fit in which the true effects are normal about the linear prediction, given one tau2."""

    sample: ModeratedStudies

    @property
    @abstractmethod
    def method(self) -> str:
        """How the model was fitted, as a table of several fits names it."""

    @abstractmethod
    def given_tau2(self) -> Iterable[GivenTau2]:
        """The model at its estimate of tau2, or at each value that tau2 may have."""
