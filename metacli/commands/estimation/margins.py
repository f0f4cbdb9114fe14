"""margins."""

from dataclasses import replace

import numpy as np

from metacli.analysis.fits.linear import LinearEstimates
from metacli.analysis.fits.links import Link
from metacli.analysis.postestimation import margins as averaging
from metacli.analysis.postestimation.margins import Margin, MarginsRequest, Outcome, Slope
from metacli.analysis.postestimation.responses import prediction
from metacli.analysis.postestimation.scenarios import HeldValue, Rule, Scenario
from metacli.arrays import Floats, Integers
from metacli.commands.call import Call
from metacli.commands.estimation import at_option, bayesian, reporting, responses, sample
from metacli.commands.estimation.fitted import last
from metacli.commands.estimation.reporting import TableOptions
from metacli.commands.estimation.responses import Predicted, PredictionOptions
from metacli.commands.estimation.test import DfOption
from metacli.commands.registry import Shown, Takes, command
from metacli.data import names, terms
from metacli.data.dataset import Dataset
from metacli.data.design import Design, Status
from metacli.data.expressions import evaluator
from metacli.data.matrix import Matrix
from metacli.errors import Code, Error
from metacli.render import margins as render
from metacli.render.coefficients import CoefficientTable, Label
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.expression import expression
from metacli.syntax.options import flag, option, repeated
from metacli.syntax.postestimation import settings
from metacli.syntax.span import Span
from metacli.syntax.varlist import Operated, Operator, Varlist, varlist

EQUAL_WEIGHTS = (
    "Note: In averages over the studies, each counts equally, whatever its weight in the fit."
)
FROM_BASE = "Note: For a factor, dy/dx is the change from its base level."


class MarginsOptions(TableOptions, DfOption):
    at = repeated("at", settings)
    atmeans = flag("ATMEANs")
    asbalanced = flag("ASBALanced")
    dydx = option("dydx", readers.verbatim)
    expression = option("EXPression", readers.verbatim, excludes=["predict"])
    predict = repeated("PRedict", PredictionOptions.parse)
    over = option("over", varlist)
    grand = flag("grand")
    noesample = flag("NOESample")
    noweights = flag("NOWEIGHTs")
    noatlegend = flag("NOATLegend")
    post = flag("post")


@command("margins", body=varlist, takes=Takes.IF_IN, options=MarginsOptions)
def margins(call: Call[Varlist], options: MarginsOptions) -> Shown:
    session, estimates = call.session, last(call.session, LinearEstimates)
    bayesian.refuse_options([estimates], options, "expression", hint=bayesian.NOT_LINEAR)
    request = _request(call, options, estimates)
    found = averaging.margins(request)
    session.output.tell(
        [*([] if options.noesample else estimates.changed_sample(call.data)), *found.notes]
    )
    count, style, entries = len(request.rows), options.style(session), found.entries
    reporting.store_derived(
        session,
        "margins",
        [m.name for m in entries],
        found.derived,
        found.intervals,
        post=options.post,
        count=count,
    )
    if any(found.legend):
        session.r = {**session.r, "at": _at_matrix(found.legend)}
    session.margins = replace(found, source=session.estimates)
    labels = [
        _label(margin, not is_missing, value_labels=style.value_labels)
        for margin, is_missing in zip(entries, found.derived.is_missing, strict=True)
    ]
    ignores_weights = estimates.margin_weights() is None and not options.noweights
    title = "dy/dx" if options.dydx else "Margin"
    return [
        *render.header(found.title, count, _described(request)),
        *([] if options.noatlegend else render.at_legend(found.legend)),
        "",
        *CoefficientTable(
            labels, found.intervals, style, title=title, se_title="Delta-method"
        ).lines(),
        *([FROM_BASE] if any(slope.level is not None for slope in request.slopes) else []),
        *([EQUAL_WEIGHTS] if found.depends_on_studies and ignores_weights else []),
    ]


def _request(
    call: Call[Varlist], options: MarginsOptions, estimates: LinearEstimates
) -> MarginsRequest:
    design, model = estimates.design, at_option.model_variables(call.data, estimates.design)
    over = names.expand(call.data, options.over or ())
    rows = _sample(call, options, estimates, [*design.variables, *(v.name for v in over)])
    outcomes, quantity = _outcomes(call.session, estimates, options)
    return MarginsRequest(
        estimates=estimates,
        coefficients=options.coefficients(estimates),
        data=call.data,
        rows=rows,
        outcomes=outcomes,
        quantity=quantity,
        terms=_margin_terms(model, design, call.body, grand=options.grand),
        scenarios=_scenarios(call.session, model, design, rows, options),
        numbers_scenarios=len(options.at) > 1,
        slopes=_slopes(model, design, options.dydx) if options.dydx else [Slope()],
        over=over,
        weights=_weights(call.data, estimates, options),
        level=options.level or estimates.level,
    )


def _sample(
    call: Call[Varlist], options: MarginsOptions, estimates: LinearEstimates, needed: list[str]
) -> Integers:
    rows = call.rows()
    if not options.noesample:
        fitted = call.session.estimation_rows(estimates)
        if not len(fitted):
            hint = "To average over the data now in memory, add the option noesample."
            raise Error(
                "e(sample) does not identify the estimation sample", Code.INVALID_DATA, hint=hint
            )
        rows = np.intersect1d(rows, fitted)
    return sample.complete_rows(call.session, rows, needed)


