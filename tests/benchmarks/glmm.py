"""The speed of meta glmm: against rma.glmm on small trials, and on huge trials against small ones."""

import statistics
import time

import numpy as np
from scipy import special

from tests.benchmarks.measure import agree, at_least, at_most, in_r, write_csv
from tests.harness import Stata


def seconds_for(people):
    """The processor's time for 20 made-up trials of this size, and the session that fitted them."""
    random, arm = np.random.default_rng(20), people // 2
    control = random.normal(-2.8, 0.5, 20)
    a = random.binomial(arm, special.expit(control + random.normal(-0.5, 0.6, 20)))
    c = random.binomial(arm, special.expit(control))
    write_csv(f"{people}.csv", a=a, b=arm - a, c=c, d=arm - c)
    stata, seconds = Stata(), []
    stata(f"use {people}.csv\nmeta esize a b c d")
    for _ in range(21):
        start = time.process_time()
        stata("quietly meta glmm _cons")
        seconds.append(time.process_time() - start)
    assert stata["e(converged)"] and stata["e(tau2)"] > 0
    return statistics.median(seconds), stata


def against_metafor():
    ours, stata = seconds_for(200)
    metafor, *answers = in_r("""
        for (package in c("lme4", "BiasedUrn", "numDeriv")) loadNamespace(package)
        trials <- read.csv("200.csv")
        seconds <- sum(system.time(fit <- suppressWarnings(rma.glmm(
            measure = "OR", ai = a, bi = b, ci = c, di = d, data = trials, model = "CM.EL")))[1:2])
        cat(with(fit, c(seconds, beta, se, tau2)))""")
    agree([stata[each] for each in ("_b[_cons]", "_se[_cons]", "e(tau2)")], answers, 5e-3)
    yield at_least(
        "20 tables of 200 people: times as fast as rma.glmm",
        metafor / ours,
        100,
        f"{1000 * ours:.0f} ms and {metafor:.1f} s",
    )
    huge, _ = seconds_for(100_000)
    yield at_most("20 tables of 100,000 people, over 200", huge / ours, 10, f"{1000 * huge:.0f} ms")
