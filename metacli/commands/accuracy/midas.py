"""midas (Dwamena, Sylvester and Carlos): the bivariate model, with the tables and graphs of a review."""

import math
from collections.abc import Iterator
from dataclasses import replace

from metacli.analysis.accuracy import measures
from metacli.analysis.accuracy.covariates import CovariateEffect, covariate_effect
from metacli.analysis.accuracy.measures import DeeksTest, Pair
from metacli.analysis.accuracy.statistics import AREA_NOTE, RATIO_NOTE, FitStatistics
from metacli.analysis.fits.accuracy import AccuracyStudies
from metacli.analysis.notes import Note
from metacli.commands.accuracy import fitting, midas_graphs
from metacli.commands.accuracy.midas_options import AbsentGraphs, MidasOptions
from metacli.commands.call import Call
from metacli.commands.estimation import reporting, sample
from metacli.commands.graphs import publishing
from metacli.commands.graphs.overlays.addplot import AddedPlots
from metacli.commands.registry import Kind, Shown, Takes, Uses, command
from metacli.data import names
from metacli.data.dataset import Variable
from metacli.data.expressions.scope import Stored
from metacli.data.matrix import Matrix
from metacli.data.study_names import StudyNames, likely_label
from metacli.engine.accuracy.summaries import Quantity, SummaryPoint
from metacli.progress import tracked
from metacli.render import midas as render
from metacli.render.text import Line
from metacli.session.results import results
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import listed

FEWEST_POINTS = 7
"""The original fits its main model with seven points, even if nip() asks for one."""
_RESULTS = {"all": render.everything, "sum": render.summary, "het": render.heterogeneity}


@command(
    "midas",
    body=varlist,
    takes=Takes.IF_IN | Takes.EACH_GROUP,
    options=MidasOptions,
    kind=Kind.ESTIMATION | Kind.DRAWING,
    uses=Uses.DATA,
)
def midas(call: Call[Varlist], options: MidasOptions) -> Shown:
    session, level = call.session, options.level or call.session.settings.level
    options.refuse(AbsentGraphs.declared(), "is not available", "See help midas for the graphs.")
    if not options.draws:
        options.refuse(AddedPlots.declared(), "needs a graph", "Ask for one, such as sroc(both).")
    if not (options.bforest or options.uforest):
        options.pass_over("fordata", "forstats")
    studies = _studies(call, options)
    fit = FitStatistics(
        fitting.fitted(call, studies, max(options.nip, FEWEST_POINTS), level), level
    )
    deeks = measures.deeks_test(studies, options.zcf, level) if options.pubbias else None
    variables = tracked(names.expand(call.data, options.regvars or ()), "Fitting each covariate")
    effects = [_effect(call, studies, each, options.nip, level) for each in variables]
    lines = list(_lines(fit, deeks, effects, options))
    graph = midas_graphs.graph(session, fit, deeks, effects, options) if options.draws else None
    session.r = results(_stored(fit) | _stored_on_request(fit, deeks, effects, options))
    if graph:
        publishing.publish(session, graph, options, above=lines)
    else:
        session.output.show(lines)
    session.output.tell(_notes(fit, effects, options))
    return None


def _studies(call: Call[Varlist], options: MidasOptions) -> AccuracyStudies:
    """The studies, with labels such as Tse/1992."""
    data, usual = call.data, likely_label(call.data)
    variables = names.expand(data, options.id or ()) or ([usual] if usual else [])
    variables += names.expand(data, options.year or ())
    studies = fitting.read_studies(call, call.rows(), variables)
    parts = [data.shown(each, each.values[studies.rows]) for each in variables]
    labels = ["/".join(p for p in own if p not in ("", ".")) for own in zip(*parts, strict=True)]
    return replace(studies, labels=labels or studies.labels)


