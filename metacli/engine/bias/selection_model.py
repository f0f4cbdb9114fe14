"""The highest peak of a selection model's likelihood.

For a given tau2 the model is an exponential family, so the likelihood has a single peak in the
coefficients and the log weights, as long as no interval is empty. Only tau2 can have several: they
are sought on a grid, as for a model without selection, and then climbed.
"""

from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.engine import newton, special
from metacli.engine.between_study.estimators import Estimator
from metacli.engine.between_study.scoring import Control
from metacli.engine.bias.selection_likelihood import SelectionLikelihood
from metacli.engine.distributions import Test
from metacli.engine.failures import Inestimable
from metacli.engine.inference.wald import Coefficients, FixedReference, Intervals
from metacli.engine.newton import Climber, Summits, Terrain
from metacli.engine.univariate.model import Model
from metacli.engine.univariate.regression import Regression, meta_regression

GRID_STEP = 0.4
"""The step of the grid, in ln(1 + tau2 / smallest variance)."""
ROUGH, FINE = 1e-5, 1e-15
BOUNDARY_COST = 1e-9
UNADJUSTED = Model(Estimator.ML, control=Control(scoring=False))


@dataclass(frozen=True)
class Selection:
    """Which results are thought to be published more readily."""

    favours_positive: bool
    steps: tuple[float, ...]
    """The one-sided p-values, in rising order, at which the chance of publication changes."""

    @property
    def sign(self) -> int:
        return 1 if self.favours_positive else -1

    def counts(self, effects: Floats, variances: Floats) -> Integers:
        """How many studies each interval has. A p-value on a step belongs to the lower interval."""
        p = special.ndtr(-self.sign * effects / np.sqrt(variances))
        return np.bincount(np.searchsorted(self.steps, p), minlength=len(self.steps) + 1)


@dataclass(frozen=True)
class SelectionFit:
    selection: Selection
    counts: Integers
    coefficients: Coefficients
    log_weights: Coefficients
    """One for each interval. The first is 0, and has no variance."""
    tau2: float
    log_likelihood: float
    converged: bool
    unadjusted: Regression
    """The fit by maximum likelihood without selection."""

    @property
    def weights(self) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(self.log_weights.values)

    def log_weight_intervals(self, level: float) -> Intervals:
        return self.log_weights.intervals(level)

    @property
    def test_of_selection(self) -> Test:
        """The likelihood-ratio test that all weights are equal."""
        assert self.unadjusted.log_likelihood is not None
        gain = self.log_likelihood - self.unadjusted.log_likelihood
        return Test(max(2 * gain, 0), len(self.selection.steps))


def selection_model(
    effects: Floats,
    variances: Floats,
    design: Floats,
    selection: Selection,
    *,
    has_constant: bool,
    iterations: int | None = None,
) -> SelectionFit:
    """Fit the model by maximum likelihood. Every interval must have a study."""
    unadjusted = meta_regression(effects, variances, design, UNADJUSTED, has_constant=has_constant)
    # The search starts from the unadjusted fit, in units of its standard errors.
    unit, plain = np.sqrt(variances.min()), unadjusted.coefficients
    centre, sign, size = design @ plain.values, selection.sign, design.shape[1]
    cuts = -special.ndtri(np.array(selection.steps))[:, None] * np.sqrt(variances)
    likelihood = SelectionLikelihood(
        effects=sign * (effects - centre) / unit,
        variances=variances / unit**2,
        design=design @ plain.root / unit,
        cuts=(cuts - sign * centre) / unit,
        counts=selection.counts(effects, variances),
    )
    point, converged = _Search(likelihood, iterations).highest_peak()
    height, _, information = (part[0] for part in likelihood(point[None]))
    free = slice(None if point[-1] > 0 else -1)
    root = newton.covariance_root(information[free, free])
    if root is None:
        if converged:
            raise Inestimable("the likelihood is flat at its peak, so the model is not identified")
        root = np.zeros_like(information)
    return SelectionFit(
        selection=selection,
        counts=likelihood.counts,
        coefficients=Coefficients(
            plain.values + sign * plain.root @ point[:size],
            plain.root @ root[:size],
            plain.reference,
        ),
        log_weights=Coefficients(
            point[size:-1], root[size : len(point) - 1], FixedReference()
        ).spread_over(np.arange(len(likelihood.counts)) > 0),
        tau2=float(point[-1] * unit**2),
        log_likelihood=float(height - len(effects) * np.log(unit)),
        converged=converged,
        unadjusted=unadjusted,
    )


