"""The options of the funnel plot, which meta funnelplot and meta trimfill share."""

from dataclasses import dataclass

from metacli.analysis.models import Choice
from metacli.arrays import Floats, Integers
from metacli.commands.graphs.options.base import WithOptions
from metacli.commands.graphs.options.looks import (
    AreaOptions,
    BandOptions,
    LookOptions,
    MarkerLabelOptions,
)
from metacli.commands.graphs.options.ticks import numbers
from metacli.commands.graphs.overlays.addplot import AddedPlots
from metacli.commands.meta import declaration
from metacli.commands.meta.scale_options import EformOptions
from metacli.commands.meta.system_variables import SIZE
from metacli.data import names
from metacli.data.dataset import Dataset
from metacli.engine.univariate.pooling import Sample
from metacli.errors import Code, Error
from metacli.figures.builders.funnel import (
    METRICS,
    STANDARD_ERROR,
    ConfidenceLimits,
    Contours,
    FunnelRequest,
    estimate_legend,
    funnel_plot,
)
from metacli.figures.builders.ratios import with_ratio_axis
from metacli.figures.model import Graph
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import flag, option
from metacli.syntax.span import Span

METRIC = readers.Keyword("metric", {metric.name: metric for metric in METRICS})


def _levels(span: Span) -> list[float]:
    levels = sorted(set(numbers(span)))
    if not 0 < len(levels) <= 8 or not all(1 <= level <= 50 and level % 1 == 0 for level in levels):
        raise Error("give up to 8 whole numbers from 1 to 50", place=span.place)
    return levels


class ContourOptions(AreaOptions):
    lower = flag("lower", excludes=["upper"])
    upper = flag("upper")
    lines = flag("lines")


class FunnelOptions(AddedPlots, MarkerLabelOptions, EformOptions):
    metric = option("METric", METRIC, default=STANDARD_ERROR)
    contours = option("CONTours", WithOptions(_levels, ContourOptions), excludes=["ciopts"])
    n = option("n", readers.integer(least=2, most=10_000), default=300)
    esopts = option("ESOPts", LookOptions.parse, default=LookOptions())
    ciopts = option("CIOPts", BandOptions.parse, default=BandOptions())


@dataclass(frozen=True)
class Funnel:
    """What the panels of one funnel plot have in common."""

    session: Session
    options: FunnelOptions
    label: str
    choice: Choice
    level: float
    largest_se: float
    """The largest standard error in any panel."""

    def graph(
        self, rows: Integers, studies: Sample, theta: float, imputed: Sample | None = None
    ) -> Graph:
        options, data = self.options, self.session.data
        request = FunnelRequest(
            studies=studies,
            effect_label=self.label,
            estimate=theta,
            estimate_legend=estimate_legend(self.choice.method),
            limits=self._limits(),
            metric=options.metric,
            sizes=self._sizes(data, rows) if options.metric.uses_size else None,
            imputed=imputed,
            largest_se=self.largest_se,
            resolution=options.n,
            points=options.points(data, rows),
            estimate_look=options.esopts.look(),
        )
        graph, scale = funnel_plot(request), options.scale(declaration.declared(data))
        if scale.shows_ratios:
            graph = with_ratio_axis(graph, "x", scale.titles.label)
        return options.finished(self.session, graph, rows)

    def _limits(self) -> ConfidenceLimits | Contours:
        if self.options.contours is None:
            return ConfidenceLimits(self.level, self.options.ciopts.look())
        levels, own = tuple(self.options.contours.value), self.options.contours.options
        return Contours(
            levels=levels, lower=own.lower, upper=own.upper, as_lines=own.lines, look=own.look()
        )

    def _sizes(self, data: Dataset, rows: Integers) -> Floats:
        metric = f"metric({self.options.metric.name})"
        self.options.refuse(["contours", "ciopts"], f"not allowed with {metric}")
        if SIZE not in data or not (names.numbers(data[SIZE])[rows] > 0).all():
            message = f"{metric} needs the size of every study"
            raise Error(message, Code.INVALID_DATA, hint="Declare it with studysize().")
        return data[SIZE].values[rows]
