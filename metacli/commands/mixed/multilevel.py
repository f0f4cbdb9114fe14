"""meta multilevel and meta meregress."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from metacli.analysis.fits.linear import FittedData
from metacli.analysis.fits.multilevel import (
    MultilevelEstimates,
    MultilevelRequest,
    fit_multilevel,
)
from metacli.analysis.fits.regression import EffectVariables
from metacli.commands.call import Call
from metacli.commands.estimation import sample, vce
from metacli.commands.estimation.fitted import replayable
from metacli.commands.estimation.vce import Vce
from metacli.commands.mixed import correlation, equations
from metacli.commands.mixed import results as mixed
from metacli.commands.mixed.correlation import CORRELATION, TypedCorrelation
from metacli.commands.mixed.equations import EquationOptions, RandomEquation
from metacli.commands.mixed.options import ReportOptions, SearchOptions
from metacli.commands.registry import Kind, Shown, Takes, Uses, command
from metacli.data import names, terms
from metacli.data.expressions.scope import Stored
from metacli.data.matrix import Matrix
from metacli.errors import Code, Error
from metacli.render import mixed as render
from metacli.render.text import Line
from metacli.session.results import results
from metacli.syntax.numlist import numlist
from metacli.syntax.options import NestedReader, Options, flag, option
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import counted

MOST_LEVELS = 20


class ReplayOptions(ReportOptions):
    nogroup = flag("NOGRoup")


class FitOptions(ReplayOptions, SearchOptions):
    essevariable = option("ESSEVARiable", varlist, excludes=["esvarvariable"])
    esvarvariable = option("ESVARVARiable", varlist)
    noconstant = flag("NOCONStant")
    reml = flag("reml", excludes=["mle"])
    mle = flag("MLe")
    vce = option("vce", Vce.read)
    wcorrelation = option("WCORrelation", CORRELATION)


class LevelsOptions(Options):
    sd = option("sd", numlist)


class MultilevelOptions(FitOptions):
    relevels = option("RELEVels", NestedReader(varlist, LevelsOptions))


@command(
    "meta MULTIlevel",
    body=varlist,
    takes=Takes.IF_IN | Takes.EACH_GROUP,
    options=MultilevelOptions,
    kind=Kind.ESTIMATION,
    uses=Uses.DECLARATION,
)
def multilevel(call: Call[Varlist], options: MultilevelOptions) -> Shown:
    if not call.body:
        return _replay(call, options)
    if options.relevels is None or not options.relevels.value:
        raise Error(
            "option relevels() required", hint="Name the group variables, the outermost first."
        )
    levels = [variable.name for variable in names.expand(call.data, options.relevels.value)]
    sds = options.relevels.options.sd or [np.nan] * len(levels)
    if len(sds) != len(levels):
        message = f"sd() needs {counted(len(levels), 'entry', 'entries')}, one for each level; a . is estimated"
        raise Error(message, place=options.place("relevels"))
    random = [RandomEquation(name, sd=sd) for name, sd in zip(levels, sds, strict=True)]
    return _fit(call, options, random, "meta multilevel")


@command(
    "meta MEREGress",
    body=varlist,
    takes=Takes.IF_IN | Takes.EACH_GROUP,
    options=FitOptions,
    segment_options=EquationOptions,
    kind=Kind.ESTIMATION,
    page="meta_multilevel",
    uses=Uses.DECLARATION,
)
def meregress(call: Call[Varlist], options: FitOptions) -> Shown:
    if not call.body and not call.segments:
        return _replay(call, options)
    if not call.body or not call.segments:
        raise Error(
            "an effect size and at least one random-effects equation are required",
            hint="As in: meta meregress y x || study:, essevariable(se)",
        )
    random = [RandomEquation.read(call.data, segment) for segment in call.segments]
    return _fit(call, options, random, "meta meregress")


def _replay(call: Call[Varlist], options: FitOptions) -> Shown:
    estimates = replayable(call, MultilevelEstimates, options, ReplayOptions)
    return mixed.report(call.session, estimates, options, _header(estimates, options))


def _fit(
    call: Call[Varlist], options: FitOptions, random: list[RandomEquation], name: str
) -> Shown:
    session, data = call.session, call.data
    if len(random) > MOST_LEVELS:
        raise Error(f"at most {MOST_LEVELS} levels are allowed", Code.TOO_MANY_VARIABLES)
    typed = options.essevariable or options.esvarvariable
    if not typed:
        raise Error(
            "option essevariable() or esvarvariable() required",
            hint="Name the standard errors, or the variances.",
        )
    outcome, precision = names.single(data, call.body[:1]), names.single(data, typed)
    moderators = terms.resolve(data, call.body[1:])
    shared = options.wcorrelation and TypedCorrelation.of(
        data, options.wcorrelation, equations.top_level(random), options.place("wcorrelation")
    )
    grouping = [variable for each in random for variable in each.group_variables]
    grouping += shared.variables if shared else ()
    grouping += options.vce.variables(data) if options.vce else []
    used = [outcome.name, precision.name, *terms.variables_of(moderators), *grouping]
    used += [variable for each in random for variable in terms.variables_of(each.slopes)]
    rows = sample.complete_rows(session, call.rows(), used)
    clusters = equations.clusters(data, options.vce, random, rows) if options.vce else None
    effects, spread = names.numbers(outcome)[rows], names.numbers(precision)[rows]
    sample.check_positive(
        data, precision.name, rows, "standard errors" if options.essevariable else "variances"
    )
    design, matrix = sample.estimable_design(
        session, moderators, rows, constant=not options.noconstant
    )
    with np.errstate(over="ignore"):
        variances = spread**2 if options.essevariable else spread
    request = MultilevelRequest(
        effects=effects,
        variances=variances,
        variables=EffectVariables(
            outcome.name, precision.name, outcome.label, not options.essevariable
        ),
        design=design,
        matrix=matrix,
        levels=tuple(equations.levels(session, random, rows)),
        restricted=not options.mle,
        stop=options.stopping(session),
        fitted_to=FittedData.of(data, rows, [outcome.name, precision.name, *grouping], used),
        level=options.level or session.settings.level,
        clusters=clusters,
        errors=shared.in_rows(data, rows, clusters) if shared else None,
    )
    with session.output.progress("Fitting") as progress:
        found = fit_multilevel(request, progress)
    e = {**_stored(found), **vce.stored(options.vce, clusters), "cmd": name, "cmdline": call.typed}
    estimates = replace(found, command=name, e=e)
    session.post(estimates, rows)
    assert estimates.likelihood is not None
    shift = estimates.likelihood.value - estimates.fit.evaluation.log_likelihood
    log = render.iteration_log(
        [height + shift for height in estimates.fit.heights], not options.mle
    )
    report = mixed.report(session, estimates, options, _header(estimates, options))
    return chain([] if options.log is False else log, report)


def _stored(estimates: MultilevelEstimates) -> dict[str, Stored]:
    variables, levels = estimates.variables, [block.name for block in estimates.blocks]
    method = "REML" if estimates.fit.problem.restricted else "ML"
    counts = np.array([[len(n), n.min(), n.mean(), n.max()] for _, n in estimates.group_sizes])
    return (
        mixed.stored(estimates)
        | correlation.stored(estimates.errors)
        | results(
            {
                "esvarvariable" if variables.is_variance else "essevariable": variables.precision,
                "title": f"Multilevel {method} meta-{'regression' if estimates.design.variables else 'analysis'}",
                "method": method,
                "depvar": variables.effect,
                "ivars": " ".join(block.level for block in estimates.blocks),
                "revars": " ".join(
                    effect for block in estimates.blocks for effect in block.effects
                ),
                **{
                    name: Matrix.of(row, columns=levels)
                    for name, row in zip(("N_g", "g_min", "g_avg", "g_max"), counts.T, strict=True)
                },
            }
        )
    )


def _header(estimates: MultilevelEstimates, options: ReportOptions) -> Iterator[Line]:
    yield from _counts_and_test(estimates, options)
    if estimates.errors:
        yield from ("", render.correlation_line(estimates.errors))


def _counts_and_test(estimates: MultilevelEstimates, options: ReportOptions) -> Iterator[Line]:
    assert estimates.likelihood is not None
    title, count = str(estimates.e["title"]), len(estimates.model.effects)
    bottom = render.likelihood_line(estimates.likelihood.value, estimates.likelihood.restricted)
    hidden = "nogroup" in options.typed
    if len(estimates.blocks) > 1 or hidden:
        table = [] if hidden else render.group_table(estimates.group_sizes)
        return render.nested_header(title, bottom, count, table, estimates.model_test)
    ((name, sizes),) = estimates.group_sizes
    entries = [
        ("Number of obs", f"{count:,}"),
        ("Number of groups", f"{len(sizes):,}"),
        *render.sizes_entries(sizes, "group"),
    ]
    return render.header(
        [title, f"Group variable: {name}"],
        bottom,
        [*entries, *render.test_entries(estimates.model_test)],
        5,
    )
