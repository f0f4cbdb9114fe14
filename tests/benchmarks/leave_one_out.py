"""Leave-one-out under REML."""

from tests.benchmarks.measure import agree, at_least, declared_studies, in_r, timed


def against_metafor():
    stata = declared_studies(300)
    (ours,) = timed(lambda: stata("meta summarize, leaveoneout"))
    theirs, *estimates = in_r("""
        fit <- rma(y, sei = se, data = read.csv("studies.csv"))
        report(function() leave1out(fit)$estimate)""")
    agree(stata.matrix("r(leaveoneout)")[:-1, 0], estimates, 1e-5)
    work = "Leave-one-out, REML, 300 studies: times as fast as leave1out"
    yield at_least(work, theirs / ours, 100, f"{ours:.3f} s and {theirs:.1f} s")
