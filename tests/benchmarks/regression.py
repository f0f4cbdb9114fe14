"""One more fit in a running script."""

import numpy as np

from tests.benchmarks.measure import agree, at_least, declared_studies, in_pymare, in_r, timed

FIT = "quietly meta regress x1 x2 x3"


def against_peers():
    stata = declared_studies(2_000)
    ours, pymare = timed(
        lambda: (stata(FIT), stata.session.stored("e", "tau2")),
        lambda: in_pymare(stata).get_fe_stats(),
        runs=101,
    )
    metafor, *answers = in_r("""
        d <- read.csv("studies.csv")
        report(function() with(rma(y, sei = se, mods = ~ x1 + x2 + x3, data = d), c(tau2, beta)))""")
    found, fit = [stata["e(tau2)"], *np.roll(stata.matrix("e(b)")[0], 1)], in_pymare(stata)
    agree(found, answers, 1e-4)
    agree(found, [*np.ravel(fit.tau2), *fit.fe_params.ravel()], 1e-4)
    work = "One more REML fit, 2,000 studies: times as fast as"
    yield at_least(
        f"{work} PyMARE", pymare / ours, 2, f"{1000 * ours:.1f} ms and {1000 * pymare:.1f} ms"
    )
    yield at_least(
        f"{work} metafor", metafor / ours, 500, f"{1000 * ours:.1f} ms and {metafor:.1f} s"
    )
