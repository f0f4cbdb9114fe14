"""qnorm and pnorm, which compare a variable with the normal distribution."""

from collections.abc import Callable

import numpy as np

from metacli.commands.call import Call
from metacli.commands.graphs import publishing
from metacli.commands.graphs.options.looks import LookOptions, MarkerLabelOptions
from metacli.commands.graphs.overlays.addplot import AddedPlots
from metacli.commands.registry import Kind, Takes, Uses, command
from metacli.data import names
from metacli.engine.descriptive.descriptives import Sample
from metacli.errors import Code, Error
from metacli.figures.builders import distributions
from metacli.figures.builders.distributions import NormalRequest
from metacli.figures.builders.layers import title_of
from metacli.figures.model import Graph
from metacli.syntax.options import flag, option
from metacli.syntax.varlist import Varlist, varlist


class NormalOptions(AddedPlots, MarkerLabelOptions):
    grid = flag("Grid")
    rlopts = option("RLOPts", LookOptions.parse, default=LookOptions())


@command(
    "qnorm",
    body=varlist,
    takes=Takes.IF_IN,
    options=NormalOptions,
    page="distribution_plots",
    kind=Kind.DRAWING,
    uses=Uses.DATA,
)
def qnorm(call: Call[Varlist], options: NormalOptions) -> None:
    _draw(call, options, distributions.quantile_plot)


@command(
    "pnorm",
    body=varlist,
    takes=Takes.IF_IN,
    options=NormalOptions,
    page="distribution_plots",
    kind=Kind.DRAWING,
    uses=Uses.DATA,
)
def pnorm(call: Call[Varlist], options: NormalOptions) -> None:
    _draw(call, options, distributions.probability_plot)


def _draw(
    call: Call[Varlist], options: NormalOptions, build: Callable[[NormalRequest], Graph]
) -> None:
    variable, rows = names.single(call.data, call.body), call.rows()
    values = names.numbers(variable)
    rows = rows[~np.isnan(values[rows])]
    rows = rows[np.argsort(values[rows], kind="stable")]
    sample = Sample.of(values[rows])
    if not len(rows):
        raise Error("no observations", Code.NO_OBSERVATIONS)
    if not 0 < sample.sd < np.inf:
        message = f"{variable.name} has no standard deviation to compare a normal curve with"
        raise Error(message, Code.INVALID_REQUEST, hint="It needs two different values or more.")
    request = NormalRequest(
        sample=sample,
        name=variable.name,
        label=title_of(variable),
        has_grid=options.grid,
        points=options.points(call.data, rows),
        line_look=options.rlopts.look(),
    )
    publishing.publish(call.session, options.finished(call.session, build(request)), options)
