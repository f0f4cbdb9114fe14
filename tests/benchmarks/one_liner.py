"""A whole process, from the shell's point of view."""

import json

from tests.benchmarks.measure import (
    METACLI,
    agree,
    at_most,
    in_r,
    output_of,
    simulated_studies,
    timed,
)

COMMANDS = ["meta set y se", "meta regress x1 x2 x3"]
FIT = 'rma(y, sei = se, mods = ~ x1 + x2 + x3, data = read.csv("studies.csv"))'


def small_file():
    name = simulated_studies(20)
    fit = json.loads(output_of(METACLI, "--json", name, *COMMANDS).splitlines()[-1])
    agree(fit["e"]["tau2"], in_r(f"cat({FIT}$tau2)")[0], 1e-3)
    ours, theirs = timed(
        lambda: output_of(METACLI, name, *COMMANDS),
        lambda: output_of("Rscript", "-e", f"library(metafor); {FIT}"),
        runs=11,
    )
    work = "One-liner on 20 rows: our time over Rscript with metafor"
    yield at_most(work, ours / theirs, 0.25, f"{ours:.2f} s and {theirs:.2f} s")
