"""How often each 95% interval covers the true mean, when the effects depend on each other."""

import numpy as np

from tests.benchmarks.measure import Figure
from tests.harness import Stata

RUNS = 1_000
LEVELS = "meta multilevel y, relevels(study effect) essevariable(se)"
SHARING_PATIENTS = {
    "independent": "meta regress _cons",
    "three levels": LEVELS,
    "three levels, robust": f"{LEVELS} vce(robust)",
    "rho .6": f"{LEVELS} wcorrelation(.6)",
    "rho .6, robust": f"{LEVELS} wcorrelation(.6) vce(robust)",
}
SHARING_SPECIES = {
    "three levels": LEVELS,
    "three levels, robust": f"{LEVELS} vce(robust)",
    "crossed": "meta meregress y || _all: R.species || study: || effect:, essevariable(se)",
}


def _review(random, studies, rho):
    """Studies of 1 to 8 effects, with a true mean of 0.

    A study's effects have one standard error between 0.1 and 0.4, give or take a fifth. True effects
    have a standard deviation of 0.15 between studies, and of 0.1 within them.
    """
    study = np.repeat(np.arange(studies), random.integers(1, 9, studies))
    count = len(study)
    se = random.uniform(0.1, 0.4, studies)[study] * random.uniform(0.8, 1.2, count)
    errors = random.normal(0, rho**0.5, studies)[study] + random.normal(0, (1 - rho) ** 0.5, count)
    y = random.normal(0, 0.15, studies)[study] + random.normal(0, 0.1, count) + se * errors
    return {"y": y, "se": se, "study": study, "effect": np.arange(count)}


def _with_species(random, studies, count):
    """Each study has two species among its effects. Species differ with a standard deviation of 0.2."""
    review = _review(random, studies, 0)
    pairs = random.integers(0, count, (studies, 2))
    species = pairs[review["study"], random.integers(0, 2, len(review["y"]))]
    return review | {"y": review["y"] + random.normal(0, 0.2, count)[species], "species": species}


def _coverage(title, commands, draw, *design):
    random, stata = np.random.default_rng(0), Stata()
    limits = {name: [] for name in commands}
    for _ in range(RUNS):
        stata.load(**draw(random, *design))
        stata("quietly meta set y se")
        for name, command in commands.items():
            stata(f"quietly {command}")
            limits[name].append(stata.matrix("r(table)")[4:6, 0])
    for name, found in limits.items():
        lower, upper = np.array(found).T
        detail = f"mean width {np.mean(upper - lower):.2f}; {RUNS:,} runs"
        covered = 100 * np.mean((lower < 0) & (upper > 0))
        yield Figure(f"Coverage in percent, {title}: {name}", covered, "", True, detail)


def sharing_patients():
    for studies in (10, 40):
        for rho in (0.2, 0.8):
            title = f"{studies} studies, true correlation {rho}"
            yield from _coverage(title, SHARING_PATIENTS, _review, studies, rho)


def sharing_species():
    for species in (5, 20):
        title = f"40 studies of {species} species"
        yield from _coverage(title, SHARING_SPECIES, _with_species, 40, species)
