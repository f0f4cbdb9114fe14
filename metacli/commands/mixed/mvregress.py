"""meta mvregress."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np

from metacli.analysis.studies import check_enough
from metacli.arrays import Floats, Integers
from metacli.commands.call import Call
from metacli.commands.estimation import sample
from metacli.commands.estimation.fitted import Equation, replayable
from metacli.commands.estimation.vce import Vce
from metacli.commands.mixed import results as mixed
from metacli.commands.mixed import within
from metacli.commands.mixed.options import Covariance, ReportOptions, SearchOptions
from metacli.commands.mixed.results import Block, MixedEstimates
from metacli.commands.mixed.within import WithinOptions
from metacli.commands.registry import Kind, Shown, Takes, Uses, command
from metacli.data import names, terms
from metacli.data.snapshot import Snapshot
from metacli.data.terms import Term
from metacli.engine.inference.wald import Coefficients, FixedReference
from metacli.engine.mixed import multivariate
from metacli.engine.mixed.fit import MixedFit
from metacli.engine.mixed.multivariate import Outcomes
from metacli.errors import Code, Error
from metacli.render import mixed as render
from metacli.render.text import Line
from metacli.session.results import results
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import Nested, NestedReader, Options, flag, option
from metacli.syntax.varlist import Varlist, equation_sides
from metacli.wording import counted

METHODS = {"reml": "REML", "mle": "ML", "jwriley": "Jackson–White–Riley"}
ADJUSTMENTS = {"jriley": "Jackson–Riley", "truncjriley": "Truncated Jackson–Riley"}


class RandomOptions(Options):
    covariance = option("COVariance", Covariance.read, default=Covariance("unstructured"))
    se = option("se", readers.one_of("adjustment", "JRiley", "TRUNCJRiley"))


RANDOM = NestedReader(
    readers.optional(readers.one_of("method", "reml", "MLe", "JWRiley")), RandomOptions
)
USUAL: Nested[str | None, RandomOptions] = Nested(None, RandomOptions())


class MvregressOptions(ReportOptions, SearchOptions, WithinOptions):
    random = option("random", RANDOM, default=USUAL, bare=USUAL, excludes=["fixed"])
    fixed = flag("fixed")
    noconstant = flag("NOCONStant")
    tdistribution = option("TDISTribution", readers.real(above=0))
    vce = option("vce", Vce.read, excludes=["tdistribution"])

    @property
    def method(self) -> str:
        return "fixed" if self.fixed else self.random.value or "reml"


@dataclass(frozen=True, eq=False)
class MultivariateEstimates(MixedEstimates):
    outcomes: Outcomes

    def header(self, options: ReportOptions) -> Iterator[Line]:
        left: list[Line] = [str(self.e["title"])]
        left += [f"Method: {self.e['method']}"] if self.blocks else []
        left += (
            [f"SE adjustment: {ADJUSTMENTS[str(self.e['seadjtype'])]}"]
            if "seadjtype" in self.e
            else []
        )
        sizes, likelihood = self.outcomes.observed.sum(axis=1), self.likelihood
        bottom = (
            render.likelihood_line(likelihood.value, likelihood.restricted)
            if likelihood and self.blocks
            else ""
        )
        entries = [
            ("Number of obs", f"{sizes.sum():,}"),
            ("Number of studies", f"{len(sizes):,}"),
            *render.sizes_entries(sizes, "study"),
        ]
        return render.header(left, bottom, [*entries, *render.test_entries(self.model_test)], 10)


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
        return mixed.report(
            session, replayable(call, MultivariateEstimates, options, ReportOptions), options
        )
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
    outcomes = Outcomes(effects, covariances, designs)
    size = outcomes.slices[-1].stop
    check_enough(
        int(outcomes.observed.sum()),
        size + (not options.fixed),
        f"A model with {counted(size, 'coefficient')}",
    )
    fit, label = _fit(session, outcomes, options)
    blocks = () if options.fixed else (Block("", label, depvars, fit.components[0]),)
    estimates = _estimates(call, options, outcomes, fit, equations, blocks, described, rows)
    session.post(estimates, rows)
    mixed.tell_decisions(session, estimates)
    log = (
        render.iteration_log(fit.heights, fit.problem.restricted)
        if fit.heights and options.log is not False
        else []
    )
    return chain(log, mixed.report(session, estimates, options))


def _check_combination(options: MvregressOptions) -> None:
    suboptions = options.random.options
    if suboptions.se:
        options.refuse(["tdistribution", "vce"], "may not be combined with se()")
    if options.method in ("fixed", "jwriley"):
        options.refuse(
            (name for name in SearchOptions.declared() if name != "log"),
            "applies only to reml and mle",
        )
    if options.method == "jwriley" and suboptions.covariance.kind != "unstructured":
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


def _fit(session: Session, outcomes: Outcomes, options: MvregressOptions) -> tuple[MixedFit, str]:
    structure, label = options.random.options.covariance.structure(session, len(outcomes.designs))
    if options.fixed:
        return multivariate.fixed_effects(outcomes), ""
    if options.method == "jwriley":
        return multivariate.jackson_white_riley(outcomes), label
    stop = options.stopping(session)
    return multivariate.by_likelihood(
        outcomes, structure, restricted=options.method == "reml", stop=stop
    ), label


def _estimates(
    call: Call[tuple[Varlist, Varlist]],
    options: MvregressOptions,
    outcomes: Outcomes,
    fit: MixedFit,
    equations: tuple[Equation, ...],
    blocks: tuple[Block, ...],
    described: dict[str, str],
    rows: Integers,
) -> MultivariateEstimates:
    clusters = options.vce.clusters(call.data, rows) if options.vce else None
    adjustment, scale, df = options.random.options.se, 1.0, options.tdistribution or np.inf
    if adjustment:
        scale, df = multivariate.jackson_riley_factor(fit), fit.df_residual
        scale = max(scale, 1) if adjustment == "truncjriley" else scale
    evaluation = fit.evaluation
    slopes = Coefficients(
        evaluation.coefficients, evaluation.covariance_root * np.sqrt(scale), FixedReference(df)
    )
    observed, likelihood = outcomes.observed, None
    if clusters:
        covariances = partial(outcomes.covariances, fit.components[0].covariance)
        codes = clusters.codes[np.nonzero(observed)[0]]
        slopes = fit.robust(
            outcomes.design[observed], outcomes.effects[observed], codes, covariances
        )
    e, parameter_names, coefficients, test = mixed.stored(fit, slopes, equations, blocks)
    if options.method != "jwriley":
        likelihood = fit.likelihood(
            outcomes.effects[observed], outcomes.design[observed], with_constant=False
        )
    model, sizes = "fixed" if options.fixed else "random", observed.sum(axis=1)
    analysis = "regression" if equations[0].design.variables else "analysis"
    e |= results(
        {
            "cmd": "meta mvregress",
            "cmdline": call.typed,
            "title": f"Multivariate {model}-effects meta-{analysis}",
            "model": model,
            "method": METHODS.get(options.method),
            "depvars": " ".join(equation.name for equation in equations),
            **described,
            **(clusters.stored if clusters else {}),
            "ll": likelihood.value if likelihood else None,
            "level": options.level or call.session.settings.level,
            "k_eq": len(equations),
            "N_s": len(sizes),
            "s_min": sizes.min(),
            "s_avg": sizes.mean(),
            "s_max": sizes.max(),
            "seadj": scale if adjustment else None,
            "seadjtype": adjustment,
        }
    )
    watched = " ".join(
        str(e.get(name, "")) for name in ("depvars", "wcovvariables", "wsevariables", "clustvar")
    )
    return MultivariateEstimates(
        e,
        parameter_names,
        coefficients,
        equations,
        test,
        likelihood,
        fit,
        blocks,
        outcomes,
        observed=Snapshot.of(call.data, rows, watched.split()),
        moderators=Snapshot.of(call.data, rows, equations[0].design.variables),
    )
