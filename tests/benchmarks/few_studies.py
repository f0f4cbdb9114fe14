"""How often each method's 95% interval covers the true mean when there are few studies."""

from itertools import product

import numpy as np

from metacli.engine.bayes.model import bayes_fit
from metacli.engine.bayes.priors import HalfCauchy, HalfNormal
from metacli.engine.between_study.estimators import Estimator
from metacli.engine.distributions import critical_value
from metacli.engine.least_squares.basis import constant_basis
from metacli.engine.least_squares.wls import Studies
from metacli.engine.univariate.model import Adjustment, Fits, Model
from tests.benchmarks.measure import Figure

RUNS = 1_000
MODELS = {
    "REML": Model(Estimator.REML),
    "Knapp-Hartung": Model(Estimator.REML, adjustment=Adjustment.KNAPP_HARTUNG),
}
PRIORS = {
    "halfnormal 0.5": HalfNormal(0.5),
    "halfnormal 1": HalfNormal(1),
    "halfcauchy 0.5": HalfCauchy(0.5),
}


def limits(effects, variances):
    """The name of each method, with its lower and its upper limit in every run."""
    count = effects.shape[1]
    for name, model in MODELS.items():
        fits = Fits(Studies(effects, variances, constant_basis(count)), model)
        mean, half = fits.coefficients[:, 0], critical_value(95, fits.df) * abs(fits.root[:, 0, 0])
        yield name, mean - half, mean + half
    for name, prior in PRIORS.items():
        found = [
            bayes_fit(y, v, np.ones((count, 1)), prior).coefficients.intervals(95)
            for y, v in zip(effects, variances, strict=True)
        ]
        yield name, *np.array([[each.lower[0], each.upper[0]] for each in found]).T


def simulate():
    """Normal effects about 0, with known standard errors from 0.1 to 0.5, as log odds ratios have."""
    for count, tau in product((2, 3, 5, 10), (0, 0.5, 1)):
        random = np.random.default_rng([count, int(100 * tau)])
        errors = random.uniform(0.1, 0.5, (RUNS, count))
        for name, lower, upper in limits(random.normal(0, np.hypot(errors, tau)), errors**2):
            yield Figure(
                f"Coverage in percent, {count} studies, tau {tau}: {name}",
                100 * np.mean((lower < 0) & (upper > 0)),
                "",
                True,
                f"median width {np.median(upper - lower):.2f}; {RUNS:,} runs",
            )
