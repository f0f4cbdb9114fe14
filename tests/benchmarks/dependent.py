"""Crossed random effects and correlated sampling errors: against metafor, and as the data grow."""

from time import process_time

import numpy as np

from tests.benchmarks import mixed_agreement, multilevel
from tests.benchmarks.measure import agree, at_least, in_r, timed, write_csv
from tests.harness import Stata

PROBLEMS = 300
SPECIES = "meta meregress y x || _all: R.species || study: || effect:, essevariable(se)"


def crossed_against_metafor():
    """Each of 400 studies reports on species at random, which links all the species with each other."""
    random, count = np.random.default_rng(0), 2_000
    study, species = random.integers(0, 400, count), random.permutation(count) % 300
    x, se = random.normal(size=count), random.uniform(0.1, 0.5, count)
    y = 0.3 + 0.1 * x + random.normal(0, np.hypot(se, 0.2))
    y += random.normal(0, 0.3, 400)[study] + random.normal(0, 0.25, 300)[species]
    write_csv("crossed.csv", y=y, se=se, x=x, study=study, species=species, effect=np.arange(count))
    stata = Stata()
    stata("use crossed.csv")
    (ours,) = timed(lambda: stata(f"quietly {SPECIES}"), runs=3, clock=process_time)
    theirs, *answers = in_r("""
        d <- read.csv("crossed.csv")
        random <- list(~ 1 | species, ~ 1 | study / effect)
        report_processor(function() {
          fit <- rma.mv(y, se^2, mods = ~x, random = random, data = d)
          c(logLik(fit), coef(fit)[2], fit$se[2])
        })""")
    agree([stata["e(ll)"], stata["_b[x]"], stata["_se[x]"]], answers, 1e-4)
    work = "2,000 effects crossed with 300 species: times as fast as rma.mv"
    yield at_least(work, theirs / ours, 10, f"{ours:.2f} s and {theirs:.0f} s")


def correlated_growth():
    yield from multilevel.growth_of(f"{multilevel.FIT} wcorrelation(.6)", "wcorrelation()")


def _small_review(random):
    """Few unbalanced studies, in any units, with each true standard deviation 0 in a third of them."""
    studies = random.integers(4, 16)
    sizes = random.geometric(0.3, studies) + (np.arange(studies) < 3)
    study = np.repeat(np.arange(studies), sizes)
    count, unit = len(study), 10.0 ** random.integers(-2, 3)
    columns = {
        "study": study,
        "id": np.arange(count),
        "sample": random.integers(0, 2, count),
        "species": random.permutation(count) % random.integers(2, 10),
        "site": random.permutation(studies)[study] % random.integers(2, 5),
        "x": random.normal(size=count),
        "se": unit * 10 ** random.uniform(-1.3, 0, count),
    }

    def effects_of(name):
        return random.normal(0, unit * random.choice([0, 0.1, 0.5]), count)[columns[name]]

    return columns, 0.2 * unit * columns["x"], effects_of


def _sampling_errors(random, se, groups, rho):
    covariance = np.where(np.eye(len(se)), 1, rho * (groups[:, None] == groups))
    return se * (np.linalg.cholesky(covariance) @ random.normal(size=len(se)))


def _calls(name, method, ours, theirs, option="", rho=0, groups="study"):
    sampling = f"outer(se, se) * ({rho} * outer({groups}, {groups}, '==') + (1 - {rho}) * diag(length(se)))"
    return (
        f"meta meregress y x || {ours}, essevariable(se) {method} {option}",
        f"with(read.csv('{name}'), rma.mv(y, {sampling}, mods = ~x, random = {theirs}, "
        f"method = '{mixed_agreement.METHODS[method]}'))",
    )


def correlated(random, name, method):
    """The correlation is sometimes negative, or near 1, and sometimes holds only within samples."""
    columns, mean, effects_of = _small_review(random)
    study, by_sample = columns["study"], random.uniform() < 0.3
    rho = random.choice([round(-0.5 / np.bincount(study).max(), 3), 0.2, 0.5, 0.8, 0.99])
    groups = 2 * study + columns["sample"] * by_sample
    errors = _sampling_errors(random, columns["se"], groups, rho)
    y = mean + effects_of("study") + effects_of("id") + errors
    write_csv(name, y=y, patients=groups, **columns)
    ours, theirs = [
        ("study: || id:", "~ 1 | study / id"),
        ("study:", "~ 1 | study"),
        ("study: x || id:", "list(~ x | study, ~ 1 | id), struct = 'GDIAG'"),
    ][random.choice(3, p=[0.6, 0.2, 0.2])]
    option = f"wcorrelation({rho}{', by(sample)' * by_sample})"
    return _calls(name, method, ours, theirs, option, rho, "patients")


def crossed(random, name, method):
    """One or two crossed levels, sometimes beside a random slope or correlated sampling errors."""
    columns, mean, effects_of = _small_review(random)
    rho = random.choice([0, 0.6], p=[0.75, 0.25])
    errors = _sampling_errors(random, columns["se"], columns["study"], rho)
    y = mean + sum(map(effects_of, ("study", "id", "species", "site"))) + errors
    write_csv(name, y=y, **columns)
    ours, theirs = [
        ("_all: R.species || study: || id:", "list(~ 1 | species, ~ 1 | study / id)"),
        ("_all: R.species || study:", "list(~ 1 | species, ~ 1 | study)"),
        (
            "_all: R.species || _all: R.site || study: || id:",
            "list(~ 1 | species, ~ 1 | site, ~ 1 | study / id)",
        ),
        ("_all: R.species || study: x", "list(~ 1 | species, ~ x | study), struct = 'GDIAG'"),
    ][random.integers(4)]
    return _calls(name, method, ours, theirs, f"wcorrelation({rho})" if rho else "", rho)


def _designs(simulate, method):
    for number in range(PROBLEMS):
        random, name = np.random.default_rng([number, method == "mle"]), f"{number}.csv"
        yield name, *simulate(random, name, method)


def compare():
    for simulate in (correlated, crossed):
        for method in mixed_agreement.METHODS:
            work = f"{PROBLEMS} {simulate.__name__} models by {method}"
            yield from mixed_agreement.heights(_designs(simulate, method), work)
