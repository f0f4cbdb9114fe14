"""metandiplot: the summary ROC plot of the last fit."""

from metacli.analysis.fits.accuracy import AccuracyEstimates, AccuracyStudies
from metacli.arrays import Floats
from metacli.commands.accuracy import fitting
from metacli.commands.call import Call
from metacli.commands.estimation.fitted import last
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.graphs import publishing
from metacli.commands.graphs.options.looks import LookOptions, MarkerLabelOptions
from metacli.commands.graphs.overlays.addplot import AddedPlots
from metacli.commands.registry import Kind, Takes, Uses, command
from metacli.errors import Code, Error
from metacli.figures.builders.accuracy.roc import PREDICTION_PATTERNS, RocRequest, roc_plot
from metacli.figures.builders.looks import Look, Points
from metacli.figures.model import Graph
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.numlist import numlist
from metacli.syntax.options import flag, option
from metacli.syntax.span import Span
from metacli.syntax.varlist import Varlist, varlist


def _levels(span: Span) -> list[float]:
    levels, most = list(numlist(span)), len(PREDICTION_PATTERNS)
    if not (0 < len(levels) <= most and all(10 <= level <= 99.99 for level in levels)):
        raise Error(f"give up to {most} levels, from 10 to 99.99", place=span.place)
    return levels


class PartOptions(LookOptions):
    off = flag("off")

    def if_drawn(self) -> Look | None:
        return None if self.off else self.look()


class StudyOptions(PartOptions, MarkerLabelOptions):
    pass


class RegionOptions(LevelOption):
    predlevel = option("PREDLevel", _levels)
    notruncate = flag("NOTRuncate")
    npoints = option("Npoints", readers.integer(least=10, most=10_000), default=500)


class PlotOptions(RegionOptions, AddedPlots):
    summopts = option("SUmmopts", PartOptions.parse, default=PartOptions())
    confopts = option("COnfopts", PartOptions.parse, default=PartOptions())
    predopts = option("PRedopts", PartOptions.parse, default=PartOptions())
    curveopts = option("CUrveopts", PartOptions.parse, default=PartOptions())
    studyopts = option("STudyopts", StudyOptions.parse, default=StudyOptions())


@command(
    "metandiplot",
    body=varlist,
    takes=Takes.IF_IN | Takes.WEIGHT,
    options=PlotOptions,
    kind=Kind.DRAWING,
    page="metandi",
    uses=Uses.DATA,
)
def metandiplot(call: Call[Varlist], options: PlotOptions) -> None:
    session, studies, weights = call.session, None, None
    estimates = last(session, AccuracyEstimates)
    if call.body:
        chosen = call.weighted_rows("afp")
        studies = fitting.read_studies(call, chosen.rows)
        weights = chosen.weights[chosen.rows.searchsorted(studies.rows)] if chosen.kind else None
    elif call.clauses:
        message = "if, in and weights apply to the studies, which are drawn only with tp fp fn tn"
        raise Error(message, Code.REQUIRED)
    else:
        options.pass_over("studyopts")
    found = graph(session, estimates, studies, weights, options, options.level or estimates.level)
    publishing.publish(session, found, options)


def graph(
    session: Session,
    estimates: AccuracyEstimates,
    studies: AccuracyStudies | None,
    weights: Floats | None,
    options: PlotOptions,
    level: float,
) -> Graph:
    """Without weights, the studies' circles follow their sizes."""
    drawn = None if options.studyopts.off else studies
    request = RocRequest(
        fit=estimates.fit,
        studies=drawn.proportions if drawn else None,
        weights=drawn.tables.n if drawn and weights is None else weights,
        points=options.studyopts.points(session.data, drawn.rows) if drawn else Points(),
        summary=options.summopts.if_drawn(),
        curve=options.curveopts.if_drawn(),
        confidence=options.confopts.if_drawn(),
        prediction=options.predopts.if_drawn(),
        level=level,
        prediction_levels=options.predlevel or [level],
        least=None if options.notruncate else estimates.studies.proportions.min(axis=1),
        resolution=options.npoints,
    )
    return options.finished(session, roc_plot(request))