def _effect(
    call: Call[Varlist], studies: AccuracyStudies, variable: Variable, points: int, level: float
) -> CovariateEffect:
    """A study that lacks the variable is left out of both the models that are compared for it."""
    values, named = names.numbers(variable), StudyNames(call.data)
    sample.complete_rows(call.session, studies.rows, [variable.name], named)
    own = studies.take(sample.complete(call.data, studies.rows, [variable.name]))
    return covariate_effect(own, variable.name, values[own.rows], points, level)


def _lines(
    fit: FitStatistics,
    deeks: DeeksTest | None,
    effects: list[CovariateEffect],
    options: MidasOptions,
) -> Iterator[Line]:
    if options.shown_results:
        yield from _RESULTS[options.shown_results](fit)
    for measure in measures.measured(fit, options.table, options.zcf) if options.table else ():
        yield from render.studies(measure)
    if deeks:
        yield from render.deeks(deeks)
    if effects:
        yield from render.covariates(effects)


def _notes(
    fit: FitStatistics, effects: list[CovariateEffect], options: MidasOptions
) -> Iterator[Note]:
    has_area = options.shown_results == "all" and not math.isnan(fit.area.value)
    if has_area or midas_graphs.has_area(fit, options):
        yield AREA_NOTE
    if options.shown_results in ("all", "het"):
        yield RATIO_NOTE
    yield from fit.doubts()
    plotted = (options.bforest, options.uforest) if options.forstats else ()
    if Pair.PROPORTIONS in (options.table, *plotted):
        yield Note("note: Q is Pearson's chi-squared; the original midas prints another value")
    if options.needs_correction:
        yield from measures.note_of_correction(fit.estimates.studies, options.zcf)
    elif options.given("zcf"):
        yield Note("note: zcf() changes only the studies' own ratios, and none is shown")
    if options.given("nip") and options.nip < FEWEST_POINTS:
        yield Note(f"note: as in the original, the main model has at least {FEWEST_POINTS} points")
    if not options.draws and options.passed_over:
        yield Note(f"note: no graph is drawn for {listed(options.passed_over)} to apply to")
    yield from (note for effect in effects for note in effect.notes)


def _measures(point: SummaryPoint) -> dict[str, Quantity]:
    return {
        "tpr": point.sensitivity,
        "tnr": point.specificity,
        "lrp": point.positive_ratio,
        "lrn": point.negative_ratio,
        "dor": point.odds_ratio,
        "ldor": point.log_odds_ratio,
    }


def _stored(fit: FitStatistics) -> dict[str, Stored]:
    with_errors = {f"m{name}": each for name, each in _measures(fit.point).items()}
    with_errors |= dict(zip(("reffs1", "reffs2"), fit.variances, strict=True))
    others = {"AUC": fit.area, "rho": fit.parameters.correlation, "Islrt": fit.ratio_i2}
    stored: dict[str, Stored] = {}
    for name, each in (with_errors | others).items():
        stored |= {name: each.value, f"{name}lo": each.lower, f"{name}hi": each.upper}
        stored |= {f"{name}se": each.se} if name in with_errors else {}
    common = ("fsens", "fspec", "flrp", "flrn", "fdor", "fldor")
    values = (each.value for each in _measures(fit.common_point).values())
    stored |= dict(zip(common, values, strict=True))
    return stored | {"covar": float(fit.estimates.fit.peak.sigma[0, 1])}


def _stored_on_request(
    fit: FitStatistics,
    deeks: DeeksTest | None,
    effects: list[CovariateEffect],
    options: MidasOptions,
) -> dict[str, Stored]:
    """What the original only prints or draws."""
    stored: dict[str, Stored] = {}
    if deeks:
        stored["pubbias"] = reporting.table_matrix(deeks.line, ["Bias", "Intercept"])
    if effects:
        rows = [[*each.p_values, each.joint.statistic, each.joint.p] for each in effects]
        stored["regvars"] = Matrix.of(rows, [e.name for e in effects], ["p1", "p2", "chi2", "p"])
    if options.fagan:
        stored["post_pos"], stored["post_neg"] = fit.point.after_test(options.fagan)
    return stored
