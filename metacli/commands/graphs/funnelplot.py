"""meta funnelplot, meta galbraithplot and meta labbeplot."""

from dataclasses import dataclass, replace

import numpy as np

from metacli.analysis import measures, models
from metacli.analysis.meta_analysis import decisions, pooled_overall
from metacli.analysis.models import Choice
from metacli.analysis.studies import check_enough
from metacli.arrays import Floats, Integers
from metacli.commands.call import Call
from metacli.commands.estimation import sample
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.graphs import publishing
from metacli.commands.graphs.addplot import AddedPlots, extremes
from metacli.commands.graphs.funnels import SHORT_METHODS, Funnel, FunnelOptions
from metacli.commands.graphs.layers import BAND, MarkerLabelOptions, bubbles, plain_layer
from metacli.commands.graphs.panels import BY, by_groups
from metacli.commands.graphs.style_options import LookOptions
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
from metacli.engine.distributions import critical_value
from metacli.engine.univariate.pooling import Pooled, Sample
from metacli.errors import Code, Error
from metacli.figures.model import BLACK, RED, Axis, Chart, Graph, Layer, Stroke, Text
from metacli.figures.tags import tagged
from metacli.session.results import results
from metacli.syntax import readers
from metacli.syntax.options import flag, option
from metacli.wording import observations

PAGE = "meta_funnelplot"
NO_EFFECT = Stroke(BLACK, 0.8)


class ModelPlotOptions(AddedPlots, MarkerLabelOptions, ChoiceOptions):
    pass


@dataclass(frozen=True)
class _Studies:
    """Unless an option says otherwise, these plots assume a common effect, whatever was declared."""

    call: Call[None]
    declared: Declaration
    choice: Choice
    rows: Integers
    """Those that are drawn."""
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
                + observations(rows[~is_drawn])
            )
        return cls(call, declared, choice, rows[is_drawn], rows)

    def pooled(self, rows: Integers) -> tuple[Sample, Pooled]:
        """Those of the studies that can be drawn, and the estimate from all of them."""
        studies = declared_studies.in_rows(
            self.call.data, self.declared, rows, tables=self.choice.uses_tables
        ).sample(self.choice)
        pooled = pooled_overall(studies, self.choice.model)
        self.call.session.output.tell(decisions(pooled))
        return studies.take(np.flatnonzero(studies.has_own_effect)), pooled

    def estimate_legend(self) -> Text:
        return tagged(f"Estimated {{&theta}}{{sub:{SHORT_METHODS[self.choice.method.name]}}}")

    def publish(
        self, graph: Graph, options: ModelPlotOptions, **stored: str | float | None
    ) -> None:
        model = [("Model", self.choice.label), ("Method", self.choice.method.label)]
        self.call.session.r = results(
            {
                **stored,
                **extremes(graph),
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
    lineopts = option("LINEOPts", LookOptions.parse, default=LookOptions(), excludes=["noregline"])
    ciopts = option(
        "CIOPts", LookOptions.parse, default=LookOptions(), excludes=["noregline", "noci"]
    )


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
    precision, level = (
        (studies.variances + pooled.tau2[0]) ** -0.5,
        options.level or found.declared.level,
    )
    grid, z = np.linspace(0, precision.max(), options.n), float(critical_value(level))
    fitted, layers = pooled.theta[0] * grid, []
    if not (options.noci or options.noregline):
        layers.append(
            options.ciopts.applied(
                plain_layer(
                    "rarea", grid, fitted - z, fitted + z, BAND, Text.literal(f"{level:g}% CI")
                )
            )
        )
    layers.append(
        options.marked(_points(precision, studies.effects * precision), call.data, found.rows)
    )
    if not options.noregline:
        layers.append(
            options.lineopts.applied(
                plain_layer(
                    "line", grid, fitted, colour=RED, legend=Text.literal("Regression line")
                )
            )
        )
    layers.append(_no_effect(grid, 0 * grid, options.rlopts))
    sigma = "{&sigma}{sub:j}"
    x, y = (
        Axis(tagged(f"Precision (1/{sigma})")),
        Axis(tagged(f"Standardized effect ({{&theta}}{{sub:j}}/{sigma})")),
    )
    meaning = (
        "includes the between-study variance" if found.choice.is_random else "is the standard error"
    )
    note = Text(
        (
            tagged(f"{sigma} {meaning}. Effect size: ").lines[0]
            + Text.literal(found.declared.effect_label or " ").lines[0],
        )
    )
    chart = options.completed(call.session, Chart(tuple(layers), x, y))
    found.publish(
        Graph(chart, title=Text.literal("Galbraith plot"), note=note),
        options,
        theta=pooled.theta[0],
    )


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
    name, treated, control = _outcomes(call, found)
    weights = 1 / (studies.variances + pooled.tau2[0] * options.reweighted)
    ends = np.array([min(treated.min(), control.min()), max(treated.max(), control.max())])
    estimate = plain_layer("line", ends, ends + pooled.theta[0], legend=found.estimate_legend())
    layers = (
        options.marked(bubbles(_points(control, treated), weights), call.data, found.rows),
        _no_effect(ends, ends, options.rlopts),
        options.esopts.applied(
            replace(estimate, stroke=Stroke(RED, pattern="dash"), sets_range=False)
        ),
    )
    x, y = (Axis(Text.literal(f"{name} ({group} group)")) for group in ("control", "treatment"))
    note = Text.literal(
        f"Weights: {'Random-effects' if options.reweighted else 'Inverse-variance'}"
    )
    graph = Graph(
        options.completed(call.session, Chart(layers, x, y)),
        title=Text.literal("L'Abbé plot"),
        note=note,
    )
    found.publish(graph, options, theta=pooled.theta[0])


def _outcomes(call: Call[None], found: _Studies) -> tuple[str, Floats, Floats]:
    """Each group's, on the scale on which their difference is the effect size."""
    t, kind = (
        declared_studies.adjusted_tables(call.data, found.declared, found.rows),
        found.declared.measure,
    )
    with np.errstate(all="ignore"):
        pair = np.array(
            [t.a / t.b, t.c / t.d] if kind is measures.LOG_ODDS_RATIO else [t.a / t.n1, t.c / t.n2]
        )
        pair = pair if kind is measures.RISK_DIFFERENCE else np.log(pair)
    if not np.isfinite(pair).all():
        raise Error(
            "the 2 x 2 tables are missing for some declared effect sizes", Code.INVALID_DATA
        )
    return (
        {kind: "Risk", measures.LOG_ODDS_RATIO: "Log odds", measures.LOG_RISK_RATIO: "Log risk"}[
            kind
        ],
        pair[0],
        pair[1],
    )


def _points(x: Floats, y: Floats) -> Layer:
    return plain_layer("scatter", x, y, legend=Text.literal("Studies"))


def _no_effect(x: Floats, y: Floats, options: LookOptions) -> Layer:
    return options.applied(
        replace(plain_layer("line", x, y, legend=Text.literal("No effect")), stroke=NO_EFFECT)
    )
