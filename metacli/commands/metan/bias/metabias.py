"""metabias (Harbord, Harris and Sterne 2009) and metabias6 (Steichen 1998): tests of funnel asymmetry."""

import math
from dataclasses import replace
from itertools import chain

from metacli.analysis import measures
from metacli.analysis.small_studies import (
    BeggAndEgger,
    RegressionTest,
    TraditionalTest,
    regressors,
    traditional_test,
)
from metacli.analysis.studies import Groups, StudySet, check_enough
from metacli.commands.call import Call
from metacli.commands.estimation import reporting
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.graphs import publishing
from metacli.commands.metan import study_variables
from metacli.commands.metan.chart_options import StudyChartOptions
from metacli.commands.metan.study_variables import FormOptions, Given
from metacli.commands.registry import Kind, Shown, Takes, Uses, command
from metacli.data import names
from metacli.data.dataset import Variable
from metacli.engine.bias import small_studies
from metacli.engine.bias.small_studies import RankTest
from metacli.engine.failures import Inestimable
from metacli.engine.univariate.pooling import Sample
from metacli.errors import Error
from metacli.figures.builders.asymmetry import begg_plot, egger_plot
from metacli.render.metan import metabias as render
from metacli.render.text import Lines
from metacli.session.results import results
from metacli.syntax import readers
from metacli.syntax.options import flag, option
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import some_of

PAGE = "metabias"
TESTS = ("egger", "harbord", "peters", "begg")
OWN_PLOT = "of the test"
"""What graph means without an argument."""


class BothTestsOptions(FormOptions, LevelOption):
    by = option("by", varlist, excludes=["graph"])
    graph = option("Graph", readers.one_of("graph", "Begg", "Egger"), bare=OWN_PLOT)
    nofit = flag("nofit", needs=["graph"])


class TestOptions(BothTestsOptions):
    egger = flag("EGGer", excludes=[*TESTS[1:], "by"])
    harbord = flag("HARbord", excludes=[*TESTS[2:], "by"])
    peters = flag("PETers", excludes=["begg", "by", "graph"])
    begg = flag("BEGg", excludes=["by"])
    odds = flag("or", excludes=["rr"])
    rr = flag("rr")


class OldOptions(BothTestsOptions, StudyChartOptions):
    pass


class MetabiasOptions(TestOptions, OldOptions):
    pass


@command(
    "metabias",
    body=varlist,
    takes=Takes.IF_IN | Takes.EACH_GROUP,
    options=MetabiasOptions,
    kind=Kind.DRAWING | Kind.STANDALONE,
    uses=Uses.DATA,
)
def metabias(call: Call[Varlist], options: MetabiasOptions) -> Shown:
    test = next((name for name in TESTS if name in options.typed), None)
    if len(names.required(call.data, call.body)) == 4 and not options.given("ci", "var"):
        given = _of_counts(call, options, test)
    else:
        options.refuse(["harbord", "peters", "odds", "rr"], "needs the four counts of 2 x 2 tables")
        given = study_variables.in_any_form(call, options, _stratifier(call, options))
        if test and len(names.required(call.data, call.body)) == 2 and not options.var:
            given = replace(given, remark="Note: data input format theta se_theta assumed")
    if test is None:
        return _both_tests(call, options, given)
    if options.graph not in (None, OWN_PLOT, test):
        options.refuse(["graph"], f"draws the test that is made; type graph alone with {test}")
    if test == "begg":
        return _begg(call, options, given)
    return _regression(call, options, given, RegressionTest(test))


@command(
    "metabias6",
    body=varlist,
    takes=Takes.IF_IN | Takes.EACH_GROUP,
    options=OldOptions,
    page=PAGE,
    kind=Kind.DRAWING | Kind.STANDALONE,
    uses=Uses.DATA,
)
def metabias6(call: Call[Varlist], options: OldOptions) -> Shown:
    given = study_variables.in_any_form(call, options, _stratifier(call, options))
    return _both_tests(call, options, given)


def _stratifier(call: Call[Varlist], options: OldOptions) -> list[str]:
    return [names.single(call.data, options.by).name] if options.by else []


def _of_counts(call: Call[Varlist], options: MetabiasOptions, test: str | None) -> Given:
    if test is None:
        hint = "Choose egger, harbord, peters or begg. For ratios with limits and levels, add ci."
        raise Error("a test must be named for 2 x 2 tables", hint=hint)
    measure = measures.LOG_RISK_RATIO if options.rr else measures.LOG_ODDS_RATIO
    given = study_variables.of_tables(call, measure, corrects=test != "harbord")
    how = "specified" if options.given("odds", "rr") else "assumed"
    remark = (
        "Note: data input format tcases tnoncases ccases cnoncases assumed\n"
        f"Note: {measure.ratio_label}s {how} as effect estimate of interest"
    )
    return replace(given, remark=remark)