@dataclass(frozen=True)
class _Search:
    """The search for the highest peak of a likelihood whose smallest sampling variance is 1."""

    likelihood: SelectionLikelihood
    iterations: int | None

    def highest_peak(self) -> tuple[Floats, bool]:
        """The point, and whether every climb on the way to it converged."""
        grid = self._grid()
        size = self.likelihood.design.shape[1] + len(self.likelihood.cuts)
        profile = self._given_tau2(grid, np.zeros((len(grid), size)), ROUGH)
        padded = np.pad(profile.height, 1, constant_values=-np.inf)
        tops = np.flatnonzero((profile.height >= padded[:-2]) & (profile.height >= padded[2:]))
        # A climb cannot leave tau2 = 0, so it starts beside it.
        starts = np.arcsinh(np.sqrt(np.maximum(grid[tops], grid[1] / 2)))
        peaks = self._freely(np.column_stack([profile.at[tops], starts]))
        best = peaks.height.argmax()
        point = np.append(peaks.at[best, :-1], np.sinh(peaks.at[best, -1]) ** 2)
        converged = bool(profile.converged.all() and peaks.converged.all())
        if tops[0] == 0:
            boundary = self._given_tau2(grid[:1], profile.at[:1], FINE)
            if boundary.height[0] >= peaks.height[best] - BOUNDARY_COST:
                return np.append(boundary.at[0], 0), converged and bool(boundary.converged[0])
        return point, converged

    def _grid(self) -> Floats:
        """Values of tau2 from 0 to far beyond the spread of the effects. A climb may go on from the last."""
        spread = (self.likelihood.effects**2).max() + np.median(self.likelihood.variances)
        return np.expm1(np.arange(0, np.log1p(10 * spread) + GRID_STEP, GRID_STEP))

    def _given_tau2(self, tau2: Floats, starts: Floats, tolerance: float) -> Summits:
        def terrain(problems: Integers, at: Floats) -> Terrain:
            whole = self.likelihood(np.column_stack([at, tau2[problems]]))
            return Terrain(whole.height, whole.gradient[:, :-1], whole.information[:, :-1, :-1])

        return Climber(terrain, self._length, iterations=self.iterations).climb(starts, tolerance)

    def _freely(self, starts: Floats) -> Summits:
        """Climb with tau = sinh(s), which is logarithmic when large and makes 0 a point like any other."""

        def terrain(_: Integers, at: Floats) -> Terrain:
            s = at[:, -1]
            height, gradient, information = self.likelihood(
                np.column_stack([at[:, :-1], np.sinh(s) ** 2])
            )
            slopes = np.ones_like(at)
            slopes[:, -1] = np.sinh(2 * s)
            information = information * slopes[:, None] * slopes[:, :, None]
            information[:, -1, -1] -= 2 * np.cosh(2 * s) * gradient[:, -1]
            return Terrain(height, gradient * slopes, information)

        climber = Climber(terrain, self._length, longest=4, iterations=self.iterations)
        return climber.climb(starts, FINE)

    def _length(self, _: Floats, steps: Floats) -> Floats:
        """The largest change in a log weight or in s, or that of a coefficient in standard deviations."""
        count, size = self.likelihood.design.shape
        return np.maximum(
            np.abs(steps[:, size:]).max(axis=1), np.abs(steps[:, :size]).max(axis=1) / count
        )
