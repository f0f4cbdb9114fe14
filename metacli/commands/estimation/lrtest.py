"""lrtest, estat ic and estimates stats: comparing fits by their likelihoods."""

from collections.abc import Mapping

from metacli.analysis.fits.estimates import Estimates
from metacli.commands.call import Call
from metacli.commands.estimation import bayesian
from metacli.commands.estimation.estimates import NAMES, selected
from metacli.commands.estimation.fitted import last
from metacli.commands.registry import Shown, command
from metacli.data.matrix import Matrix
from metacli.engine.failures import Inestimable
from metacli.engine.inference import comparison
from metacli.engine.inference.comparison import Likelihood
from metacli.errors import Code, Error
from metacli.render import comparison as render
from metacli.render.text import Line
from metacli.session.results import results
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import Options, flag, option

NO_LIKELIHOOD = "Only reml, mle and plain fixed-effects fits have a likelihood."


class CriteriaOptions(Options):
    aiccorrected = flag("AICCORRected", "aicc", excludes=["aicconsistent", "all"])
    aicconsistent = flag("AICCONSistent", "caic", excludes=["all"])
    all = flag("all")
    n = option("n", readers.integer(least=1))
    df = option("df", readers.integer(least=0))


@command("estat ic", options=CriteriaOptions, page="lrtest")
def estat_ic(call: Call[None], options: CriteriaOptions) -> Shown:
    estimates = last(call.session, Estimates)
    bayesian.refuse(estimates, "estat ic", bayesian.NO_LIKELIHOOD)
    return _criteria(call.session, {".": estimates}, options)


@command("ESTimates STATs", body=NAMES, options=CriteriaOptions, page="lrtest")
def estimates_stats(call: Call[list[str]], options: CriteriaOptions) -> Shown:
    fits = selected(call.session, call.body)
    for fit in fits.values():
        bayesian.refuse(fit, "estimates stats", bayesian.NO_LIKELIHOOD)
    if reason := comparison.why_incomparable(
        [_likelihood(name, fit) for name, fit in fits.items()]
    ):
        call.session.output.warn(f"warning: these criteria cannot be compared: {reason}")
    return _criteria(call.session, fits, options)


class LrtestOptions(Options):
    stats = flag("STats")
    df = option("df", readers.integer(least=1))
    force = flag("force")


@command("lrtest", body=NAMES, options=LrtestOptions)
def lrtest(call: Call[list[str]], options: LrtestOptions) -> Shown:
    session = call.session
    fits = selected(session, [*call.body, "."] if len(call.body) == 1 else call.body)
    if len(fits) != 2:
        raise Error("lrtest compares two fits", hint="Keep the first with: estimates store name")
    for fit in fits.values():
        bayesian.refuse(fit, "lrtest", bayesian.NO_LIKELIHOOD)
    likelihoods = {name: _likelihood(name, fit) for name, fit in fits.items()}
    (small_name, smaller), (large_name, larger) = sorted(
        likelihoods.items(), key=lambda item: item[1].parameters
    )
    try:
        comparison.check_comparable(larger, smaller)
        if larger.is_working_model or smaller.is_working_model:
            raise Inestimable("LR test likely invalid for models with robust vce")
    except Inestimable as reason:
        if not options.force:
            raise Error(str(reason), Code.INVALID_REQUEST) from None
        session.output.warn(f"warning: the test is not valid: {reason}")
    df = options.df or larger.parameters - smaller.parameters
    if not df:
        raise Error(
            f"df(unrestricted) = df(restricted) = {larger.parameters}",
            Code.INVALID_REQUEST,
            hint="The models are not nested.",
        )
    test = comparison.likelihood_ratio(larger, smaller, df)
    if test.statistic < 0:
        session.output.warn("warning: the larger model fits worse, so the models are not nested")
    boundary = larger.variance_parameters != smaller.variance_parameters
    lines = list(
        render.likelihood_ratio(
            test, small_name, large_name, boundary=boundary, restricted=larger.restricted
        )
    )
    if options.stats:
        lines += _criteria(session, fits, CriteriaOptions())
    session.r = results({"p": test.p, "chi2": test.statistic, "df": df})
    return lines


def _likelihood(name: str, fit: Estimates) -> Likelihood:
    if fit.likelihood is None:
        which = "the last fit" if name == "." else name
        raise Error(
            f"likelihood information not found in {which}", Code.WRONG_ESTIMATES, hint=NO_LIKELIHOOD
        )
    return fit.likelihood


def _criteria(
    session: Session, fits: Mapping[str, Estimates], options: CriteriaOptions
) -> list[Line]:
    first = "AICc" if options.aiccorrected else "CAIC" if options.aicconsistent else "AIC"
    shown = ["AIC", "BIC", "AICc", "CAIC"] if options.all else [first, "BIC"]
    rows = []
    for name, fit in fits.items():
        likelihood = _likelihood(name, fit)
        count = options.n or likelihood.count
        df = likelihood.parameters if options.df is None else options.df
        criteria = comparison.information_criteria(likelihood.value, df, count)
        rows.append(
            [
                count,
                likelihood.of_constant,
                likelihood.value,
                df,
                *(getattr(criteria, c.lower()) for c in shown),
            ]
        )
    table = Matrix.of(rows, list(fits), ["N", "ll0", "ll", "df", *shown])
    session.r = {"S": table}
    return list(render.criteria(table, counted_by_user=options.n is not None))
