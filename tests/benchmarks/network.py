"""A large network with all its side splits, against the same fits by rma.mv."""

import numpy as np

from tests.benchmarks.measure import agree, at_least, in_r, timed, write_csv
from tests.commands.network.networks import SETUP, simulated_arms
from tests.harness import Stata

FITS = "quietly network meta consistency\nquietly network sidesplit all"
IN_R = """
arms <- read.csv("arms.csv")
arms <- arms[order(arms$study, arms$trt), ]
zero <- ave(arms$d == 0 | arms$d == arms$n, arms$study, FUN = any) / 2
y <- log((arms$d + zero) / (arms$n - arms$d + zero))
v <- 1 / (arms$d + zero) + 1 / (arms$n - arms$d + zero)
later <- which(duplicated(arms$study))
base <- match(arms$study, arms$study)[later]
less <- diag(nrow(arms))[later, ] - diag(nrow(arms))[base, ]
d <- data.frame(y = drop(less %*% y), study = arms$study[later], arm = ave(later, base, FUN = seq_along))
V <- less %*% (v * t(less))
X <- less %*% outer(arms$trt, 2:max(arms$trt), "==")
has <- unclass(table(arms$study, arms$trt)) > 0
sides <- which(crossprod(has) > 0 & lower.tri(crossprod(has)), arr.ind = TRUE)
fit <- function(X) rma.mv(d$y, V, mods = X, intercept = FALSE, random = ~ arm | study, rho = 0.5,
                          data = d, sparse = TRUE)
report(function() c(sqrt(fit(X)$tau2), apply(sides, 1, function(side) {
  direct <- (has[, side[1]] & has[, side[2]])[arms$study]
  moved <- less %*% (direct * ((arms$trt == side[1]) - (arms$trt == side[2])) / 2)
  tail(coef(fit(cbind(X, moved))), 1)
})))
"""


def against_metafor():
    write_csv("arms.csv", **simulated_arms(1, trials=200, treatments=20))
    stata = Stata()
    stata(f"use arms.csv\n{SETUP}")
    (ours,) = timed(lambda: stata(FITS), runs=3)
    theirs, tau, *differences = in_r(IN_R)
    agree(stata["[tau]_cons"], tau, 1e-4)
    np.testing.assert_allclose(stata.matrix("r(table)")[:, 4], differences, atol=1e-4)
    work = f"A network of 200 trials and 20 treatments, with its {len(differences)} side splits"
    yield at_least(
        f"{work}: times as fast as rma.mv", theirs / ours, 10, f"{ours:.1f} s and {theirs:.0f} s"
    )
