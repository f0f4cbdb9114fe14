"""metareg, graph: the studies and the fitted values against the first covariate."""

from dataclasses import replace

import numpy as np

from metacli.analysis.fits.regression import RegressEstimates
from metacli.commands.estimation import sample
from metacli.commands.graphs import publishing
from metacli.commands.graphs.bubbleplot import rows_in_memory
from metacli.commands.metan.regression.options import ReplayOptions
from metacli.data.design import model_variable, source_of
from metacli.errors import Error
from metacli.figures.builders.bubble import BubbleRequest, bubble_plot
from metacli.figures.builders.layers import title_of
from metacli.figures.model import Text
from metacli.render.text import Lines
from metacli.session.state import Session

RESOLUTION = 100


def publish(
    session: Session, estimates: RegressEstimates, options: ReplayOptions, above: Lines
) -> None:
    data, design, fit = session.data, estimates.design, estimates.fit
    if not design.variables:
        raise Error("option graph needs a covariate to draw against", place=options.place("graph"))
    rows = sample.complete_rows(session, rows_in_memory(session, estimates), design.variables)
    source, studies = source_of(data, rows), estimates.positions(data)[rows]
    x = source(design.variables[0])
    if len(design.variables) == 1 and not design.factors:
        grid = np.linspace(x.min(), x.max(), RESOLUTION)
        points = design.matrix(lambda _: grid, len(grid))
    else:
        # The other covariates differ from study to study, so the line joins the studies' own values.
        order = np.argsort(x, kind="stable")
        grid, points = x[order], design.matrix(source, len(rows))[order]
    request = BubbleRequest(
        moderator=x,
        effects=fit.effects[studies],
        variances=fit.variances[studies],
        tau2=fit.tau2 if options.randomsize else None,
        grid=grid,
        fit=estimates.coefficients.intervals(estimates.level, points),
        moderator_label=title_of(model_variable(data, design.variables[0])),
        effect_label=estimates.variables.label,
        has_band=False,
        points=options.points(data, rows),
    )
    graph = options.finished(session, replace(bubble_plot(request), title=Text()))
    publishing.publish(session, graph, options, above=above)
