"""metafunnel (Sterne and Harbord 2004) and confunnel (Palmer, Peters, Sutton and Moreno 2008)."""

from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar

import numpy as np

from metacli.analysis.models import COMMON_EFFECT
from metacli.analysis.small_studies import traditional_test
from metacli.analysis.studies import Groups
from metacli.commands import arguments
from metacli.commands.call import Call
from metacli.commands.graphs import publishing
from metacli.commands.graphs.options import styles
from metacli.commands.graphs.options.styles import single
from metacli.commands.graphs.options.ticks import numbers
from metacli.commands.graphs.options.words import group
from metacli.commands.metan import study_variables
from metacli.commands.metan.chart_options import StudyChartOptions
from metacli.commands.metan.study_variables import FormOptions, Given
from metacli.commands.registry import Kind, Takes, Uses, command
from metacli.data import names
from metacli.engine.bias import small_studies
from metacli.errors import Error
from metacli.figures.builders.asymmetry import PlainFunnelRequest, StudyGroup, plain_funnel
from metacli.figures.builders.funnel import (
    METRICS,
    STANDARD_ERROR,
    Contours,
    FunnelRequest,
    funnel_plot,
)
from metacli.figures.builders.looks import Look
from metacli.figures.model import Text
from metacli.syntax import readers
from metacli.syntax.options import Options, flag, option, switch
from metacli.syntax.shape import TypedOption
from metacli.syntax.span import Span
from metacli.syntax.varlist import Varlist, varlist

PAGE = "metafunnel"
USUAL_LEVELS: tuple[float, ...] = (1, 5, 10)
MOST_CONTOURS = 8
METRIC = readers.Keyword("metric", {each.name: each for each in METRICS if not each.uses_size})


class FunnelOptions(FormOptions):
    by = option("by", varlist)
    eform = flag("EForm")
    nolines = flag("NOLInes", excludes=["forcenull"])
    forcenull = flag("FOrcenull")
    reverse = flag("REVerse")
    egger = flag("EGGer")


class MetafunnelOptions(FunnelOptions, StudyChartOptions):
    pass


@command(
    "metafunnel",
    body=varlist,
    takes=Takes.IF_IN,
    options=MetafunnelOptions,
    kind=Kind.DRAWING,
    uses=Uses.DATA,
)
def metafunnel(call: Call[Varlist], options: MetafunnelOptions) -> None:
    by = [names.single(call.data, options.by).name] if options.by else []
    given = study_variables.in_any_form(call, options, by)
    studies = given.studies
    centre = 0 if options.forcenull else study_variables.common_effect(studies)
    asymmetry = small_studies.egger(studies.effects, studies.variances)
    ratios = f"{given.ratio_label or f'exp({given.label})'}, log scale"
    request = PlainFunnelRequest(
        studies=studies.sample(COMMON_EFFECT),
        effect_label=ratios if options.eform else given.label,
        error_label=f"s.e. of {given.label}",
        centre=None if options.nolines else centre,
        groups=_groups(call, options, given),
        egger=traditional_test(asymmetry, 95) if options.egger else None,
        as_ratios=options.eform,
        is_upside_down=options.reverse,
    )
    graph = options.finished(call.session, plain_funnel(request))
    above = ["", given.remark] if given.remark else []
    publishing.publish(call.session, graph, options, above=above)


def _groups(call: Call[Varlist], options: MetafunnelOptions, given: Given) -> list[StudyGroup]:
    """As in a scatter plot of several variables, a list of styles has one for each group."""
    data, rows = call.data, given.studies.rows
    if not options.by:
        return [StudyGroup("", np.arange(len(rows)), options.points(data, rows))]
    groups = Groups.of(data, names.single(data, options.by), rows)
    call.session.output.tell(groups.twins())
    return [
        StudyGroup(
            label, members, replace(options.points(data, rows[members]), look=options.look(n))
        )
        for n, (label, members) in enumerate(zip(groups.labels, groups.members, strict=True))
    ]


def _levels(span: Span) -> tuple[float, ...]:
    levels = sorted(set(numbers(span)))
    if not 0 < len(levels) <= MOST_CONTOURS or not all(0 < level <= 50 for level in levels):
        message = f"give up to {MOST_CONTOURS} p-values in percent, above 0 and at most 50"
        raise Error(message, place=span.place)
    return tuple(levels)


class ContourOptions(Options):
    contours = option("CONTours", _levels, default=USUAL_LEVELS)
    metric = option("METric", METRIC, default=STANDARD_ERROR)
    onesided = option("ONEsided", readers.one_of("side", "LOwer", "UPper"))
    shadedregions = switch("SHADEDRegions")
    shadedcontours = flag("SHADEDContours")
    solidcontours = flag("SOLIDContours")


class ConfunnelOptions(ContourOptions, StudyChartOptions):
    takes = group("LEGENDLabels() FUNCTIONLOWopts() FUNCTIONUPPopts()")
    synonyms: ClassVar = {"extraplot": "addplot", "legendopts": "legend"}
    bundles = ("twowayopts", "scatteropts")
    contcolor = option("CONTColor", single(styles.colour))
    studylab = option("STUDYlab", readers.text)
    extraplot = option("EXTRAplot", readers.verbatim)
    legendopts = option("LEGENDOpts", readers.verbatim)
    twowayopts = option("TWOWAYopts", readers.verbatim)
    scatteropts = option("SCATTERopts", readers.verbatim)

    def limits(self) -> Contours:
        """The contours are shaded regions, unless an option asks for lines or styles them."""
        styled = self.shadedcontours or self.solidcontours
        as_lines = not self.shadedregions and (styled or self.shadedregions is False)
        if not as_lines:
            self.pass_over("shadedcontours", "solidcontours")
        line = Look(line_colour=self.contcolor, pattern="solid" if self.solidcontours else None)
        return Contours(
            levels=self.contours,
            lower=self.onesided == "lower",
            upper=self.onesided == "upper",
            as_lines=as_lines,
            fades=styled,
            look=line if as_lines else Look(area_colour=self.contcolor),
        )


def _with_those_of_twoway(typed: Span) -> Iterator[TypedOption]:
    yield from arguments.options(typed)
    yield from arguments.within("TWOWAYopts")(typed)


@command(
    "confunnel",
    body=varlist,
    takes=Takes.IF_IN,
    options=ConfunnelOptions,
    page=PAGE,
    kind=Kind.DRAWING,
    uses=Uses.DATA,
    graph_options=_with_those_of_twoway,
)
def confunnel(call: Call[Varlist], options: ConfunnelOptions) -> None:
    studies = study_variables.with_errors(call).studies
    request = FunnelRequest(
        studies=studies.sample(COMMON_EFFECT),
        effect_label="Effect estimate",
        estimate=None,
        limits=options.limits(),
        metric=options.metric,
        points=options.points(call.data, studies.rows),
        studies_legend=options.studylab or "",
    )
    graph = options.finished(call.session, replace(funnel_plot(request), title=Text()))
    publishing.publish(call.session, graph, options)
