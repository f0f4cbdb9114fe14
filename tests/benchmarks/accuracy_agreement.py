"""The bivariate model of metandi against lme4, against many starts, and against dense integration."""

import numpy as np

from metacli.engine.accuracy import peak
from metacli.engine.accuracy.fit import TOLERABLE_ERROR, fit_bivariate
from metacli.engine.accuracy.likelihood import UNSTRUCTURED, Problem
from tests.benchmarks.measure import at_most, in_r, write_csv
from tests.engine.accuracy import dense_bivariate

PROBLEMS, STARTS, MANY_POINTS = 300, 15, 31
WORK = f"{PROBLEMS} simulated reviews of a test"
R_FUNCTIONS = """
suppressMessages(library(lme4))
height <- function(name) {
  model <- cbind(y, n - y) ~ 0 + factor(group) + (0 + factor(group) | study)
  fit <- function() glmer(model, read.csv(name), binomial, glmerControl(tolPwrss = 1e-11))
  found <- tryCatch(suppressMessages(suppressWarnings(logLik(fit()))), error = function(e) NA)
  cat(format(as.numeric(found), digits = 15), "")
}
"""


def compare():
    problems = [dense_bivariate.simulated(number) for number in range(PROBLEMS)]
    fits = {points: [fit_bivariate(each, points) for each in problems] for points in (1, 5)}
    yield against_lme4(problems, fits[1])
    yield against_many_starts(fits[5])
    unconverged = sum(not fit.peak.converged for own in fits.values() for fit in own)
    perfect = sum(abs(fit.correlation) == 1 for fit in fits[5])
    flat = sum(not fit.variances.all() for fit in fits[5])
    detail = f"{perfect} have a correlation of 1 or -1, and {flat} a variance of 0"
    yield at_most(f"{WORK}: fits with 1 or 5 points that did not converge", unconverged, 0, detail)
    yield from against_dense_integration(fits[5])


def against_lme4(problems, fits):
    """lme4 has only Laplace's approximation for this model, which is one point."""
    for number, counts in enumerate(problems):
        study, group = np.divmod(np.arange(counts.events.size), 2)
        columns = {"y": counts.events.ravel(), "n": counts.sizes.ravel()}
        write_csv(f"{number}.csv", study=study, group=group, **columns)
    theirs = in_r(R_FUNCTIONS + "\n".join(f'height("{n}.csv")' for n in range(len(problems))))
    gains = np.array([fit.log_likelihood for fit in fits]) - theirs
    detail = (
        f"largest shortfall {max(-np.nanmin(gains), 0):.0e}; ours is higher by over 1e-3 in "
        f"{(gains > 1e-3).sum()}; lme4 failed in {np.isnan(gains).sum()}"
    )
    return at_most(f"{WORK}: likelihoods over 1e-4 below lme4's", (gains < -1e-4).sum(), 0, detail)


def against_many_starts(fits):
    random, gains = np.random.default_rng(0), []
    for fit in fits:
        problem = Problem(fit.counts, np.ones((len(fit.counts), 1)), UNSTRUCTURED, 5)
        starts = random.normal(size=(STARTS, 5)) * 10 ** random.uniform(-1, 0.5, (STARTS, 1))
        starts[:, :2] += fit.counts.crude[0].mean(axis=0)
        gains.append(peak.climb(problem, starts).height - fit.log_likelihood)
    work = f"{WORK}: higher peaks found from {STARTS} random starts"
    return at_most(work, sum(gain > 1e-4 for gain in gains), 0, f"largest gain {max(gains):.0e}")


def against_dense_integration(fits):
    """Many points must give the integral, and five the same estimates or else a warning."""
    errors, shifts, warned = [], [], []
    for fit in fits:
        exact = fit_bivariate(fit.counts, MANY_POINTS)
        dense = dense_bivariate.log_likelihood(fit.counts, exact.coefficients.values, steps=301)
        errors.append(abs(exact.log_likelihood - dense))
        means = exact.coefficients.intervals(95)[:2]
        shifts.append((abs(fit.coefficients.values[:2] - means.estimate) / means.se).max())
        warned.append(fit.quadrature_error() > TOLERABLE_ERROR)
    yield at_most(
        f"{WORK}: likelihoods with {MANY_POINTS} points over 0.01 from a dense integral",
        sum(error > 0.01 for error in errors),
        0,
        f"median {np.median(errors):.0e}, largest {max(errors):.0e}",
    )
    calm = np.array(shifts)[~np.array(warned)]
    yield at_most(
        f"{WORK}: means with 5 points over 0.2 standard errors from those, without a warning",
        (calm > 0.2).sum(),
        0,
        f"largest {calm.max():.2f}; {sum(warned)} fits had the warning",
    )
