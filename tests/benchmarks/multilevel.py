"""Three-level fits: against metafor, and as the data grow."""

from time import process_time

import numpy as np

from tests.benchmarks.measure import agree, allocated, at_least, at_most, in_r, timed, write_csv
from tests.harness import Stata

FIT = "quietly meta multilevel y x, relevels(study effect) essevariable(se)"


def simulate(count, studies):
    random = np.random.default_rng(count)
    study, x, se = (
        random.integers(0, studies, count),
        random.normal(size=count),
        random.uniform(0.1, 0.5, count),
    )
    y = (
        0.3
        + 0.1 * x
        + random.normal(0, 0.3, studies)[study]
        + random.normal(0, np.sqrt(se**2 + 0.04))
    )
    write_csv("nested.csv", y=y, se=se, x=x, study=study, effect=np.arange(count))
    return "nested.csv"


def against_metafor():
    stata = Stata()
    stata(f"use {simulate(2_000, 200)}")
    (ours,) = timed(lambda: stata(FIT), runs=25, clock=process_time)
    theirs, *answers = in_r("""
        d <- read.csv("nested.csv")
        report_processor(function() {
          fit <- rma.mv(y, se^2, mods = ~x, random = ~ 1 | study / effect, data = d, sparse = TRUE)
          c(logLik(fit), coef(fit)[2], fit$se[2])
        }, runs = 3)""")
    agree([stata["e(ll)"], stata["_b[x]"], stata["_se[x]"]], answers, 1e-4)
    work = "Three levels, 2,000 effects: times as fast as rma.mv(sparse = TRUE)"
    yield at_least(work, theirs / ours, 60, f"{ours:.3f} s and {theirs:.1f} s")


def growth():
    yield from growth_of(FIT, "Three levels")


def growth_of(command, title):
    """Ten times the data may cost ten times as much, and a half more for the processor's caches."""
    for shape, studies in (
        ("groups of ten", lambda count: count // 10),
        ("ten groups", lambda _: 10),
    ):
        seconds, memory = [], []
        for count in (20_000, 200_000):
            stata = Stata()
            stata(f"use {simulate(count, studies(count))}")
            seconds += timed(lambda stata=stata: stata(command), runs=3, clock=process_time)
            memory.append(allocated(lambda stata=stata: stata(command)))
        work = f"{title}, {shape}, 200,000 effects over 20,000"
        yield at_most(
            f"{work}: time",
            seconds[1] / seconds[0],
            15,
            "{:.2f} s and {:.2f} s".format(*seconds[::-1]),
        )
        yield at_most(
            f"{work}: memory",
            memory[1] / memory[0],
            15,
            "{:.0f} and {:.0f} MiB".format(*memory[::-1]),
        )
