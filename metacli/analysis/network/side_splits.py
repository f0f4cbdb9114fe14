"""Comparing the direct evidence on a pair of treatments with the rest (Dias and others 2010; White 2015)."""

from dataclasses import dataclass

import numpy as np

from metacli.analysis.fits.vectors import VectorEstimates, VectorModel, fit_vectors
from metacli.analysis.network import fit, parameters
from metacli.analysis.network.connections import Connections
from metacli.analysis.network.model import Network
from metacli.engine.inference.wald import Coefficients

PARTS = ("direct", "indirect", "difference")


@dataclass(frozen=True)
class SideSplit:
    first: int
    second: int
    parts: Coefficients
    """The second treatment against the first, for each of PARTS; NaN for one that is not identified."""
    tau: float
    """The between-study standard deviation of this contrast."""
    has_outside_evidence: bool
    """Whether the trials that lack this pair link its treatments."""
    estimates: VectorEstimates


def sides(network: Network) -> list[tuple[int, int]]:
    """Each pair that some trial compares, in the alphabetical order of the codes.

    Those that begin with the reference come first.
    """
    codes, reference = network.treatments.codes, network.treatments.reference
    compared = np.argwhere(Connections(network.has).adjacency).tolist()
    pairs = [(a, b) for a, b in compared if codes[a] < codes[b]]
    return sorted(pairs, key=lambda pair: (pair[0] != reference, codes[pair[0]], codes[pair[1]]))


@dataclass(frozen=True)
class Splitter:
    network: Network
    outcomes: tuple[str, ...]
    model: VectorModel
    is_symmetric: bool
    """Whether the two arms share the difference. It matters only in trials with a third arm."""

    def split(self, first: int, second: int) -> SideSplit:
        network = self.network
        is_direct = network.has[:, first] & network.has[:, second]
        moved = np.zeros((len(network), len(network.treatments), 1))
        moved[is_direct, first], moved[is_direct, second] = (
            (-0.5, 0.5) if self.is_symmetric else (0, 1)
        )
        shifts = parameters.shifts(network, parameters.of_consistency(network, {}))
        request = fit.request(
            network,
            np.concatenate([shifts, moved], axis=2),
            names=[*(f"{outcome}:_cons" for outcome in self.outcomes), "split:difference"],
            outcomes=self.outcomes,
            model=self.model,
        )
        estimates, own = fit_vectors(request), fit.against_reference(network)
        loading, sigma = own[second] - own[first], estimates.fit.sigma
        weights = np.zeros((len(PARTS), len(estimates.names)))
        weights[:2, : len(loading)], weights[::2, len(loading)] = loading, 1
        values = estimates.coefficients.combined(weights)
        if not request.estimated[-1]:
            values[1:] = np.nan
        return SideSplit(
            first,
            second,
            estimates.coefficients.transformed(values, weights),
            float(np.sqrt(max(loading @ sigma @ loading, 0))),
            bool(Connections(network.has[~is_direct]).are_linked[first, second]),
            estimates,
        )
