"""On awkward simulated designs, our log likelihood must never lie below that of metafor's rma.mv."""

import numpy as np

from tests.benchmarks.measure import at_most, in_r, write_csv
from tests.harness import Stata

DESIGNS = 500
STRUCTURES = {"unstructured": "UN", "exchangeable": "CS", "independent": "DIAG", "identity": "ID"}
METHODS = {"reml": "REML", "mle": "ML"}
R_FUNCTIONS = """
height <- function(fit) {
  cat(tryCatch(format(logLik(suppressWarnings(fit))[1], digits = 14), error = function(e) NA), "")
}
# rma.mv lets an exchangeable correlation fall below -1/(d - 1), where it is no correlation matrix.
within_bounds <- function(fit_at, size, structure) {
  fit <- if (structure == "UN") fit_at(rep(NA, choose(size, 2))) else fit_at(NA)
  if (structure == "CS" && fit$rho < -1 / (size - 1)) fit_at(-1 / (size - 1)) else fit
}
long <- function(d, size) {
  y <- as.matrix(d[, 1:size]); se <- as.matrix(d[, size + 1:size])
  V <- bldiag(lapply(seq_len(nrow(d)), function(j) outer(se[j, ], se[j, ]) * (0.4 + 0.6 * diag(size))))
  rows <- data.frame(y = c(t(y)), outcome = factor(rep(1:size, nrow(d))), study = rep(seq_len(nrow(d)), each = size))
  kept <- !is.na(rows$y)
  list(rows = rows[kept, ], V = V[kept, kept])
}
"""


def multilevel(random, name, method):
    """Few unbalanced groups, some variances 0, and sometimes a random slope."""
    studies = random.integers(3, 12)
    study = np.repeat(
        np.arange(studies), random.geometric(0.25, studies) + (np.arange(studies) < 3)
    )
    count = len(study)
    sample, x, se = (
        random.integers(0, 2, count),
        random.normal(size=count),
        10 ** random.uniform(-1.3, 0, count),
    )
    sd = random.choice([0, 0.1, 0.5], 4)
    y = (
        0.2 * x
        + random.normal(0, np.hypot(se, sd[0]))
        + random.normal(0, sd[1], 2 * studies)[2 * study + sample]
    )
    y += random.normal(0, sd[2], studies)[study] + x * random.normal(0, sd[3], studies)[study]
    write_csv(name, y=y, se=se, x=x, study=study, sample=sample, id=np.arange(count))
    ours, theirs = [
        ("study: || id:", "~ 1 | study / id"),
        ("study: || sample: || id:", "~ 1 | study / sample / id"),
        ("study: x || id:", 'list(~ x | study, ~ 1 | id), struct = "GDIAG"'),
        (
            "study: x, covariance(unstructured) || id:",
            'list(~ x | study, ~ 1 | id), struct = "GEN"',
        ),
    ][random.integers(4)]
    return (
        f"meta meregress y x || {ours}, essevariable(se) {method}",
        f"rma.mv(y, se^2, mods = ~x, random = {theirs}, "
        f'data = read.csv("{name}"), method = "{METHODS[method]}")',
    )


def multivariate(random, name, method):
    """Few studies, missing outcomes, and a true covariance of any rank."""
    studies, size = random.integers(5, 16), random.integers(2, 5)
    se = 10 ** random.uniform(-1, 0, (studies, size))
    errors = se * (random.normal(0, 0.4**0.5, (studies, 1)) + random.normal(0, 0.6**0.5, se.shape))
    rank = random.integers(size + 1)
    y = errors + random.normal(size=(studies, rank)) @ random.normal(0, 0.4, (rank, size))
    y[3:, 1:][random.uniform(size=(studies - 3, size - 1)) < 0.35] = np.nan
    write_csv(
        name, **{f"y{i}": c for i, c in enumerate(y.T)}, **{f"s{i}": c for i, c in enumerate(se.T)}
    )
    structure = random.choice(list(STRUCTURES), p=[0.55, 0.2, 0.15, 0.1])
    return (
        f"meta mvregress y*, wsevariables(s*) wcorrelations(.4) random({method}, covariance({structure}))",
        f'with(long(read.csv("{name}", na.strings = "nan"), {size}), within_bounds(function(rho) '
        "rma.mv(y, V, mods = ~ outcome - 1, data = rows, random = ~ outcome | study, rho = rho, "
        f'struct = "{STRUCTURES[structure]}", method = "{METHODS[method]}", control = list(REMLf = FALSE)), '
        f'{size}, "{STRUCTURES[structure]}"))',
    )


def designs(count):
    for number in range(count):
        simulate, method = (multilevel, multivariate)[number % 2], ("reml", "mle")[number // 2 % 2]
        yield f"{number}.csv", *simulate(np.random.default_rng(number), f"{number}.csv", method)


def compare():
    yield from heights(designs(DESIGNS), f"{DESIGNS} simulated mixed models")


def heights(problems, work):
    """Compare the peaks of problems, each of which is a file, our command and the call of rma.mv."""
    stata, ours, calls, unconverged = Stata(), [], [], 0
    for name, command, call in problems:
        stata(f"use {name}, clear\nquietly {command}")
        ours.append(stata["e(ll)"])
        unconverged += not stata["e(converged)"]
        calls.append(f"height({call})")
    gain = np.array(ours) - in_r(R_FUNCTIONS + "\n".join(calls))
    detail = (
        f"largest shortfall {max(-np.nanmin(gain), 0):.0e}; ours is higher by over 1e-4 in {(gain > 1e-4).sum()}; "
        f"rma.mv failed in {np.isnan(gain).sum()}"
    )
    yield at_most(f"{work}: likelihoods over 1e-4 below rma.mv's", (gain < -1e-4).sum(), 0, detail)
    yield at_most(f"{work}: fits that did not converge", unconverged, 0, "")
