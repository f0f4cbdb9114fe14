"""The analyses of publication bias that are no fits. A session keeps them for its report."""

from dataclasses import dataclass
from typing import TypeAlias

from metacli.analysis.fits.regression import RegressEstimates
from metacli.analysis.notes import Note
from metacli.analysis.pet_peese import PetPeese
from metacli.analysis.small_studies import Filled, FillingRequest, RegressionTest
from metacli.analysis.studies import StudySet
from metacli.data.snapshot import Snapshot
from metacli.engine.bias.small_studies import RankTest


@dataclass(frozen=True)
class AsymmetryRegression:
    test: RegressionTest
    fit: RegressEstimates
    """Its first coefficient is the one that is tested."""


@dataclass(frozen=True)
class RankCorrelation:
    test: RankTest
    studies: StudySet


@dataclass(frozen=True)
class TrimAndFill:
    request: FillingRequest
    filled: Filled
    level: float


Result: TypeAlias = AsymmetryRegression | RankCorrelation | TrimAndFill | PetPeese


@dataclass(eq=False, kw_only=True)
class BiasCheck:
    command: str
    selection: str
    """Its if and in, as they were typed."""
    result: Result
    data: Snapshot
    """The variables that it rests on, in all the rows of the data."""
    notes: tuple[Note, ...] = ()
