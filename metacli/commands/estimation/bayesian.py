"""What may not follow a Bayesian fit: tests, and whatever takes the posterior to be normal."""

from collections.abc import Iterable

from metacli.analysis.fits.estimates import Estimates
from metacli.errors import Code, Error
from metacli.syntax.options import Options

NO_TESTS = (
    "A posterior has no test statistic or p-value. "
    "lincom gives a credible interval, and the probability of a positive value."
)
NOT_LINEAR = (
    "The delta method would take the posterior to be normal. "
    "lincom and margins use the posterior itself; for a ratio, add eform to lincom."
)
NO_LIKELIHOOD = "A Bayesian fit has no maximised likelihood. Use meta regress, random(mle)."


def refuse(estimates: Estimates, name: str, hint: str = NO_TESTS) -> None:
    """Refuse a command, if the fit is Bayesian."""
    if estimates.is_bayesian:
        raise Error(f"{name} is not available after meta bayes", Code.WRONG_ESTIMATES, hint=hint)


def refuse_options(
    fits: Iterable[Estimates], options: Options, *names: str, hint: str = NO_TESTS
) -> None:
    """Refuse these options, if there are only Bayesian fits for them to apply to."""
    if all(fit.is_bayesian for fit in fits):
        options.refuse(names, "not allowed after meta bayes", hint)
