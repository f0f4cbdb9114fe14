"""Which treatments are compared with which, directly or through others."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metacli.analysis.network.model import Network
from metacli.arrays import Floats, Mask
from metacli.errors import Code, Error
from metacli.wording import listed, some_of

MADE_UP = 1000.0
"""A made-up arm gives its trial variances that are over so many times the smallest."""


@dataclass(frozen=True)
class Connections:
    has: Mask
    """Which treatments each trial has."""

    @cached_property
    def adjacency(self) -> Mask:
        """Which pairs of treatments some trial compares."""
        counts = self.has.T.astype(float) @ self.has
        return (counts > 0) & ~np.eye(len(counts), dtype=bool)

    @cached_property
    def distances(self) -> Floats:
        """The fewest comparisons that lead from one treatment to another; infinite if none do."""
        found = np.where(self.adjacency, 1, np.inf)
        np.fill_diagonal(found, 0)
        for via in range(len(found)):
            found = np.minimum(found, found[:, [via]] + found[via])
        return found

    @property
    def are_linked(self) -> Mask:
        return np.isfinite(self.distances)

    @cached_property
    def components(self) -> Mask:
        """Which treatments each connected part of the network has, with a column for each part."""
        return self.are_linked[:, np.unique(self.are_linked.argmax(axis=1))]

    @property
    def df_inconsistency(self) -> int:
        treatments, parts = self.components.shape
        return self._design_contrasts - (treatments - parts)

    @property
    def df_heterogeneity(self) -> int:
        return int(self.has.sum()) - len(self.has) - self._design_contrasts

    @cached_property
    def _design_contrasts(self) -> int:
        designs = np.unique(self.has, axis=0)
        return int(designs.sum()) - len(designs)


def has_real_reference(within: Floats, observed: Mask, factor: float = MADE_UP) -> Mask:
    """Which trials of augmented data have the reference. Huge variances show that it was made up."""
    smallest = np.diagonal(within, axis1=1, axis2=2)[observed].min(initial=np.inf)
    is_small = (within <= factor * smallest) & observed[:, :, None] & observed[:, None, :]
    return np.asarray(is_small.any(axis=(1, 2)) | (observed.sum(axis=1) < 2))


def check_connected(network: Network) -> None:
    """Refuse a network in parts, and name the trials that are cut off from the reference."""
    treatments, links = network.treatments, Connections(network.has).are_linked
    apart = ~links[treatments.reference]
    if apart.any():
        trials = np.array(network.labels)[network.has[:, apart].any(axis=1)].tolist()
        raise Error(
            f"the network is disconnected: nothing links {listed(np.array(treatments.names)[apart])} "
            f"to {treatments.names[treatments.reference]}",
            Code.INVALID_REQUEST,
            hint=f"Those treatments are in study {some_of(trials)}. Analyse each part by itself, with if.",
        )
