"""meta bias."""

from dataclasses import replace
from itertools import chain

import numpy as np

from metacli.analysis import measures, models
from metacli.analysis.bias_checks import AsymmetryRegression, RankCorrelation
from metacli.analysis.fits.linear import FittedData
from metacli.analysis.fits.regression import EffectVariables, RegressionRequest, fit_regression
from metacli.analysis.small_studies import RegressionTest, regressors
from metacli.analysis.studies import check_enough
from metacli.commands.call import Call
from metacli.commands.estimation import reporting, sample
from metacli.commands.meta import (
    bias_checks,
    declaration,
    declared_studies,
    model_options,
    selection,
    settings,
)
from metacli.commands.meta.declaration import Declaration
from metacli.commands.meta.model_options import ModelOptions
from metacli.commands.meta.system_variables import ES, SE
from metacli.commands.registry import Shown, Takes, Uses, command
from metacli.data import terms
from metacli.data.dataset import Variable
from metacli.data.design import Status
from metacli.data.terms import Component
from metacli.engine.bias import small_studies
from metacli.engine.effects.effect_sizes import Tables
from metacli.errors import Code, Error
from metacli.render import regression
from metacli.render import small_studies as render
from metacli.render.coefficients import CoefficientTable, Style, design_labels
from metacli.render.text import Line
from metacli.session.results import results
from metacli.syntax.options import flag
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import listed

TESTS = ("egger", "harbord", "peters", "begg")
APPLIES_TO = {
    "harbord": (measures.LOG_ODDS_RATIO, measures.LOG_RISK_RATIO),
    "peters": (measures.LOG_ODDS_RATIO,),
}
PREDICTORS = {"egger": SE, "harbord": "_meta_score_se", "peters": "_meta_inverse_n"}
OUTCOMES = {"egger": ES, "harbord": "Z/V", "peters": ES}


class BiasOptions(ModelOptions):
    egger = flag("egger", "esphillips", excludes=TESTS[1:])
    harbord = flag("HARBord", "hesterne", excludes=TESTS[2:])
    peters = flag("peters", "petersetal", excludes=TESTS[3:])
    begg = flag("begg", "bmazumdar")
    multiplicative = flag("MULTiplicative")
    traditional = flag("TRADitional", excludes=["random", "common", "se", "tau2", "i2"])
    detail = flag("detail")


@command("meta bias", body=varlist, takes=Takes.IF_IN, options=BiasOptions, uses=Uses.DECLARATION)
def bias(call: Call[Varlist], options: BiasOptions) -> Shown:
    declared = declaration.declared(call.data)
    test = next((name for name in TESTS if name in options.typed), None)
    if test is None:
        raise Error(f"a test must be named: {listed(TESTS, 'or')}")
    if test in APPLIES_TO and declared.measure not in APPLIES_TO[test]:
        needed = listed((measure.name for measure in APPLIES_TO[test]), "or")
        options.refuse([test], f"needs {needed} from meta esize")
    for attribute in ("begg", "traditional", "common") if call.body else ():
        options.refuse([attribute], "may not be combined with moderators")
    lines = (
        _begg(call, declared, options)
        if test == "begg"
        else _regression(call, declared, options, test)
    )
    return chain(settings.reminder(declared, options), lines)


def _begg(call: Call[Varlist], declared: Declaration, options: BiasOptions) -> list[Line]:
    options.refuse(
        (name for name in options.typed if name not in ("begg", "detail", "metashow")),
        "not allowed with begg",
    )
    rows = sample.complete_rows(call.session, selection.declared_rows(call, declared), [ES, SE])
    check_enough(len(rows), 3, "Begg's test")
    studies = declared_studies.in_rows(call.data, declared, rows)
    test = small_studies.begg(studies.effects, studies.variances)
    call.session.r = results(
        {"score": test.score, "se_score": test.se, "z": test.z, "p": test.p, "testtype": "begg"}
    )
    bias_checks.keep(call, declared, RankCorrelation(test, studies))
    return list(render.rank_test(test, len(rows), detail=options.detail))


def _regression(
    call: Call[Varlist], declared: Declaration, options: BiasOptions, test: str
) -> list[Line]:
    session, data = call.session, call.data
    choice = options.choice(declared.choice, tables=False).by_inverse_variance()
    if options.traditional or (choice.is_common and (call.body or options.multiplicative)):
        choice = models.FIXED_EFFECTS
    model = options.model(
        choice,
        declared.adjustment,
        multiplicative=options.multiplicative or options.traditional,
        student=options.traditional,
    )
    moderators = terms.resolve(data, call.body)
    rows = selection.study_rows(
        call, declared, terms.variables_of(moderators), tables=test == "harbord"
    )
    studies = declared_studies.in_rows(data, declared, rows)
    tables = (
        Tables(*declared_studies.summary_data(data, declared, rows)) if test in APPLIES_TO else None
    )
    found = regressors(RegressionTest(test), studies, tables, published_weights=options.traditional)
    session.output.tell(found.notes)
    rows, asymmetry = found.rows, found.asymmetry
    predictor = np.full(data.count, np.nan)
    predictor[rows] = asymmetry.predictor
    session.data = data.with_variables(Variable.of(PREDICTORS[test], predictor, "double"))
    design, matrix = sample.estimable_design(
        session, [(Component(PREDICTORS[test]),), *moderators], rows, constant=True
    )
    session.data = data
    if design.columns[0].status is not Status.ESTIMATED:
        raise Error(
            "the studies are all equally precise, so there is nothing to test", Code.INVALID_DATA
        )
    usable = declared_studies.in_rows(data, declared, rows)
    estimates = fit_regression(
        RegressionRequest(
            studies=replace(usable, effects=asymmetry.effects, variances=asymmetry.variances),
            variables=EffectVariables(OUTCOMES[test], SE, declared.effect_label),
            design=design,
            matrix=matrix,
            choice=choice,
            model=model,
            fitted_to=FittedData.of(data, rows, (), ()),
            level=declared.level,
        )
    )
    session.output.tell(estimates.notes)
    result = AsymmetryRegression(RegressionTest(test), estimates)
    bias_checks.keep(call, declared, result, terms.variables_of(moderators))
    fit, intervals = estimates.fit, estimates.coefficients.intervals(declared.level)
    typed = " ".join(design.names[1:-1])
    session.r = results(
        {
            "beta1": intervals.estimate[0],
            "se": intervals.se[0],
            "t" if model.uses_t else "z": intervals.statistic[0],
            "p": intervals.p[0],
            "testtype": test,
            "model": choice.kind.value,
            "method": model_options.method_name(choice, model),
            "moderators": typed,
            "table": reporting.table_matrix(intervals, design.names),
        }
    )
    method = choice.method_label(model)
    lines = (
        list(regression.iteration_log(fit.fits.tau2.steps, fit.tau2 or 0))
        if options.showtrace
        else []
    )
    if options.detail:
        style, wald = Style(session.settings.line_size), estimates.model_test
        lines += ["", *regression.header(fit, f"{choice.adjective} meta-regression", method, wald)]
        lines += CoefficientTable(
            design_labels(design, style), intervals, style, OUTCOMES[test]
        ).lines()
    described = [f"{choice.adjective} model", f"Method: {method}"]
    if model.adjustment in models.ADJUSTMENTS:
        described.append(f"SE adjustment: {models.ADJUSTMENTS[model.adjustment]}")
    described += [f"Moderators: {' '.join(map(terms.title, moderators))}"] if moderators else []
    return [*lines, *render.regression_test(test.capitalize(), described, intervals)]
