"""meta funnelplot, meta galbraithplot and meta labbeplot."""

from dataclasses import dataclass

import numpy as np

from metacli.analysis import models
from metacli.analysis.arms import arm_outcomes
from metacli.analysis.meta_analysis import decisions, pooled_overall
from metacli.analysis.models import Choice
from metacli.analysis.studies import check_enough
from metacli.arrays import Integers
from metacli.commands.call import Call
from metacli.commands.estimation import sample
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.graphs import publishing
from metacli.commands.graphs.funnels import Funnel, FunnelOptions
from metacli.commands.graphs.options.looks import (
    BandOptions,
    LookOptions,
    MarkerLabelOptions,
)
from metacli.commands.graphs.options.panels import BY, by_groups
from metacli.commands.graphs.overlays.addplot import AddedPlots
from metacli.commands.meta import (
    declaration,
    declared_studies,
    selection,
    settings,
)
from metacli.commands.meta.declaration import Declaration
from metacli.commands.meta.model_options import ChoiceOptions
from metacli.commands.meta.system_variables import ES, SE
from metacli.commands.registry import Kind, Takes, Uses, command
from metacli.data.expressions.scope import Stored
from metacli.data.study_names import StudyNames
from metacli.engine.univariate.pooling import Pooled, Sample
from metacli.errors import Code, Error
from metacli.figures.builders.funnel import estimate_legend
from metacli.figures.builders.heterogeneity import (
    GalbraithRequest,
    LabbeRequest,
    galbraith_plot,
    labbe_plot,
)
from metacli.figures.model import Graph
from metacli.session.results import results
from metacli.syntax import readers
from metacli.syntax.options import flag, option

PAGE = "meta_funnelplot"


class ModelPlotOptions(AddedPlots, MarkerLabelOptions, ChoiceOptions):
    pass


@dataclass(frozen=True)
class _Studies:
    """The studies of a plot. It assumes a common effect unless an option, not the declaration, differs."""

    call: Call[None]
    declared: Declaration
    choice: Choice
    rows: Integers
    """The rows of the studies that are drawn."""
    pooled_rows: Integers

    @classmethod
    def of(cls, call: Call[None], options: ChoiceOptions) -> "_Studies":
        declared = declaration.declared(call.data)
        choice = options.choice(models.COMMON_EFFECT, tables=declared.has_tables)
        rows = selection.study_rows(call, declared, tables=choice.uses_tables)
        is_drawn = sample.complete(call.data, rows, [ES, SE])
        if not is_drawn.all():
            check_enough(int(is_drawn.sum()), 1, "This plot of standard errors")
            call.session.output.note(
                "note: pooled, but not drawn for want of a standard error: "
                + StudyNames(call.data)(rows[~is_drawn])
            )
        return cls(call, declared, choice, rows[is_drawn], rows)

    def pooled(self, rows: Integers) -> tuple[Sample, Pooled]:
        """The studies in these rows that can be drawn, and the estimate from all of them."""
        studies = declared_studies.in_rows(
            self.call.data, self.declared, rows, tables=self.choice.uses_tables
        ).sample(self.choice)
        pooled = pooled_overall(studies, self.choice.model)
        self.call.session.output.tell(decisions(pooled))
        return studies.take(np.flatnonzero(studies.has_own_effect)), pooled

    def publish(
        self, graph: Graph, options: ModelPlotOptions, **stored: str | float | None
    ) -> None:
        model = [("Model", self.choice.label), ("Method", self.choice.method.label)]
        self.call.session.r = results(
            {
                **stored,
                **_extremes(graph),
                "model": self.choice.kind.value,
                "method": self.choice.method.name,
            }
        )
        publishing.publish(
            self.call.session,
            graph,
            options,
            above=settings.reminder(self.declared, options, *model),
        )


def _extremes(graph: Graph) -> dict[str, Stored]:
    """The least and greatest values drawn, as r(xmin) and its kin."""
    found: dict[str, Stored] = {}
    for axis, letter in enumerate("xy"):
        values = [v for leaf in graph.leaves() if leaf.chart for v in leaf.chart.values(axis)]
        found |= {f"{letter}min": min(values), f"{letter}max": max(values)}
    return found


class FunnelplotOptions(FunnelOptions, ModelPlotOptions, LevelOption):
    by = option("by", BY)


