"""A fitted network, and the request that fits one on its real contrasts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metacli.analysis.fits.vectors import VectorModel, VectorRequest
from metacli.analysis.network import parameters as network_parameters
from metacli.analysis.network.model import Network
from metacli.analysis.network.parameters import Parameter, Role
from metacli.arrays import Floats
from metacli.engine.distributions import Test
from metacli.engine.inference.wald import Coefficients, Intervals


@dataclass(frozen=True, eq=False)
class NetworkFit:
    """What comparisons, ranks and graphs need of a fit, whatever the format of its data."""

    network: Network
    measure: str
    """The name of the effect, such as Log odds ratio."""
    parameters: tuple[Parameter, ...]
    coefficients: Coefficients
    """There is one for each parameter."""
    sigma: Floats
    """The between-study covariance of the other treatments' effects against the reference."""

    @property
    def is_consistent(self) -> bool:
        return all(each.role is not Role.INCONSISTENCY for each in self.parameters)

    @property
    def has_covariates(self) -> bool:
        return any(each.role is Role.SLOPE for each in self.parameters)

    def means(self, trial: int | None = None) -> Floats:
        """The weights of the coefficients in each treatment's effect against the reference.

        They are for the design and covariates of one trial, or else for covariates of 0.
        """
        if trial is not None:
            return network_parameters.shifts(self.network, self.parameters)[trial]
        found = np.zeros((len(self.network.treatments), len(self.parameters)))
        for position, each in enumerate(self.parameters):
            found[each.treatment, position] = each.role is Role.EFFECT
        return found

    def comparisons(
        self, first: Sequence[int], second: Sequence[int], level: float, trial: int | None = None
    ) -> Intervals:
        """The effect of each second treatment less that of the first."""
        means = self.means(trial)
        return self.coefficients.intervals(level, means[list(second)] - means[list(first)])

    def inconsistency_test(self) -> Test:
        """The Wald test that every parameter of inconsistency is 0."""
        is_tested = [each.role is Role.INCONSISTENCY for each in self.parameters]
        return self.coefficients.wald(np.eye(len(is_tested))[is_tested])

    @property
    def treatment_sigma(self) -> Floats:
        """Sigma with a row and a column of zeros for the reference."""
        placing = against_reference(self.network)
        return placing @ self.sigma @ placing.T


def against_reference(network: Network) -> Floats:
    """For each treatment, which effect against the reference is its own."""
    return np.eye(len(network.treatments))[:, network.treatments.others]


def request(
    network: Network,
    shifts: Floats,
    *,
    names: Sequence[str],
    outcomes: Sequence[str],
    model: VectorModel,
) -> VectorRequest:
    """The model whose outcomes are the effects against the reference.

    A trial without the reference enters by its own contrasts, so no arm has to be made up for it.
    `shifts` is the design of the means, as trials by treatments by coefficients.
    """
    treatments, contrasts = network.treatments, network.contrasts(network.reference_places)
    own = against_reference(network)
    return VectorRequest(
        effects=contrasts.effects,
        within=contrasts.within,
        loadings=contrasts.of(np.broadcast_to(own, (len(network), *own.shape))),
        means=shifts[:, treatments.others] - shifts[:, [treatments.reference]],
        names=tuple(names),
        outcomes=tuple(outcomes),
        model=model,
    )
