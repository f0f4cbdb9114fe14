"""meta mvregress."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from metacli.analysis.fits.linear import Equation, FittedData
from metacli.analysis.fits.multivariate import (
    JacksonRiley,
    MultivariateEstimates,
    MultivariateMethod,
    MultivariateRequest,
    fit_multivariate,
)
from metacli.arrays import Floats, Integers
from metacli.commands.call import Call
from metacli.commands.estimation import sample, vce
from metacli.commands.estimation.fitted import replayable
from metacli.commands.estimation.vce import Vce
from metacli.commands.mixed import results as mixed
from metacli.commands.mixed import within
from metacli.commands.mixed.options import Covariance, ReportOptions, SearchOptions
from metacli.commands.mixed.within import WithinOptions
from metacli.commands.registry import Kind, Shown, Takes, Uses, command
from metacli.data import names, terms
from metacli.data.expressions.scope import Stored
from metacli.data.terms import Term
from metacli.engine.mixed.multivariate import Outcomes
from metacli.errors import Code, Error
from metacli.render import mixed as render
from metacli.render.text import Line
from metacli.session.results import results
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import Nested, NestedReader, Options, flag, option
from metacli.syntax.varlist import Varlist, equation_sides

NAME = "meta mvregress"
METHODS = readers.Keyword(
    "method",
    {
        "reml": MultivariateMethod.REML,
        "MLe": MultivariateMethod.ML,
        "JWRiley": MultivariateMethod.MOMENTS,
    },
)
ADJUSTMENTS = readers.Keyword(
    "adjustment", {"JRiley": JacksonRiley.PLAIN, "TRUNCJRiley": JacksonRiley.TRUNCATED}
)


class RandomOptions(Options):
    covariance = option("COVariance", Covariance.read, default=Covariance("unstructured"))
    se = option("se", ADJUSTMENTS)


RANDOM = NestedReader(readers.optional(METHODS), RandomOptions)
USUAL: Nested[MultivariateMethod | None, RandomOptions] = Nested(None, RandomOptions())


class MvregressOptions(ReportOptions, SearchOptions, WithinOptions):
    random = option("random", RANDOM, default=USUAL, bare=USUAL, excludes=["fixed"])
    fixed = flag("fixed")
    noconstant = flag("NOCONStant")
    tdistribution = option("TDISTribution", readers.real(above=0))
    vce = option("vce", Vce.read, excludes=["tdistribution"])

    @property
    def method(self) -> MultivariateMethod:
        return (
            MultivariateMethod.FIXED if self.fixed else self.random.value or MultivariateMethod.REML
        )


@command(
    "meta MVREGress",
    body=equation_sides,
    takes=Takes.IF_IN | Takes.EACH_GROUP,
    options=MvregressOptions,
    kind=Kind.ESTIMATION,
    uses=Uses.DECLARATION,
)
def mvregress(call: Call[tuple[Varlist, Varlist]], options: MvregressOptions) -> Shown:
    session, (left, right) = call.session, call.body
    if not left and not right:
        estimates = replayable(call, MultivariateEstimates, options, ReportOptions)
        return mixed.report(session, estimates, options, _header(estimates))
    _check_combination(options)
    variables = names.expand(call.data, left)
    depvars = tuple(variable.name for variable in variables)
    if not depvars or len(set(depvars)) < len(depvars):
        raise Error("name each outcome once, before any equals sign")
    moderators = terms.resolve(call.data, right)
    used = terms.variables_of(moderators) + (
        options.vce.variables(call.data) if options.vce else []
    )
    rows = sample.complete_rows(session, call.rows(), used)
    rows, effects, covariances, described = within.usable(session, rows, variables, options)
    equations, designs = _equations(
        session, depvars, moderators, rows, effects, constant=not options.noconstant
    )
    structure, label = options.random.options.covariance.structure(session, len(depvars))
    clusters = options.vce.clusters(call.data, rows) if options.vce else None
    precision = described.get("wcovvariables") or described["wsevariables"]
    observed = [*depvars, *precision.split(), *([clusters.variable] if clusters else [])]
    found = fit_multivariate(
        MultivariateRequest(
            outcomes=Outcomes(effects, covariances, designs),
            equations=equations,
            method=options.method,
            structure=structure,
            structure_label=label,
            fitted_to=FittedData.of(call.data, rows, observed, used),
            stop=options.stopping(session),
            level=options.level or session.settings.level,
            adjustment=options.random.options.se,
            df=options.tdistribution or np.inf,
            clusters=clusters,
        )
    )
    e = {**_stored(found), **described, **vce.stored(options.vce, clusters), "cmdline": call.typed}
    estimates, fit = replace(found, command=NAME, e=e), found.fit
    session.post(estimates, rows)
    is_logged = fit.heights and options.log is not False
    log = render.iteration_log(fit.heights, fit.problem.restricted) if is_logged else []
    return chain(log, mixed.report(session, estimates, options, _header(estimates)))


def _check_combination(options: MvregressOptions) -> None:
    suboptions = options.random.options
    if suboptions.se:
        options.refuse(["tdistribution", "vce"], "may not be combined with se()")
    if not options.method.iterates:
        options.refuse(
            (name for name in SearchOptions.declared() if name != "log"),
            "applies only to reml and mle",
        )
    if (
        options.method is MultivariateMethod.MOMENTS
        and suboptions.covariance.kind != "unstructured"
    ):
        suboptions.refuse(["covariance"], "must be unstructured with jwriley")


def _equations(
    session: Session,
    depvars: tuple[str, ...],
    moderators: list[Term],
    rows: Integers,
    effects: Floats,
    *,
    constant: bool,
) -> tuple[tuple[Equation, ...], tuple[Floats, ...]]:
    equations: list[Equation] = []
    matrices = []
    for name, values in zip(depvars, effects.T, strict=True):
        own = rows[~np.isnan(values)]
        if not len(own):
            raise Error(f"no observations of {name}", Code.NO_OBSERVATIONS)
        design, matrix = sample.estimable_design(
            session, moderators, own, constant=constant, level_rows=rows, equation=name
        )
        equations.append(Equation(name, design, equations[-1].positions.stop if equations else 0))
        matrices.append(matrix)
    return tuple(equations), tuple(matrices)


def _stored(estimates: MultivariateEstimates) -> dict[str, Stored]:
    model, sizes = "random" if estimates.blocks else "fixed", estimates.studies.observed.sum(axis=1)
    analysis = "regression" if estimates.design.variables else "analysis"
    adjustments = {each: name.lower() for name, each in ADJUSTMENTS.choices.items()}
    return mixed.stored(estimates) | results(
        {
            "cmd": NAME,
            "title": f"Multivariate {model}-effects meta-{analysis}",
            "model": model,
            "method": estimates.method.value,
            "depvars": " ".join(estimates.outcomes),
            "k_eq": len(estimates.equations),
            "N_s": len(sizes),
            "s_min": sizes.min(),
            "s_avg": sizes.mean(),
            "s_max": sizes.max(),
            "seadj": estimates.scale if estimates.adjustment else None,
            "seadjtype": adjustments[estimates.adjustment] if estimates.adjustment else None,
        }
    )


def _header(estimates: MultivariateEstimates) -> Iterator[Line]:
    left: list[Line] = [str(estimates.e["title"])]
    left += [f"Method: {estimates.e['method']}"] if estimates.blocks else []
    if estimates.adjustment:
        is_truncated = estimates.adjustment is JacksonRiley.TRUNCATED
        left.append(f"SE adjustment: {'Truncated ' * is_truncated}Jackson–Riley")
    sizes, likelihood = estimates.studies.observed.sum(axis=1), estimates.likelihood
    bottom = (
        render.likelihood_line(likelihood.value, likelihood.restricted)
        if likelihood and estimates.blocks
        else ""
    )
    entries = [
        ("Number of obs", f"{sizes.sum():,}"),
        ("Number of studies", f"{len(sizes):,}"),
        *render.sizes_entries(sizes, "study"),
    ]
    return render.header(left, bottom, [*entries, *render.test_entries(estimates.model_test)], 10)
