"""Simulated networks, and the textbook's dense fit of one."""

import numpy as np
from scipy import linalg, optimize

from tests.harness import Stata

SETUP = "network setup d n, studyvar(study) trtvar(trt)"


def simulated_arms(seed, trials=14, treatments=4):
    """Arms with counts and with means. The first trials link all treatments, and repeat a design."""
    random = np.random.default_rng(seed)
    designs = [[t, (t + 1) % treatments] for t in [0, *range(treatments)]]
    while len(designs) < trials:
        size = min(random.choice([2, 2, 2, 3, 4]), treatments)
        designs.append(random.choice(treatments, size, replace=False))
    study = np.repeat(np.arange(1, trials + 1), list(map(len, designs)))
    trt, n = np.concatenate(designs), random.integers(15, 200, len(study))
    mean = random.normal(0, 0.5, treatments)[trt] + random.normal(0, 0.35, len(n))
    d = random.binomial(n, 1 / (1 + np.exp(1 - mean)))
    x = random.normal(size=trials + 1)[study]
    return {"study": study, "trt": trt + 1, "d": d, "n": n, "x": x}


def set_up(arms, options=""):
    stata = Stata().load(**arms)
    stata(f"{SETUP} {options}")
    return stata


def dense_fit(arms, moved=None):
    """REML on the log odds of the arms, with a fixed effect for each study.

    Returns the effects against the first treatment, their covariance, and tau. `moved` is one more
    column of the design, whose coefficient comes last.
    """
    study, trt, d, n = (np.asarray(arms[name], dtype=float) for name in ("study", "trt", "d", "n"))
    added = 0.5 * np.isin(study, study[(d == 0) | (d == n)])
    y, v = np.log((d + added) / (n - d + added)), 1 / (d + added) + 1 / (n - d + added)
    own = [trt[:, None] == np.unique(trt)[1:], *([] if moved is None else [moved[:, None]])]
    x = np.hstack([*own, study[:, None] == np.unique(study)]).astype(float)

    def fit(tau):
        w = 1 / (v + tau**2 / 2)
        covariance = linalg.inv(x.T * w @ x)
        b = covariance @ (x.T * w @ y)
        deviance = w @ (y - x @ b) ** 2 - np.log(w).sum() - np.linalg.slogdet(covariance)[1]
        return deviance, b, covariance

    tau = optimize.minimize_scalar(
        lambda tau: fit(tau)[0], bounds=(0, 3), options={"xatol": 1e-9}, method="bounded"
    ).x
    count = sum(each.shape[1] for each in own)
    return fit(tau)[1][:count], fit(tau)[2][:count, :count], tau


def smoking_network(options=""):
    stata = Stata()
    stata(f"webuse smoking\n{SETUP} {options}")
    return stata


def twenty_treatments():
    """A simulated network in the pairs format, and an option that gives it long names."""
    names = (f'"Treatment {i} {"with group counselling " * (i % 3)}"' for i in range(20))
    return set_up(simulated_arms(3, 45, 20), "format(pairs)"), f"labels({' '.join(names)})"
