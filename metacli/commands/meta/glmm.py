"""meta glmm."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from metacli.analysis import counts as counting
from metacli.analysis import measures, models
from metacli.analysis.fits.glmm import GlmmEstimates, ModeratedCounts, fit_glmm
from metacli.analysis.fits.linear import FittedData
from metacli.analysis.measures import Measure
from metacli.analysis.notes import Note, warning
from metacli.commands.call import Call
from metacli.commands.estimation import reporting, sample
from metacli.commands.estimation.fitted import test_results
from metacli.commands.estimation.reporting import TableOptions
from metacli.commands.meta import declaration, declared_counts, moderated
from metacli.commands.meta.declaration import Declaration
from metacli.commands.meta.model_options import ShowOption
from metacli.commands.meta.moderated import ConstantOption
from metacli.commands.meta.system_variables import LABEL
from metacli.commands.registry import Kind, Shown, Takes, Uses, command
from metacli.data import terms
from metacli.data.dataset import Dataset
from metacli.data.expressions.scope import Stored
from metacli.data.study_names import StudyNames
from metacli.engine.glmm.identification import is_informative
from metacli.render import glmm as render
from metacli.render.text import Line, settings
from metacli.session.results import results
from metacli.session.state import Session
from metacli.syntax.options import flag
from metacli.syntax.varlist import Varlist, varlist

NAME = "meta glmm"


class ReplayOptions(TableOptions, ShowOption):
    eform = flag("EForm", excludes=["odds", "proportion"])
    odds = flag("or", excludes=["proportion"])
    proportion = flag("PROPortion", "PREValence")
    noheader = flag("NOHEADer")

    def check_scale(self, measure: Measure) -> None:
        if measure is not measures.LOGIT_PROPORTION:
            self.refuse(
                ["proportion"], "does not apply to 2 x 2 tables", "eform gives odds ratios."
            )


class GlmmOptions(ReplayOptions, ConstantOption):
    random = flag("random", excludes=["common"])
    common = flag("common", "fixed")
    tdistribution = flag("TDISTribution")


@dataclass(frozen=True, eq=False, kw_only=True)
class DeclaredGlmm(GlmmEstimates):
    declaration: Declaration


@command(
    "meta glmm",
    body=varlist,
    takes=Takes.IF_IN,
    options=GlmmOptions,
    kind=Kind.ESTIMATION,
    uses=Uses.DECLARATION,
)
def glmm(call: Call[Varlist], options: GlmmOptions) -> Shown:
    session = call.session
    if moderated.is_replay(call, DeclaredGlmm, options, ReplayOptions):
        earlier = session.last_estimates().required(DeclaredGlmm)
        if session.is_replaying or not _is_outdated(earlier, call.data):
            return _report(session, earlier, options)
    declared = declaration.declared(call.data)
    measure = declared_counts.modelled(declared, NAME)
    options.check_scale(measure)
    studies = _studies(call, declared, options)
    level = options.level or declared.level
    found = fit_glmm(studies, level, random=not options.common, student=options.tdistribution)
    if not options.given("random", "common"):
        moderated.note_random_effects(session, declared, NAME)
    session.output.tell(_departures(declared, measure, options))
    e = moderated.stored(found, NAME, call.typed, render.title(found)) | _statistics(found)
    estimates = found.extended(DeclaredGlmm, command=NAME, e=e, declaration=declared)
    session.post(estimates, studies.rows)
    return _report(session, estimates, options)


def _is_outdated(earlier: DeclaredGlmm, data: Dataset) -> bool:
    """Whether other counts are declared now, so that the bare command means a new fit to them."""
    if (declared := declaration.find(data)) is None:
        return False
    positions = earlier.positions(data)
    is_whole = np.array_equal(np.sort(positions[positions >= 0]), range(len(earlier.sample.rows)))
    return (
        declared != earlier.declaration or not is_whole or any(earlier.changed_observations(data))
    )


def _studies(call: Call[Varlist], declared: Declaration, options: GlmmOptions) -> ModeratedCounts:
    data, model = call.data, moderated.moderators(call.data, call.body, options)
    selected = declared_counts.counted_rows(call, declared, terms.variables_of(model))
    counts = declared_counts.in_rows(data, declared, selected)
    used = np.flatnonzero(is_informative(counts))
    if not len(used):
        raise counting.no_estimate(counts)
    call.session.output.tell(
        counting.note_of_uninformative(counts, lambda which: StudyNames(data)(selected[which]))
    )
    rows = selected[used]
    design, matrix = sample.estimable_design(
        call.session, model, rows, constant=not options.noconstant, level_rows=selected
    )
    return ModeratedCounts(
        counts=counts.take(used),
        rows=rows,
        labels=data[LABEL].values[rows] if declared.label_variable else np.full(len(rows), ""),
        uninformative=len(selected) - len(rows),
        variables=declared.variables,
        design=design,
        matrix=matrix,
        fitted_to=FittedData.of(data, rows, declared.variables, design.variables),
    )


def _departures(declared: Declaration, measure: Measure, options: GlmmOptions) -> Iterator[Note]:
    """Where the fit does not follow the declaration."""
    if measure is measures.LOG_ODDS_RATIO and declared.measure and declared.measure is not measure:
        yield warning(
            f"note: the declared effect size is {declared.measure.name}, but {NAME} estimates odds ratios"
        )
    if not options.given("common", "tdistribution"):
        yield from declared_counts.note_of_adjustment(declared)


def _report(session: Session, estimates: DeclaredGlmm, options: ReplayOptions) -> Iterator[Line]:
    options.check_scale(estimates.measure)
    if not estimates.are_log_odds.any():
        reason = "needs a constant, or one indicator for each group"
        options.refuse(
            ["proportion"], reason, "Afterwards, margins, predict(mu) gives proportions."
        )
    exponentiated, style = options.eform or options.odds, options.style(session)
    level = reporting.store_table(session, estimates, options, exponentiated=exponentiated).level
    if options.proportion:
        table = reporting.table_matrix(estimates.proportions(level), estimates.names)
        name = "table" if render.has_only_proportions(estimates) else "proportions"
        session.r = {**session.r, name: table}

    def lines() -> Iterator[Line]:
        declared = estimates.declaration
        if declared.reminds if options.metashow is None else options.metashow:
            data = "Summary data", " ".join(declared.variables)
            yield from ("", *settings([("Effect-size label", estimates.measure.label), data], 19))
        yield ""
        if not options.noheader:
            yield from render.header(estimates)
        if options.proportion:
            yield from render.with_proportions(estimates, level, style)
        else:
            yield from render.coefficients(estimates, level, style, exponentiated=exponentiated)
        yield from render.test_of_tau2(estimates)

    return lines()


def _statistics(estimates: GlmmEstimates) -> dict[str, Stored]:
    fit, studies = estimates.fit, estimates.sample
    is_random = fit.tau2 is not None
    statistic, p = fit.boundary_test if is_random else (None, None)
    return results(
        {
            "N": len(studies.rows),
            "N_uninformative": studies.uninformative,
            **test_results(estimates.model_test),
            "tau2": fit.tau2,
            "ll": fit.log_likelihood,
            "ll_c": fit.at_zero if is_random else None,
            "chi2_c": statistic,
            "p_c": p,
            "n_quad": fit.points if fit.tau2 else None,
            "converged": fit.converged,
            "rank": fit.problem.basis.size,
            "depvar": " ".join(studies.variables),
            "family": "binomial" if estimates.of_proportions else "hypergeometric",
            "estype": estimates.measure.name,
            "model": (models.ModelKind.RANDOM if is_random else models.ModelKind.COMMON).value,
            "method": models.ML.name,
        }
    )
