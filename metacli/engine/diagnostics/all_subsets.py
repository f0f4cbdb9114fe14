"""Every subset of a meta-regression's terms, weighed by AICc (Burnham and Anderson 2002)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats, Integers, Mask
from metacli.engine.between_study.estimators import Estimator, log_likelihood
from metacli.engine.between_study.search import find_peaks
from metacli.engine.failures import Inestimable
from metacli.engine.inference.comparison import information_criteria
from metacli.engine.least_squares.basis import independent_columns, orthonormalise
from metacli.engine.least_squares.wls import Studies


@dataclass(frozen=True)
class Subsets:
    """The models that have an AICc, from the best to the worst."""

    included: Mask
    """A row for each model, and a column for each term."""
    parameters: Integers
    tau2: Floats
    log_likelihood: Floats
    aicc: Floats
    skipped: int
    """How many models have too many parameters for an AICc."""

    @property
    def delta(self) -> Floats:
        return self.aicc - self.aicc.min()

    @property
    def weights(self) -> Floats:
        support = np.exp(-self.delta / 2)
        return support / support.sum()

    @property
    def importance(self) -> Floats:
        """The sum of the weights of the models that have each term."""
        return np.minimum(self.weights @ self.included, 1)


def hierarchical(margins: Mask) -> Mask:
    """The subsets in which each term has its margins. Row i of `margins` marks those of term i."""
    count = len(margins)
    subsets = (np.arange(2**count)[:, None] >> np.arange(count)) & 1 == 1
    return subsets[~(subsets @ margins & ~subsets).any(axis=1)]


def all_subsets(
    effects: Floats,
    variances: Floats,
    terms: Sequence[Floats],
    subsets: Mask,
    *,
    random: bool,
    progress: Callable[[float], None],
) -> Subsets:
    """Fit a constant and each subset of the terms by ML. `terms` has the columns of each."""
    count, columns = len(effects), np.hstack(terms)
    owner = np.repeat(np.arange(len(terms)), [term.shape[1] for term in terms])
    has_full_rank = independent_columns(columns, constant=True).all()
    found = np.full((len(subsets), 4), np.nan)
    for number, subset in enumerate(subsets):
        x = columns[:, subset[owner]]
        x = x if has_full_rank else x[:, independent_columns(x, constant=True)]
        parameters = x.shape[1] + 1 + random
        if count > parameters + 1:
            basis = orthonormalise(np.column_stack([np.ones(count), x]))
            studies = Studies(effects[None], variances[None], basis)
            tau2 = find_peaks(studies, Estimator.ML).highest if random else np.zeros(1)
            height = float(log_likelihood(Estimator.ML, studies, studies.fit(tau2))[0])
            aicc = information_criteria(height, parameters, count).aicc
            found[number] = parameters, tau2[0], height, aicc
        progress((number + 1) / len(subsets))
    compared = int(np.isfinite(found[:, 3]).sum())
    if compared < 2:
        raise Inestimable(f"with {count} studies, no model with a moderator has an AICc")
    order = np.argsort(found[:, 3], kind="stable")[:compared]
    sizes, tau2, heights, criteria = found[order].T
    return Subsets(
        subsets[order], sizes.astype(int), tau2, heights, criteria, len(subsets) - compared
    )
