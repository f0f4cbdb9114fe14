"""On simulated problems, the likelihood of scale() must never lie below that at metafor's estimates."""

import numpy as np

from tests.benchmarks.measure import agree, in_r, write_csv
from tests.benchmarks.selection import verdict
from tests.engine import textbook_likelihoods
from tests.harness import Stata

PROBLEMS = 300
SCALES = {"w": "w", "i.g": "factor(g)", "w x": "w + x", "w i.g": "w + factor(g)"}
WIDTH = 4
"""R prints so many numbers for each problem: the coefficients of ln tau2, and then NA."""
R_FUNCTIONS = f"""
estimates <- function(name, scale, method) {{
  found <- tryCatch(suppressWarnings(
    rma(y, sei = se, mods = ~x, scale = scale, data = read.csv(name), method = method)$alpha
  ), error = function(e) NA)
  cat(format(as.numeric(found)[1:{WIDTH}], digits = 15), "")
}}
"""


def problem(number):
    """From 10 to 120 studies in three groups, some of them small or without heterogeneity."""
    random = np.random.default_rng(number)
    count = int(10 * 12 ** random.uniform())
    g = np.concatenate([[1, 2, 3], 1 + random.choice(3, count - 3, p=[0.5, 0.35, 0.15])])
    x, w = random.normal(size=(2, count))
    se = 10 ** random.uniform(-1.3, -0.2, count)
    tau = random.choice([0, 0.1, 0.3, 0.3, 0.6], 3)[g - 1] * np.exp(random.choice([0, 0.5]) * w)
    y = 0.2 * x + random.normal(0, np.hypot(se, tau))
    y[-1] += 2 * (random.uniform() < 0.2)
    unit = random.choice([1, 1, 0.1, 20])
    write_csv(f"{number}.csv", y=unit * y, se=unit * se, x=x, w=w, g=g)
    return f"{number}.csv", list(SCALES)[number % 4]


def compare():
    problems = [problem(number) for number in range(PROBLEMS)]
    for method in ("REML", "ML"):
        yield from compare_by(method, problems)


def compare_by(method, problems):
    restricted = method == "REML"
    calls = (f'estimates("{name}", ~{SCALES[scale]}, "{method}")' for name, scale in problems)
    theirs = in_r(R_FUNCTIONS + "\n".join(calls)).reshape(-1, WIDTH)
    stata, gains, unconverged = Stata(), [], 0
    for (name, scale), alpha in zip(problems, theirs, strict=True):
        stata(f"""
            use {name}, clear
            meta set y se
            meta regress x, scale({scale}) random({"reml" if restricted else "mle"})
            predict double tau2, tau2""")
        y, se, x, w, g, tau2 = (stata.data[n].values for n in ("y", "se", "x", "w", "g", "tau2"))
        columns, one = {"w": [w], "x": [x], "i.g": [g == 2, g == 3]}, np.ones(len(y))
        z = np.column_stack([one, *(each for term in scale.split() for each in columns[term])])
        design = np.column_stack([one, x])
        ours, other = (
            textbook_likelihoods.location_scale(y, se, design, each, restricted)
            if np.isfinite(each).all()
            else np.nan
            for each in (tau2, np.exp(z @ alpha[: z.shape[1]]))
        )
        agree(stata["e(ll)"], ours, 1e-6)
        gains.append(ours - other)
        unconverged += not stata["e(converged)"]
    yield from verdict(
        f"{PROBLEMS} simulated location-scale models, {method}", np.array(gains), unconverged
    )
