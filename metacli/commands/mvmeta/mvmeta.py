"""mvmeta: multivariate meta-analysis of data with a row for each study."""

from dataclasses import dataclass, replace
from itertools import chain, combinations

import numpy as np

from metacli.analysis.fits.vectors import VectorModel, VectorRequest, fit_vectors
from metacli.arrays import Floats, Integers
from metacli.commands.call import Call
from metacli.commands.estimation import sample
from metacli.commands.estimation.fitted import replayable
from metacli.commands.mvmeta import outcomes as reading
from metacli.commands.mvmeta import results
from metacli.commands.mvmeta.equations import Equations
from metacli.commands.mvmeta.options import Between, ModelOptions, ReportOptions
from metacli.commands.mvmeta.outcomes import Stubs
from metacli.commands.mvmeta.results import NAME, MvmetaEstimates
from metacli.commands.registry import Kind, Shown, Takes, Uses, command
from metacli.data import names, terms
from metacli.data.dataset import Variable
from metacli.data.expressions import evaluator
from metacli.data.study_names import StudyNames
from metacli.engine.mixed.vectors import own_effects
from metacli.engine.vectors import forms
from metacli.errors import Code, Error
from metacli.syntax import readers, shape
from metacli.syntax.expression import expression
from metacli.syntax.options import flag, option
from metacli.syntax.span import Span
from metacli.syntax.varlist import Varlist, varlist

UNSTRUCTURED = Between("unstructured", Span(""))


@dataclass(frozen=True)
class Body:
    stubs: Stubs
    covariates: Varlist

    @classmethod
    def read(cls, span: Span) -> "Body":
        effect, *others = shape.pieces(span)
        if not others:
            hint = "For effects y1 and y2 with the covariances V11, V12 and V22, type: mvmeta y V"
            raise Error("the stub of the variances is required", Code.REQUIRED, hint=hint)
        stubs = Stubs(readers.name(effect), readers.name(others[0]))
        return cls(stubs, varlist(span.between(others[0].end)))


class MvmetaOptions(ReportOptions, ModelOptions):
    vars = option("Vars", varlist)
    wscorr = option("WSCORr", readers.verbatim)
    equations = option("EQuations", reading.equation_lists)
    noconstant = flag("NOCONStant")
    commonparm = flag("COMMONparm")
    longparm = flag("LONGparm")
    id = option("id", varlist)

    @property
    def is_riley(self) -> bool:
        return self.wscorr is not None and self.wscorr.text == "riley"


@command(
    NAME,
    body=readers.optional(Body.read),
    takes=Takes.IF_IN | Takes.EACH_GROUP,
    options=MvmetaOptions,
    kind=Kind.ESTIMATION,
    uses=Uses.DATA,
)
def mvmeta(call: Call[Body | None], options: MvmetaOptions) -> Shown:
    session, data = call.session, call.data
    if call.body is None:
        estimates = replayable(call, MvmetaEstimates, options, ReportOptions)
        return results.replay(session, estimates, options)
    stubs, studies = call.body.stubs, StudyNames(data, names.expand(data, options.id or ()))
    outcomes = stubs.outcomes(data, options.vars)
    models = reading.covariates(data, outcomes, call.body.covariates, options.equations or ())
    rows = sample.complete_rows(session, call.rows(), terms.variables_of(chain(*models)), studies)
    rows, effects = _effects(call, studies, outcomes, rows)
    within, remarks = _within(call, options, studies, stubs, outcomes, rows)
    session.output.tell(stubs.doubts(studies, outcomes, rows, within))
    equations = Equations(
        {
            outcome.name: reading.columns(data, model, rows, constant=not options.noconstant)
            for outcome, model in zip(outcomes, models, strict=True)
        },
        is_common=options.commonparm,
        is_long=options.longparm,
    )
    model, form_words = _model(call, options, effects)
    request = VectorRequest(
        effects=effects,
        within=within,
        loadings=own_effects(~np.isnan(effects)),
        means=equations.means(len(rows)),
        names=equations.names,
        outcomes=tuple(equations.columns),
        model=model,
        level=options.level or session.settings.level,
    )
    found = fit_vectors(request)
    estimates = found.extended(
        MvmetaEstimates,
        command=NAME,
        e=results.stored(found, call.typed),
        equations=equations,
        form_words=form_words,
        study_labels=studies.labels(rows) if options.id else [str(row + 1) for row in rows],
    )
    session.post(estimates, rows)
    preamble = results.preamble(estimates, with_log=options.log is not False)
    lines = chain(remarks, preamble, results.report(session, estimates, options))
    return results.with_ranks(session, options, lines)


def _effects(
    call: Call[Body | None], studies: StudyNames, outcomes: list[Variable], rows: Integers
) -> tuple[Integers, Floats]:
    """The rows that have an outcome, and their effects."""
    effects = np.column_stack([names.numbers(outcome)[rows] for outcome in outcomes])
    for outcome, values in zip(outcomes, effects.T, strict=True):
        if np.isnan(values).all():
            hint = "Name the other outcomes in vars()."
            raise Error(f"no observations of {outcome.name}", Code.NO_OBSERVATIONS, hint=hint)
    empty = np.isnan(effects).all(axis=1)
    if empty.any():
        call.session.output.note(
            f"note: studies left out where every outcome is missing: {studies(rows[empty])}"
        )
    return rows[~empty], effects[~empty]


def _within(
    call: Call[Body | None],
    options: MvmetaOptions,
    studies: StudyNames,
    stubs: Stubs,
    outcomes: list[Variable],
    rows: Integers,
) -> tuple[Floats, list[str]]:
    """The sampling covariances, and a line on what wscorr() did to them."""
    if not options.wscorr:
        return stubs.covariances(studies, outcomes, rows), []
    has_some = any(stubs.covariance(call.data, *pair) for pair in combinations(outcomes, 2))
    if options.is_riley:
        remark = "Note: using Riley's overall correlation model"
        within = stubs.covariances(studies, outcomes, rows, only_variances=True)
        return within, [remark + ", so the covariance variables are not used" * has_some]
    correlations = evaluator.numbers(expression(options.wscorr), call.scope(rows))
    if (np.abs(correlations) >= 1).any():
        hint = "At 1 or -1 the covariance matrix is singular; 0.999 comes close."
        options.refuse(["wscorr"], "must be inside -1 and 1", hint)
    which = "only for covariances that are missing" if has_some else "for all covariances"
    within = stubs.covariances(studies, outcomes, rows, correlations)
    return within, [f"Note: wscorr({options.wscorr}) used {which}"]


def _model(
    call: Call[Body | None], options: MvmetaOptions, effects: Floats
) -> tuple[VectorModel, str]:
    studies, size = effects.shape
    model, words = options.model(call.session, UNSTRUCTURED, size=size, studies=studies)
    if options.is_riley and not (
        model.method.iterates and isinstance(model.form, forms.Unstructured)
    ):
        options.refuse(["wscorr"], "can be riley only with reml or ml, and an unstructured matrix")
    return replace(model, has_overall_correlation=options.is_riley), words
