"""How often the 95% intervals of each method hold the truth when events are rare.

`help choosing a model` quotes these figures. Each method is the command that a user would type.
"""

import numpy as np
from scipy import special

from metacli.errors import Error
from tests.benchmarks.measure import at_least
from tests.harness import Stata

REVIEWS = 1000
CELLS, COUNTS = "meta esize a b c d", "meta esize events n"
OF_TABLES = {
    "REML with 0.5 added": (CELLS, "meta summarize"),
    "Mantel-Haenszel": (f"{CELLS}, zerocells(none) common", "meta summarize"),
    "Peto": (f"{CELLS}, esize(lnorpeto) common", "meta summarize"),
    "glmm": (CELLS, "meta glmm _cons"),
    "glmm with t": (CELLS, "meta glmm _cons, tdistribution"),
}
OF_PROPORTIONS = {
    "logit REML with 0.5 added": (f"{COUNTS}, esize(logitprop)", "meta summarize"),
    "Freeman-Tukey REML": (COUNTS, "meta summarize, proportion"),
    "glmm": (COUNTS, "meta glmm _cons"),
    "glmm with t": (COUNTS, "meta glmm _cons, tdistribution"),
}


def tables(random, studies, risk, ratio, tau, allocation):
    """Control arms of 50 to 500, whose log odds have an SD of 0.5 about those of the risk."""
    n = np.round(50 * 10 ** random.uniform(size=studies)).astype(int)
    middle = random.normal(special.logit(risk), 0.5, studies)
    # The heterogeneity is shared between the arms, so that neither has the more variable risks.
    half = random.normal(0, tau, studies) / 2
    a = random.binomial(allocation * n, special.expit(middle + np.log(ratio) + half))
    c = random.binomial(n, special.expit(middle - half))
    return {"a": a, "b": allocation * n - a, "c": c, "d": n - c}, np.log(ratio)


def proportions(random, studies, risk, tau):
    """Studies of 20 to 500 people. The truth is the proportion of the median study."""
    n = np.round(20 * 25 ** random.uniform(size=studies)).astype(int)
    events = random.binomial(n, special.expit(random.normal(special.logit(risk), tau, studies)))
    return {"events": events, "n": n}, special.logit(risk)


SCENARIOS = {
    "20 trials, risk 1%, OR 0.5, tau 0": (tables, 20, 0.01, 0.5, 0, 1),
    "20 trials, risk 1%, OR 0.5, tau 0.7": (tables, 20, 0.01, 0.5, 0.7, 1),
    "20 trials, risk 0.3%, OR 3, tau 0, twice as many treated": (tables, 20, 0.003, 3, 0, 2),
    "5 trials, risk 2%, OR 0.5, tau 0.7": (tables, 5, 0.02, 0.5, 0.7, 1),
    "20 proportions of 1%, tau 1": (proportions, 20, 0.01, 1),
    "5 proportions of 3%, tau 1": (proportions, 5, 0.03, 1),
}


def interval(stata, declaration, command):
    """The estimate and its limits as log odds or their difference, or NaN if there is none."""
    try:
        stata(f"quietly {declaration}\nquietly {command}")
    except Error as refusal:
        assert refusal.rc in (459, 2000, 2001), refusal
        return np.full(3, np.nan)
    if "glmm" in command:
        assert stata["e(converged)"]
        return stata.matrix("r(table)")[[0, 4, 5], 0]
    if "proportion" in command:
        return special.logit(
            [column[0] for column in stata.session.analysis.overall.effects.columns]
        )
    return np.array([stata[f"r({name})"] for name in ("theta", "ci_lb", "ci_ub")])


def simulate():
    stata = Stata()
    for seed, (name, (draw, *settings)) in enumerate(SCENARIOS.items()):
        methods, random = (
            OF_TABLES if draw is tables else OF_PROPORTIONS,
            np.random.default_rng(seed),
        )
        errors = []
        for _ in range(REVIEWS):
            counts, truth = draw(random, *settings)
            errors.append(
                [interval(stata.load(**counts), *each) - truth for each in methods.values()]
            )
        coverage, details = {}, []
        for method, found in zip(methods, np.array(errors).swapaxes(0, 1), strict=True):
            estimate, lower, upper = found[~np.isnan(found).any(axis=1)].T
            coverage[method] = 100 * np.mean((lower <= 0) & (upper >= 0))
            refused = f", {REVIEWS - len(lower)} refused" * (len(lower) < REVIEWS)
            details.append(
                f"{method} {coverage[method]:.1f} (median bias {np.median(estimate):+.2f}{refused})"
            )
        yield at_least(
            f"Coverage of glmm with t: {name}", coverage["glmm with t"], 90, "; ".join(details)
        )
