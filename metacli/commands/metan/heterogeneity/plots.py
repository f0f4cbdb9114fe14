"""labbe (Bradburn, Deeks and Altman 1998) and galbr (Tobias 1998): plots of how the studies differ."""

from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar

import numpy as np

from metacli.analysis import measures
from metacli.analysis.arms import ArmOutcomes, arm_outcomes, treated_risks
from metacli.analysis.measures import Measure
from metacli.analysis.models import COMMON_EFFECT
from metacli.commands.call import Call
from metacli.commands.graphs import publishing
from metacli.commands.graphs.options.looks import LineOptions
from metacli.commands.graphs.options.ticks import numbers
from metacli.commands.graphs.options.words import group
from metacli.commands.metan import study_variables
from metacli.commands.metan.chart_options import StudyChartOptions
from metacli.commands.registry import Kind, Takes, Uses, command
from metacli.data import names
from metacli.engine import special
from metacli.engine.distributions import two_sided_p
from metacli.errors import Error
from metacli.figures.builders.heterogeneity import (
    ConstantEffect,
    GalbraithRequest,
    galbraith_plot,
    labbe_plot_with_curves,
)
from metacli.figures.builders.looks import Look
from metacli.figures.model import GREY, Axis, Graph, Legend, Text
from metacli.figures.scales import with_minus
from metacli.syntax.options import Options, flag, option
from metacli.syntax.span import Span
from metacli.syntax.varlist import Varlist, varlist

PAGE = "labbe"
RESOLUTION = 401
GALBRAITH_REACH = 2
"""The outer lines stand this many standard errors from the middle one."""


def _ratios(span: Span) -> tuple[float, ...]:
    if min(found := numbers(span), default=0) <= 0:
        raise Error("give ratios, which are above 0", place=span.place)
    return found


def _differences(span: Span) -> tuple[float, ...]:
    if max(map(abs, found := numbers(span)), default=1) >= 1:
        raise Error("give differences of risks, between -1 and 1", place=span.place)
    return found


class RiskOptions(Options):
    percent = flag("PERcent", excludes=["logit"])
    logit = flag("LOGit")
    null = flag("NULl")
    rr = option("rr", _ratios)
    odds = option("or", _ratios)
    rd = option("rd", _differences)
    nowt = flag("nowt", excludes=["wgt"])
    wgt = option("wgt", varlist)
    nolegend = flag("NOLEGend")


class LabelledOptions(StudyChartOptions):
    synonyms: ClassVar = {"id": "mlabel", "clockvar": "mlabvposition"}
    id = option("id", varlist)


class LabbeOptions(RiskOptions, LabelledOptions):
    takes = group("TEXTSize() gap()")
    clockvar = option("CLOCKvar", varlist)
    nullopt = option("NULLOpt", LineOptions.parse, default=LineOptions())
    rropt = option("RROpt", LineOptions.parse, default=LineOptions())
    oropt = option("OROpt", LineOptions.parse, default=LineOptions())
    rdopt = option("RDOpt", LineOptions.parse, default=LineOptions())


@command(
    "labbe",
    body=varlist,
    takes=Takes.IF_IN,
    options=LabbeOptions,
    kind=Kind.DRAWING,
    uses=Uses.DATA,
)
def labbe(call: Call[Varlist], options: LabbeOptions) -> None:
    given = names.single(call.data, options.wgt) if options.wgt else None
    rows, tables = study_variables.tables(call, [given.name] if given else [])
    weights = names.numbers(given)[rows] if given else tables.n
    if given and (weights.min() < 0 or not weights.any()):
        options.refuse(["wgt"], "needs weights that are not negative, and not all 0")
    if options.logit:
        corrected = study_variables.corrected(call.session, rows, tables)
        outcomes = arm_outcomes(measures.LOG_ODDS_RATIO, corrected)
        every = np.append(outcomes.treated, outcomes.control)
        reach = every.min() - 0.25, every.max() + 0.25
    else:
        outcomes = _as_shown(arm_outcomes(measures.RISK_DIFFERENCE, tables), options)
        reach = 0, _largest_risk(outcomes, options)
    graph = labbe_plot_with_curves(
        outcomes,
        None if options.nowt else weights,
        list(_curves(options, reach)),
        options.points(call.data, rows),
        reach,
    )
    graph = options.finished(call.session, graph)
    publishing.publish(call.session, _without_legend(graph) if options.nolegend else graph, options)


