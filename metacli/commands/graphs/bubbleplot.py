"""estat bubbleplot."""

import numpy as np

from metacli.analysis.fits.regression import RegressEstimates
from metacli.arrays import Integers
from metacli.commands.call import Call
from metacli.commands.estimation import sample
from metacli.commands.estimation.fitted import last
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.graphs import publishing
from metacli.commands.graphs.options.looks import (
    BandOptions,
    LookOptions,
    MarkerLabelOptions,
)
from metacli.commands.graphs.overlays.addplot import AddedPlots
from metacli.commands.meta import declaration
from metacli.commands.meta.declaration import Declaration
from metacli.commands.meta.scale_options import EformOptions
from metacli.commands.registry import Kind, Takes, command
from metacli.data import names
from metacli.data.dataset import Dataset
from metacli.data.design import model_variable
from metacli.errors import Code, Error
from metacli.figures.builders.bubble import BubbleRequest, bubble_plot
from metacli.figures.builders.layers import title_of
from metacli.figures.builders.ratios import with_ratio_axis
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import flag, option, switch


class BubbleOptions(AddedPlots, MarkerLabelOptions, LevelOption, EformOptions):
    reweighted = flag("REWEIGHTed")
    regline = switch("REGline")
    ci = switch("ci")
    n = option("n", readers.integer(least=2, most=10_000), default=100)
    lineopts = option("LINEOPts", LookOptions.parse, default=LookOptions())
    ciopts = option("CIOPts", BandOptions.parse, default=BandOptions())


@command(
    "estat BUBBLEplot",
    takes=Takes.IF_IN,
    options=BubbleOptions,
    after=(RegressEstimates,),
    page="bubbleplot",
    kind=Kind.DRAWING,
)
def bubbleplot(call: Call[None], options: BubbleOptions) -> None:
    session, data = call.session, call.data
    estimates = last(session, RegressEstimates)
    design, tau2 = estimates.design, estimates.fit.tau2
    if len(design.variables) != 1 or design.factors:
        hint = "For other models, use margins and marginsplot."
        raise Error(
            "estat bubbleplot needs a model with exactly one continuous moderator",
            Code.WRONG_ESTIMATES,
            hint=hint,
        )
    if tau2 is None:
        options.refuse(["reweighted"], "needs a random-effects model")
    rows = np.intersect1d(rows_in_memory(session, estimates), call.rows())
    moderator = model_variable(data, design.variables[0])
    rows = sample.complete_rows(session, rows, [moderator.name])
    x, studies = names.numbers(moderator)[rows], estimates.positions(data)[rows]
    effects, variances = estimates.fit.effects[studies], estimates.fit.variances[studies]
    grid, level = np.linspace(x.min(), x.max(), options.n), options.level or estimates.level
    fit = estimates.coefficients.intervals(level, design.matrix(lambda _: grid, len(grid)))
    request = BubbleRequest(
        moderator=x,
        effects=effects,
        variances=variances,
        tau2=tau2 if options.reweighted else None,
        grid=grid,
        fit=fit,
        moderator_label=title_of(moderator),
        effect_label=estimates.variables.label,
        has_line=options.regline is not False,
        has_band=options.regline is not False if options.ci is None else options.ci,
        points=options.points(data, rows),
        line_look=options.lineopts.look(),
        band_look=options.ciopts.look(),
    )
    graph, scale = bubble_plot(request), options.scale(_declaration_of(data, estimates))
    if scale.shows_ratios:
        graph = with_ratio_axis(graph, "y", scale.titles.label)
    publishing.publish(session, options.finished(session, graph), options)


def _declaration_of(data: Dataset, estimates: RegressEstimates) -> Declaration:
    """What the fit's effects are. The data may have no declaration, or by now that of others."""
    declared, label = declaration.find(data), estimates.variables.label
    if declared and declared.effect_label == label:
        return declared
    return Declaration(variables=(), effect_label=label)


def rows_in_memory(session: Session, estimates: RegressEstimates) -> Integers:
    """The rows of a fit's sample, with a warning if they have changed, or an error if they are gone."""
    if estimates not in session.data.samples:
        message = "the data of the fit are no longer in memory"
        raise Error(message, Code.NO_OBSERVATIONS, hint="Fit the model again.")
    session.output.tell(estimates.changed_sample(session.data))
    return session.estimation_rows(estimates)
