"""Clusters of dependent effects, and the warnings that robust tests over few of them need."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress

import numpy as np

from metacli.analysis.fits.linear import LinearEstimates
from metacli.analysis.notes import Note, warning
from metacli.arrays import Integers
from metacli.data import groups
from metacli.data.dataset import Dataset
from metacli.data.study_names import StudyNames
from metacli.engine.inference.robust import TRUSTED_DF, Satterthwaite
from metacli.errors import Code, Error
from metacli.wording import some_of


@dataclass(frozen=True)
class Clusters:
    codes: Integers
    """The number of each row's cluster."""
    variable: str
    """This is empty if each row is a cluster of its own."""
    labels: list[str]
    """The values of the variable, in the order of the codes."""

    @classmethod
    def of(cls, data: Dataset, rows: Integers, variable: str, top: str = "") -> "Clusters":
        """`top` names the groups of the outermost random effects, which no cluster may divide."""
        if not variable:
            return cls(np.arange(len(rows)), "", [])
        codes = groups.ranks(data[variable].values[rows])
        if top:
            outer = groups.ranks(data[top].values[rows])
            strays = rows[codes != codes[np.unique(outer, return_index=True)[1]][outer]]
            if len(strays):
                message = f"the clusters of {variable} cut across the random effects of {top}"
                hint = (
                    f"All rows of a {top} must be in one cluster; see {StudyNames(data)(strays)}."
                )
                raise Error(message, Code.INVALID_DATA, hint=hint)
        firsts = rows[np.unique(codes, return_index=True)[1]]
        return cls(codes, variable, data.shown(data[variable], data[variable].values[firsts]))

    @property
    def count(self) -> int:
        return int(self.codes.max()) + 1

    def check_several(self) -> None:
        if self.count < 2:
            message = f"clustered standard errors need two clusters, but {self.variable} has one"
            raise Error(message, Code.INVALID_DATA)

    @property
    def are_single(self) -> bool:
        return self.count == len(self.codes)


def warnings_of_few_clusters(estimates: LinearEstimates) -> Iterator[Note]:
    """What cannot be trusted, or computed, among the robust tests of a fit."""
    coefficients = estimates.coefficients
    if not isinstance(coefficients.reference, Satterthwaite):
        return
    df = coefficients.intervals(estimates.level).df
    if few := list(compress(estimates.names, df < TRUSTED_DF)):
        yield Note(f"note: df < {TRUSTED_DF} for {some_of(few)}; such a test should not be trusted")
    if hidden := list(compress(estimates.names, coefficients.reference.invalid())):
        yield warning(
            f"warning: the robust standard error of {some_of(hidden)} is not valid: it rests on a single "
            "cluster, whose variation cannot be estimated"
        )
    if estimates.model_test.df and np.isnan(estimates.model_test.p):
        yield Note("note: there are too few clusters to test the moderators jointly")
