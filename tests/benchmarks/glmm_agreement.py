"""On simulated counts, the likelihood at our estimates must never lie below that at rma.glmm's.

rma.glmm prints its likelihood on another scale, so a plain sum over a grid judges both estimates.
"""

import numpy as np
from scipy import optimize, special

from metacli.errors import Error
from tests.benchmarks.measure import at_most, in_r, write_csv
from tests.engine.glmm import dense_counts
from tests.harness import Stata

PROBLEMS = 300
R_FUNCTION = """
estimates <- function(fit) {
  # A fit takes a second or two, but a search that will not converge goes on for twenty.
  setTimeLimit(cpu = 5, transient = TRUE)
  found <- tryCatch(with(suppressMessages(suppressWarnings(fit)), c(tau2, beta, 0)[1:3]),
                    error = function(e) rep(NA, 3))
  setTimeLimit()
  cat(format(found, digits = 14), "")
}
"""


def true_effects(random, count, has_moderator):
    """Effects about 0 with a tau of 0 to 2, sometimes an outlier, and a moderator in any units."""
    x = random.normal(size=count)
    effects = 0.4 * x * has_moderator + random.normal(0, random.choice([0, 0.3, 0.8, 2]), count)
    effects[0] += 2 * (random.uniform() < 0.2)
    return effects, x * random.choice([0.01, 1, 100])


def proportions(random, has_moderator):
    count = random.integers(4, 25)
    effects, x = true_effects(random, count, has_moderator)
    n = np.round(10 ** random.uniform(0.7, 3, count)).astype(int)
    events = random.binomial(n, special.expit(random.uniform(-5, 2) + effects))
    return {"events": events, "n": n}, x


def tables(random, has_moderator):
    """Few small tables, because rma.glmm takes seconds for each problem."""
    count = random.integers(4, 10)
    effects, x = true_effects(random, count, has_moderator)
    n2 = random.integers(15, 120, count)
    n1 = np.round(n2 * random.choice([0.5, 1, 1, 2], count)).astype(int)
    control = random.normal(random.uniform(-3.8, -1.5), 0.5, count)
    a = random.binomial(n1, special.expit(control + random.uniform(-1, 0.5) + effects))
    c = random.binomial(n2, special.expit(control))
    return {"a": a, "b": n1 - a, "c": c, "d": n2 - c}, x


LIKELIHOODS = {
    "binomial": (proportions, dense_counts.binomial, '"PLO", xi = events, ni = n'),
    "hypergeometric": (
        tables,
        dense_counts.hypergeometric,
        # A cheaper Hessian saves time, and does not touch the estimates.
        '"OR", ai = a, bi = b, ci = c, di = d, model = "CM.EL", control = list(hessianCtrl = list(r = 2))',
    ),
}


def problems(kind):
    """Each problem's file, counts and moderator. Every second one is fitted with the moderator."""
    for number in range(PROBLEMS):
        counts, x = LIKELIHOODS[kind][0](np.random.default_rng(number), number % 2)
        write_csv(f"{kind}{number}.csv", **counts, x=x)
        yield f"{kind}{number}.csv", counts, x if number % 2 else None


def by_metafor(kind):
    """A row of tau2, the constant and the slope for each problem.

    rma.glmm is slow and often fails on a moderator in awkward units, so it gets a standardised one.
    """
    every = list(problems(kind))
    calls = [
        f'estimates(rma.glmm(measure = {LIKELIHOODS[kind][2]}, data = read.csv("{name}")'
        f"{'' if x is None else ', mods = ~I(x / sd(x))'}, skiphet = TRUE))"
        for name, _, x in every
    ]
    units = [(1, 1, 1 if x is None else x.std(ddof=1)) for _, _, x in every]
    return in_r(R_FUNCTION + "\n".join(calls)).reshape(-1, 3) / units


def by_us(stata, name, counts, x):
    """The same row, which is missing if the estimates are refused as infinite."""
    stata(f"use {name}, clear\nquietly meta esize {' '.join(counts)}")
    try:
        stata(f"quietly meta glmm {'_cons' if x is None else 'x'}")
    except Error as refusal:
        assert "identify" in str(refusal) or refusal.rc in (2000, 2001), refusal
        return np.full(3, np.nan)
    return np.array([stata["e(tau2)"], stata["_b[_cons]"], 0 if x is None else stata["_b[x]"]])


def height(kind, counts, x, estimates):
    if np.isnan(estimates).any():
        return np.nan
    tau2, constant, slope = estimates
    studies = list(map(LIKELIHOODS[kind][1], *counts.values()))
    return dense_counts.log_likelihood(
        studies, constant + slope * (0 if x is None else x), tau2**0.5
    )


def highest_by_scipy(kind, counts, x):
    """What a general optimiser reaches on the sum over a grid. It stands in where rma.glmm fails."""
    unit = 1 if x is None else x.std()

    def depth(at):
        return -height(kind, counts, x, np.array([at[0] ** 2, at[1], at[-1] / unit]))

    start = [1, 0] if x is None else [1, 0, 0]
    bounds = [(0, 6)] + [(-30, 30)] * (len(start) - 1)
    return -optimize.minimize(depth, start, bounds=bounds).fun


def compare():
    stata = Stata()
    for kind in LIKELIHOODS:
        rows, unconverged, others = [], 0, []
        for (name, counts, x), theirs in zip(problems(kind), by_metafor(kind), strict=True):
            ours = height(kind, counts, x, by_us(stata, name, counts, x))
            printed = np.nan if np.isnan(ours) else stata["e(ll)"]
            unconverged += not (np.isnan(ours) or stata["e(converged)"])
            if np.isnan(theirs).any() and not np.isnan(ours):
                others.append(ours - highest_by_scipy(kind, counts, x))
            rows.append((ours, height(kind, counts, x, theirs), printed))
        ours, theirs, printed = np.array(rows).T
        gain, error = ours - theirs, np.abs(printed - ours)
        detail = (
            f"{np.isfinite(gain).sum()} compared; largest shortfall {max(-np.nanmin(gain), 0):.0e}; "
            f"ours is higher by over 1e-4 in {(gain > 1e-4).sum()}; rma.glmm failed in "
            f"{np.isnan(theirs).sum()}; we found no finite estimate in {np.isnan(ours).sum()}"
        )
        work = f"{PROBLEMS} {kind} problems"
        yield at_most(
            f"{work}: likelihoods over 1e-4 below rma.glmm's", (gain < -1e-4).sum(), 0, detail
        )
        yield at_most(
            f"{work}: e(ll) over 1e-6 from the sum over a grid",
            (error > 1e-6).sum(),
            0,
            f"largest difference {np.nanmax(error):.0e}",
        )
        if others:
            detail = f"{len(others)} compared; largest shortfall {max(-min(others), 0):.0e}"
            below = sum(each < -1e-4 for each in others)
            yield at_most(f"{work}: likelihoods over 1e-4 below scipy's", below, 0, detail)
        yield at_most(f"{work}: fits that did not converge", unconverged, 0, "")
