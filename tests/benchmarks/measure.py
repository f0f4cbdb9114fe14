"""Timing ourselves and our peers."""

import shutil
import statistics
import subprocess
import sys
import time
import tracemalloc
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tests.harness import Stata

METACLI = shutil.which("metacli", path=Path(sys.executable).parent)
R_PRELUDE = """
suppressMessages(library(metafor))
report <- function(work, runs = 1) {
  seconds <- median(replicate(runs, system.time(result <<- work())[["elapsed"]]))
  cat(format(c(seconds, result), digits = 15))
}
# Processor time is less moved by a busy machine. With several threads, the time elapsed may be less.
report_processor <- function(work, runs = 1) {
  times <- replicate(runs, system.time(result <<- work()))
  cat(format(c(median(pmin(times[1, ] + times[2, ], times[3, ])), result), digits = 15))
}
"""


@dataclass
class Figure:
    work: str
    value: float
    bar: str
    met: bool
    detail: str

    def __str__(self):
        value = f"{self.value:,.{2 if self.value < 100 and self.value % 1 else 0}f}"
        return f"| {self.work} | {value} | {self.bar}{'' if self.met else ' (MISSED)'} | {self.detail} |"


def at_most(work, value, bar, detail):
    return Figure(work, value, f"at most {bar:,}", value <= bar, detail)


def at_least(work, value, bar, detail):
    return Figure(work, value, f"at least {bar:,}", value >= bar, detail)


def timed(*works, runs=5, clock=time.perf_counter):
    """The median seconds of each piece of work. They take turns, after one run to warm up."""
    seconds = [[] for _ in works]
    for _ in range(runs + 1):
        for work, record in zip(works, seconds, strict=True):
            start = clock()
            work()
            record.append(clock() - start)
    return [statistics.median(record[1:]) for record in seconds]


def output_of(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def in_r(code):
    """The numbers that R code prints. With report(), the first is the seconds that the work took."""
    Path("peer.R").write_text(R_PRELUDE + code)
    return np.array(output_of("Rscript", "peer.R").replace("NA", "nan").split(), dtype=float)


def in_pymare(stata):
    """The REML fit of the simulated studies."""
    from pymare import Dataset, estimators

    y, se, *x = (stata.data[name].values for name in ("y", "se", "x1", "x2", "x3"))
    estimator = estimators.VarianceBasedLikelihoodEstimator("reml", small_sample_correction="wald")
    return estimator.fit_dataset(Dataset(y, se**2, np.column_stack(x))).summary()


def whole_process(*arguments):
    """Seconds and peak MiB of metacli. A small launcher keeps our own memory out of the count."""
    launcher = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    start = time.perf_counter()
    peak = int(output_of(sys.executable, "-c", launcher, METACLI, *arguments).split()[-1])
    return time.perf_counter() - start, peak / 2 ** (20 if sys.platform == "darwin" else 10)


def allocated(work):
    """The most MiB that the work holds at once."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def agree(ours, theirs, tolerance):
    np.testing.assert_allclose(ours, theirs, rtol=tolerance, atol=tolerance / 100)


def write_csv(name, **columns):
    np.savetxt(
        name,
        np.column_stack(list(columns.values())),
        "%.8g",
        ",",
        header=",".join(columns),
        comments="",
    )


def simulated_studies(count, name="studies.csv"):
    """Writes effects with three moderators."""
    random = np.random.default_rng(count)
    x, se = random.normal(size=(3, count)), random.uniform(0.1, 0.5, count)
    y = 0.3 + 0.1 * x[0] - 0.05 * x[1] + random.normal(0, np.sqrt(se**2 + 0.05))
    write_csv(name, y=y, se=se, x1=x[0], x2=x[1], x3=x[2])
    return name


def declared_studies(count):
    stata = Stata()
    stata(f"use {simulated_studies(count)}\nmeta set y se")
    return stata
