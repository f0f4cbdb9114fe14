"""The output of meta bayes."""

from collections.abc import Iterator

import numpy as np

from metacli.analysis.fits.bayes import BayesEstimates
from metacli.render import regression
from metacli.render.coefficients import CoefficientTable
from metacli.render.text import Line, Result, side_by_side


def header(estimates: BayesEstimates, title: str) -> Iterator[Line]:
    priors = estimates.priors
    left: list[Line] = [
        title,
        ("Prior of tau: ", Result(priors.of_tau)),
        (
            f"Prior of {'_cons' if priors.constant else 'the coefficients'}: ",
            Result(priors.of_coefficients),
        ),
    ]
    right = [regression.wide("Number of obs", f"{len(estimates.sample.studies):,}")]
    return side_by_side(left, right, regression.RIGHT_COLUMN)


def heterogeneity(estimates: BayesEstimates, table: CoefficientTable) -> Iterator[Line]:
    """The lines below the coefficients: tau, and the true effect in a new study."""
    level, style = table.intervals.level, table.style

    def number(value: float) -> Result:
        return Result(style.coefficient.bare(value))

    def interval(kind: str, lower: float, upper: float) -> tuple[str, ...]:
        return f"{level:g}% {kind} interval [", number(lower), ", ", number(upper), "]"

    name = "tau (log scale)" if table.exponentiated else "tau"
    median = f"{name}: median ", number(estimates.tau_median)
    if not estimates.is_tau_identified:
        yield *median, ", from the prior alone"
    elif style.ci:
        yield *median, ", ", *interval("cred.", *estimates.fit.tau_limits(level))
    else:
        yield median
    if style.ci and (limits := estimates.prediction_limits(level)):
        with np.errstate(over="ignore"):
            shown = np.exp(limits) if table.exponentiated else limits
        yield "True effect in a new study: ", *interval("predictive", *shown)
    if table.exponentiated:
        yield "Note: The estimates are the exponentials of posterior means on the log scale."