def _largest_risk(outcomes: ArmOutcomes, options: LabbeOptions) -> float:
    """The axes cover every risk, unless their labels stop short of that, as suits rare events."""
    certainty, rules = 100 if options.percent else 1, (*options.xlabel, *options.ylabel)
    labelled = [value for rule in rules if rule.value for value in rule.value.values]
    largest = max(outcomes.treated.max(), outcomes.control.max(), *labelled or [certainty])
    return float(min(largest, certainty)) or certainty


def _curves(options: LabbeOptions, reach: tuple[float, float]) -> Iterator[ConstantEffect]:
    grid = np.linspace(*reach, RESOLUTION)
    control = special.expit(grid) if options.logit else grid / (100 if options.percent else 1)

    def curve(measure: Measure, effect: float, legend: str, look: Look) -> ConstantEffect:
        risks = ArmOutcomes("Risk", treated_risks(measure, effect, control), control)
        shown = _as_shown(risks, options)
        is_within = (shown.treated >= reach[0] - 1e-9) & (shown.treated <= reach[1] + 1e-9)
        treated = np.where(is_within, shown.treated, np.nan)
        return ConstantEffect(replace(shown, treated=treated), legend, look)

    if options.null:
        own = options.nullopt.look()
        look = replace(own, line_colour=own.line_colour or GREY, pattern=own.pattern or "solid")
        yield curve(measures.RISK_DIFFERENCE, 0, "No effect", look)
    for measure, name, effects, looks in (
        (measures.LOG_RISK_RATIO, "Risk ratio", options.rr, options.rropt),
        (measures.LOG_ODDS_RATIO, "Odds ratio", options.odds, options.oropt),
        (measures.RISK_DIFFERENCE, "Risk difference", options.rd, options.rdopt),
    ):
        for effect in effects or ():
            yield curve(measure, effect, f"{name} = {with_minus(f'{effect:.4g}')}", looks.look())


def _as_shown(risks: ArmOutcomes, options: RiskOptions) -> ArmOutcomes:
    if options.logit:
        return ArmOutcomes("Log odds", special.logit(risks.treated), special.logit(risks.control))
    if options.percent:
        return ArmOutcomes("Event rate in %", 100 * risks.treated, 100 * risks.control)
    return replace(risks, name="Event rate")


def _without_legend(graph: Graph) -> Graph:
    return replace(graph, chart=graph.chart and replace(graph.chart, legend=Legend()))


@command(
    "galbr",
    body=varlist,
    takes=Takes.IF_IN,
    options=LabelledOptions,
    page=PAGE,
    kind=Kind.DRAWING,
    uses=Uses.DATA,
)
def galbr(call: Call[Varlist], options: LabelledOptions) -> None:
    studies = study_variables.with_errors(call).studies
    request = GalbraithRequest(
        studies=studies.sample(COMMON_EFFECT),
        effect_label="",
        estimate=study_variables.common_effect(studies),
        level=100 * (1 - float(two_sided_p(GALBRAITH_REACH))),
        points=options.points(call.data, studies.rows),
        band_look=Look(kind="rline", pattern="dash"),
    )
    chart = galbraith_plot(request).chart
    assert chart
    x, y = (Axis(Text.literal(title)) for title in ("1/se(b)", "b/se(b)"))
    graph = options.finished(call.session, Graph(replace(chart, x=x, y=y)))
    publishing.publish(call.session, graph if options.legend else _without_legend(graph), options)