def _weights(data: Dataset, estimates: LinearEstimates, options: MarginsOptions) -> Floats | None:
    """The weight of each row of the data, if the fit was given unequal ones."""
    weights = estimates.margin_weights()
    if weights is None or options.noweights or not np.ptp(weights):
        return None
    options.refuse(["noesample"], "needs noweights after a weighted fit")
    return weights[estimates.positions(data)]


def _margin_terms(
    model: Dataset, design: Design, typed: Varlist, *, grand: bool
) -> list[tuple[str, ...]]:
    hint = (
        "Only factors of the model can be listed; hold a continuous variable at values with at()."
    )
    try:
        found = terms.resolve(
            model, [Operated(Operator(factor=True), node, Span("")) for node in typed]
        )
    except Error as error:
        if error.rc != Code.NOT_FOUND:
            raise
        raise Error(error.message, Code.NOT_A_COVARIATE, hint=hint, place=error.place) from None
    for component in (component for term in found for component in term):
        if not component.factor or component.name not in design.factors:
            raise Error(
                f"factor {component.name} not found in list of covariates",
                Code.NOT_A_COVARIATE,
                hint=hint,
            )
        if component.levels:
            raise Error(f"name the factor {component.name} without a level, or use at()")
    listed = [tuple(component.name for component in term) for term in found]
    return [*listed, ()] if grand or not listed else listed


def _outcomes(
    session: Session, estimates: LinearEstimates, options: MarginsOptions
) -> tuple[list[Outcome], str]:
    """What is to be averaged, and its title on an axis."""
    if typed := options.expression:
        response = responses.expression_response(session, expression(typed), fitted_is_fixed=True)
        return [Outcome("", typed.text, response)], typed.text
    asked = [each.predicted(estimates) for each in options.predict]
    link = estimates.link if estimates.predicts_mean else Link.IDENTITY
    asked = asked or [Predicted(equation, link) for equation in estimates.equations]

    def description(each: Predicted) -> str:
        if each.link is not Link.IDENTITY:
            return "Predicted mean; fixed portion, predict(mu)"
        if len(estimates.equations) > 1:
            return f"Linear prediction, predict(xb depvar({each.equation.name}))"
        return estimates.prediction_title

    return [
        Outcome(
            each.equation.name, description(each), prediction(estimates, each.equation, each.link)
        )
        for each in asked
    ], "Linear prediction" if asked[0].link is Link.IDENTITY else "Predicted mean"


def _scenarios(
    session: Session, model: Dataset, design: Design, rows: Integers, options: MarginsOptions
) -> list[Scenario]:
    def evaluate(formula: Span) -> Floats:
        values = np.full(session.data.count, np.nan)
        values[rows] = evaluator.numbers(expression(formula), session.scope(rows))
        return values

    defaults = dict.fromkeys(design.variables, Rule.MEAN) if options.atmeans else {}
    defaults |= dict.fromkeys(design.factors, Rule.BALANCED) if options.asbalanced else {}
    return [
        scenario
        for each in options.at or [()]
        for scenario in at_option.scenarios(model, design, each, defaults, evaluate)
    ]


def _slopes(model: Dataset, design: Design, typed: Span) -> list[Slope]:
    slopes = [s for name in at_option.moderators(model, typed) for s in Slope.all_of(design, name)]
    if not slopes:
        hint = "A factor needs at least two levels in the estimation sample."
        raise Error(
            f"dydx({typed}) has no slope, and no levels to compare", Code.NOT_A_COVARIATE, hint=hint
        )
    return slopes


def _described(request: MarginsRequest) -> list[tuple[str, str]]:
    """The lines of the header that say what was averaged."""
    several = len(request.outcomes) > 1
    lines = [
        (f"{number}._predict" if several else "Expression", outcome.description)
        for number, outcome in enumerate(request.outcomes, 1)
    ]
    lines.append(("dy/dx wrt", " ".join(slope.name for slope in request.slopes)))
    lines.append(("Over", " ".join(variable.name for variable in request.over)))
    return [(title, text) for title, text in lines if text]


def _label(margin: Margin, estimable: bool, *, value_labels: bool) -> Label:
    status = Status.ESTIMATED if estimable else Status.INESTIMABLE
    if not margin.parts:
        return Label(margin.name, margin.name, status=status)
    texts = [part.label if value_labels else str(part.number) for part in margin.parts]
    text = (" " if all(text.isdecimal() for text in texts) else "#").join(texts)
    heading = "#".join(part.dimension for part in margin.parts)
    return Label(text, margin.name.rpartition(":")[2], heading, margin.slope.name, status)


def _at_matrix(legend: list[list[HeldValue]]) -> Matrix:
    columns = list(dict.fromkeys(held.name for each in legend for held in each))
    numbers = [{h.name: h.value for h in each if not isinstance(h.value, str)} for each in legend]
    rows = [[each.get(name, np.nan) for name in columns] for each in numbers]
    return Matrix.of(rows, [f"{number}._at" for number in range(1, len(legend) + 1)], columns)
