"""meta regress against metafor, on awkward problems.

A difference is explained only if the likelihood, or the estimating equation, computed here from dense matrices
with 60 digits, sides with us.
"""

from collections import Counter

import mpmath
import numpy as np

from tests.benchmarks.measure import at_most, in_r, write_csv
from tests.harness import Stata

PROBLEMS = 1_000
METHODS = {
    "reml": "REML",
    "mle": "ML",
    "ebayes": "EB",
    "dlaird": "DL",
    "sjonkman": "SJ",
    "hedges": "HE",
    "hschmidt": "HS",
}
CLOSED, ITERATED = 1e-6, 1e-3
"""Differences in tau2, relative to tau2 + the smallest variance; and in the slope and its standard error, relative to
that. The second is how far Stata's iteration may stop from the true estimate."""
PEER = """
d <- read.csv("problems.csv")
for (p in split(d, d$problem)) {
  p$g <- factor(p$g)
  mods <- if (nlevels(p$g) > 1) ~ x + g else ~ x
  settings <- list(threshold = 1e-9 * min(p$v), tol = 1e-9 * min(p$v), maxiter = 1000, tau2.max = 1e9 * max(p$v))
  fit <- try(suppressWarnings(rma(y, v, mods = mods, data = p, method = "%s", control = settings)), silent = TRUE)
  cat(if (inherits(fit, "try-error")) rep(NA, 3) else format(c(fit$tau2, fit$beta[2], fit$se[2]), digits = 15), "")
}"""


def problem(number):
    """3 to 200 studies; variances over up to ten orders of magnitude; rare levels; outliers."""
    random = np.random.default_rng(number)
    count = round(3 * (200 / 3) ** random.random())
    v = 10 ** (
        random.uniform(-4, 2) + random.uniform(-0.5, 0.5, count) * random.choice([1, 3, 6, 10])
    )
    tau2 = np.median(v) * random.choice([0, 0.1, 1, 10])
    x, g = (
        random.normal(random.choice([0, 2000]), 5, count),
        random.choice(3, count, p=[0.7, 0.25, 0.05]) * (count > 6),
    )
    y = random.normal(0, np.sqrt(v + tau2)) * np.where(random.random(count) < 0.05, 8, 1)
    return {
        name: np.array([float(f"{value:.8g}") for value in values])
        for name, values in (("y", y), ("v", v), ("x", x), ("g", g))
    }


class Exact:
    def __init__(self, columns):
        mpmath.mp.dps = 60
        design = [
            np.ones(len(columns["x"])),
            columns["x"],
            *(columns["g"] == g for g in np.unique(columns["g"])[1:]),
        ]
        self.x, self.y = (
            mpmath.matrix(np.column_stack(design).tolist()),
            mpmath.matrix(columns["y"].tolist()),
        )
        self.v = list(map(mpmath.mpf, columns["v"]))
        self.df = self.x.rows - self.x.cols

    def fit(self, weights):
        """The coefficients, their covariance, y'Py and the diagonal of P."""
        rows = range(self.x.rows)
        wx = mpmath.matrix([[weights[i] * self.x[i, j] for j in range(self.x.cols)] for i in rows])
        c = (self.x.T * wx) ** -1
        b = c * (wx.T * self.y)
        rss = sum(w * e**2 for w, e in zip(weights, self.y - self.x * b, strict=True))
        return b, c, rss, [weights[i] - (wx[i, :] * c * wx[i, :].T)[0] for i in rows]

    def at(self, tau2):
        return self.fit([1 / (v + tau2) for v in self.v])

    def loss(self, method, tau2):
        """Lowest at the true estimate."""
        if method in ("reml", "mle"):
            _, c, rss, _ = self.at(tau2)
            return (
                sum(mpmath.log(v + tau2) for v in self.v)
                + rss
                - (method == "reml") * mpmath.log(mpmath.det(c))
            )
        if method == "ebayes":
            excess = self.at(tau2)[2] - self.df
            return abs(excess) if tau2 else max(excess, 0)
        return abs(tau2 - max(self.closed_form(method), 0))

    def closed_form(self, method):
        if method == "sjonkman":
            first = sum((y - sum(self.y) / len(self.v)) ** 2 for y in self.y) / len(self.v)
            return first * self.at(first)[2] / self.df
        _, _, rss, p = self.fit([1] * len(self.v)) if method == "hedges" else self.at(0)
        if method == "hschmidt":
            return (rss - len(self.v)) / sum(1 / v for v in self.v)
        return (rss - sum(each * v for each, v in zip(p, self.v, strict=True))) / sum(p)


def is_close(ours, theirs, smallest, tolerance):
    scales = np.array([theirs[0] + smallest, theirs[2] + abs(theirs[1]), theirs[2]], dtype=float)
    return bool((np.abs(np.subtract(ours, theirs, dtype=float)) <= tolerance * scales).all())


def verdict(method, columns, ours, theirs):
    smallest, tolerance = (
        columns["v"].min(),
        ITERATED if method in ("reml", "mle", "ebayes") else CLOSED,
    )
    if is_close(ours, theirs, smallest, tolerance):
        return "agree"
    exact = Exact(columns)
    b, c, _, _ = exact.at(ours[0])
    step = 2 * tolerance * (ours[0] + smallest)
    rivals = [
        ours[0] + step,
        *(
            rival
            for rival in (ours[0] - step, theirs[0])
            if rival >= 0 and abs(rival - ours[0]) > step / 2
        ),
    ]
    is_best = all(exact.loss(method, ours[0]) <= exact.loss(method, rival) for rival in rivals)
    if not (
        is_best and is_close(ours, [ours[0], float(b[1]), float(c[1, 1]) ** 0.5], smallest, CLOSED)
    ):
        return "unexplained"
    if np.isnan(theirs).any():
        return "metafor fails"
    return (
        "metafor is less exact"
        if abs(theirs[0] - ours[0]) < 0.1 * (ours[0] + smallest)
        else "metafor has a worse tau2"
    )


def compare():
    problems = [problem(number) for number in range(PROBLEMS)]
    numbers = np.repeat(np.arange(PROBLEMS), [len(each["y"]) for each in problems])
    write_csv(
        "problems.csv",
        problem=numbers,
        **{name: np.concatenate([each[name] for each in problems]) for name in "yvxg"},
    )
    stata = Stata()
    for method, name in METHODS.items():
        verdicts = Counter()
        for number, (columns, theirs) in enumerate(
            zip(problems, in_r(PEER % name).reshape(-1, 3), strict=True)
        ):
            stata.load(**columns, se=np.sqrt(columns["v"]))
            factor = "i.g" if np.ptp(columns["g"]) else ""
            stata(f"quietly meta set y se\nquietly meta regress x {factor}, random({method})")
            found = verdict(
                method, columns, [stata["e(tau2)"], stata["_b[x]"], stata["_se[x]"]], theirs
            )
            verdicts[found if found != "unexplained" else f"unexplained: problem {number}"] += 1
        unexplained = sum(found.startswith("unexplained") for found in verdicts)
        detail = "; ".join(f"{found} {count}" for found, count in verdicts.most_common())
        yield at_most(
            f"Unexplained differences from metafor in {PROBLEMS:,} problems: {method}",
            unexplained,
            0,
            detail,
        )
