"""The treatments' effects as ranks and league tables need them, from a network or from mvmeta."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from metacli.analysis.fits.vectors import VectorEstimates
from metacli.analysis.network import parameters
from metacli.analysis.network.connections import Connections, has_real_reference
from metacli.analysis.network.fit import NetworkFit
from metacli.analysis.network.model import Treatments
from metacli.arrays import Floats, Integers, Mask
from metacli.engine.distributions import critical_value
from metacli.engine.inference import ranking
from metacli.engine.inference.ranking import Ranking
from metacli.engine.inference.wald import Coefficients, Intervals
from metacli.engine.least_squares.basis import aliases_of, depend_on_omission
from metacli.errors import Code, Error


@dataclass(frozen=True, kw_only=True)
class RankRequest:
    largest_is_best: bool
    draws: int
    seed: int
    predicts: bool = False
    """Whether the effects are those of a new study, and not their means."""


@dataclass(frozen=True, eq=False, kw_only=True)
class TreatmentEffects:
    """The reference is the first treatment, and the others follow in the order of their codes."""

    treatments: Treatments
    measure: str
    coefficients: Coefficients
    means: Floats
    """The weights of the coefficients in each treatment's effect, where all covariates are 0."""
    study_means: Floats
    """The same for each study's own design and covariates."""
    studies: Sequence[str]
    has: Mask
    """Which treatments each study has."""
    sigma: Floats
    """The between-study covariance of the effects."""
    aliases: Sequence[Floats]
    """For each coefficient that was omitted, a change of the coefficients that the data cannot see."""

    @classmethod
    def of_network(cls, fit: NetworkFit) -> "TreatmentEffects":
        network, old = fit.network, fit.network.treatments
        order = old.reference_first
        codes, names = (tuple(texts[each] for each in order) for texts in (old.codes, old.names))
        shifts = parameters.shifts(network, fit.parameters)
        return cls(
            treatments=Treatments(codes, names, 0),
            measure=fit.measure,
            coefficients=fit.coefficients,
            means=fit.means()[order],
            study_means=shifts[:, order],
            studies=network.labels,
            has=network.has[:, order],
            sigma=fit.treatment_sigma[np.ix_(order, order)],
            aliases=aliases_of(network.contrasts().of(shifts).reshape(-1, len(fit.parameters))),
        )

    @classmethod
    def of_outcomes(
        cls,
        estimates: VectorEstimates,
        treatments: Treatments,
        studies: Sequence[str],
        constants: Mask,
    ) -> "TreatmentEffects":
        """Take each outcome as a treatment's effect against a reference that is not among them.

        `constants` says which coefficients belong to no covariate.
        """
        request = estimates.request
        hidden = len(estimates.names) - len(request.names)
        study_means = np.pad(request.means, ((0, 0), (1, 0), (0, hidden)))
        observed = ~np.isnan(request.effects)
        return cls(
            treatments=treatments,
            measure="",
            coefficients=estimates.coefficients,
            means=study_means[0] * np.pad(constants, (0, hidden)),
            study_means=study_means,
            studies=studies,
            has=np.column_stack([has_real_reference(request.within, observed), observed]),
            sigma=np.pad(estimates.fit.sigma, (1, 0)),
            aliases=[np.pad(each, (0, hidden)) for each in aliases_of(request.means[observed])],
        )

    def without_reference(self) -> "TreatmentEffects":
        old = self.treatments
        return replace(
            self,
            treatments=Treatments(old.codes[1:], old.names[1:], 0),
            means=self.means[1:],
            study_means=self.study_means[:, 1:],
            has=self.has[:, 1:],
            sigma=self.sigma[1:, 1:],
        )

    @property
    def differ_by_study(self) -> bool:
        """Whether the model has covariates or inconsistency."""
        return bool((self.study_means != self.means).any())

    def comparisons(self, first: Integers, second: Integers, level: float) -> Intervals:
        """The effect of each second treatment less that of the first; NaN where the data cannot tell it."""
        weights = self.means[second] - self.means[first]
        values = np.where(
            depend_on_omission(weights, self.aliases), np.nan, self.coefficients.combined(weights)
        )
        return self.coefficients.derived_intervals(level, values, weights)

    def are_unknown(self, study: int | None = None) -> Mask:
        """Which treatments' effects rest on an omitted coefficient, in a study or at covariates of 0."""
        means = self.means if study is None else self.study_means[study]
        return depend_on_omission(means, self.aliases)

    @property
    def prediction_df(self) -> int:
        """The studies, less the pairs that are compared directly, less 1."""
        return len(self.has) - int(Connections(self.has).adjacency.sum()) // 2 - 1

    def prediction_limits(
        self, first: Integers, second: Integers, level: float
    ) -> tuple[Floats, Floats]:
        """The limits for the same comparisons in a new study."""
        if self.prediction_df < 1:
            raise Error(
                "a prediction interval needs at least 2 more studies than direct comparisons",
                Code.TOO_FEW_OBSERVATIONS,
                hint=f"There are {len(self.has)} studies of "
                f"{len(self.has) - self.prediction_df - 1} comparisons.",
            )
        found, sigma = self.comparisons(first, second, level), self.sigma
        tau2 = sigma[first, first] + sigma[second, second] - 2 * sigma[first, second]
        margin = critical_value(level, self.prediction_df) * np.sqrt(found.se**2 + tau2)
        return found.estimate - margin, found.estimate + margin

    def rankings(
        self, studies: Integers, request: RankRequest, progress: Callable[[float], None]
    ) -> list[Ranking]:
        """The ranks in each of these studies. Studies that are alike get the very same object.

        All use the same random numbers, so that chance hardly adds to their differences.
        """
        keys = [self.study_means[study].tobytes() for study in studies]
        distinct, found = dict(zip(keys, studies, strict=True)), dict[bytes, Ranking]()
        for key, study in distinct.items():
            found[key] = self._ranking(
                self.study_means[study],
                request,
                lambda share: progress((len(found) + share) / len(distinct)),
            )
        return [found[key] for key in keys]

    def _ranking(
        self, weights: Floats, request: RankRequest, progress: Callable[[float], None]
    ) -> Ranking:
        means, root = self.coefficients.combined(weights), weights @ self.coefficients.root
        covariance = root @ root.T + self.sigma * request.predicts
        if not (np.isfinite(means + covariance).all() and root.any()):
            raise Error("the effects have no standard errors to rank them by", Code.INVALID_DATA)
        signed = -means if request.largest_is_best else means
        return ranking.simulate(signed, covariance, request.draws, request.seed, progress)
