"""estat bubbleplot."""

import numpy as np

from metacli.analysis.fits.regression import RegressEstimates
from metacli.commands.call import Call
from metacli.commands.estimation import sample
from metacli.commands.estimation.fitted import last
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.graphs import publishing
from metacli.commands.graphs.addplot import AddedPlots
from metacli.commands.graphs.layers import (
    BAND,
    BandOptions,
    MarkerLabelOptions,
    bubbles,
    plain_layer,
    title_of,
)
from metacli.commands.graphs.style_options import LookOptions
from metacli.commands.registry import Kind, Takes, command
from metacli.data import names
from metacli.data.design import model_variable
from metacli.errors import Code, Error
from metacli.figures.model import GREY, RED, Axis, Chart, Graph, Text
from metacli.syntax import readers
from metacli.syntax.options import flag, option, switch


class BubbleOptions(AddedPlots, MarkerLabelOptions, LevelOption):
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
    if estimates not in data.samples:
        message = "the data of the fit are no longer in memory"
        raise Error(message, Code.NO_OBSERVATIONS, hint="Fit the model again.")
    session.output.tell(estimates.changed_sample(data))
    moderator = model_variable(data, design.variables[0])
    rows = np.intersect1d(session.estimation_rows(estimates), call.rows())
    rows = sample.complete_rows(session, rows, [moderator.name])
    x, studies = names.numbers(moderator)[rows], estimates.positions(data)[rows]
    effects, variances = estimates.fit.effects[studies], estimates.fit.variances[studies]
    grid, level = np.linspace(x.min(), x.max(), options.n), options.level or estimates.level
    fit = estimates.coefficients.intervals(level, design.matrix(lambda _: grid, len(grid)))
    points = plain_layer("scatter", x, effects, legend=Text.literal("Studies"))
    layers = [
        options.marked(
            bubbles(points, 1 / (variances + (tau2 or 0) * options.reweighted)), data, rows
        )
    ]
    if options.regline is not False:
        line = plain_layer(
            "line", grid, fit.estimate, colour=RED, legend=Text.literal("Linear prediction")
        )
        layers.append(options.lineopts.applied(line))
    if options.ci or (options.ci is None and options.regline is not False):
        band = plain_layer(
            "rarea", grid, fit.lower, fit.upper, BAND, Text.literal(f"{level:g}% CI")
        )
        layers.insert(0, options.ciopts.band(band, GREY))
    axes = (
        Axis(Text.literal(title_of(moderator))),
        Axis(Text.literal(estimates.variables.label)),
    )
    note = Text.literal(
        f"Weights: {'Random-effects' if options.reweighted else 'Inverse-variance'}"
    )
    chart = options.completed(session, Chart(tuple(layers), *axes))
    publishing.publish(session, Graph(chart, title=Text.literal("Bubble plot"), note=note), options)