@command(
    "meta FUNNELplot",
    takes=Takes.IF_IN,
    options=FunnelplotOptions,
    kind=Kind.DRAWING,
    uses=Uses.DECLARATION,
)
def funnelplot(call: Call[None], options: FunnelplotOptions) -> None:
    found = _Studies.of(call, options)
    if options.contours or options.metric.uses_size:
        options.refuse(["level"], "has no limits to apply to")
    studies, pooled = found.pooled(found.pooled_rows)
    level = options.level or found.declared.level
    funnel = Funnel(
        call.session,
        options,
        found.declared.effect_label,
        found.choice,
        level,
        studies.variances.max() ** 0.5,
    )

    def panel(rows: Integers) -> Graph:
        own, estimate = found.pooled(rows) if options.by else (studies, pooled)
        return funnel.graph(rows[np.isin(rows, found.rows)], own, estimate.theta[0])

    contours = (
        " ".join(f"{each:g}" for each in options.contours.value) if options.contours else None
    )
    graph = by_groups(call.data, found.pooled_rows, options.by, panel)
    found.publish(
        graph,
        options,
        theta=None if options.by else pooled.theta[0],
        metric=options.metric.name,
        contours=contours,
    )


class GalbraithOptions(ModelPlotOptions, LevelOption):
    noregline = flag("NOREGline")
    noci = flag("noci")
    n = option("n", readers.integer(least=2, most=10_000), default=2)
    rlopts = option("RLOPts", LookOptions.parse, default=LookOptions())
    lineopts = option("LINEOPts", LookOptions.parse, default=LookOptions())
    ciopts = option("CIOPts", BandOptions.parse, default=BandOptions())


@command(
    "meta GALBraithplot",
    takes=Takes.IF_IN,
    options=GalbraithOptions,
    page=PAGE,
    kind=Kind.DRAWING,
    uses=Uses.DECLARATION,
)
def galbraithplot(call: Call[None], options: GalbraithOptions) -> None:
    found = _Studies.of(call, options)
    studies, pooled = found.pooled(found.pooled_rows)
    options.pass_over(*["lineopts"] * options.noregline)
    options.pass_over(*["ciopts"] * (options.noregline or options.noci))
    request = GalbraithRequest(
        studies=studies,
        effect_label=found.declared.effect_label,
        estimate=pooled.theta[0],
        tau2=pooled.tau2[0] if found.choice.is_random else None,
        level=options.level or found.declared.level,
        has_line=not options.noregline,
        has_band=not (options.noci or options.noregline),
        resolution=options.n,
        points=options.points(call.data, found.rows),
        line_look=options.lineopts.look(),
        band_look=options.ciopts.look(),
        no_effect_look=options.rlopts.look(),
    )
    graph = options.finished(call.session, galbraith_plot(request))
    found.publish(graph, options, theta=pooled.theta[0])


class LabbeOptions(ModelPlotOptions):
    reweighted = flag("REWEIGHTed", needs=["random"])
    rlopts = option("RLOPts", LookOptions.parse, default=LookOptions())
    esopts = option("ESOPts", LookOptions.parse, default=LookOptions())


@command(
    "meta LABBEplot",
    takes=Takes.IF_IN,
    options=LabbeOptions,
    page=PAGE,
    kind=Kind.DRAWING,
    uses=Uses.DECLARATION,
)
def labbeplot(call: Call[None], options: LabbeOptions) -> None:
    found = _Studies.of(call, options)
    if not found.declared.has_tables:
        hint = "Declare them with meta esize, and esize(lnoratio), esize(lnrratio) or esize(rdiff)."
        raise Error("a L'Abbé plot needs 2 x 2 tables", Code.INVALID_DATA, hint=hint)
    studies, pooled = found.pooled(found.pooled_rows)
    tables = declared_studies.adjusted_tables(call.data, found.declared, found.rows)
    request = LabbeRequest(
        outcomes=arm_outcomes(found.declared.measure, tables),
        variances=studies.variances,
        estimate=pooled.theta[0],
        estimate_legend=estimate_legend(found.choice.method),
        tau2=pooled.tau2[0] if options.reweighted else None,
        points=options.points(call.data, found.rows),
        estimate_look=options.esopts.look(),
        no_effect_look=options.rlopts.look(),
    )
    graph = options.finished(call.session, labbe_plot(request))
    found.publish(graph, options, theta=pooled.theta[0])