def _begg(call: Call[Varlist], options: OldOptions, given: Given) -> Shown:
    ranks, count = _rank_test(given.studies), len(given.studies)
    call.session.r = results(
        {
            "N": count,
            "score": ranks.score,
            "score_sd": ranks.se,
            "p_bias_ncc": ranks.plain_p,
            "p_bias": ranks.p,
        }
    )
    return _with_graph(call, options, given, None, render.rank_test(ranks, count))


def _regression(
    call: Call[Varlist], options: OldOptions, given: Given, test: RegressionTest
) -> Shown:
    found = regressors(test, given.studies, given.studies.tables, published_weights=True)
    call.session.output.tell(found.notes)
    fit = traditional_test(found.asymmetry, options.level or call.session.settings.level)
    # Peters's weights are not inverse variances, so the original scales them to a mean of 1.
    rmse = math.sqrt(fit.dispersion / (fit.mean_weight if test is RegressionTest.PETERS else 1))
    rows, intervals = render.coefficients(test, fit)
    call.session.r = results(
        {
            "N": fit.count,
            "df_r": fit.bias.df[0],
            "bias": fit.bias.estimate[0],
            "se_bias": fit.bias.se[0],
            "p_bias": fit.bias.p[0],
            "rmse": rmse,
            "table": reporting.table_matrix(intervals, rows),
        }
    )
    used = StudySet.numbered(found.rows, found.asymmetry.effects, found.asymmetry.variances)
    lines = render.regression_test(test, fit, rmse)
    is_score = test is RegressionTest.HARBORD
    return _with_graph(call, options, replace(given, studies=used), fit, lines, is_score=is_score)


def _both_tests(call: Call[Varlist], options: OldOptions, given: Given) -> Shown:
    studies, egger = given.studies, None
    if options.by:
        variable = names.single(call.data, options.by)
        strata = _strata(call, studies, variable)
        overall = BeggAndEgger.over_strata(list(strata.values()))
        lines = render.stratified(variable.name, strata, overall)
    else:
        asymmetry = small_studies.egger(studies.effects, studies.variances)
        egger = traditional_test(asymmetry, options.level or call.session.settings.level)
        overall = BeggAndEgger(len(studies), _rank_test(studies), egger.bias)
        lines = render.both_tests(overall.ranks, egger)
    assert overall.bias
    call.session.r = results(
        {
            "k": overall.count,
            "score": overall.ranks.score,
            "score_sd": overall.ranks.se,
            "Begg_p": overall.ranks.plain_p,
            "Begg_pcc": overall.ranks.p,
            "Egger_bc": overall.bias.estimate[0],
            "Egger_p": overall.bias.p[0],
            "effect": study_variables.common_effect(studies),
        }
    )
    return _with_graph(call, options, given, None if options.graph == "begg" else egger, lines)


def _strata(call: Call[Varlist], studies: StudySet, variable: Variable) -> dict[str, BeggAndEgger]:
    """Both tests in each stratum, with a warning for any that is too small or too uniform for one."""
    output, groups = call.session.output, Groups.of(call.data, variable, studies.rows)
    output.tell(groups.twins())
    every, strata = Sample(studies.effects, studies.variances), {}
    for label, members in zip(groups.labels, groups.members, strict=True):
        try:
            strata[label] = BeggAndEgger.of_stratum(every.take(members))
        except Inestimable as reason:
            output.warn(f"note: {variable.name} = {label} is left out, because {reason}")
    if idle := [label for label, found in strata.items() if not found.bias]:
        output.warn(f"note: only Begg's test can use {variable.name} = {some_of(idle)}")
    return strata


def _rank_test(studies: StudySet) -> RankTest:
    check_enough(len(studies), 3, "Begg's test")
    return small_studies.begg(studies.effects, studies.variances)


def _with_graph(
    call: Call[Varlist],
    options: OldOptions,
    given: Given,
    fit: TraditionalTest | None,
    lines: Lines,
    *,
    is_score: bool = False,
) -> Shown:
    """The lines, and any graph: that of the regression if there is one, or else Begg's."""
    lines = chain(["", *given.remark.splitlines()] if given.remark else [], lines)
    if not options.graph:
        options.refuse_without("option graph")
        return lines
    studies = Sample(given.studies.effects, given.studies.variances)
    points = options.points(call.data, given.studies.rows)
    if fit:
        graph = egger_plot(studies, fit, points, has_fit=not options.nofit, is_score=is_score)
    else:
        centre = None if options.nofit else study_variables.common_effect(given.studies)
        graph = begg_plot(
            studies, given.label, centre, options.level or call.session.settings.level, points
        )
    publishing.publish(call.session, options.finished(call.session, graph), options, above=lines)
    return None
