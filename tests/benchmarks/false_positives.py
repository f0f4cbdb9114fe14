"""How often each test finds, at the 5% level, a moderator that has no effect."""

import numpy as np

from tests.benchmarks.measure import Figure
from tests.harness import Stata

RUNS = 4_000
TESTS = {
    "z": ("meta regress x", "e(p)"),
    "permutation": ("estat permute, reps(200)", "r(p)"),
    "Knapp-Hartung": ("meta regress x, se(khartung)", "e(p)"),
    "robust": ("meta regress x, vce(robust)", "e(p)"),
}


def simulate():
    """REML, one normal moderator, standard errors from 0.1 to 0.5, and tau2 = 0.1."""
    for count in (5, 10, 40):
        random, stata = np.random.default_rng(count), Stata()
        rejections = dict.fromkeys(TESTS, 0)
        for _ in range(RUNS):
            se = random.uniform(0.1, 0.5, count)
            stata.load(y=random.normal(0, np.sqrt(se**2 + 0.1)), se=se, x=random.normal(size=count))
            stata("quietly meta set y se")
            for name, (command, p) in TESTS.items():
                stata(f"quietly {command}")
                rejections[name] += stata[p] <= 0.05
        for name, found in rejections.items():
            yield Figure(
                f"False positives in percent, {count} studies: {name}",
                100 * found / RUNS,
                "",
                True,
                f"{RUNS:,} runs",
            )
