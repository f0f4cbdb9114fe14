"""meta selection against metafor's selmodel: the height of the likelihood, and the speed."""

import statistics
import time

import numpy as np
from scipy import stats

from tests.benchmarks.measure import agree, at_least, at_most, in_r, write_csv
from tests.engine import textbook_likelihoods
from tests.harness import Stata

PROBLEMS = 300
STEPS = ([0.025], [0.025, 0.5], [0.05], [0.005, 0.025, 0.1, 0.5], [0.025, 0.975])
WIDTH = 8
"""R prints so many numbers for each problem: its estimates, and then NA."""
R_FUNCTIONS = f"""
estimates <- function(name, moderators, steps, side) {{
  found <- tryCatch(suppressWarnings({{
    fit <- rma(y, sei = se, mods = moderators, data = read.csv(name), method = "ML")
    with(selmodel(fit, type = "stepfun", steps = steps, alternative = side), c(beta, tau2, delta))
  }}), error = function(e) NA)
  cat(format(as.numeric(found)[1:{WIDTH}], digits = 15), "")
}}
"""


def published(random, count, steps, weights, tau):
    """The effects, standard errors and moderator of made-up studies that passed the selection."""
    se, x = 10 ** random.uniform(-1.3, -0.2, 100 * count), random.normal(size=100 * count)
    y = random.uniform(-0.1, 0.5) + 0.1 * x + random.normal(0, np.hypot(se, tau))
    chance = np.asarray(weights)[np.searchsorted(steps, stats.norm.sf(y / se))]
    kept = np.flatnonzero(random.uniform(size=len(y)) * max(weights) < chance)[:count]
    return y[kept], se[kept], x[kept]


def problem(number):
    """From 10 to 150 studies with no interval empty; tau2 is often 0, and some have an outlier."""
    random = np.random.default_rng(number)
    while True:
        steps = STEPS[random.integers(len(STEPS))]
        weights = [1, *10 ** random.uniform(-1.3, 0.3, len(steps))]
        count, tau = int(10 * 15 ** random.uniform()), random.choice([0, 0.05, 0.2, 0.6])
        y, se, x = published(random, count, steps, weights, tau)
        y[0] += 2 * (random.uniform() < 0.2)
        if len(set(np.searchsorted(steps, stats.norm.sf(y / se)))) > len(steps):
            sign, unit = random.choice([1, -1]), random.choice([1, 1, 0.1, 20])
            write_csv(f"{number}.csv", y=sign * unit * y, se=unit * se, x=x)
            return f"{number}.csv", steps, sign, number % 2 == 1


def compare():
    problems = [problem(number) for number in range(PROBLEMS)]
    calls = (
        f'estimates("{name}", ~{"x" if moderated else 1}, c({str(steps)[1:-1]}), '
        f'"{"greater" if sign > 0 else "less"}")'
        for name, steps, sign, moderated in problems
    )
    theirs = in_r(R_FUNCTIONS + "\n".join(calls)).reshape(-1, WIDTH)
    stata, gains, unconverged = Stata(), [], 0
    for (name, steps, sign, moderated), found in zip(problems, theirs, strict=True):
        options = f"{'positive' if sign > 0 else 'negative'} steps({' '.join(map(str, steps))})"
        stata(f"use {name}, clear\nmeta set y se\nmeta selection {'x' * moderated}, {options}")
        y, se, x = (stata.data[each].values for each in ("y", "se", "x"))
        size = 1 + moderated
        data = y, se, np.column_stack([np.ones(len(x)), x])[:, :size], steps
        b, weights = stata.matrix("e(b)")[0, ::-1], stata.matrix("e(weights)")[0]
        ours = textbook_likelihoods.selection(*data, b, stata["e(tau2)"], weights, sign)
        agree(stata["e(ll)"], ours, 1e-7)
        weights = found[size + 1 :][: len(weights)]
        gains.append(
            ours - textbook_likelihoods.selection(*data, found[:size], found[size], weights, sign)
        )
        unconverged += not stata["e(converged)"]
    yield from verdict(f"{PROBLEMS} simulated selection models", np.array(gains), unconverged)


def verdict(work, gains, unconverged):
    detail = (
        f"largest shortfall {max(-np.nanmin(gains), 0):.0e}; ours is higher by over 1e-4 in "
        f"{(gains > 1e-4).sum()}; metafor failed in {np.isnan(gains).sum()}"
    )
    yield at_most(
        f"{work}: likelihoods over 1e-4 below metafor's", (gains < -1e-4).sum(), 0, detail
    )
    yield at_most(f"{work}: fits that did not converge", unconverged, 0, "")


def against_metafor():
    """Both are timed by the processor's clock. Ours includes the unadjusted fit, and selmodel's does not."""
    y, se, _ = published(np.random.default_rng(200), 200, [0.025], [1, 0.4], 0.2)
    write_csv("studies.csv", y=y, se=se)
    stata, seconds = Stata(), []
    stata("use studies.csv\nmeta set y se")
    for _ in range(51):
        start = time.process_time()
        stata("quietly meta selection, positive")
        seconds.append(time.process_time() - start)
    metafor, *answers = in_r("""
        fit <- rma(y, sei = se, data = read.csv("studies.csv"), method = "ML")
        work <- function() found <<- selmodel(fit, type = "stepfun", steps = 0.025)
        seconds <- median(replicate(7, sum(system.time(work())[1:2])))
        cat(with(found, c(seconds, beta, se, tau2, delta[2])))""")
    found = [stata[each] for each in ("_b[_cons]", "_se[_cons]", "e(tau2)")]
    agree([*found, stata.matrix("e(weights)")[0, 1]], answers, 1e-3)
    ours = statistics.median(seconds)
    yield at_least(
        "A selection model of 200 studies: times as fast as selmodel",
        metafor / ours,
        20,
        f"{1000 * ours:.1f} ms and {metafor:.2f} s",
    )
