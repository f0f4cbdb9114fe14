"""10,000 REML permutations of 50 studies with three moderators."""

import numpy as np

from tests.benchmarks.measure import agree, at_least, declared_studies, in_pymare, in_r, timed


def against_peers():
    stata = declared_studies(50)
    stata("meta regress x1 x2 x3")
    fit = in_pymare(stata)
    agree(stata.matrix("e(b)")[0], np.roll(fit.fe_params.ravel(), -1), 1e-4)
    ours, pymare = timed(
        lambda: stata("estat permute, seed(1)"), lambda: fit.permutation_test(10_000), runs=3
    )
    metafor, *shares = in_r("""
        fit <- rma(y, sei = se, mods = ~ x1 + x2 + x3, data = read.csv("studies.csv"))
        set.seed(1)
        report(function() permutest(fit, iter = 10000, progbar = FALSE)$pval[-1])""")
    # Four standard errors of the difference of two shares.
    np.testing.assert_allclose(stata.matrix("r(table)")[3], shares, atol=4 * (0.5 / 10_000) ** 0.5)
    work = "10,000 REML permutations, 50 studies: times as fast as"
    yield at_least(f"{work} PyMARE", pymare / ours, 3, f"{ours:.2f} s and {pymare:.1f} s")
    yield at_least(f"{work} metafor", metafor / ours, 100, f"{ours:.2f} s and {metafor:.0f} s")
