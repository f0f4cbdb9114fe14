"""meta bayes."""

from collections.abc import Iterator
from dataclasses import dataclass

from metacli.analysis import models
from metacli.analysis.fits.bayes import BayesEstimates, Priors, fit_bayes
from metacli.commands.call import Call
from metacli.commands.estimation import bayesian, reporting
from metacli.commands.meta import declaration, moderated, settings
from metacli.commands.meta.declaration import Declaration
from metacli.commands.meta.moderated import ConstantOption
from metacli.commands.meta.regress_options import ReplayOptions
from metacli.commands.registry import Kind, Shown, Takes, Uses, command
from metacli.data.expressions.scope import Stored
from metacli.engine.bayes.priors import HalfCauchy, HalfNormal, NormalPrior, TauPrior
from metacli.errors import Error
from metacli.render import bayes as render
from metacli.render.text import Line
from metacli.session.results import results
from metacli.session.state import Session
from metacli.syntax import readers, shape
from metacli.syntax.options import option
from metacli.syntax.span import Span
from metacli.syntax.varlist import Varlist, varlist

NAME = "meta bayes"
TITLE = "Bayesian random-effects model"
TAU_FAMILIES: readers.Keyword[type[TauPrior]] = readers.Keyword(
    "prior", {"HALFNormal": HalfNormal, "HALFCauchy": HalfCauchy}
)
ADVICE = (
    "The prior of tau depends on the scale of the effects, so there is no default.\n"
    "For log odds, risk and hazard ratios and for standardised differences, "
    "try tauprior(halfnormal 0.5).\nFor other scales, see: help meta bayes"
)


def _words(span: Span, count: int, form: str) -> list[Span]:
    words = shape.pieces(span)
    if len(words) != count:
        raise Error(f"give the prior as {form}", place=span.place)
    return list(words)


def _tau_prior(span: Span) -> TauPrior:
    family, scale = _words(span, 2, "halfnormal # or halfcauchy #, where # is its scale")
    return TAU_FAMILIES(family)(readers.real(above=0)(scale))


def _normal_prior(span: Span) -> NormalPrior:
    family, mean, sd = _words(span, 3, "normal # #, with its mean and its SD")
    readers.one_of("prior", "Normal")(family)
    return NormalPrior(readers.real()(mean), readers.real(above=0)(sd))


class BayesOptions(ReplayOptions, ConstantOption):
    tauprior = option("TAUPrior", _tau_prior)
    prior = option("PRIor", _normal_prior, excludes=["noconstant"])


@dataclass(frozen=True, eq=False, kw_only=True)
class DeclaredBayes(BayesEstimates):
    declaration: Declaration


@command(
    NAME,
    body=varlist,
    takes=Takes.IF_IN,
    options=BayesOptions,
    kind=Kind.ESTIMATION,
    uses=Uses.DECLARATION,
)
def bayes(call: Call[Varlist], options: BayesOptions) -> Shown:
    session = call.session
    if moderated.is_replay(call, DeclaredBayes, options, ReplayOptions):
        return _report(session, session.last_estimates().required(DeclaredBayes), options)
    declared = declaration.declared(call.data)
    if options.tauprior is None:
        raise Error("option tauprior() required", hint=ADVICE)
    if moderated.moderators(call.data, call.body, options):
        hint = "With moderators, all coefficients have a flat prior."
        options.refuse(["prior"], "not allowed with moderators", hint)
    sample = moderated.studies(call, declared, options)
    priors = Priors(options.tauprior, options.prior)
    found = fit_bayes(sample, priors, options.level or declared.level)
    moderated.note_random_effects(session, declared, NAME)
    e = _statistics(found) | moderated.stored(found, NAME, call.typed, TITLE)
    estimates = found.extended(DeclaredBayes, command=NAME, e=e, declaration=declared)
    session.post(estimates, sample.studies.rows)
    return _report(session, estimates, options)


def _report(session: Session, estimates: DeclaredBayes, options: ReplayOptions) -> Iterator[Line]:
    bayesian.refuse_options([estimates], options, "sformat")
    intervals = reporting.store_table(
        session, estimates, options, exponentiated=options.exponentiated
    )
    style = options.style(session)

    def lines() -> Iterator[Line]:
        yield from (*settings.reminder(estimates.declaration, options), "")
        if not options.noheader:
            yield from render.header(estimates, TITLE)
        table = options.coefficient_table(estimates, intervals, style)
        yield from table.lines()
        yield from render.heterogeneity(estimates, table)

    return lines()


def _statistics(estimates: BayesEstimates) -> dict[str, Stored]:
    fit, priors = estimates.fit, estimates.priors
    tau_lb, tau_ub = fit.tau_limits(estimates.level)
    pi_lb, pi_ub = estimates.prediction_limits(estimates.level) or (None, None)
    return results(
        {
            "N": len(estimates.sample.studies),
            "tau_median": estimates.tau_median,
            "tau_lb": tau_lb,
            "tau_ub": tau_ub,
            "pi_lb": pi_lb,
            "pi_ub": pi_ub,
            "rank": len(fit.coefficients.values),
            "tauprior": priors.of_tau,
            "prior": priors.of_coefficients,
            "model": models.ModelKind.RANDOM.value,
            "method": "Bayes",
        }
    )
